//! The predicates of a program, and all else that it states.

use std::ops::{Index, IndexMut};
use std::sync::Arc;

use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::{
    Aggregate, Arg, Atom, Axiom, Builtin, BuiltinId, Choice, ChoiceId, Clause, Const, Constants, Equation, Evidence,
    Expression, Formula, Label, Manuscript, Names, Pred, Query, Reach, Signature, Symbol, Threshold, Utility,
    failed_arithmetic, value_at,
};
use crate::base::diagnostic::{Result, Span};
use crate::base::runtime;
use crate::language::syntax::quote;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// Occurs only in bodies: random, with an unknown probability.
    Open,
    Defined,
    /// Keeps its listed members and gains anonymous ones.
    Population(usize),
}

#[derive(Clone, Debug)]
pub struct Predicate {
    pub name: String,
    pub arity: usize,
    pub role: Role,
    /// Made by asym, so that users' text cannot refer to it.
    pub hidden: bool,
    /// Stands for a part of a body. A rewrite writes it into its callers, and never prints it.
    pub is_helper: bool,
    pub clauses: Vec<Clause>,
    /// The arguments that it only tests, so that in Prolog a caller must bind them.
    pub inputs: Vec<usize>,
    /// Two arguments whose order does not matter. An open predicate never holds where they are equal.
    pub unordered: Option<[usize; 2]>,
    /// What a predicate that asym made stands for, as the output says it.
    pub comment: Option<String>,
    /// Its first mention.
    pub span: Span,
}

/// A function-free program with its questions, whatever notation it was written in. Predicates, constants, choices
/// and built-ins are numbers into its tables. Those only grow, so a number keeps its meaning in a copy that a later
/// step changes.
#[derive(Clone, Debug, Default)]
pub struct Program {
    predicates: Vec<Predicate>,
    by_name: FxHashMap<(String, usize), Pred>,
    /// The greatest arity, and the next free number for each stem of a fresh name.
    widest: usize,
    numbered: FxHashMap<String, usize>,
    pub constants: Constants,
    pub choices: Vec<Choice>,
    pub builtins: Vec<Builtin>,
    pub populations: Vec<Pred>,
    /// The predicates that were declared random relations.
    pub random: Vec<Pred>,
    pub queries: Vec<Query>,
    pub evidence: Vec<Evidence>,
    pub axioms: Vec<Axiom>,
    /// If it was read to make decisions, the predicates that stand for `utility/2`. Its queries are about those.
    pub utilities: FxHashMap<Pred, Utility>,
    pub aggregates: IndexMap<Pred, Aggregate>,
    pub signatures: IndexMap<Pred, Signature>,
    /// Whether rounded probabilities stand in for sparse relations.
    pub is_sparse_limit: bool,
    /// What those probabilities solve, if the parameters are named, or why that cannot be written down.
    pub equations: Option<Result<Vec<Equation>>>,
    /// The predicates that such a limit leaves out, for none is known of them.
    pub without_limit: Vec<Pred>,
    pub manuscript: Arc<Manuscript>,
    pub reach: Reach,
    pub labels: FxHashMap<Pred, Label>,
}

impl Program {
    pub fn preds(&self) -> impl Iterator<Item = Pred> + Clone + use<> {
        (0..self.predicates.len()).map(Pred::new)
    }

    pub fn pred_count(&self) -> usize {
        self.predicates.len()
    }

    pub fn clause_count(&self) -> usize {
        self.predicates.iter().map(|predicate| predicate.clauses.len()).sum()
    }

    /// The number of arguments of each random event that the predicate is, or that one of its clauses has.
    pub fn random_arities(&self, pred: Pred) -> impl Iterator<Item = usize> {
        let choices = self[pred].clauses.iter().filter_map(|clause| Some(self[clause.choice()?].arity));
        choices.chain((self[pred].role == Role::Open).then_some(self[pred].arity))
    }

    pub fn find(&self, name: &str, arity: usize) -> Option<Pred> {
        self.by_name.get(&(name.to_owned(), arity)).copied()
    }

    /// The predicate `name/arity`, which is open until it gets a clause.
    pub fn declare(&mut self, name: &str, arity: usize, span: Span) -> Pred {
        runtime::checkpoint();
        let next = Pred::new(self.predicates.len());
        let pred = *self.by_name.entry((name.to_owned(), arity)).or_insert(next);
        if pred == next {
            self.push(name, arity, span, false);
        }
        pred
    }

    /// A new predicate that clashes with no other, whatever its name.
    pub fn declare_hidden(&mut self, name: &str, arity: usize, span: Span) -> Pred {
        self.push(name, arity, span, true)
    }

    pub fn declare_helper(&mut self, name: &str, arity: usize, span: Span) -> Pred {
        let pred = self.declare_hidden(name, arity, span);
        (self[pred].is_helper, self[pred].role) = (true, Role::Defined);
        pred
    }

