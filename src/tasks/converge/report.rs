//! A curve as a table and as JSON.

use itertools::{Itertools, chain};
use num_rational::BigRational;
use serde_json::{Map, Value, json};

use super::curve::{Curve, Point};
use super::interval::Estimate;
use super::proof::{Proof, RareEvent};
use crate::language::print::{Rounding, significant};
use crate::language::syntax::Sources;

pub fn table(curve: &Curve, sources: &Sources) -> String {
    let tolerance = curve.tolerance;
    let tried = match curve.settled_at() {
        Some(size) => format!("Of the sizes tried, {size} and those above it are within {tolerance} of the limit."),
        None => format!("The largest size tried is not within {tolerance} of the limit."),
    };
    let mut text = format!("{} tends to {}.\n\n{}\n{tried}\n", curve.query.label, curve.limit_text(8), points(curve));
    text += &match &curve.proof {
        Ok(Proof { from, slowest }) => {
            let cause = slowest.as_ref().map(|event| cause(event, sources)).unwrap_or_default();
            format!("Proved: every size from {from} on is within {tolerance} of the limit.\n{cause}")
        }
        Err(reason) => format!("No size is proved, for {reason}.\n"),
    };
    if !curve.checked.is_empty() {
        text += &format!("\nShare of tuples on which the rewritten program disagrees:\n\n{}", disagreements(curve));
    }
    text
}

fn cause(RareEvent { rule, literals, chance, needs_many }: &RareEvent, sources: &Sources) -> String {
    let chance = significant(&BigRational::from_float(*chance).unwrap_or_default(), 3);
    let (line, text) = (sources.lines()(*rule), sources.text(*rule).split_whitespace().join(" "));
    if *needs_many {
        return format!("The comparison on line {line} is the last to settle:\n    {text}\n");
    }
    let event = literals.join(", ");
    let rule = format!("The rule on line {line} is the last to find its witness:\n    {text}");
    format!("{rule}\nEach individual is one with probability {chance}, as when {event}.\n")
}

fn points(curve: &Curve) -> String {
    let row = |point: &Point| {
        let distance = |mean: f64| format!("{:.4}", (mean - curve.limit).abs());
        let measured = match (&point.exact, point.sample.estimate) {
            (Some((value, _)), _) => [value.text(8, Rounding::Nearest), "exact".into(), distance(value.double())],
            (None, Some(Estimate { mean, low, high })) => {
                // The ends are rounded outwards.
                let interval = format!("[{:.4}, {:.4}]", (low * 1e4).floor() / 1e4, (high * 1e4).ceil() / 1e4);
                [format!("{mean:.4}"), interval, distance(mean)]
            }
            (None, None) => ["-", "evidence never sampled", "-"].map(String::from),
        };
        let worlds = if point.exact.is_some() { "-".into() } else { point.sample.worlds.to_string() };
        chain!([point.size.to_string()], measured, [worlds]).collect_vec()
    };
    let is_sampled = curve.points.iter().any(|point| point.exact.is_none());
    let header = ["size", "probability", if is_sampled { "95% interval" } else { "" }, "distance", "worlds"];
    let header = header.map(String::from)[..4 + usize::from(curve.has_evidence && is_sampled)].to_vec();
    aligned(header, curve.points.iter().map(row).collect())
}

fn disagreements(curve: &Curve) -> String {
    let row = |point: &Point| {
        chain!([point.size.to_string()], point.sample.disagreements.iter().map(|share| format!("{share:.6}"))).collect()
    };
    aligned(chain!(["size".to_owned()], curve.checked.clone()).collect(), curve.points.iter().map(row).collect())
}

fn aligned(header: Vec<String>, mut rows: Vec<Vec<String>>) -> String {
    rows.insert(0, header);
    let widths = (0..rows[0].len())
        .map(|column| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0))
        .collect_vec();
    let padded = |(cell, &width): (&String, &usize)| " ".repeat(width - cell.chars().count()) + cell;
    rows.iter().map(|row| row.iter().zip(&widths).map(padded).join("  ") + "\n").collect()
}

pub fn json(curve: &Curve, sources: &Sources) -> Value {
    let point = |point: &Point| {
        let mut value = json!({
            "size": point.size,
            "estimate": point.estimate().map(|estimate| estimate.mean),
            "low": point.estimate().map(|estimate| estimate.low),
            "high": point.estimate().map(|estimate| estimate.high),
            "exact": point.exact.is_some(),
            "method": point.exact.as_ref().map_or("sampling", |(_, method)| method.name()),
            "worlds": point.sample.worlds,
            "undefined": point.sample.undefined,
        });
        if !curve.checked.is_empty() {
            value["disagreement"] = curve
                .checked
                .iter()
                .cloned()
                .zip(point.sample.disagreements.iter().map(|&share| share.into()))
                .collect::<Map<_, _>>()
                .into();
        }
        value
    };
    let whole = |size: f64| if size < u64::MAX as f64 { json!(size as u64) } else { json!(size) };
    let slowest = curve.proof.as_ref().ok().and_then(|proof| proof.slowest.as_ref());
    let event = |RareEvent { rule, literals, chance, .. }: &RareEvent| {
        let (line, rule) = (sources.lines()(*rule), sources.text(*rule));
        json!({ "line": line, "rule": rule, "event": literals, "probability": chance })
    };
    curve.query.describe(json!({
        "query": curve.query.atom,
        "limit": curve.limit,
        "points": curve.points.iter().map(point).collect_vec(),
        "tolerance": curve.tolerance,
        "within_tolerance_from": curve.settled_at(),
        "proved_from": curve.proved_from().map(whole),
        "rarest_witness": slowest.map(event),
    }))
}
