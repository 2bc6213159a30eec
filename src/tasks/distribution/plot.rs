//! A distribution as SVG.

use itertools::Itertools;
use plotters::element::DashedPathElement;
use plotters::prelude::*;

use super::law::{Bin, Distribution, Origin, Scale};
use crate::inference::sampling::Estimate;
use crate::language::print::Decimal;
use crate::tasks::axis::Axis;
use crate::tasks::style::{BLUE, Canvas, Drawn, FONT, INK, chart, grid, svg, tick};

const MOST_BARS: usize = 130;
/// So much probability at either end is too little to see, on a linear axis and on a logarithmic one.
const TAIL: f64 = 1e-5;
const LOGARITHMIC_TAIL: f64 = 2e-12;
/// Where one value has more probability than this, the others are rare events.
const DOMINANT: f64 = 0.99;
const WIDTH_OF_A_SHARE: f64 = 0.016;

/// Its middle, its height, and if that is sampled its interval.
type Bar = (f64, f64, Option<Estimate>);

pub fn plot(law: &Distribution) -> String {
    svg(|root| draw(law, root))
}

/// With their width, and their axis.
fn bars(law: &Distribution) -> (f64, Vec<Bar>, Axis) {
    let has_rare_events = law.values.len() > 1 && law.values.iter().any(|value| value.1 > DOMINANT);
    let (width, bars) = match law.scale {
        Scale::Shares => (WIDTH_OF_A_SHARE, law.values.iter().map(|&(share, height)| (share, height, None)).collect()),
        Scale::Counts => {
            let (width, bins) = law.bins(MOST_BARS, if has_rare_events { LOGARITHMIC_TAIL } else { TAIL });
            let bar = |bin: &Bin| (bin.first as f64 + (width - 1) as f64 / 2.0, bin.probability, bin.estimate);
            (width as f64, bins.iter().map(bar).collect_vec())
        }
    };
    let heights = bars.iter().map(|bar| Decimal::from(bar.1.min(1.0))).collect_vec();
    let top = bars.iter().map(|&(_, height, estimate)| estimate.map_or(height, |own| own.high)).fold(0.0, f64::max);
    let logarithmic = has_rare_events.then(|| Axis::new(&heights, &[])).filter(|axis| !axis.is_linear());
    (width, bars, logarithmic.unwrap_or(Axis::up_to(top * 1.18)))
}

fn draw(law: &Distribution, root: &Canvas) -> Drawn {
    let (width, bars, axis) = bars(law);
    let (first, last) = if law.scale == Scale::Shares { (0.0, 1.0) } else { (bars[0].0, bars[bars.len() - 1].0) };
    let mut chart = chart(root, &axis).build_cartesian_2d(first - width..last + width, axis.clone())?;
    let what = if law.scale == Scale::Shares { "share of the instances of" } else { "number of instances of" };
    let is_sampled = matches!(law.origin, Origin::Sampled(..));
    let height = if is_sampled { "estimated probability" } else { "probability" };
    let is_shown = |value: f64| value > -1e-9 && (law.scale == Scale::Shares || (value - value.round()).abs() < 1e-9);
    grid(&mut chart)
        .x_labels(if law.scale == Scale::Counts { (bars.len() + 2).min(9) } else { 7 })
        .x_label_formatter(&|&value| if is_shown(value) { tick(value) } else { String::new() })
        .y_label_formatter(&|&place| axis.label(place))
        .x_desc(format!("{what} {}", law.query))
        .y_desc(if width > 1.0 { format!("{height} of each {width} numbers") } else { height.into() })
        .draw()?;
    let half = width * 0.42;
    let filled = |&(at, height, _): &Bar| {
        Rectangle::new([(at - half, axis.low), (at + half, axis.clamped(height))], BLUE.filled())
    };
    chart.draw_series(bars.iter().map(filled))?;
    if is_sampled {
        let whisker = |&(at, _, estimate): &Bar| {
            estimate
                .map(|Estimate { low, high, .. }| PathElement::new([low, high].map(|end| (at, axis.clamped(end))), INK))
        };
        chart
            .draw_series(bars.iter().filter_map(whisker))?
            .label("95% interval")
            .legend(|(x, y)| PathElement::new([(x + 11, y - 7), (x + 11, y + 7)], INK));
    }
    chart
        .draw_series(DashedLineSeries::new([(law.mean, axis.low), (law.mean, axis.high)], 7, 5, INK.stroke_width(1)))?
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