    /// A new predicate called `stem`, with a number if that name is taken at any arity.
    pub fn declare_fresh(&mut self, stem: &str, arity: usize) -> Pred {
        let taken = |name: &String| (0..=self.widest).any(|arity| self.find(name, arity).is_some());
        let first = self.numbered.get(stem).copied().unwrap_or(1);
        let named = |n: usize| if n == 1 { stem.to_owned() } else { format!("{stem}_{n}") };
        let number = (first..).find(|&n| !taken(&named(n))).unwrap_or(first);
        self.numbered.insert(stem.to_owned(), number + 1);
        self.declare(&named(number), arity, Span::default())
    }

    /// Gives a hidden predicate the name that `declare_fresh` would.
    pub fn rename(&mut self, pred: Pred, stem: &str) {
        let fresh = self.declare_fresh(stem, self[pred].arity);
        self[pred].name = self[fresh].name.clone();
    }

    fn push(&mut self, name: &str, arity: usize, span: Span, hidden: bool) -> Pred {
        self.widest = self.widest.max(arity);
        self.predicates.push(Predicate {
            name: name.to_owned(),
            arity,
            role: Role::Open,
            hidden,
            is_helper: false,
            clauses: Vec::new(),
            inputs: Vec::new(),
            unordered: None,
            comment: None,
            span,
        });
        Pred::new(self.predicates.len() - 1)
    }

    /// A start for reading a second program, with the same constants but predicates of its own.
    pub fn for_reading_beside(&self) -> Self {
        Self { by_name: FxHashMap::default(), populations: Vec::new(), ..self.clone() }
    }

    /// Closes the predicate: it now holds just where its clauses say.
    pub fn define(&mut self, pred: Pred) {
        if self[pred].role == Role::Open {
            self[pred].role = Role::Defined;
        }
    }

    pub fn add_clause(&mut self, pred: Pred, clause: Clause) {
        runtime::checkpoint();
        self.define(pred);
        self[pred].clauses.push(clause);
    }

    /// Lets a count or a proportion with a threshold define its predicate. The `names` are those of a counted tuple.
    pub fn set_aggregate(&mut self, aggregate: Aggregate, names: Names) {
        let holds = aggregate.holds;
        let bodies = [Formula::and(aggregate.atoms.iter().rev().cloned())].into_iter();
        let bodies = bodies.chain(aggregate.bound.iter().map(|bound| bound.goal.clone().into()));
        self.define(holds);
        self[holds].clauses = bodies
            .map(|body| Clause::new(Arg::parameters(self[holds].arity), body, names.clone(), aggregate.span))
            .collect();
        self.aggregates.insert(holds, aggregate);
    }

    pub fn add_builtin(&mut self, builtin: Builtin) -> Symbol {
        self.builtins.push(builtin);
        Symbol::Builtin(BuiltinId::new(self.builtins.len() - 1))
    }

    /// The predicates that the user defined, in the order of their first clauses.
    pub fn defined(&self) -> Vec<Pred> {
        let mut preds: Vec<_> = self.preds().filter(|&p| self[p].role != Role::Open && !self[p].hidden).collect();
        preds.sort_by_key(|&p| self[p].clauses.first().map_or(self[p].span, |clause| clause.span).start);
        preds
    }

    /// The atom of `pred` over the first variables.
    pub fn head(&self, pred: Pred) -> Atom {
        Atom::new(pred, Arg::parameters(self[pred].arity))
    }

    /// Without declared populations, all anonymous individuals form one.
    pub fn population_count(&self) -> usize {
        self.populations.len().max(1)
    }

    /// The atoms of the queries, and then those of the evidence.
    pub fn questioned(&self) -> impl Iterator<Item = &Atom> {
        let queries = self.queries.iter().map(|query| &query.literal.atom);
        queries.chain(self.evidence.iter().map(|evidence| &evidence.literal.atom))
    }

    /// Their predicates, and those in the conditions of the queries.
    pub fn asked_about(&self) -> Vec<Pred> {
        let conditions = self.queries.iter().flat_map(|query| query.condition.preds());
        self.questioned().filter_map(Atom::pred).chain(conditions).collect()
    }

    /// Whether the predicate is a population, or is given by certain ground facts alone.
    pub fn is_listed(&self, pred: Pred) -> bool {
        self[pred].role != Role::Open && self[pred].clauses.iter().all(Clause::is_listed_fact)
    }

    /// Whether the choice stands for a decision, so that its probabilities mean nothing.
    pub fn is_decision(&self, choice: &Choice) -> bool {
        choice.places.first().is_some_and(|place| self.manuscript.decisions.contains(place))
    }

