//! A distribution as SVG.

use itertools::Itertools;
use plotters::element::DashedPathElement;
use plotters::prelude::*;

use super::law::{Distribution, Scale};
use crate::tasks::style::{BLUE, Canvas, Drawn, FONT, GRID, INK, chart, svg, tick};

const MOST_BARS: usize = 130;
/// So much probability at either end is too little to see.
const TAIL: f64 = 1e-5;
const WIDTH_OF_A_SHARE: f64 = 0.016;

pub fn plot(law: &Distribution) -> String {
    svg(|root| draw(law, root))
}

fn draw(law: &Distribution, root: &Canvas) -> Drawn {
    // Each bar has its middle and its height.
    let (width, bars, what) = match law.scale {
        Scale::Shares => (WIDTH_OF_A_SHARE, law.values.clone(), "share of the instances of"),
        Scale::Counts => {
            let (width, bins) = law.bins(MOST_BARS, TAIL);
            let middle = |&(first, probability): &(u64, f64)| (first as f64 + (width - 1) as f64 / 2.0, probability);
            (width as f64, bins.iter().map(middle).collect_vec(), "number of instances of")
        }
    };
    let (first, last) = if law.scale == Scale::Shares { (0.0, 1.0) } else { (bars[0].0, bars[bars.len() - 1].0) };
    let top = bars.iter().map(|bar| bar.1).fold(0.0, f64::max) * 1.18;
    let mut chart = chart(root).build_cartesian_2d(first - width..last + width, 0.0..top)?;
    let is_shown = |value: f64| value > -1e-9 && (law.scale == Scale::Shares || (value - value.round()).abs() < 1e-9);
    chart
        .configure_mesh()
        .disable_x_mesh()
        .light_line_style(TRANSPARENT)
        .bold_line_style(GRID)
        .axis_style(INK)
        .x_labels(if law.scale == Scale::Counts { (bars.len() + 2).min(9) } else { 7 })
        .y_labels(7)
        .x_label_formatter(&|&value| if is_shown(value) { tick(value) } else { String::new() })
        .y_label_formatter(&|&value| if value <= 1.0 + 1e-9 { tick(value) } else { String::new() })
        .x_desc(format!("{what} {}", law.query))
        .y_desc(if width > 1.0 { format!("probability of each {width} numbers") } else { "probability".into() })
        .label_style((FONT, 17, &INK))
        .draw()?;
    let half = width * 0.42;
    chart.draw_series(
        bars.iter().map(|&(at, height)| Rectangle::new([(at - half, 0.0), (at + half, height)], BLUE.filled())),
    )?;
    chart
        .draw_series(DashedLineSeries::new([(law.mean, 0.0), (law.mean, top)], 7, 5, INK.stroke_width(1)))?
        .label("mean")
        .legend(|(x, y)| DashedPathElement::new([(x, y), (x + 22, y)], 7, 5, INK));
    let is_left = law.mean - first > (last - first) * 0.75;
    chart
        .configure_series_labels()
        .position(if is_left { SeriesLabelPosition::UpperLeft } else { SeriesLabelPosition::UpperRight })
        .label_font((FONT, 17, &INK))
        .draw()?;
    Ok(())
}
