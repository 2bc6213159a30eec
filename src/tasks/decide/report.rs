//! A plan as text and as JSON.

use itertools::Itertools;
use serde_json::{Value, json};

use super::plan::Plan;
use crate::language::print::{Decimal, general, short};
use crate::tasks::table::{Align, aligned};

/// A sum of many terms has no more certain digits than these.
pub fn rounded(value: f64) -> f64 {
    general(value, Decimal::CERTAIN, 0).parse().unwrap_or(value) + 0.0
}

/// A bound as it is printed, which is still a bound.
fn upwards(bound: f64) -> String {
    let text = short(bound);
    if text.parse().is_ok_and(|own: f64| own >= rounded(bound)) { text } else { short(bound + bound.abs() * 1e-7) }
}

pub fn text(plan: &Plan) -> String {
    let utility = short(rounded(plan.utility));
    let (subject, takes) =
        (if plan.bound.is_some() { "The best plan so far" } else { "The best plan" }, plan.taken.len());
    let what = match (takes, plan.decisions) {
        (_, 0) => String::new(),
        (0, _) => format!("% {subject} is to do nothing.\n"),
        (1, _) => format!("% {subject} is to do this, and nothing else.\n"),
        _ => format!("% {subject} is to do these {takes} things, and nothing else.\n"),
    };
    let summary = match plan.bound {
        Some(bound) => {
            format!("{what}% The expected utility is {utility}, and no plan has more than {}.\n", upwards(bound))
        }
        None => format!("{what}% The expected utility is {utility}{}\n", if plan.shares.len() > 1 { ":" } else { "." }),
    };
    let shares = plan.shares.iter().filter(|_| plan.shares.len() > 1 && plan.bound.is_none());
    let shares = shares.map(|(heading, share)| vec![heading.clone(), short(rounded(*share))]).collect_vec();
    plan.taken.iter().map(|head| format!("{head}\n")).join("") + &summary + &aligned(&shares, Align::Left, "%   ")
}

pub fn json(plan: &Plan) -> Value {
    let mut object = json!({ "utility": rounded(plan.utility), "true": plan.taken });
    match plan.bound {
        Some(bound) => object["bound"] = rounded(bound).into(),
        None => object["shares"] = plan.shares.iter().map(|(heading, share)| (heading, rounded(*share))).collect(),
    }
    object
}
