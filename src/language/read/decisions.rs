//! ProbLog's `?::`, `decision/1` and `utility/2`.
//!
//! A decision is read as a choice whose place is marked. A utility becomes a predicate with a query:
//!
//! ```text
//! utility(lost(X), U) :- price(X,P), U is -P.    =>    utility_2(X,U) :- price(X,P), U is -P, lost(X).
//! ```

use itertools::Itertools;
use num_rational::BigRational;

use super::build::{compound, conjuncts, rule, variable, without_blanks};
use super::calls::{Calls, all_goals, body_goals, is_called, is_indirect, signature};
use super::cut::{Pattern, cut};
use super::questions::{asking, visible};
use super::reader::{Reader, Sentence};
use super::sugar::FreshNames;
use crate::base::diagnostic::{Diagnostic, Result, Severity};
use crate::language::parameters::{number, replace, value};
use crate::language::program::{Label, Program, Utility};
use crate::language::syntax::Term;
use crate::language::tabling::{Meaning, Vocabulary};

const DECISION: (&str, usize) = ("decision", 1);
const UTILITY: (&str, usize) = ("utility", 2);

/// A utility whose predicate is not read yet.
pub struct Worth {
    name: String,
    label: Label,
    value: Option<BigRational>,
}

fn is_mark(weight: &Term) -> bool {
    weight.atom() == Some("?")
}

