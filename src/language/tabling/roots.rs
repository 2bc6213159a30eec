//! Where the search starts: at the questions, and where it can at each predicate's most general call.

use std::rc::Rc;

use indexmap::IndexSet;
use itertools::Itertools;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::Need;
use super::budget::{Halt, Step};
use super::call_graph::{Calls, ranges_over_the_domain};
use super::calls::{forget, table_for};
use super::convert::shown;
use super::derivation::{Derivation, Flaw, Goal};
use super::fragment::{Fragment, Meaning};
use super::outcome::{loose_part, too_general};
use super::rules::{Rule, indicator, quantifies};
use super::solver::Solver;
use super::tables::Standing;
use super::terms::{Id, Name, Node};
use crate::base::diagnostic::{Diagnostic, Result};
use crate::language::syntax::Term;

/// Beside questions, a call that nobody asked for gets this share of the budget, or if it involves terms
/// this many calls and answers.
const SPARE_SHARE: usize = 8;
const SPARE_WITH_TERMS: usize = 2_000;

#[derive(Default)]
pub struct Exploration {
    pub has_queries: bool,
    /// For each question that must be replaced, its canonical tuples of a goal and a condition or a value.
    pub questions: FxHashMap<usize, IndexSet<Id, FxBuildHasher>>,
    /// The questions and axioms whose needs are met, as rules.
    pub asked: Vec<usize>,
    /// Whether some question computes with a variable that nothing binds, which is then left to the engine.
    pub is_flawed: bool,
    /// The function-free predicates that compute too many numbers to list, with the first error.
    pub endless: Vec<usize>,
    pub cause: Option<Diagnostic>,
}

pub fn explore(solver: &mut Solver, calls: &Calls, sentences: &[&Term], hints: usize) -> Result<Exploration> {
    let attempt = |solver: &mut Solver| {
        let mut explorer = Explorer { solver, calls, found: Exploration::default() };
        match explorer.all(sentences, sentences.len() - hints) {
            Err(Halt::Error(error)) => Err(*error),
            _ => Ok(explorer.found),
        }
    };
    let first = attempt(solver)?;
    if !first.is_flawed || solver.rules.all.iter().all(|rule| rule.fragment != Fragment::Generates) {
        return Ok(first);
    }
    let rules = solver.rules.all.clone();
    // Computed numbers are not tried, or else `S is T + 1` would never end.
    let written = rules[..sentences.len()].iter().flat_map(|rule| constants(solver, rule)).unique().collect_vec();
    solver.trials = written.into_iter().filter(|&term| matches!(solver.terms.node(term), Node::Number(_))).collect();
    forget(solver, 0);
    attempt(solver)
}

/// The ground arguments of a rule's atoms and equations.
pub fn constants(solver: &mut Solver, rule: &Rule) -> Vec<Id> {
    let mut formulas = rule.heads.iter().map(|head| head.atom).chain([rule.body]).collect_vec();
    let mut found = Vec::new();
    while let Some(formula) = formulas.pop() {
        let arguments = solver.terms.arguments(formula);
        match solver.rules.meaning(&solver.terms, formula) {
            Some(Meaning::Builtin(builtin)) if builtin.is_connective() => {
                formulas.extend(arguments.into_iter().filter(|&part| !quantifies(&solver.terms, part)));
            }
            Some(Meaning::Builtin(builtin)) => found.extend(builtin.individuals(&arguments)),
            _ => found.extend(arguments),
        }
    }
    found.retain(|&term| solver.terms.is_ground(term));
    found
}

struct Explorer<'s, 'a> {
    solver: &'s mut Solver<'a>,
    calls: &'s Calls,
    found: Exploration,
}

