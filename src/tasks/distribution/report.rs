//! A distribution as text and as JSON.

use itertools::Itertools;
use num_rational::BigRational;
use serde_json::{Map, Value, json};

use super::law::{Distribution, QUANTILES, Scale};
use crate::language::print::{Decimal, significant};

const MOST_ROWS: usize = 24;
/// In a long table, the first and the last row take in so much probability beyond them.
const TAIL: f64 = 1e-4;
const LONGEST_BAR: f64 = 40.0;

pub fn table(law: &Distribution) -> String {
    let (what, head, rows) = match law.scale {
        Scale::Counts => ("The number of instances of", "count", ranges(law)),
        Scale::Shares => ("In the limit, the share of the instances of", "share", each_value(law)),
    };
    let [mean, variance] = [law.mean, law.variance].map(number);
    if law.values.len() == 1 && law.variance == 0.0 {
        return format!("{what} {} that hold is {mean}, with probability 1.\n", law.query);
    }
    let quantiles = QUANTILES.map(|level| format!("{level}%: {}", number(law.quantile(f64::from(level) / 100.0))));
    let width = rows.iter().map(|(label, _)| label.len()).fold(head.len(), usize::max);
    let tallest = rows.iter().map(|row| row.1).fold(f64::MIN_POSITIVE, f64::max);
    let row = |(label, probability): &(String, f64)| {
        let bar = "#".repeat((probability / tallest * LONGEST_BAR).round() as usize);
        format!("{label:>width$}  {:<13}  {bar}", number(*probability)).trim_end().to_owned()
    };
    format!(
        "{what} {} that hold has mean {mean} and variance {variance}.\nQuantiles: {}.\n\n{head:>width$}  probability\n{}\n",
        law.query,
        quantiles.join(", "),
        rows.iter().map(row).join("\n")
    )
}

fn each_value(law: &Distribution) -> Vec<(String, f64)> {
    law.values.iter().map(|&(value, probability)| (number(value), probability)).collect()
}

fn ranges(law: &Distribution) -> Vec<(String, f64)> {
    if law.values.len() <= MOST_ROWS {
        return each_value(law);
    }
    let (width, bins) = law.bins(MOST_ROWS, TAIL);
    let row = |(at, &(first, probability)): (usize, &(u64, f64))| {
        let last = first + (width - 1);
        let label = match () {
            () if at + 1 == bins.len() && law.values.iter().any(|each| each.0 > last as f64) => format!("from {first}"),
            () if at == 0 && law.values[0].0 < first as f64 => format!("up to {last}"),
            () if width == 1 => first.to_string(),
            () => format!("{first} to {last}"),
        };
        (label, probability)
    };
    bins.iter().enumerate().map(row).collect()
}

/// To the digits that probabilities are printed with. A whole number keeps all of its own.
fn number(value: f64) -> String {
    if value < 1.0 {
        return significant(&BigRational::from_float(value).unwrap_or_default(), Decimal::PRINTED);
    }
    let places = Decimal::PRINTED.saturating_sub(value.log10() as usize + 1);
    let text = format!("{value:.places$}");
    if places > 0 { text.trim_end_matches('0').trim_end_matches('.').into() } else { text }
}

pub fn json(law: &Distribution) -> Value {
    let rounded = |value: f64| format!("{value:.11e}").parse().unwrap_or(value);
    let (list, key) = if law.scale == Scale::Counts { ("counts", "count") } else { ("shares", "share") };
    let value = |value: f64| if law.scale == Scale::Counts { json!(value as u64) } else { json!(rounded(value)) };
    let quantile = |level: u8| (format!("{level}%"), value(law.quantile(f64::from(level) / 100.0)));
    let entry = |&(own, probability): &(f64, f64)| json!({ key: value(own), "probability": rounded(probability) });
    json!({
        "query": law.query,
        "mean": rounded(law.mean),
        "variance": rounded(law.variance),
        "quantiles": Map::from_iter(QUANTILES.map(quantile)),
        list: law.values.iter().map(entry).collect_vec(),
        "method": law.method.name(),
    })
}
