//! A curve as a table and as JSON.

use itertools::{Itertools, chain};
use serde_json::{Map, Value, json};

use super::curve::{Curve, NoLimit, Point};
use crate::base::diagnostic::Span;
use crate::inference::bounds::{Proof, RareEvent};
use crate::language::print::{Decimal, Rounding};
use crate::language::syntax::Sources;
use crate::tasks::table::{self, Align};

pub fn table(curve: &Curve, sources: &Sources) -> String {
    let (query, points) = (&curve.query.label, points(curve));
    let mut text = match &curve.limit {
        Ok(limit) => {
            format!("{query} tends to {}.\n\n{points}{}", limit.printed(Rounding::Nearest), verdict(curve, sources))
        }
        Err(NoLimit { reason, place }) => {
            let place = place
                .map(|place| format!("That is on line {}:\n    {}\n", sources.lines()(place), quoted(place, sources)));
            format!("No limit is known for {query}: {reason}.\n{}\n{points}", place.unwrap_or_default())
        }
    };
    if !curve.grows {
        text += "\nNothing that the query depends on grows, so every size has the same probability.\n";
    }
    if !curve.checked.is_empty() {
        text += &format!("\nShare of tuples on which the rewritten program disagrees:\n\n{}", disagreements(curve));
    }
    text
}

/// How near the points are to the limit, and what is proved.
fn verdict(curve: &Curve, sources: &Sources) -> String {
    let near = format!("within {} of the limit", curve.tolerance);
    let is_sampled = curve.points.last().is_some_and(|point| point.exact.is_none());
    let tried = match (curve.settled_at(true), curve.settled_at(false)) {
        _ if !curve.grows => return String::new(),
        (Some(size), _) => format!("Of the sizes tried, {size} and those above it are {near}."),
        (None, Some(size)) => {
            format!("From size {size} on, the estimates are {near}, but too rough to be sure of that.")
        }
        (None, None) if is_sampled => format!("The largest size tried has no estimate {near}."),
        (None, None) => format!("The largest size tried is not {near}."),
    };
    match &curve.proof {
        Ok(Proof { from, slowest }) => {
            let cause = slowest.as_ref().map(|event| cause(event, sources)).unwrap_or_default();
            format!("\n{tried}\nProved: every size from {from} on is {near}.\n{cause}")
        }
        Err(reason) => format!("\n{tried}\nNo size is proved, for {reason}.\n"),
    }
}

fn quoted(place: Span, sources: &Sources) -> String {
    sources.text(place).split_whitespace().join(" ")
}

fn cause(RareEvent { rule, literals, chance, needs_many }: &RareEvent, sources: &Sources) -> String {
    let chance = Decimal::from(*chance).text(3, Rounding::Nearest);
    let (line, text) = (sources.lines()(*rule), quoted(*rule, sources));
    if *needs_many {
        return format!("The comparison on line {line} is the last to settle:\n    {text}\n");
    }
    let event = literals.join(", ");
    let rule = format!("The rule on line {line} is the last to find its witness:\n    {text}");
    format!("{rule}\nEach individual is one with probability {chance}, as when {event}.\n")
}

fn points(curve: &Curve) -> String {
    let sampled = || curve.points.iter().filter(|point| point.exact.is_none()).map(|point| point.sample.worlds);
    let shows_worlds = sampled().any(|worlds| worlds.are_discounted() || worlds.drawn < curve.worlds);
    let row = |point: &Point| {
        let [value, interval] = match (&point.exact, point.sample.estimate.map(|estimate| estimate.texts())) {
            (Some((value, _)), _) => [value.printed(Rounding::Nearest), "exact".into()],
            (None, Some([mean, low, high])) => [mean, format!("[{low}, {high}]")],
            (None, None) if point.sample.worlds.accepted == 0 => ["-", "evidence never sampled"].map(String::from),
            (None, None) => ["-", "evidence too unlikely"].map(String::from),
        };
        let distance = curve.limit.iter().map(|limit| distance(point, limit).unwrap_or("-".into()));
        let worlds = if point.exact.is_some() { "-".into() } else { format!("{:.0}", point.sample.worlds.effective) };
        chain!(sizes(curve, point), [value, interval], distance, shows_worlds.then_some(worlds)).collect_vec()
    };
    let worlds = if sampled().any(|worlds| worlds.are_discounted()) { "effective worlds" } else { "worlds" };
    let interval = if sampled().next().is_some() { "95% interval" } else { "" };
    let header =
        chain!(["probability", interval], curve.limit.iter().map(|_| "distance"), shows_worlds.then_some(worlds));
    aligned(curve, header.map(String::from), curve.points.iter().map(row).collect())
}