impl Explorer<'_, '_> {
    fn all(&mut self, sentences: &[&Term], first_hint: usize) -> Step {
        let (calls, ground) = (self.calls, self.solver.rules.vocabulary.setting.limits.ground);
        self.solver.budget.allow(&mut self.solver.terms, ground);
        for predicate in calls.order.iter().copied().filter(|&each| calls.own[each] == Fragment::Structured) {
            if self.solver.rules.predicates[predicate].is_population {
                self.population(predicate)?;
            }
        }
        let has_only_lists = self.has_only_lists(ground / SPARE_SHARE);
        self.solver.budget.allow(&mut self.solver.terms, ground);
        for (number, sentence) in sentences.iter().enumerate().take(first_hint) {
            let rule = self.solver.rules.all[number].clone();
            let is_query = sentence.neck().0.signature() == Some(("query", 1));
            self.found.has_queries |= is_query;
            if !rule.is_clause && has_only_lists {
                self.found.asked.push(number);
            } else if !rule.is_clause {
                self.question(&rule, is_query)?;
            }
        }
        let has_terms = |each: &usize| calls.below[*each] == Fragment::Structured;
        let unasked = calls.order.iter().copied().filter(|_| !self.found.has_queries).filter(has_terms).collect_vec();
        for &predicate in unasked.iter().filter(|&&each| calls.is_top[each]) {
            let flaw = self.general(predicate)?;
            self.judge(flaw.as_ref(), false)?;
        }
        for number in first_hint..sentences.len() {
            let (rule, was_flawed) = (self.solver.rules.all[number].clone(), self.found.is_flawed);
            drop(self.spare(ground / SPARE_SHARE, |explorer| explorer.question(&rule, true)));
            self.found.is_flawed = was_flawed;
        }
        for predicate in unasked {
            drop(self.spare(SPARE_WITH_TERMS.min(ground), |explorer| {
                explorer.general(predicate)?.map_or(Ok(()), |flaw| Err(flaw.error.clone().into()))
            }));
        }
        let need = self.solver.rules.vocabulary.setting.need;
        match need {
            _ if need == Need::Domain || !self.found.has_queries => self.function_free(ground),
            Need::Answers if !self.found.is_flawed && !ranges_over_the_domain(self.solver) => {}
            _ => self.function_free(ground / SPARE_SHARE),
        }
        Ok(())
    }

    /// Whether all that is not plain is a short list, like `person(X) :- between(1,500,X)`, and is now known.
    /// The questions then need no search, which would list every pair of people.
    fn has_only_lists(&mut self, budget: usize) -> bool {
        let (calls, rules) = (self.calls, &self.solver.rules);
        let others = calls.order.iter().copied().filter(|&each| !rules.predicates[each].is_population);
        let lists = others.filter(|&each| calls.own[each] > Fragment::Plain).collect_vec();
        let is_flawless =
            |explorer: &mut Self, list| explorer.general(list)?.map_or(Ok(()), |flaw| Err(flaw.error.clone().into()));
        rules.all.iter().all(|rule| rule.is_clause || rule.fragment == Fragment::Plain)
            && lists.iter().all(|&each| calls.own[each] == Fragment::Generates && calls.callees[each].is_empty())
            && self.spare(budget, |explorer| lists.iter().try_for_each(|&list| is_flawless(explorer, list))).is_ok()
    }

    /// Finds the numbers that function-free predicates compute, so that these do not depend on the queries.
    fn function_free(&mut self, mut budget: usize) {
        let calls = self.calls;
        let mut is_whole = vec![true; calls.own.len()];
        for predicate in calls.order.iter().copied().filter(|&each| calls.below[each] < Fragment::Structured) {
            // Recursion may lead to a predicate that comes later in the order.
            let is_recursive =
                self.solver.rules.predicates[predicate].is_recursive && calls.below[predicate] > Fragment::Plain;
            let rests_on_whole = !is_recursive && calls.callees[predicate].iter().all(|&callee| is_whole[callee]);
            if calls.own[predicate] == Fragment::Plain && rests_on_whole {
                continue;
            }
            let outcome = self.spare(budget, |explorer| explorer.general(predicate));
            is_whole[predicate] = matches!(outcome, Ok(None));
            match outcome {
                Ok(flaw) => {
                    self.found.is_flawed |= flaw.is_some() && calls.is_top[predicate] && !self.found.has_queries;
                }
                Err(error) if calls.below[predicate] == Fragment::Generates => {
                    self.found.endless.push(predicate);
                    self.found.cause.get_or_insert(error);
                    budget = budget.min(SPARE_WITH_TERMS.max(budget / 2));
                }
                Err(_) => {}
            }
        }
    }

