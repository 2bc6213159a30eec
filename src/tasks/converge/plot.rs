//! A curve as SVG.

use itertools::Itertools;
use plotters::element::DashedPathElement;
use plotters::prelude::*;

use super::curve::{Curve, Point};
use crate::language::print::{Decimal, Rounding};
use crate::tasks::axis::Axis;
use crate::tasks::style::{BLUE as ESTIMATE, Canvas, Drawn, INK, RED as PROVED, chart, grid, legend, svg};

/// A point on the page. Its value has no place if that is 0 on a logarithmic axis.
struct Mark {
    size: f64,
    place: Option<f64>,
    interval: [f64; 2],
    is_exact: bool,
}

pub fn plot(curve: &Curve) -> String {
    svg(|root| draw(curve, root))
}

fn marks(curve: &Curve) -> (Axis, Vec<Mark>) {
    // Size 0 has no place on a logarithmic axis.
    let points = || curve.points.iter().filter(|point| point.rung.size > 0);
    let ends =
        points().filter_map(|point| point.sample.estimate).flat_map(|own| [own.low, own.high].map(Decimal::from));
    let axis =
        Axis::new(&points().filter_map(Point::value).collect_vec(), &ends.chain(curve.limit.clone()).collect_vec());
    let mark = |point: &Point| {
        let (place, estimate) = (axis.place(&point.value()?), point.estimate()?);
        let interval = [estimate.low, estimate.high].map(|end| axis.clamped(end));
        Some(Mark { size: point.rung.size as f64, place, interval, is_exact: point.exact.is_some() })
    };
    let marks = points().filter_map(mark).collect();
    (axis, marks)
}

fn draw(curve: &Curve, root: &Canvas) -> Drawn {
    let (axis, marks) = marks(curve);
    let (first, last) = marks.first().zip(marks.last()).map_or((1.0, 10.0), |(first, last)| (first.size, last.size));
    let proved = curve.proved_from().filter(|_| curve.grows);
    let (left, right) =
        (proved.map_or(first, |from| from.min(first)) / 1.2, proved.map_or(last, |from| from.max(last)) * 1.5);
    let mut ticks = marks.iter().map(|mark| mark.size).chain(proved.filter(|&from| from > last)).collect_vec();
    ticks.dedup_by(|later, earlier| (*later / *earlier).ln() < (right / left).ln() / 12.0);

    let mut chart =
        chart(root, &axis).build_cartesian_2d((left..right).log_scale().with_key_points(ticks), axis.clone())?;
    let leading = if curve.leading.is_empty() { "each population".into() } else { curve.leading.join(" and ") };
    grid(&mut chart)
        .x_label_formatter(&|&size| {
            if size < 1e5 { format!("{size:.0}") } else { format!("{size:.1e}").replace(".0", "") }
        })
        .y_label_formatter(&|&place| axis.label(place))
        .x_desc(format!("anonymous individuals in {leading}"))
        .y_desc(format!("probability of {}", curve.query.label))
        .draw()?;

    if let Some((from, limit)) = proved.zip(curve.known_limit()) {
        let [bottom, top] = [limit - curve.tolerance, limit + curve.tolerance].map(|end| axis.clamped(end));
        chart.draw_series([Rectangle::new([(from, bottom), (right, top)], PROVED.mix(0.25).filled())])?;
        chart
            .draw_series([PathElement::new([(from, axis.low), (from, axis.high)], PROVED)])?
            .label(format!("proved within {} from {from}", curve.tolerance))
            .legend(|(x, y)| PathElement::new([(x + 11, y - 7), (x + 11, y + 7)], PROVED));
    }
    let level = curve.limit.as_ref().ok().and_then(|limit| axis.place(limit));
    let name = curve.limit.as_ref().map_or("no limit is known".into(), |limit| {
        let is_near_one = limit.double() > 0.99;
        format!(
            "limit {}",
            if is_near_one { limit.printed(Rounding::Nearest) } else { limit.text(4, Rounding::Nearest) }
        )
    });
    let dashes = level.into_iter().flat_map(|level| [(left, level), (right, level)]).collect_vec();
    let ink = level.map_or(TRANSPARENT, |_| INK.into());
    chart
        .draw_series(DashedLineSeries::new(dashes, 7, 5, INK.stroke_width(1)))?
        .label(name)
        .legend(move |(x, y)| DashedPathElement::new([(x, y), (x + 22, y)], 7, 5, ink));
    let placed = || marks.iter().filter_map(|mark| Some(((mark.size, mark.place?), mark.is_exact)));
    chart.draw_series(LineSeries::new(placed().map(|(at, _)| at), ESTIMATE.stroke_width(2)))?;
    if marks.iter().any(|mark| !mark.is_exact) {
        let shade = ESTIMATE.mix(0.35).stroke_width(7);
        let bar = |mark: &Mark| PathElement::new(mark.interval.map(|end| (mark.size, end)), shade);
        chart
            .draw_series(marks.iter().filter(|mark| !mark.is_exact).map(bar))?
            .label("95% interval")
            .legend(move |(x, y)| PathElement::new([(x + 11, y - 7), (x + 11, y + 7)], shade));
    }
    for (is_exact, name, style) in [(true, "exact", ESTIMATE.filled()), (false, "sampled", ESTIMATE.stroke_width(1))] {
        let circles =
            placed().filter(|(_, own)| *own == is_exact).map(|(at, _)| Circle::new(at, 4, style)).collect_vec();
        if !circles.is_empty() {
            chart.draw_series(circles)?.label(name).legend(move |(x, y)| Circle::new((x + 11, y), 4, style));
        }
    }
    // The limit counts as one point.
    legend(&mut chart, |hides| {
        let is_hidden = |&((size, place), _): &((f64, f64), bool)| {
            hides(Some((size / left).ln() / (right / left).ln()), axis.share(place))
        };
        placed().filter(is_hidden).count() + usize::from(level.is_some_and(|level| hides(None, axis.share(level))))
    })
}
