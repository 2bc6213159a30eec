//! A sweep as SVG.

use itertools::Itertools;
use plotters::element::DashedPathElement;
use plotters::prelude::*;

use super::curves::{Point, Series, Sweep};
use crate::language::print::{Decimal, general};
use crate::tasks::axis::Axis;
use crate::tasks::style::{BLUE, Canvas, Drawn, INK, chart, grid, legend, svg};

/// After Okabe and Ito, for readers with any kind of colour vision.
const COLOURS: [RGBColor; 6] = [
    BLUE,
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
];
/// With more points, a line has no marks for the exact ones.
const MOST_MARKS: usize = 60;

pub fn plot(sweep: &Sweep) -> String {
    svg(|root| draw(sweep, root))
}

/// The value and the place of each point, or `None` for a gap.
fn marks<'s>(series: &'s Series, sweep: &Sweep, axis: &Axis) -> Vec<Option<((f64, f64), &'s Point)>> {
    let points = series.points.iter().zip(&sweep.values).sorted_by(|a, b| a.1.total_cmp(b.1));
    points.map(|(point, &value)| Some(((value, axis.place(&point.value()?)?), point))).collect()
}

fn draw(sweep: &Sweep, root: &Canvas) -> Drawn {
    let points = || sweep.curves.iter().flat_map(|series| &series.points);
    let ends =
        points().filter_map(Point::estimate).flat_map(|own| [own.low, own.high].map(Decimal::from)).collect_vec();
    let values = points().filter_map(Point::value).collect_vec();
    // A threshold shows best on a linear axis.
    let is_rare = values.iter().all(|value| value.double() < 0.01) || values.iter().all(|value| value.double() > 0.99);
    let axis = if is_rare { Axis::new(&values, &ends) } else { Axis::new(&[], &[values, ends].concat()) };
    let (first, last) = sweep.values.iter().copied().minmax().into_option().unwrap_or((0.0, 1.0));
    let margin = if last > first { (last - first) / 50.0 } else { first.abs().max(1e-3) / 2.0 };
    let mut chart = chart(root, &axis).build_cartesian_2d(first - margin..last + margin, axis.clone())?;
    let label = |&value: &f64| general(if value.abs() < margin * 1e-6 { 0.0 } else { value }, Decimal::CERTAIN, 0);
    grid(&mut chart)
        .x_labels(8)
        .x_label_formatter(&label)
        .y_label_formatter(&|&place| axis.label(place))
        .x_desc(&sweep.parameter)
        .y_desc(format!("probability of {}", sweep.query.label))
        .draw()?;

    let mut shares = Vec::new();
    for (series, &colour) in sweep.curves.iter().zip(COLOURS.iter().cycle()) {
        let (marks, is_beside) = (marks(series, sweep, &axis), series.size.is_none() && sweep.curves.len() > 1);
        let (stretches, placed) = (
            marks.split(Option::is_none).map(|own| own.iter().flatten().map(|mark| mark.0).collect_vec()),
            marks.iter().flatten(),
        );
        shares.extend(
            placed.clone().map(|&((value, place), _)| {
                ((value - first + margin) / (last - first + 2.0 * margin), axis.share(place))
            }),
        );
        if is_beside {
            let name = if placed.clone().next().is_some() { &series.name } else { "no limit is known" };
            let dashed = |points: Vec<_>| DashedPathElement::new(points, 7, 5, INK.stroke_width(2));
            chart
                .draw_series(stretches.map(dashed))?
                .label(name)
                .legend(|(x, y)| DashedPathElement::new([(x, y), (x + 22, y)], 7, 5, INK.stroke_width(2)));
            continue;
        }
        let line = colour.stroke_width(2);
        chart
            .draw_series(stretches.map(|points| PathElement::new(points, line)))?
            .label(&series.name)
            .legend(move |(x, y)| PathElement::new([(x, y), (x + 22, y)], line));
        let bar = |&((value, _), point): &((f64, f64), &Point)| {
            let ends = point.estimate().map(|own| [own.low, own.high].map(|end| (value, axis.clamped(end))))?;
            Some(PathElement::new(ends, colour.mix(0.35).stroke_width(7)))
        };
        chart.draw_series(placed.clone().filter_map(bar))?;
        let circle = |&(at, point): &(_, &Point)| match point {
            Point::Sampled(..) => Some(Circle::new(at, 3, colour.stroke_width(1))),
            _ => (marks.len() <= MOST_MARKS).then(|| Circle::new(at, 3, colour.filled())),
        };
        chart.draw_series(placed.filter_map(circle))?;
    }
    if points().any(|point| point.estimate().is_some()) {
        let kinds = [("exact", INK.filled()), ("sampled, with its 95% interval", INK.stroke_width(1))];
        for (name, style) in
            kinds.into_iter().skip(usize::from(!points().any(|point| matches!(point, Point::Exact(..)))))
        {
            chart
                .draw_series(None::<Circle<_, i32>>)?
                .label(name)
                .legend(move |(x, y)| Circle::new((x + 11, y), 3, style));
        }
    }
    legend(&mut chart, |is_hidden| shares.iter().filter(|&&(x, y)| is_hidden(Some(x), y)).count())
}
