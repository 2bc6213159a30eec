//! A distribution as text and as JSON.

use itertools::Itertools;
use serde_json::{Map, Value, json};

use super::law::{Bin, Distribution, Origin, QUANTILES, Scale};
use crate::inference::sampling::Estimate;
use crate::language::print::{Decimal, Rounding};

const MOST_ROWS: usize = 24;
/// In a long table, the first and the last row take in so much probability beyond them.
const TAIL: f64 = 1e-4;
const LONGEST_BAR: f64 = 40.0;

/// Some values with their probability, and if that is sampled its interval.
type Row = (String, f64, Option<Estimate>);

pub fn table(law: &Distribution) -> String {
    let (what, head, rows) = match law.scale {
        Scale::Counts => ("The number of instances of", "count", ranges(law)),
        Scale::Shares => ("In the limit, the share of the instances of", "share", each_value(law)),
    };
    let ([mean, variance], what) = ([law.mean, law.variance].map(number), format!("{what} {} that hold", law.query));
    let (summary, footer) = match &law.origin {
        Origin::Exact(_) if law.values.len() == 1 && law.variance == 0.0 => {
            return format!("{what} is {mean}, with probability 1.\n");
        }
        Origin::Exact(_) => (format!("mean {mean} and variance {variance}.\nQuantiles"), String::new()),
        Origin::Sampled(tally, mean) => {
            let variance = format!("{:.2e}", law.variance).parse().map_or(variance, number);
            let summary = format!("mean {mean} and variance about {variance}.\nQuantiles of the sample");
            (summary, format!("\nEstimated from {}.\n", tally.worlds()))
        }
    };
    let quantiles = QUANTILES.map(|level| format!("{level}%: {}", number(law.quantile(f64::from(level) / 100.0))));
    let cell = |(_, probability, estimate): &Row| estimate.map_or_else(|| number(*probability), |own| own.to_string());
    let width = rows.iter().map(|(label, ..)| label.len()).fold(head.len(), usize::max);
    let cell_width = rows.iter().map(|row| cell(row).len()).fold(13, usize::max);
    let tallest = rows.iter().map(|row| row.1).fold(f64::MIN_POSITIVE, f64::max);
    let line = |row: &Row| {
        let bar = "#".repeat((row.1 / tallest * LONGEST_BAR).round() as usize);
        format!("{:>width$}  {:<cell_width$}  {bar}", row.0, cell(row)).trim_end().to_owned()
    };
    let (quantiles, lines) = (quantiles.join(", "), rows.iter().map(line).join("\n"));
    format!("{what} has {summary}: {quantiles}.\n\n{head:>width$}  probability\n{lines}\n{footer}")
}

fn each_value(law: &Distribution) -> Vec<Row> {
    law.values.iter().map(|&(value, probability)| (number(value), probability, law.estimate_at(value))).collect()
}

fn ranges(law: &Distribution) -> Vec<Row> {
    if law.values.len() <= MOST_ROWS {
        return each_value(law);
    }
    let (width, bins) = law.bins(MOST_ROWS, TAIL);
    let row = |(at, &Bin { first, probability, estimate }): (usize, &Bin)| {
        let last = first + (width - 1);
        let label = match () {
            () if at + 1 == bins.len() && law.values.iter().any(|each| each.0 > last as f64) => format!("from {first}"),
            () if at == 0 && law.values[0].0 < first as f64 => format!("up to {last}"),
            () if width == 1 => first.to_string(),
            () => format!("{first} to {last}"),
        };
        (label, probability, estimate)
    };
    bins.iter().enumerate().map(row).collect()
}

/// To the digits that probabilities are printed with. A whole number keeps all of its own.
fn number(value: f64) -> String {
    if value < 1.0 {
        return Decimal::from(value).printed(Rounding::Nearest);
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
    let entry = |&(own, probability): &(f64, f64)| match law.estimate_at(own) {
        Some(estimate) => estimate.describe(json!({ key: value(own) })),
        None => json!({ key: value(own), "probability": rounded(probability) }),
    };
    let mut whole = json!({
        "query": law.query,
        "mean": rounded(law.mean),
        "variance": rounded(law.variance),
        "quantiles": Map::from_iter(QUANTILES.map(quantile)),
        list: law.values.iter().map(entry).collect_vec(),
        "method": if let Origin::Exact(method) = law.origin { method.name() } else { "sampling" },
    });
    let Origin::Sampled(tally, mean) = &law.origin else { return whole };
    [whole["mean_low"], whole["mean_high"]] = [mean.low, mean.high].map(Value::from);
    tally.worlds().describe(whole)
}
