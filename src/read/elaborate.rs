//! From sentences as people write them to function-free statements.

use itertools::Itertools;
use num_rational::BigRational;

use super::aggregate::compares_sets;
use super::portable::disagreements;
use super::questions::{adoption, asking, formula_of, name_formula, stem};
use super::sugar::{FreshNames, simplify, unmark, with_one_choice};
use super::tally::all;
use super::values::inline_values;
use super::{Context, Read, Reader, Sentence};
use crate::diagnostic::{Diagnostic, Result};
use crate::instantiate::{Instantiation, Need, Vocabulary, instantiate};
use crate::limits;
use crate::program::{Label, Program};
use crate::syntax::Term;

impl Reader {
    pub(super) fn desugared(&mut self, mut sentences: Vec<Sentence>) -> Vec<Sentence> {
        sentences.iter_mut().for_each(unmark);
        if self.is_theory {
            for Sentence { term, .. } in &mut sentences {
                if let (Some(("query", [goal])), Some(body)) = (term.neck().0.functor(), term.neck().1) {
                    *term = asking("query", all([body.clone(), goal.clone()], body.span));
                }
                if term.subterms().any(compares_sets) {
                    let done = inline_values(term);
                    self.report(done);
                }
            }
            self.flatten_calls(&mut sentences);
        }
        let (mut names, setting) = (FreshNames::default(), self.setting.clone());
        for number in sentences.iter().positions(|sentence| sentence.has_one_choice).rev().collect_vec() {
            let rules = with_one_choice(&sentences[number].term, |stem| names.take(stem, &sentences));
            if let Some(rules) = self.report(rules).flatten() {
                sentences.splice(number..=number, rules.into_iter().map(Sentence::made));
            }
        }
        let vocabulary = Vocabulary::new(sentences.iter().map(|sentence| &sentence.term), &setting);
        for sentence in &mut sentences {
            simplify(sentence, &vocabulary);
        }
        sentences
    }

    /// Gives each question about a formula a predicate, and returns the names with their formulas.
    fn name_formulas(&self, sentences: &mut Vec<Sentence>) -> Vec<(String, Label)> {
        let vocabulary = Vocabulary::new(sentences.iter().map(|sentence| &sentence.term), &self.setting);
        let (mut names, mut labels, mut adopted) = (FreshNames::default(), Vec::new(), Vec::new());
        for number in 0..sentences.len() {
            let Some(formula) = formula_of(&sentences[number].term, &vocabulary).cloned() else { continue };
            sentences[number].as_written = false;
            if let Some(clause) = adoption(&formula, &vocabulary) {
                adopted.push(clause);
                continue;
            }
            let name = names.take(&stem(&formula), sentences);
            let (clause, label) = name_formula(&mut sentences[number].term, formula, name.clone());
            let mut clause = Sentence::made(clause);
            simplify(&mut clause, &vocabulary);
            sentences.push(clause);
            labels.push((name, label));
        }
        sentences.extend(adopted.into_iter().unique_by(Term::to_string).map(Sentence::made));
        labels
    }

    /// `hints` are queries that are not asked. `outer` has the subqueries that this reading is for.
    pub(super) fn elaborate(
        mut self,
        mut sentences: Vec<Sentence>,
        hints: Vec<Term>,
        context: Context,
        outer: &[String],
    ) -> Read<(Program, Vec<Diagnostic>)> {
        let labels = self.name_formulas(&mut sentences);
        self.name_measures(&mut sentences);
        let terms = sentences.iter().map(|sentence| &sentence.term).chain(&hints).collect_vec();
        let subquery = |goal: &Term, evidence: &[Term]| self.subquery(&sentences, goal, evidence, context, outer);
        let mut instantiation = instantiate(&terms, hints.len(), &self.setting, &subquery);
        self.diagnostics.extend(instantiation.error.take());
        for (number, sentence) in sentences.into_iter().enumerate() {
            let Some(instances) = instantiation.replacements.remove(&number) else {
                let done = self.statement(&sentence.term, sentence.as_written);
                self.report(done);
                continue;
            };
            self.diagnostics.extend(disagreements(&sentence.term).filter(|_| !instances.is_empty()));
            self.each(&instances, |reader, instance| reader.statement(instance, false));
        }
        self.each(&instantiation.extra, |reader, instance| reader.statement(instance, false));
        self.adopt(instantiation);
        self.adopt_tallies();
        for (name, label) in labels {
            let pred = self.program.find(&name, label.variables.len());
            self.program.labels.extend(pred.map(|pred| (pred, label)));
        }
        self.each(&self.populations.clone(), Self::population_flag);
        self.each(&self.random.clone(), Self::random_flag);
        self.finish()
    }

    /// Takes over what instantiation found out about the domain and the predicates.
    fn adopt(&mut self, found: Instantiation) {
        for ((name, arity), span) in &found.defined {
            let done = self.close(name, *arity, *span);
            self.report(done);
        }
        let program = &mut self.program;
        for constant in &found.constants {
            program.constants.named(constant);
        }
        program.constants.add_computed(found.numbers);
        let partial = found.partial.iter().filter_map(|(name, arity)| program.find(name, *arity)).collect_vec();
        program.reach.partial.extend(partial);
        for ((name, arity), span) in found.left_out {
            let pred = program.declare(&name, arity, span);
            program[pred].hidden = true;
            program.reach.left_out.push(pred);
        }
        program.reach.endless = program.reach.endless.take().or(found.endless);
        program.reach.serves_any_need = found.serves_any_need;
    }

    /// Reads the same clauses again, with other questions.
    fn subquery(
        &self,
        sentences: &[Sentence],
        goal: &Term,
        evidence: &[Term],
        context: Context,
        outer: &[String],
    ) -> Result<BigRational> {
        let key = [goal].into_iter().chain(evidence).join(" ");
        if outer.contains(&key) || outer.len() >= limits::SUBQUERIES {
            let message = format!(
                "the probability of {} depends on itself, or on more than {} nested subqueries",
                goal.readable(&str::to_owned),
                limits::SUBQUERIES
            );
            return Err(Diagnostic::input(message, "break the recursion through this goal").at(goal.span));
        }
        let clauses = sentences.iter().filter(|sentence| sentence.term.question().is_none()).cloned();
        let asked = evidence.iter().map(|each| asking("evidence", each.clone())).chain([asking("query", goal.clone())]);
        let mut reader = Self { diagnostics: Vec::new(), unknown: Vec::new(), ..self.clone() };
        (reader.program.queries, reader.program.evidence) = Default::default();
        reader.setting.need = Need::Answers;
        let read = reader.elaborate(
            clauses.chain(asked.map(Sentence::made)).collect(),
            Vec::new(),
            context,
            &[outer, &[key]].concat(),
        );
        (context.probability)(read.map_err(|mut errors| errors.remove(0))?.0, context.limits)
    }
}
