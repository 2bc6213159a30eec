//! The outcome of a propagation as text and as JSON.

use itertools::Itertools;
use serde_json::{Value, json};

use super::theory::{Outcome, Theory, Valued};
use crate::diagnostic::{Result, Span};
use crate::model::Individual;
use crate::print::{Case, Naming, Prolog, filled, ground_literal};
use crate::program::{Literal, Program, Query};
use crate::syntax::Sources;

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
                let culprit = |&(kind, span): &(_, Span)| {
                    let (file, text) = sources.excerpt(span)?;
                    Some(Culprit { kind, file: file.into(), line: sources.position(span)?.0, text: text.into() })
                };
                return Ok(Self::Inconsistent(clash.iter().filter_map(culprit).collect()));
            }
        };
        let [certain, refuted, unknown] = [Some(true), Some(false), None].map(|value| {
            let matching = atoms.iter().filter(|atom| atom.value == value);
            matching.map(|atom| literal(&theory.program, atom, true)).collect()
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

impl Answers {
    fn new(theory: &Theory, query: &Query, atoms: &[Valued]) -> Result<Self> {
        let Literal { positive, atom } = &query.literal;
        let possible = theory.answers(query, atoms)?;
        let text = |answer: &Valued| literal(&theory.program, answer, *positive);
        Ok(Self {
            query: Prolog::new(&theory.program).literal(atom, *positive, &mut Naming::new(&query.names, Case::Upper)),
            certain: possible.iter().filter(|answer| answer.value.is_some()).map(text).collect(),
            possible: possible.iter().map(text).collect(),
        })
    }
}

fn literal(program: &Program, atom: &Valued, positive: bool) -> String {
    let args = atom.args.iter().copied().map(Individual::Named).collect_vec();
    ground_literal(program, atom.pred, &args, positive)
}
