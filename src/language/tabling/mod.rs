//! Sentences with terms and built-ins to function-free ones, by a tabled search from the questions.
//!
//! A clause that the engine can take stays as it is, so populations work beside terms. Any other is
//! replaced by the instances that the questions need:
//!
//! ```text
//! passable([]).                                       passable([]).
//! passable([L|Ls]) :- open(L), passable(Ls).    =>    passable([ford,gate]) :- open(ford), passable([gate]).
//! query(passable([ford,gate])).                       passable([gate]) :- open(gate).
//! ```
//!
//! The same search decides which computed numbers are part of the domain.

mod arithmetic;
mod bindings;
mod budget;
mod builtins;
mod call_graph;
mod calls;
mod convert;
mod derivation;
mod differences;
mod exports;
mod findall;
mod fragment;
mod growth;
mod instances;
mod library;
mod outcome;
mod primitives;
mod reach;
mod resolution;
mod roots;
mod rules;
mod search;
mod selection;
mod solver;
mod subquery;
mod tables;
mod terms;

use std::sync::Arc;

use num_rational::BigRational;
use rustc_hash::FxHashMap;

pub use builtins::{Builtin, builtin, refusal};
pub use differences::other_order;
pub use exports::is_control;
pub use fragment::{Meaning, Vocabulary};
pub use library::PREFIX as LIBRARY;

use self::exports::Libraries;
use self::fragment::Fragment;
use crate::base::diagnostic::{Diagnostic, Result, Span};
use crate::base::limits::Limits;
use crate::language::syntax::{Number, Spellings, Term};

/// A predicate's name and arity.
pub type Signature = (String, usize);

/// What a command needs of a function-free program with arithmetic, from least to most.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Need {
    /// The answers to its questions.
    #[default]
    Answers,
    /// All its numbers too.
    Domain,
    /// A description of its predicates. For that, a clause that computes with a variable which only its
    /// caller binds must be replaced by instances.
    Instances,
}

/// What the directives and the options say.
#[derive(Clone, Default)]
pub struct Setting {
    /// Their clauses count for nothing.
    pub random: Vec<Signature>,
    /// Without clauses these are open, and those are false, whatever their names.
    pub open: Vec<Signature>,
    pub closed: Vec<Signature>,
    pub populations: Vec<String>,
    pub unknown_fails: bool,
    pub libraries: Libraries,
    pub spellings: Arc<Spellings>,
    pub need: Need,
    pub limits: Limits,
}

/// The probability of a ground goal, given others.
pub type Subquery<'a> = &'a dyn Fn(&Term, &[Term]) -> Result<BigRational>;

#[derive(Default)]
pub struct Instantiation {
    /// What stands in the place of a sentence, by its number.
    pub replacements: FxHashMap<usize, Vec<Term>>,
    /// Instances of the library's clauses.
    pub extra: Vec<Term>,
    /// The individuals that those sentences may not mention.
    pub constants: Vec<Term>,
    pub numbers: Vec<Number>,
    /// The predicates that have instances, if perhaps none, and of those the ones that have only some.
    pub defined: Vec<(Signature, Span)>,
    pub partial: Vec<Signature>,
    pub left_out: Vec<(Signature, Span)>,
    /// Why the numbers are only those that the questions need.
    pub endless: Option<Diagnostic>,
    pub error: Option<Diagnostic>,
    pub warnings: Vec<Diagnostic>,
    pub serves_any_need: bool,
}

/// The last `hints` sentences are queries that are not asked, but get their instances if they can.
/// After an error, the sentences that the engine could not take are replaced by nothing.
pub fn instantiate(sentences: &[&Term], hints: usize, setting: &Setting, subquery: Subquery) -> Instantiation {
    let vocabulary = Vocabulary::new(sentences.iter().copied(), setting);
    let fragments: Vec<_> = sentences.iter().map(|sentence| vocabulary.fragment(sentence)).collect();
    let most = fragments[..fragments.len() - hints].iter().copied().max().unwrap_or(Fragment::Plain);
    if most == Fragment::Plain || most == Fragment::Compares && setting.need < Need::Instances {
        return Instantiation { serves_any_need: most == Fragment::Plain, ..Instantiation::default() };
    }
    let mut terms = terms::Terms::new();
    let mut rules = rules::Rules::new(&vocabulary);
    for (sentence, &fragment) in sentences.iter().zip(&fragments) {
        rules.add(&mut terms, sentence, fragment);
    }
    if most == Fragment::Structured {
        rules.add_library(&mut terms);
    }
    let mut solver = solver::Solver::new(terms, rules, resolution::run, most == Fragment::Structured, subquery);
    let calls = call_graph::Calls::new(&mut solver);
    let done = roots::explore(&mut solver, &calls, sentences, hints)
        .and_then(|exploration| reach::conclude(&mut solver, &calls, sentences, exploration));
    done.unwrap_or_else(|error| {
        let structured = (0..sentences.len()).filter(|&number| fragments[number] == Fragment::Structured);
        let replacements = structured.map(|number| (number, Vec::new())).collect();
        Instantiation { replacements, error: Some(error), ..Instantiation::default() }
    })
}