    /// Runs a search on a budget of its own, and takes back all that it did if it fails.
    fn spare<T>(&mut self, budget: usize, search: impl FnOnce(&mut Self) -> Step<T>) -> Result<T> {
        let (tables, numbers) = (self.solver.tables.len(), self.solver.numbers.len());
        self.solver.budget.allow(&mut self.solver.terms, budget);
        search(self).map_err(|halt| {
            forget(self.solver, tables);
            self.solver.numbers.truncate(numbers);
            match halt {
                Halt::Error(error) => *error,
                Halt::Enough => unreachable!("only a search of its own ends early"),
            }
        })
    }

    /// The table of a predicate's call for someone in each place.
    fn general_table(&mut self, predicate: usize) -> Step<usize> {
        let solver = &mut *self.solver;
        let ((name, arity), span) =
            (solver.rules.predicates.keys()[predicate], solver.rules.predicates[predicate].span());
        let arguments = (0..arity).map(|slot| solver.terms.variable(slot, true)).collect_vec();
        let call = solver.terms.compound(name, arguments);
        table_for(solver, call, span)
    }

    /// Solves that call, and returns its worst flaw.
    fn general(&mut self, predicate: usize) -> Step<Option<Rc<Flaw>>> {
        let table = self.general_table(predicate)?;
        Ok(self.solver.tables[table]
            .answers
            .values()
            .filter_map(|answer| answer.flaw())
            .min_by_key(|flaw| !flaw.is_fatal)
            .cloned())
    }

    fn judge(&mut self, flaw: Option<&Rc<Flaw>>, is_fatal: bool) -> Step {
        self.found.is_flawed |= flaw.is_some();
        flaw.filter(|flaw| flaw.is_fatal || is_fatal).map_or(Ok(()), |flaw| Err(flaw.error.clone().into()))
    }

    /// The rules of a population must come to a list of its named members.
    fn population(&mut self, predicate: usize) -> Step {
        let table = self.general_table(predicate)?;
        let solver = &*self.solver;
        let mut answers = solver.tables[table].answers.values();
        if answers.all(|answer| matches!(answer.standing, Standing::Certain) && solver.terms.is_ground(answer.head)) {
            return Ok(());
        }
        let (&functor, clauses) = solver.rules.predicates.get_index(predicate).expect("it has a number");
        let rule = clauses.clauses.iter().map(|(rule, _)| rule).find(|rule| rule.fragment == Fragment::Structured);
        let name = indicator(&solver.terms, functor);
        let message = format!("the rules of the population {name} do not give it certain, named members");
        let help = "derive its members from listed facts, or make the predicate in the body the population";
        Err(Diagnostic::input(message, help).at(rule.map_or(clauses.span(), |rule| rule.span)).into())
    }

