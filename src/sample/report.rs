//! A curve as a table and as JSON.

use itertools::{Itertools, chain};
use serde_json::{Map, Value, json};

use super::curve::{Curve, Point};
use super::interval::Estimate;

pub fn table(curve: &Curve, tolerance: f64) -> String {
    let verdict = match curve.settled_at(tolerance) {
        Some(size) => format!("From size {size} on, the estimate stays within {tolerance} of the limit."),
        None => format!("At the largest size tried, the estimate is not yet within {tolerance} of the limit."),
    };
    let mut text = format!("{} tends to {}.\n\n{}\n{verdict}\n", curve.query, curve.limit_text(8), estimates(curve));
    if !curve.checked.is_empty() {
        text += &format!("\nShare of tuples on which the rewritten program disagrees:\n\n{}", disagreements(curve));
    }
    text
}

fn estimates(curve: &Curve) -> String {
    let row = |point: &Point| {
        let measured = match point.estimate {
            Some(Estimate { mean, low, high }) => {
                // The ends are rounded outwards.
                let interval = format!("[{:.4}, {:.4}]", (low * 1e4).floor() / 1e4, (high * 1e4).ceil() / 1e4);
                [format!("{mean:.4}"), interval, format!("{:.4}", (mean - curve.limit).abs())]
            }
            None => ["-", "evidence never sampled", "-"].map(String::from),
        };
        chain!([point.size.to_string()], measured, curve.has_evidence.then(|| point.worlds.to_string())).collect()
    };
    let header = chain!(["size", "estimate", "95% interval", "distance"], curve.has_evidence.then_some("worlds"));
    aligned(header.map(String::from).collect(), curve.points.iter().map(row).collect())
}

fn disagreements(curve: &Curve) -> String {
    let row = |point: &Point| {
        chain!([point.size.to_string()], point.disagreements.iter().map(|share| format!("{share:.6}"))).collect()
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

pub fn json(curve: &Curve, tolerance: f64) -> Value {
    let point = |point: &Point| {
        let mut value = json!({
            "size": point.size,
            "estimate": point.estimate.map(|estimate| estimate.mean),
            "low": point.estimate.map(|estimate| estimate.low),
            "high": point.estimate.map(|estimate| estimate.high),
            "worlds": point.worlds,
            "undefined": point.undefined,
        });
        if !curve.checked.is_empty() {
            value["disagreement"] = curve
                .checked
                .iter()
                .cloned()
                .zip(point.disagreements.iter().map(|&share| share.into()))
                .collect::<Map<_, _>>()
                .into();
        }
        value
    };
    json!({
        "query": curve.query,
        "limit": curve.limit,
        "points": curve.points.iter().map(point).collect_vec(),
        "tolerance": tolerance,
        "within_tolerance_from": curve.settled_at(tolerance),
    })
}
