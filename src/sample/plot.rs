//! A curve as SVG.

use itertools::Itertools;
use plotters::element::DashedPathElement;
use plotters::prelude::*;

use super::Curve;

/// A blue that readers with any kind of colour vision tell from the grey of the limit.
const ESTIMATE: RGBColor = RGBColor(0, 114, 178);
const INK: RGBColor = RGBColor(60, 60, 60);
const FONT: &str = "sans-serif";

pub fn plot(curve: &Curve) -> String {
    let mut svg = String::new();
    // Drawing into a string cannot fail.
    let _ = draw(curve, &mut svg);
    svg
}

fn draw(curve: &Curve, svg: &mut String) -> Result<(), Box<dyn std::error::Error>> {
    // Size 0 has no place on a logarithmic axis.
    let points = curve
        .points
        .iter()
        .filter(|point| point.size > 0)
        .filter_map(|point| Some((point.size as f64, point.estimate?)))
        .collect_vec();
    let (first, last) = points.first().zip(points.last()).map_or((1.0, 10.0), |(first, last)| (first.0, last.0));
    let (left, right) = (first / 1.2, last * 1.2);
    let values = points.iter().flat_map(|(_, estimate)| [estimate.low, estimate.high]).chain([curve.limit]);
    let (low, high) = values.fold((1.0f64, 0.0f64), |(low, high), value| (low.min(value), high.max(value)));
    let margin = ((high - low) * 0.06).max(0.002);
    let mut ticks = points.iter().map(|(size, _)| *size).collect_vec();
    ticks.dedup_by(|later, earlier| (*later / *earlier).ln() < (right / left).ln() / 16.0);

    let root = SVGBackend::with_string(svg, (720, 440)).into_drawing_area();
    root.fill(&WHITE)?;
    let mut chart = ChartBuilder::on(&root)
        .margin(16)
        .x_label_area_size(48)
        .y_label_area_size(72)
        .build_cartesian_2d((left..right).log_scale().with_key_points(ticks), low - margin..high + margin)?;
    chart
        .configure_mesh()
        .disable_x_mesh()
        .light_line_style(TRANSPARENT)
        .bold_line_style(RGBColor(228, 228, 228))
        .axis_style(INK)
        .y_labels(7)
        .x_label_formatter(&|size| format!("{size:.0}"))
        .y_label_formatter(&|value| {
            if (-1e-9..=1.0 + 1e-9).contains(value) {
                format!("{}", (value * 1e6).round().abs() / 1e6)
            } else {
                String::new()
            }
        })
        .x_desc("anonymous individuals in each population")
        .y_desc(format!("probability of {}", curve.query))
        .label_style((FONT, 17, &INK))
        .draw()?;

    let band = points
        .iter()
        .map(|(size, estimate)| (*size, estimate.high))
        .chain(points.iter().rev().map(|(size, estimate)| (*size, estimate.low)));
    let shade = ESTIMATE.mix(0.2);
    chart
        .draw_series([Polygon::new(band.collect_vec(), shade)])?
        .label("95% interval")
        .legend(move |(x, y)| Rectangle::new([(x, y - 6), (x + 22, y + 6)], shade.filled()));
    chart
        .draw_series(DashedLineSeries::new([(left, curve.limit), (right, curve.limit)], 7, 5, INK.stroke_width(1)))?
        .label(format!("limit {}", curve.limit_text(4)))
        .legend(|(x, y)| DashedPathElement::new([(x, y), (x + 22, y)], 7, 5, INK));
    chart
        .draw_series(
            LineSeries::new(
                points.iter().map(|(size, estimate)| (*size, estimate.mean)),
                ESTIMATE.filled().stroke_width(2),
            )
            .point_size(3),
        )?
        .label("estimate")
        .legend(|(x, y)| PathElement::new([(x, y), (x + 22, y)], ESTIMATE.stroke_width(2)));
    // The curve ends near the limit, so the corner on the far side of it is free.
    let corner =
        if curve.limit * 2.0 > low + high { SeriesLabelPosition::LowerRight } else { SeriesLabelPosition::UpperRight };
    chart
        .configure_series_labels()
        .position(corner)
        .background_style(WHITE.mix(0.9))
        .label_font((FONT, 17, &INK))
        .draw()?;
    Ok(root.present()?)
}