/// To four places, or to two digits if it is small. A difference keeps only the digits that are certain.
fn distance(point: &Point, limit: &Decimal) -> Option<String> {
    let value = point.value()?;
    let (gap, noise) = ((value.double() - limit.double()).abs(), limit.log10().ceil() - Decimal::CERTAIN as f64);
    Some(match () {
        () if gap >= 0.001 => format!("{gap:.4}"),
        () if limit.is_zero() => value.text(2, Rounding::Nearest),
        () if point.exact.is_some() && gap.log10() < noise => format!("< 1e{noise}"),
        () => Decimal::from(gap).text(2, Rounding::Nearest),
    })
}

fn sizes(curve: &Curve, point: &Point) -> Vec<String> {
    let sizes = if curve.populations.is_empty() { vec![point.rung.size] } else { point.rung.sizes.iter().collect() };
    sizes.iter().map(usize::to_string).collect()
}

fn disagreements(curve: &Curve) -> String {
    let row = |point: &Point| {
        chain!(sizes(curve, point), point.disagreements.iter().map(|share| format!("{share:.6}"))).collect()
    };
    aligned(curve, curve.checked.iter().cloned(), curve.points.iter().map(row).collect())
}

/// The first columns are the sizes.
fn aligned(curve: &Curve, header: impl Iterator<Item = String>, mut rows: Vec<Vec<String>>) -> String {
    rows.insert(0, curve.populations.iter().cloned().pad_using(1, |_| "size".into()).chain(header).collect());
    table::aligned(&rows, Align::Right, "")
}

pub fn json(curve: &Curve, sources: &Sources) -> Value {
    let point = |point: &Point| {
        let mut value = json!({
            "size": point.rung.size,
            "estimate": point.estimate().map(|estimate| estimate.mean),
            "low": point.estimate().map(|estimate| estimate.low),
            "high": point.estimate().map(|estimate| estimate.high),
            "exact": point.exact.is_some(),
            "method": point.exact.as_ref().map_or("sampling", |(_, method)| method.name()),
            "worlds": point.sample.worlds.accepted,
            "effective_worlds": point.sample.worlds.effective.round() as u64,
            "undefined": point.sample.undefined,
        });
        if !curve.populations.is_empty() {
            value["sizes"] = curve.populations.iter().cloned().zip(point.rung.sizes.iter()).collect();
        }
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
    let whole = |size: f64| if size < u64::MAX as f64 { json!(size as u64) } else { json!(size) };
    let slowest = curve.proof.as_ref().ok().and_then(|proof| proof.slowest.as_ref());
    let event = |RareEvent { rule, literals, chance, .. }: &RareEvent| {
        let (line, rule) = (sources.lines()(*rule), sources.text(*rule));
        json!({ "line": line, "rule": rule, "event": literals, "probability": chance })
    };
    curve.query.describe(json!({
        "query": curve.query.atom,
        "limit": curve.known_limit(),
        "no_limit": curve.limit.as_ref().err().map(|none| &none.reason),
        "points": curve.points.iter().map(point).collect_vec(),
        "tolerance": curve.tolerance,
        "within_tolerance_from": curve.settled_at(false),
        "proved_from": curve.proved_from().map(whole),
        "rarest_witness": slowest.map(event),
    }))
}