/// The clauses of a predicate that only declares something.
fn declarations<'s>(sentences: &'s [Sentence], predicate: (&'s str, usize)) -> impl Iterator<Item = &'s Term> {
    sentences.iter().map(|sentence| &sentence.term).filter(move |term| term.neck().0.signature() == Some(predicate))
}

/// Makes each atom that `decision/1` names a decision, in the place of its clauses.
pub fn declare_decisions(reader: &mut Reader, sentences: &mut Vec<Sentence>) {
    let declared = declarations(sentences, DECISION).cloned().collect_vec();
    let is_valued = |clause: &Term| clause.neck().0.subterms().any(|part| part.signature() == Some(DECISION));
    if declared.is_empty() || is_called(sentences, DECISION) || declarations(sentences, UTILITY).any(is_valued) {
        return;
    }
    sentences.retain(|sentence| sentence.term.neck().0.signature() != Some(DECISION));
    let with_head = |clause: &Term, head: &dyn Fn(Term) -> Term| {
        let atom = clause.neck().0.children().next().expect("it has one argument");
        rule(head(atom.clone()), conjuncts(clause), clause.span)
    };
    let patterns = declared.iter().map(|clause| Pattern::new(&with_head(clause, &|atom| atom))).collect_vec();
    cut(reader, sentences, &patterns);
    let marked = |atom: Term| compound("::", [compound("?", [], atom.span), atom.clone()], atom.span);
    sentences.extend(declared.iter().map(|clause| Sentence::made(with_head(clause, &marked))));
}

/// Puts a probability in the place of each `?`, such that exactly one of several heads is picked.
pub fn mark_decisions(reader: &mut Reader, sentences: &mut [Sentence]) {
    for Sentence { term, as_written, .. } in sentences.iter_mut().filter(|each| each.term.weights().any(is_mark)) {
        let places = term.weights().filter(|weight| is_mark(weight)).map(|weight| weight.span).collect_vec();
        if let Some(other) = term.weights().find(|weight| !is_mark(weight)) {
            let message = "a disjunction is either a decision or a random choice";
            let help = "write `?::` before each head, or let a decision stand in the body of the random choice";
            reader.diagnostics.push(Diagnostic::input(message, help).at(other.span));
        }
        let share = BigRational::new(1.into(), places.len().max(2).into());
        replace(term, &|part| (is_mark(part) && places.contains(&part.span)).then(|| number(&share, part.span)));
        reader.manuscript.decisions.extend(places);
        *as_written = false;
    }
}

/// The error for a decision that is left, if the command makes none.
pub fn undecided(reader: &Reader, sentences: &[Sentence]) -> Option<Diagnostic> {
    let is_decision = |clause: &&Term| clause.weights().any(|own| reader.manuscript.decisions.contains(&own.span));
    let mut clauses =
        sentences.iter().map(|sentence| &sentence.term).take_while(|_| !reader.manuscript.decisions.is_empty());
    let head = clauses.find(is_decision)?.heads().next()?;
    let atom = head.readable(&|_| "_".into());
    let help = format!("find the best plan with `asym decide`, or settle it with --do '{atom}' or --do '\\+ {atom}'");
    let error = Diagnostic::input("this decision is still to be made", help).at(head.span);
    Some(Diagnostic { severity: Severity::Undecided, ..error })
}

/// Gives each clause of `utility/2` a predicate, and asks for its instances.
pub fn name_utilities(reader: &mut Reader, sentences: &mut Vec<Sentence>) -> Vec<Worth> {
    let clauses = declarations(sentences, UTILITY).map(without_blanks).collect_vec();
    let done = require_certain(reader, sentences, &clauses);
    reader.report(done);
    let (mut names, mut worths, mut new) = (FreshNames::default(), Vec::new(), Vec::new());
    for clause in &clauses {
        let ((head, body), span) = (clause.neck(), clause.span);
        let Some((literal, amount)) = head.children().collect_tuple() else { continue };
        let (fixed, mut goals) = (value(amount), conjuncts(clause).collect_vec());
        let bound = [visible(literal), body.map(visible).unwrap_or_default()].concat();
        let variables = literal.subterms().filter_map(Term::variable).filter(|name| bound.contains(name)).unique();
        let mut variables = variables.map(str::to_owned).collect_vec();
        goals.push(literal.clone());
        if fixed.is_none() && !amount.has_variable() {
            let error = Diagnostic::input("this utility is not a number", "write one, such as -3").at(amount.span);
            reader.diagnostics.push(error);
        } else if fixed.is_none() {
            variables.push(amount.variable().unwrap_or("Utility'").into());
            let result = variable("Utility'", amount.span);
            goals.extend(amount.variable().is_none().then(|| compound("is", [result, amount.clone()], amount.span)));
        }
        let name = names.take(UTILITY.0, sentences);
        let atom = compound(&name, variables.iter().map(|name| variable(name, span)), literal.span);
        new.extend([rule(atom.clone(), goals, span), asking("query", atom)].map(Sentence::made));
        worths.push(Worth { name, label: Label { formula: literal.clone(), variables }, value: fixed });
    }
    if !is_called(sentences, UTILITY) {
        sentences.retain(|sentence| sentence.term.neck().0.signature() != Some(UTILITY));
    }
    sentences.extend(new);
    worths
}

/// ProbLog counts a utility whether or not its body holds, which its author can hardly mean.
fn require_certain(reader: &Reader, sentences: &[Sentence], utilities: &[Term]) -> Result<()> {
    let terms = sentences.iter().map(|sentence| &sentence.term);
    let vocabulary = Vocabulary::new(terms.clone(), &reader.setting);
    let is_open = |goal: &&Term| goal.signature().is_some_and(|(name, n)| vocabulary.meaning(name, n) == Meaning::Open);
    let chosen = terms.clone().filter(|term| term.weights().next().is_some()).flat_map(Term::heads).collect_vec();
    if let Some(head) = chosen.iter().find(|head| head.signature() == Some(UTILITY)) {
        let help = "give the probability to an atom, and the utility to that";
        return Err(Diagnostic::input("a utility cannot have a probability", help).at(head.span));
    }
    let sources = chosen.into_iter().chain(terms.flat_map(body_goals).filter(is_open)).filter_map(signature);
    let random = Calls::new(sentences, &vocabulary).above(sources);
    let is_random = |goal: &&Term| {
        signature(goal).is_some_and(|own| random.contains(&Some(own)))
            || is_indirect(goal, &vocabulary) && random.contains(&None)
    };
    for clause in utilities {
        let literal = clause.neck().0.children().next().map(Term::to_string);
        let others = conjuncts(clause).filter(|goal| Some(goal.to_string()) != literal).collect_vec();
        if let Some(goal) = others.iter().flat_map(all_goals).find(is_random) {
            let message = "the body of a utility must be certain, and this goal is random or depends on a decision";
            let help = "give the whole condition a rule, as in `paid :- bet, won.`, and the utility to its head";
            return Err(Diagnostic::input(message, help).at(goal.span));
        }
    }
    Ok(())
}

impl Worth {
    /// Enters it in the program that was read.
    pub fn adopt(self, program: &mut Program) {
        let Some(pred) = program.find(&self.name, self.label.variables.len()) else { return };
        program.labels.insert(pred, self.label);
        program.utilities.insert(pred, self.value.map_or(Utility::LastArgument, Utility::Fixed));
    }
}
