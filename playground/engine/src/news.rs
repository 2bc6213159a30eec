//! The library's results as JSON for the page.

use asym::playground::{Slider, end, help};
use asym::{Curve, Error, Limit, Point, Report, Warning};
use serde_json::{Value, json};

pub fn problem(warning: &Warning, severity: &str) -> Value {
    let place = warning.position().zip(end(warning)).filter(|_| warning.file() == Some(crate::FILE));
    json!({ "severity": severity, "message": warning.message(), "help": help(warning), "place": place })
}

pub fn sliders(written: &[Slider], moved: &[Slider]) -> Value {
    let slider = |(Slider { name, value, is_probability }, moved): (&Slider, &Slider)| json!({ "name": name, "written": value, "value": moved.value, "isProbability": is_probability });
    written.iter().zip(moved).map(slider).collect()
}

pub fn limit(limit: &Limit) -> Value {
    json!({ "diff": limit.to_diff(), "program": limit.to_string(), "isChanged": limit.is_changed() })
}

/// The rows of the command's table, with its digits, and the comments below them.
pub fn table(report: &dyn Report) -> Value {
    let text = report.to_string();
    let rows = text.lines().filter_map(|line| line.trim_start().split_once(":\t"));
    let remarks = text.lines().filter_map(|line| line.strip_prefix("% "));
    json!({ "rows": rows.collect::<Vec<_>>(), "remark": remarks.collect::<Vec<_>>().join(" ") })
}

/// The page draws it. In WebAssembly, the library's plots measure their text in a document, and a worker has none.
pub fn curve(curve: &Curve) -> Value {
    let point =
        |own: Point| Some(json!({ "size": own.size, "probability": own.probability?, "interval": own.interval }));
    let points: Vec<_> = curve.points().filter_map(point).collect();
    json!({ "text": curve.to_string(), "points": points, "limit": curve.known_limit(), "provedFrom": curve.proved_from() })
}

/// What a call that reached a limit has to show.
pub fn so_far(error: &Error) -> Option<Value> {
    error.bounds().map(|bounds| table(bounds)).or_else(|| error.curve().map(curve))
}
