//! A program in the form in which every evaluator runs it.

use std::ops::Index;

use rustc_hash::FxHashSet;

use super::definition::{Definition, Extension};
use super::planner::{Derivation, Planner};
use super::rules::Purpose;
use crate::base::diagnostic::Span;
use crate::language::program::{Clause, Components, Dependencies, Formula, Pred, Program, Symbol};

/// The definitions of some roots and of all they need. Parts are numbered after the predicates.
#[derive(Debug)]
pub struct Plan {
    definitions: Vec<Definition>,
    /// The program's predicates that have a definition here, lowest component first.
    pub planned: Vec<Pred>,
    pub components: Components,
    /// For each component, whether an atom could be undefined: through a negative cycle, or
    /// through arithmetic that fails.
    pub three_valued: Vec<bool>,
    /// Whether there is arithmetic, and whether it makes new numbers.
    pub has_arithmetic: bool,
    pub computes_numbers: bool,
    computing: FxHashSet<Pred>,
    /// How the e-graph rewrote each quantifier, if that was asked for.
    pub derivations: Vec<Derivation>,
}

impl Plan {
    pub fn new(program: &Program, dependencies: &Dependencies, roots: &[Pred], purpose: Purpose) -> Self {
        Self::build(Planner::new(program, dependencies, purpose, false), program, dependencies, roots)
    }

    /// A plan for the limit that keeps its derivations.
    pub fn explained(program: &Program, dependencies: &Dependencies, roots: &[Pred]) -> Self {
        Self::build(Planner::new(program, dependencies, Purpose::Limit, true), program, dependencies, roots)
    }

    fn build(planner: Planner, program: &Program, dependencies: &Dependencies, roots: &[Pred]) -> Self {
        let planned = dependencies.below(roots.iter().chain(&program.populations).copied());
        let (definitions, derivations) = planner.define(&planned);
        let atoms = |index: usize| definitions[index].bodies().filter(|body| !body.is_true()).flat_map(Formula::atoms);
        let edges: Vec<Vec<_>> = (0..definitions.len())
            .map(|index| atoms(index).filter_map(|(atom, positive)| Some((atom.pred()?.index(), positive))).collect())
            .collect();
        let components = Components::new(&edges);
        let mut three_valued = components.negative_cycle.clone();
        let mut computing = FxHashSet::default();
        let mut computes_numbers = false;
        for (component, members) in components.members.iter().enumerate() {
            for (member, (atom, _)) in members.iter().flat_map(|&member| atoms(member).map(move |atom| (member, atom)))
            {
                let arithmetic = match atom.symbol {
                    Symbol::Builtin(builtin) => {
                        computes_numbers |= program[builtin].generates();
                        true
                    }
                    Symbol::Outcome(choice, _) => program[choice].is_flexible(),
                    _ => false,
                };
                // A share that tends to its threshold is undefined, like arithmetic that fails.
                let arithmetic =
                    arithmetic || program.aggregates.get(&Pred::new(member)).is_some_and(|each| each.is_proportion());
                computing.extend(arithmetic.then_some(definitions[member].owner));
                three_valued[component] |=
                    arithmetic || atom.pred().is_some_and(|used| three_valued[components.of[used.index()]]);
            }
        }
        let has_arithmetic = !computing.is_empty();
        Self {
            definitions,
            planned,
            components,
            three_valued,
            has_arithmetic,
            computes_numbers,
            computing,
            derivations,
        }
    }

    pub fn preds(&self) -> impl ExactSizeIterator<Item = Pred> + use<> {
        (0..self.definitions.len()).map(Pred::new)
    }

    pub fn get(&self, pred: Pred) -> Option<&Definition> {
        self.definitions.get(pred.index())
    }

    pub fn component(&self, pred: Pred) -> usize {
        self.components.of[pred.index()]
    }

    pub fn is_recursive(&self, pred: Pred) -> bool {
        self.components.recursive[self.component(pred)]
    }

    pub fn is_three_valued(&self, pred: Pred) -> bool {
        self.three_valued[self.component(pred)]
    }

    /// Whether the clauses of `pred` itself have arithmetic.
    pub fn has_arithmetic_in(&self, pred: Pred) -> bool {
        self.computing.contains(&pred)
    }

    /// The clause that the body of a quantifier in this plan most likely comes from.
    pub fn rule_of(&self, program: &Program, body: &Formula) -> Span {
        fn has(formula: &Formula, body: &Formula) -> bool {
            std::ptr::eq(formula, body) || formula.children().iter().any(|child| has(child, body))
        }
        let part = self.definitions[program.pred_count()..].iter().find(|part| has(&part.general, body));
        let likeness = |clause: &&Clause| {
            let condition = clause.condition();
            let is_shared = |symbol: &Symbol| condition.atoms().any(|(atom, _)| atom.symbol == *symbol);
            let shared = body.atoms().map(|(atom, _)| atom.symbol).filter(is_shared).count();
            (!clause.is_determinate(), shared, clause.names.len())
        };
        let clauses = part.into_iter().flat_map(|part| &program[part.owner].clauses);
        clauses.max_by_key(likeness).map(|clause| clause.span).unwrap_or_default()
    }

    pub fn is_listed(&self, pred: Pred) -> bool {
        matches!(self[pred].extension, Extension::Listed(_))
    }
}

impl Index<Pred> for Plan {
    type Output = Definition;

    fn index(&self, pred: Pred) -> &Definition {
        &self.definitions[pred.index()]
    }
}
