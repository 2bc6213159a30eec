//! A sweep as text and as JSON.

use itertools::{Itertools, chain};
use serde_json::{Value, json};

use super::curves::{Point, Series, Sweep};
use crate::language::print::{Decimal, Rounding, general};
use crate::tasks::converge::no_limit_reason;
use crate::tasks::table::{Align, aligned};

pub fn table(sweep: &Sweep) -> String {
    let cell = |point: Option<&Point>| match point {
        Some(Point::Exact(value, _)) => value.printed(Rounding::Nearest),
        Some(Point::Sampled(estimate, _)) => {
            let [mean, low, high] = estimate.texts();
            format!("{mean} [{low}, {high}]")
        }
        Some(Point::Refused(_)) | None => "-".into(),
    };
    let row = |(at, value): (usize, &f64)| {
        chain!([general(*value, Decimal::DIGITS, 0)], sweep.curves.iter().map(|series| cell(series.points.get(at))))
            .collect()
    };
    let header = chain!([sweep.parameter.clone()], sweep.curves.iter().map(|series| series.name.clone())).collect();
    let done = sweep.curves.iter().map(|series| series.points.len()).max().unwrap_or(0);
    let rows = chain!([header], sweep.values.iter().take(done).enumerate().map(row)).collect_vec();
    let points = || sweep.curves.iter().flat_map(|series| &series.points);
    let drawn =
        points().filter_map(|point| if let Point::Sampled(_, worlds) = point { Some(worlds.drawn) } else { None });
    let footer = drawn.minmax().into_option().map(|(least, most)| {
        let others =
            if points().any(|point| matches!(point, Point::Exact(..))) { " The others are exact." } else { "" };
        let worlds = [least, most].iter().dedup().join(" to ");
        format!("\nA point with a 95% interval is estimated from {worlds} worlds.{others}\n")
    });
    let table = aligned(&rows, Align::Left, "");
    format!(
        "The probability of {} as {} moves.\n\n{table}{}",
        sweep.query.label,
        sweep.parameter,
        footer.unwrap_or_default()
    )
}

/// `points` are those of the last curve.
pub fn json(sweep: &Sweep) -> Value {
    let point = |(point, value): (&Point, &f64)| match point {
        Point::Exact(own, method) => {
            json!({ "value": value, "probability": own.double(), "exact": true, "method": method.name() })
        }
        Point::Sampled(estimate, worlds) => {
            worlds.describe(estimate.describe(json!({ "value": value, "exact": false, "method": "sampling" })))
        }
        Point::Refused(error) => json!({ "value": value, "exact": false, "refused": no_limit_reason(error) }),
    };
    let points = |series: &Series| series.points.iter().zip(&sweep.values).map(point).collect_vec();
    let curve = |series: &Series| {
        let size = series
            .size
            .as_ref()
            .map(|size| size.to_string().parse::<u64>().map_or(json!(size.to_string()), Value::from));
        json!({ "size": size, "points": points(series) })
    };
    sweep.query.describe(json!({
        "query": sweep.query.atom,
        "parameter": sweep.parameter,
        "points": sweep.curves.last().map(points),
        "curves": sweep.curves.iter().map(curve).collect_vec(),
    }))
}