    /// The two arguments of a symbol whose order does not matter.
    pub fn unordered(&self, symbol: Symbol) -> Option<[usize; 2]> {
        match symbol {
            Symbol::Pred(pred) => self.predicates.get(pred.index())?.unordered,
            Symbol::Outcome(choice, _) => self[choice].unordered,
            _ => None,
        }
    }

    /// The arguments of an atom that a built-in or a probability computes with.
    pub fn operands(&self, atom: &Atom) -> Vec<Arg> {
        let argument =
            |part: &Expression| if let Expression::Argument(at) = part { Some(atom.args[*at]) } else { None };
        match atom.symbol {
            Symbol::Builtin(_) => atom.args.clone(),
            Symbol::Outcome(choice, _) if self[choice].is_flexible() => {
                self[choice].weights.iter().flat_map(Expression::parts).filter_map(argument).collect()
            }
            _ => Vec::new(),
        }
    }

    /// The named individuals in ascending order: the written constants, and the numbers that rules compute.
    pub fn named_individuals(&self) -> Result<Vec<Const>> {
        self.reach.endless.clone().map_or_else(|| Ok(self.constants.domain()), Err)
    }

    /// Refuses to describe all predicates if some could not be listed, and no query says which atoms matter.
    pub fn require_queries_or_an_end(&self) -> Result<()> {
        self.reach.endless.clone().filter(|_| self.queries.is_empty()).map_or(Ok(()), Err)
    }

    pub fn depends_on_size(&self) -> bool {
        self.choices.iter().any(Choice::depends_on_size) || self.sized_bounds().next().is_some()
    }

    /// The counts and proportions whose bounds mention a size.
    pub fn sized_bounds(&self) -> impl Iterator<Item = &Aggregate> {
        let is_sized = |(_, value): (_, &Expression)| value.sizes().next().is_some();
        self.aggregates.values().filter(move |each| each.bound_in(&self.builtins).is_some_and(is_sized))
    }

    /// The number of the population with this name, and how many named members it has.
    pub fn population(&self, name: &str) -> Option<(usize, usize)> {
        let (number, &pred) = self.populations.iter().find_position(|&&pred| self[pred].name == name)?;
        Some((number, self[pred].clauses.iter().map(|clause| &clause.head).unique().count()))
    }

    /// The query for every instance of a predicate.
    pub fn query_all(&self, pred: Pred) -> Query {
        let names = vec![String::new(); self[pred].arity].into();
        Query {
            literal: self.head(pred).signed(true),
            condition: Formula::TRUE,
            names,
            span: self[pred].span,
            as_written: false,
        }
    }

    /// The aggregate that defines a predicate, if it is a count or a proportion with a threshold.
    pub fn counted(&self, pred: Pred) -> Option<(&Aggregate, Threshold)> {
        self.aggregates.get(&pred).and_then(|aggregate| Some((aggregate, aggregate.threshold?)))
    }

    /// The threshold of such an aggregate at some arguments, of which an anonymous one is `None`.
    pub fn threshold_at(&self, aggregate: &Aggregate, fixed: Threshold, args: &[Option<Const>]) -> Result<Threshold> {
        let Some((bound, (_, value))) = aggregate.bound.as_ref().zip(aggregate.bound_in(&self.builtins)) else {
            return Ok(fixed);
        };
        let operands = bound.goal.args.iter().map(|arg| arg.variable().map_or(arg.constant(), |var| args[var.index()]));
        let value = value_at(value, &operands.collect_vec(), &self.constants, aggregate.span)?.value();
        Threshold::of(&value, aggregate.is_proportion(), bound.is_strict)
            .ok_or_else(|| failed_arithmetic("the threshold has more than 18 digits", aggregate.span))
    }

    /// The name of a predicate, with quotes if it needs them or the user gave it some.
    pub fn spelling(&self, pred: Pred) -> String {
        self.constants.spellings.apply(&quote(&self[pred].name)).into_owned()
    }

    /// `name/arity`, as messages write it.
    pub fn indicator(&self, pred: Pred) -> String {
        format!("{}/{}", quote(&self[pred].name), self[pred].arity)
    }
}

impl Index<Pred> for Program {
    type Output = Predicate;

    fn index(&self, pred: Pred) -> &Predicate {
        &self.predicates[pred.index()]
    }
}

impl IndexMut<Pred> for Program {
    fn index_mut(&mut self, pred: Pred) -> &mut Predicate {
        &mut self.predicates[pred.index()]
    }
}

impl Index<ChoiceId> for Program {
    type Output = Choice;

    fn index(&self, choice: ChoiceId) -> &Choice {
        &self.choices[choice.index()]
    }
}

impl Index<BuiltinId> for Program {
    type Output = Builtin;

    fn index(&self, builtin: BuiltinId) -> &Builtin {
        &self.builtins[builtin.index()]
    }
}
