//! The likeliest world as text and as JSON.

use std::collections::VecDeque;

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};
use serde_json::{Value, json};

use super::world::{Pick, World};
use crate::base::diagnostic::Span;
use crate::language::print::{Decimal, Rounding, double, significant};
use crate::language::syntax::Sources;
use crate::tasks::prob::logarithm;
use crate::tasks::table::{Align, aligned};

/// What lies deeper in a tree gets one of its own.
const DEEPEST: usize = 10;

/// The line of each clause, and its file if the clauses are in several.
struct Places(FxHashMap<Span, (usize, Option<String>)>);

impl Places {
    fn new(world: &World, sources: &Sources) -> Self {
        let rules = world.steps.iter().filter_map(|step| step.rule);
        // A clause of the library, or one that stands for an option, has no line.
        let is_written = |span: &Span| sources.name(*span).is_some_and(|name| !name.starts_with("--"));
        let spans =
            rules.chain(world.picks.iter().map(|pick| pick.clause)).filter(is_written).sorted().dedup().collect_vec();
        let (has_files, mut line) = (!spans.iter().map(|&span| sources.name(span)).all_equal(), sources.lines());
        let place = |span| (span, (line(span), sources.name(span).filter(|_| has_files).map(str::to_owned)));
        Self(spans.into_iter().map(place).collect())
    }

    fn text(&self, span: Span) -> String {
        match self.0.get(&span) {
            Some((line, Some(file))) => format!("line {line} of {file}"),
            Some((line, None)) => format!("line {line}"),
            None => String::new(),
        }
    }

    fn describe(&self, mut object: Value, span: Option<Span>) -> Value {
        if let Some((line, file)) = span.and_then(|span| self.0.get(&span)) {
            object["line"] = (*line).into();
            if let Some(file) = file {
                object["file"] = file.as_str().into();
            }
        }
        object
    }
}

pub fn text(world: &World, sources: &Sources) -> String {
    let places = Places::new(world, sources);
    let row = |pick: &Pick| {
        let idle = if pick.is_idle { "but its body fails" } else { "" };
        vec![pick.head.clone(), significant(&pick.probability, Decimal::PRINTED), places.text(pick.clause), idle.into()]
    };
    let table = aligned(&world.picks.iter().map(row).collect_vec(), Align::Left, "");
    let trees = trees(world, &places);
    let heading = match world.summed {
        _ if trees.is_empty() => "",
        0 => "\n% Why the evidence holds:\n",
        _ => "\n% Why the evidence holds, in the likeliest world with those choices:\n",
    };
    table + &summary(world) + heading + &trees
}

fn summary(World { probability, picks, choices, summed, .. }: &World) -> String {
    let probability = probability.printed(Rounding::Nearest);
    let which = if *summed > 0 { "that map_query marks and the evidence reaches" } else { "that the evidence reaches" };
    let picked = match (picks.len(), *choices) {
        (_, 0) => format!("There is no choice {which}."),
        (0, 1) => format!("The one choice {which} does not come up."),
        (1, 1) => format!("This is the one choice {which}."),
        (0, all) => format!("None of the {all} choices {which} comes up."),
        (some, all) if some == all => format!("These are all {all} choices {which}."),
        (1, all) => format!("Of the {all} choices {which}, only this one comes up."),
        (some, all) => format!("Of the {all} choices {which}, these {some} come up."),
    };
    match summed {
        0 => format!("% {picked}\n% That world has probability {probability}.\n"),
        _ => {
            format!("% {picked}\n% With the others summed out, that and the evidence have probability {probability}.\n")
        }
    }
}

/// A tree for each observation. An atom has its premises below it only once.
fn trees(world: &World, places: &Places) -> String {
    let (mut rows, mut shown) = (Vec::new(), FxHashSet::default());
    let mut roots = world.observations.iter().copied().collect::<VecDeque<_>>();
    let mut promised: FxHashSet<_> = roots.iter().copied().collect();
    while let Some(root) = roots.pop_front() {
        // A step, what stands before it, and what stands before those below it.
        let mut waiting = vec![(root, String::new(), String::new())];
        while let Some((number, branch, stem)) = waiting.pop() {
            let step = &world.steps[number];
            let remark = if step.premises.is_empty() {
                None
            } else if shown.contains(&number) {
                Some("see above")
            } else if !branch.is_empty() && (promised.contains(&number) || stem.chars().count() >= 3 * DEEPEST) {
                promised.insert(number).then(|| roots.push_front(number));
                Some("see below")
            } else {
                shown.insert(number);
                for (place, &premise) in step.premises.iter().rev().enumerate() {
                    let [own, below] = if place == 0 { ["└─ ", "   "] } else { ["├─ ", "│  "] };
                    waiting.push((premise, format!("{stem}{own}"), format!("{stem}{below}")));
                }
                None
            };
            let remark = remark.map(str::to_owned).or_else(|| Some(places.text(step.rule?)));
            rows.push(vec![branch + &step.text, remark.unwrap_or_default()]);
        }
    }
    aligned(&rows, Align::Left, "")
}

pub fn json(world: &World, sources: &Sources) -> Value {
    let places = Places::new(world, sources);
    let pick = |pick: &Pick| {
        let own = json!({ "head": pick.head, "probability": double(&pick.probability), "idle": pick.is_idle });
        places.describe(own, Some(pick.clause))
    };
    let step = |step: &super::Step| {
        let body = step.premises.iter().map(|&premise| &world.steps[premise].text).collect_vec();
        places.describe(json!({ "atom": step.text, "body": body }), step.rule)
    };
    let derived = world.steps.iter().filter(|step| step.rule.is_some() || !step.premises.is_empty());
    json!({
        "probability": world.probability.double(),
        "log_probability": logarithm(&world.probability),
        "true": world.true_atoms().collect_vec(),
        "choices": world.picks.iter().map(pick).collect_vec(),
        "derivations": derived.map(step).collect_vec(),
    })
}
