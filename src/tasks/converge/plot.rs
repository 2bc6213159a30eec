//! A curve as SVG.

use itertools::Itertools;
use plotters::element::DashedPathElement;
use plotters::prelude::*;

use super::Curve;
use super::interval::Estimate;
use crate::tasks::style::{BLUE as ESTIMATE, Canvas, Drawn, FONT, GRID, INK, RED as PROVED, chart, svg, tick};

pub fn plot(curve: &Curve) -> String {
    svg(|root| draw(curve, root))
}

fn draw(curve: &Curve, root: &Canvas) -> Drawn {
    // Size 0 has no place on a logarithmic axis.
    let points = curve
        .points
        .iter()
        .filter(|point| point.size > 0)
        .filter_map(|point| Some((point.size as f64, point.estimate()?, point.exact.is_some())))
        .collect_vec();
    let (first, last) = points.first().zip(points.last()).map_or((1.0, 10.0), |(first, last)| (first.0, last.0));
    let proved = curve.proved_from();
    let (left, right) =
        (proved.map_or(first, |from| from.min(first)) / 1.2, proved.map_or(last, |from| from.max(last)) * 1.5);
    let values = points.iter().flat_map(|(_, estimate, _)| [estimate.low, estimate.high]).chain([curve.limit]);
    let (low, high) = values.fold((1.0f64, 0.0f64), |(low, high), value| (low.min(value), high.max(value)));
    let margin = ((high - low) * 0.06).max(0.002);
    let mut ticks = points.iter().map(|(size, ..)| *size).chain(proved.filter(|&from| from > last)).collect_vec();
    ticks.dedup_by(|later, earlier| (*later / *earlier).ln() < (right / left).ln() / 12.0);

    let mut chart = chart(root)
        .build_cartesian_2d((left..right).log_scale().with_key_points(ticks), low - margin..high + margin)?;
    chart
        .configure_mesh()
        .disable_x_mesh()
        .light_line_style(TRANSPARENT)
        .bold_line_style(GRID)
        .axis_style(INK)
        .y_labels(7)
        .x_label_formatter(&|&size| {
            if size < 1e5 { format!("{size:.0}") } else { format!("{size:.1e}").replace(".0", "") }
        })
        .y_label_formatter(&|value| {
            if (-1e-9..=1.0 + 1e-9).contains(value) { tick(*value) } else { String::new() }
        })
        .x_desc("anonymous individuals in each population")
        .y_desc(format!("probability of {}", curve.query.label))
        .label_style((FONT, 17, &INK))
        .draw()?;

    if let Some(from) = proved {
        let (bottom, top) =
            ((curve.limit - curve.tolerance).max(low - margin), (curve.limit + curve.tolerance).min(high + margin));
        chart.draw_series([Rectangle::new([(from, bottom), (right, top)], PROVED.mix(0.25).filled())])?;
        chart
            .draw_series([PathElement::new([(from, low - margin), (from, high + margin)], PROVED)])?
            .label(format!("proved within {} from {from}", curve.tolerance))
            .legend(|(x, y)| PathElement::new([(x + 11, y - 7), (x + 11, y + 7)], PROVED));
    }
    chart
        .draw_series(DashedLineSeries::new([(left, curve.limit), (right, curve.limit)], 7, 5, INK.stroke_width(1)))?
        .label(format!("limit {}", curve.limit_text(4)))
        .legend(|(x, y)| DashedPathElement::new([(x, y), (x + 22, y)], 7, 5, INK));
    let line = points.iter().map(|(size, estimate, _)| (*size, estimate.mean));
    chart.draw_series(LineSeries::new(line, ESTIMATE.stroke_width(2)))?;
    let (exact, sampled): (Vec<_>, Vec<_>) = points.iter().partition(|(.., is_exact)| *is_exact);
    if !sampled.is_empty() {
        let ends = points.iter().map(|(size, estimate, _)| ((*size, estimate.high), (*size, estimate.low)));
        let band = ends.clone().map(|(high, _)| high).chain(ends.rev().map(|(_, low)| low));
        let shade = ESTIMATE.mix(0.2);
        chart
            .draw_series([Polygon::new(band.collect_vec(), shade)])?
            .label("95% interval")
            .legend(move |(x, y)| Rectangle::new([(x, y - 6), (x + 22, y + 6)], shade.filled()));
    }
    for (points, name, style) in [(exact, "exact", ESTIMATE.filled()), (sampled, "sampled", ESTIMATE.stroke_width(1))] {
        if !points.is_empty() {
            let marks = points.iter().map(|&&(size, estimate, _)| Circle::new((size, estimate.mean), 4, style));
            chart.draw_series(marks)?.label(name).legend(move |(x, y)| Circle::new((x + 11, y), 4, style));
        }
    }
    // The legend goes where it hides the fewest points, and the limit counts as one. Places are shares of the plot.
    let hidden = |middle: (f64, f64)| {
        let is_level = |value: f64| ((value - low + margin) / (high - low + 2.0 * margin) - middle.1).abs() < 0.18;
        let is_inside = |(size, estimate, _): &&(f64, Estimate, bool)| {
            ((size / left).ln() / (right / left).ln() - middle.0).abs() < 0.25 && is_level(estimate.mean)
        };
        points.iter().filter(is_inside).count() + usize::from(is_level(curve.limit))
    };
    let places = [
        ((0.75, 0.17), SeriesLabelPosition::LowerRight),
        ((0.75, 0.83), SeriesLabelPosition::UpperRight),
        ((0.25, 0.83), SeriesLabelPosition::UpperLeft),
        ((0.25, 0.17), SeriesLabelPosition::LowerLeft),
        ((0.25, 0.5), SeriesLabelPosition::MiddleLeft),
        ((0.75, 0.5), SeriesLabelPosition::MiddleRight),
    ];
    let best = places.into_iter().min_by_key(|(middle, _)| hidden(*middle));
    chart
        .configure_series_labels()
        .position(best.map_or(SeriesLabelPosition::LowerRight, |(_, place)| place))
        .background_style(WHITE.mix(0.9))
        .label_font((FONT, 17, &INK))
        .draw()?;
    Ok(())
}
