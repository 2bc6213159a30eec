//! The outcome of a propagation as text and as JSON.

use itertools::Itertools;
use num_traits::ToPrimitive;
use serde_json::{Value, json};

use super::expand::Expansion;
use super::propagate::{Outcome, Premise, Theory, Valued};
use crate::base::diagnostic::{Result, Span};
use crate::language::print::{Case, Naming, Prolog, asked_atom, filled};
use crate::language::program::{Literal, Query};
use crate::language::syntax::{Number, Sources};

/// An outcome in the words of the user's program.
pub enum Summary {
    Consistent { certain: Vec<String>, refuted: Vec<String>, unknown: Vec<String>, queries: Vec<Answers> },
    Inconsistent(Vec<Culprit>),
}

pub struct Answers {
    query: String,
    certain: Vec<String>,
    possible: Vec<String>,
}

/// A premise that takes part in a clash.
pub struct Culprit {
    kind: &'static str,
    file: String,
    line: usize,
    text: String,
}

impl Summary {
    pub fn new(theory: &Theory, outcome: &Outcome, sources: &Sources) -> Result<Self> {
        let atoms = match outcome {
            Outcome::Consistent(atoms) => atoms,
            Outcome::Inconsistent(clash) => {
                return Ok(Self::Inconsistent(
                    clash.iter().flat_map(|&premise| culprits(theory, premise, sources)).collect(),
                ));
            }
        };
        let [certain, refuted, unknown] = [Some(true), Some(false), None].map(|value| {
            let matching =
                atoms.iter().filter(|atom| atom.value == value && !theory.program.labels.contains_key(&atom.pred));
            matching.map(|atom| atom.text(&theory.program, true)).collect()
        });
        let queries = theory.program.queries.iter().map(|query| Answers::new(theory, query, atoms)).try_collect()?;
        Ok(Self::Consistent { certain, refuted, unknown, queries })
    }

    pub fn text(&self) -> String {
        match self {
            Self::Consistent { certain, refuted, unknown, queries } if queries.is_empty() => {
                [filled("true:   ", certain), filled("false:  ", refuted), filled("unknown:", unknown)].concat()
            }
            Self::Consistent { queries, .. } => {
                let lines = |Answers { query, certain, possible }: &Answers| {
                    format!("{query}\n{}{}", filled("  certain: ", certain), filled("  possible:", possible))
                };
                queries.iter().map(lines).collect()
            }
            Self::Inconsistent(culprits) => {
                let line = |Culprit { kind, file, line, text }: &Culprit| {
                    format!("  {file}:{line}: {kind} {}\n", text.split_whitespace().join(" "))
                };
                format!("inconsistent: these cannot all hold\n{}", culprits.iter().map(line).join(""))
            }
        }
    }

    pub fn json(&self) -> Value {
        match self {
            Self::Consistent { certain, refuted, unknown, queries } => {
                let answers = |Answers { query, certain, possible }: &Answers| json!({ "query": query, "certain": certain, "possible": possible });
                let queries = queries.iter().map(answers).collect_vec();
                json!({ "consistent": true, "true": certain, "false": refuted, "unknown": unknown, "queries": queries })
            }
            Self::Inconsistent(culprits) => {
                let culprit = |Culprit { kind, file, line, text }: &Culprit| json!({ "kind": kind, "file": file, "line": line, "text": text });
                let conflict = culprits.iter().map(culprit).collect_vec();
                json!({ "consistent": false, "true": [], "false": [], "unknown": [], "conflict": conflict })
            }
        }
    }
}

fn culprits(theory: &Theory, premise: Premise, sources: &Sources) -> Vec<Culprit> {
    let (kind, spans) = theory.places(premise);
    let is_denied = matches!(premise, Premise::Evidence(number) if theory.program.evidence[number].is_denied);
    let culprit = |span: Span| {
        let (file, text) = sources.excerpt(span)?;
        let text = if is_denied { format!("{text} is false") } else { text.into() };
        Some(Culprit { kind, file: file.into(), line: sources.position(span)?.0, text })
    };
    spans.into_iter().filter_map(culprit).collect()
}

impl Expansion {
    pub fn text(&self) -> String {
        let models = (1..).zip(&self.models).map(|(number, atoms)| filled(&format!("model {number}:"), atoms));
        let minimum = self.minimum.iter().map(|minimum| format!("minimum: {}\n", Number::of(minimum.clone())));
        models.chain(minimum).chain(self.count.iter().map(|count| format!("models: {count}\n"))).collect()
    }

    /// A count that a double cannot hold is text.
    pub fn json(&self) -> Value {
        let mut json = json!({ "consistent": true, "models": self.models });
        if let Some(count) = &self.count {
            json["count"] =
                count.to_u64().filter(|&count| count < 1 << 53).map_or_else(|| count.to_string().into(), Value::from);
        }
        if let Some(minimum) = &self.minimum {
            json["minimum"] = Number::of(minimum.clone()).small().map_or_else(|| minimum.to_f64().into(), Value::from);
        }
        json
    }
}

impl Answers {
    fn new(theory: &Theory, query: &Query, atoms: &[Valued]) -> Result<Self> {
        let Literal { positive, atom } = &query.literal;
        let possible = theory.answers(query, atoms)?;
        let text = |answer: &Valued| answer.text(&theory.program, *positive);
        let (program, mut naming) = (&theory.program, Naming::new(&query.names, Case::Upper));
        let args = atom.args.iter().map(|&arg| Prolog::new(program).argument(arg, &mut naming)).collect();
        let asked = atom.pred().map(|pred| asked_atom(program, pred, args)).unwrap_or_default();
        Ok(Self {
            query: if *positive { asked } else { format!("\\+ {asked}") },
            certain: possible.iter().filter(|answer| answer.value.is_some()).map(text).collect(),
            possible: possible.iter().map(text).collect(),
        })
    }
}