    fn question(&mut self, rule: &Rc<Rule>, is_query: bool) -> Step {
        let is_structured = rule.fragment == Fragment::Structured;
        let mut flaws = Vec::new();
        let mut instances = IndexSet::default();
        if rule.fragment > Fragment::Plain
            || self.calls.of_rule[rule.number].iter().any(|&each| self.calls.below[each] > Fragment::Plain)
        {
            let atom = rule.heads.first().map_or(Id::TRUE, |head| head.atom);
            for body in self.conditions(rule) {
                let mut derivation = Derivation::new(rule, atom, false);
                self.solver.solve_after(&[Goal::new(body)], &mut derivation, &mut |solver, derivation| {
                    solver.numbers.extend(&derivation.numbers);
                    flaws.extend(derivation.flaw.clone());
                    if is_structured && derivation.flaw.is_none() {
                        instances.extend(settled(solver, derivation, is_query)?);
                    }
                    solver.solve_after(&[Goal::new(atom)], derivation, &mut |solver, derivation| {
                        flaws.extend(derivation.flaw.clone().filter(|flaw| flaws.is_empty() || flaw.is_fatal));
                        if is_structured && is_query && derivation.flaw.is_none() {
                            instances.insert(answered(solver, derivation)?);
                        }
                        Ok(())
                    })
                })?;
            }
        }
        flaws.iter().try_for_each(|flaw| self.judge(Some(flaw), is_structured))?;
        self.found.questions.extend(is_structured.then_some((rule.number, instances)));
        self.found.asked.push(rule.number);
        Ok(())
    }

    /// The body of a question, or an axiom and the goals of its aggregates.
    fn conditions(&self, rule: &Rule) -> Vec<Id> {
        let terms = &self.solver.terms;
        let of_aggregate = |term| match terms.functor(term)? {
            (name, &[list, goal]) if ["card", "sum", "prod", "min", "max"].contains(&terms.text(name)) => {
                quantifies(terms, list).then_some(goal)
            }
            (name, &[list, condition, _]) if terms.text(name) == "proportion" => {
                quantifies(terms, list).then_some(condition)
            }
            _ => None,
        };
        let inside = terms.subterms(rule.heads.is_empty().then_some(rule.body)).filter_map(of_aggregate);
        [rule.body].into_iter().chain(inside).collect()
    }
}

/// The instance of a question that its body alone has made ground. It is asked even if it cannot hold.
fn settled(solver: &mut Solver, derivation: &Derivation, is_query: bool) -> Step<Option<Id>> {
    let rule = &derivation.rule;
    let [atom, value] = [0, 1].map(|at| {
        derivation.bindings.resolve(&mut solver.terms, rule.heads.get(at).map_or(Id::TRUE, |head| head.atom))
    });
    let refused = |message: String, help| Err(Diagnostic::input(message, help).at(rule.span).into());
    match solver.rules.meaning(&solver.terms, atom) {
        Some(Meaning::Defined | Meaning::Open) if is_query => {
            Ok(solver.terms.is_ground(atom).then(|| solver.terms.compound(Name::TUPLE, [atom, Id::TRUE])))
        }
        Some(Meaning::Defined | Meaning::Open) if derivation.residue.is_empty() => {
            Ok(Some(solver.terms.compound(Name::TUPLE, [atom, value])))
        }
        Some(Meaning::Defined | Meaning::Open) => refused(
            "the body of this evidence is random, or holds of anonymous individuals".into(),
            "use listed facts there, or state the whole condition as a formula inside `evidence(...)`",
        ),
        _ => refused(
            format!("this question comes to {}, which is no atom of the program", shown(&solver.terms, atom)),
            "write the formula in the question itself, or give it a predicate of its own",
        ),
    }
}

/// The instance of a query that an answer gives. One with variables keeps its condition.
fn answered(solver: &mut Solver, derivation: &Derivation) -> Step<Id> {
    let residue = solver.terms.junction(Name::AND, derivation.residue.iter().copied());
    let [atom, residue] = [derivation.head, residue].map(|term| derivation.bindings.resolve(&mut solver.terms, term));
    let condition = if solver.terms.is_ground(atom) || derivation.rule.body == Id::TRUE { Id::TRUE } else { residue };
    if let Some(term) = loose_part(solver, atom).or_else(|| loose_part(solver, condition)) {
        return Err(too_general(solver, term).at(derivation.rule.span).into());
    }
    let both = solver.terms.compound(Name::TUPLE, [atom, condition]);
    Ok(solver.terms.canonical(both).0)
}
