//! A curve as a table and as JSON.

use itertools::Itertools;
use serde_json::{Map, Value, json};

use super::curve::{Curve, Point};

pub fn table(curve: &Curve, tolerance: f64) -> String {
    let row = |point: &Point| {
        let measured = match point.estimate {
            Some(estimate) => {
                // The ends are rounded outwards.
                let low = (estimate.low * 1e4).floor() / 1e4;
                let high = (estimate.high * 1e4).ceil() / 1e4;
                [
                    format!("{:.4}", estimate.mean),
                    format!("[{low:.4}, {high:.4}]"),
                    format!("{:.4}", (estimate.mean - curve.limit).abs()),
                ]
            }
            None => ["-".into(), "evidence never sampled".into(), "-".into()],
        };
        [point.size.to_string()]
            .into_iter()
            .chain(measured)
            .chain(curve.has_evidence.then(|| point.worlds.to_string()))
            .collect()
    };
    let header = ["size", "estimate", "95% interval", "distance"]
        .into_iter()
        .chain(curve.has_evidence.then_some("worlds"))
        .map(String::from)
        .collect();
    let mut text = format!(
        "{} tends to {}.\n\n{}\n",
        curve.query,
        (curve.limit * 1e8).round() / 1e8,
        aligned(header, curve.points.iter().map(row).collect())
    );
    text += &match curve.settled_at(tolerance) {
        Some(size) => format!("From size {size} on, the estimate stays within {tolerance} of the limit.\n"),
        None => format!("At the largest size tried, the estimate is not yet within {tolerance} of the limit.\n"),
    };
    if !curve.checked.is_empty() {
        let header = ["size".to_owned()].into_iter().chain(curve.checked.iter().cloned()).collect();
        let row = |point: &Point| {
            [point.size.to_string()]
                .into_iter()
                .chain(point.disagreements.iter().map(|share| format!("{share:.6}")))
                .collect()
        };
        text += &format!(
            "\nShare of tuples on which the rewritten program disagrees:\n\n{}",
            aligned(header, curve.points.iter().map(row).collect())
        );
    }
    text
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
