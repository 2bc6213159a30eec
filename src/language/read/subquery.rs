//! A subquery is the same program, read again with another question.

use std::cell::RefCell;

use itertools::Itertools;
use num_rational::BigRational;
use rustc_hash::FxHashSet;

use super::intervention::{intervene, take_actions};
use super::questions::asking;
use super::reader::{Context, Read, Reader, Sentence};
use super::sorts::is_constant;
use crate::base::diagnostic::{Diagnostic, Result, Span};
use crate::base::limits;
use crate::language::program::{Atom, Program, choices_below, places_below};
use crate::language::syntax::Term;
use crate::language::tabling::Need;

/// The last step of a reading, with its hints and its outer subqueries.
type Elaborate = fn(Reader, Vec<Sentence>, Vec<Term>, Context, &[String]) -> Read<(Program, Vec<Diagnostic>)>;

/// The subqueries of one reading.
pub(super) struct Subqueries<'a> {
    pub reader: &'a Reader,
    pub sentences: &'a [Sentence],
    pub context: Context<'a>,
    /// Those that this reading is itself for.
    pub outer: &'a [String],
    pub elaborate: Elaborate,
    pub findings: RefCell<Findings>,
}

/// What only the subqueries have met, since no question needs those clauses directly.
#[derive(Default)]
pub(super) struct Findings {
    warnings: Vec<Diagnostic>,
    annotations: FxHashSet<[Span; 2]>,
    certain: FxHashSet<Span>,
}

impl Subqueries<'_> {
    pub fn probability(&self, goal: &Term, evidence: &[Term]) -> Result<BigRational> {
        let key = [goal].into_iter().chain(evidence).join(" ");
        if self.outer.contains(&key) || self.outer.len() >= limits::SUBQUERIES {
            let message = format!(
                "the probability of {} depends on itself, or on more than {} nested subqueries",
                goal.readable(&str::to_owned),
                limits::SUBQUERIES
            );
            return Err(Diagnostic::input(message, "break the recursion through this goal").at(goal.span));
        }
        let mut reader = Reader { diagnostics: Vec::new(), unknown: Vec::new(), ..self.reader.clone() };
        (reader.program.queries, reader.program.evidence) = Default::default();
        reader.setting.need = Need::Answers;
        let (questions, clauses): (Vec<_>, Vec<_>) =
            self.sentences.iter().partition(|sentence| sentence.term.question().is_some());
        // Whom the program's own questions name is part of the domain.
        let named =
            questions.iter().filter_map(|each| each.term.question()).flat_map(|literal| literal.sign().0.children());
        for constant in named.filter(|argument| is_constant(argument)) {
            reader.program.constants.named(constant);
        }
        let asked = evidence.iter().map(|each| asking("evidence", each.clone())).chain([asking("query", goal.clone())]);
        let mut sentences = clauses.into_iter().cloned().chain(asked.map(Sentence::made)).collect();
        let actions = take_actions(&mut reader, &mut sentences);
        intervene(&mut reader, &mut sentences, &actions, Vec::new());
        let read = (self.elaborate)(reader, sentences, Vec::new(), self.context, &[self.outer, &[key]].concat());
        let (program, warnings) = read.map_err(|mut errors| errors.remove(0))?;
        if let Some(own) = choices_below(&program, program.asked_about()).find(|own| program.is_decision(own)) {
            let error = Diagnostic::input("a subquery cannot depend on a decision", "give the atom a probability");
            return Err(error.at(goal.span).label(own.span, "the decision"));
        }
        if self.reader.learns
            && let Some(own) = program.open_below(program.asked_about()).iter().find(|own| own.is_tunable())
        {
            let message = format!("{} cannot be learned, for a subquery needs its value first", own.name);
            return Err(Diagnostic::input(message, "give it a number").at(own.span).label(goal.span, "the subquery"));
        }

        let (mut findings, manuscript) = (self.findings.borrow_mut(), &program.manuscript);
        let used = places_below(&program, program.questioned().filter_map(Atom::pred));
        let is_used = |[place, _]: &&[Span; 2]| used.contains(place) || manuscript.subqueried.contains(place);
        findings.annotations.extend(manuscript.annotations.iter().filter(is_used));
        findings.certain.extend(&manuscript.certain);
        // What is wrong with the question itself was said of the text.
        findings
            .warnings
            .extend(warnings.into_iter().filter(|each| each.labels.iter().all(|(span, _)| *span != goal.span)));
        drop(findings);
        (self.context.probability)(program, self.context)
    }
}

impl Findings {
    pub fn hand_to(self, reader: &mut Reader) {
        reader.diagnostics.extend(self.warnings);
        reader.manuscript.subqueried.extend(self.annotations.iter().map(|[place, _]| place));
        reader.manuscript.annotations.extend(self.annotations);
        reader.manuscript.certain.extend(self.certain);
    }
}
