//! Constants that the program cannot tell apart, so that one can stand for all.

use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::language::program::{Aggregate, Clause, Const, Formula, Operation, Pred, Program, Symbol};
use crate::logic::egraph::Plan;

/// Constants that occur only in listed facts with one argument are interchangeable when they
/// occur in the same ones.
#[derive(Clone, Debug, Default)]
pub struct Symmetry {
    /// Constants that stand for themselves.
    pub singles: Vec<Const>,
    /// Sets of two or more interchangeable constants. A dissolved class is left empty.
    pub classes: Vec<Vec<Const>>,
    places: FxHashMap<Const, (usize, usize)>,
    /// Constants that nothing tells from an anonymous individual.
    like_anonymous: FxHashSet<Const>,
    /// Whether some class is in no listed fact at all.
    pub has_blank_class: bool,
}

/// What sets a constant apart from an anonymous individual.
#[derive(PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Mark {
    Fact(Pred),
    /// The result of the arithmetic goal with this number, unless it fails.
    Goal(usize, Option<bool>),
    /// A listed fact with more arguments, of which the constant is the one that is missing.
    Row(Pred, Vec<Option<Const>>),
}

impl Symmetry {
    /// Arithmetic tells all constants apart here.
    pub fn new(program: &Program, plan: &Plan, named: &[Const]) -> Self {
        if plan.has_arithmetic { Self::none(named) } else { Self::of(program, plan, named, &FxHashSet::default()) }
    }

    /// A goal like `between(1,500,X)`, which has one variable, counts as a listed fact here. And the members of a
    /// population may also occur in facts such as `age(ann, old)`, where they are the only member.
    pub fn for_counting(program: &Program, plan: &Plan, named: &[Const]) -> Self {
        let members = program.populations.iter().flat_map(|&pred| plan[pred].table.rows().flatten());
        Self::of(program, plan, named, &members.copied().collect())
    }

    fn of(program: &Program, plan: &Plan, named: &[Const], members: &FxHashSet<Const>) -> Self {
        if named.is_empty() {
            return Self::none(named);
        }
        let mut special = FxHashSet::default();
        let mut facts = FxHashMap::<Const, Vec<Mark>>::default();
        let computing = plan.preds().filter(|_| plan.has_arithmetic).flat_map(|pred| plan[pred].bodies());
        let goals = computing.flat_map(Formula::atoms).map(|(atom, _)| atom);
        for (number, goal) in
            goals.filter(|goal| program.operands(goal).iter().any(|arg| arg.variable().is_some())).unique().enumerate()
        {
            let is_bound = |each: &Aggregate| each.bound.as_ref().is_some_and(|bound| bound.goal.symbol == goal.symbol);
            match goal.symbol {
                Symbol::Builtin(builtin)
                    if goal.variables().all_equal() && !program.aggregates.values().any(is_bound) =>
                {
                    let result = |constant: Option<Const>| {
                        let args = goal.args.iter().map(|arg| arg.constant().or(constant)).collect_vec();
                        program[builtin].holds(&args, &program.constants).ok()
                    };
                    let results = named.iter().map(|&constant| (constant, result(Some(constant))));
                    let usual = result(None);
                    for (constant, result) in results.filter(|&(_, result)| result != usual) {
                        facts.entry(constant).or_default().push(Mark::Goal(number, result));
                    }
                }
                Symbol::Builtin(builtin) if matches!(program[builtin].operation, Operation::Order(_)) => {
                    return Self::none(named);
                }
                _ if special.is_empty() => {
                    special.extend(named.iter().filter(|&&each| program.constants.number(each).is_some()));
                }
                _ => {}
            }
        }
        for pred in plan.preds() {
            let definition = &plan[pred];
            let heads = definition.table.rows().flatten().copied();
            if plan.is_listed(pred) && definition.arity == 1 {
                for constant in heads {
                    facts.entry(constant).or_default().push(Mark::Fact(pred));
                }
            } else if plan.is_listed(pred) && !members.is_empty() {
                for row in definition.table.rows() {
                    let own = row.iter().filter(|each| members.contains(each)).exactly_one().ok();
                    let others = row.iter().map(|each| (Some(each) != own).then_some(*each)).collect_vec();
                    special.extend(others.iter().flatten());
                    if let Some(&own) = own {
                        facts.entry(own).or_default().push(Mark::Row(pred, others));
                    }
                }
            } else {
                let args = definition.bodies().flat_map(|body| body.atoms()).flat_map(|(atom, _)| &atom.args);
                special.extend(heads.chain(args.filter_map(|arg| arg.constant())));
            }
        }
        // The plan can lose a constant that a clause of the output keeps.
        let derived = plan.planned.iter().filter(|&&pred| !plan.is_listed(pred));
        special.extend(derived.flat_map(|&pred| &program[pred].clauses).flat_map(Clause::constants));
        let mut symmetry = Self::default();
        for marks in facts.values_mut() {
            marks.sort_unstable();
        }
        let mut types = IndexMap::<&[Mark], Vec<Const>>::new();
        for &constant in named {
            if special.contains(&constant) {
                symmetry.singles.push(constant);
            } else {
                types.entry(facts.get(&constant).map_or(&[], Vec::as_slice)).or_default().push(constant);
            }
        }
        for (preds, members) in types {
            match preds {
                [] if program.populations.is_empty() => symmetry.like_anonymous.extend(members),
                [Mark::Fact(only)] if program.populations.contains(only) => symmetry.like_anonymous.extend(members),
                _ if members.len() == 1 => symmetry.singles.extend(members),
                _ => {
                    symmetry.has_blank_class |= preds.is_empty();
                    symmetry.places.extend(
                        members.iter().enumerate().map(|(rank, &member)| (member, (symmetry.classes.len(), rank))),
                    );
                    symmetry.classes.push(members);
                }
            }
        }
        symmetry.singles.sort_unstable();
        symmetry
    }

    /// Every constant stands for itself.
    pub fn none(named: &[Const]) -> Self {
        Self { singles: named.to_vec(), ..Self::default() }
    }

    pub fn is_like_anonymous(&self, constant: Const) -> bool {
        self.like_anonymous.contains(&constant)
    }

    /// The class of a constant, and its rank there.
    pub fn place(&self, constant: Const) -> Option<(usize, usize)> {
        self.places.get(&constant).copied()
    }

    /// Lets each member of a class stand for itself.
    pub fn dissolve(&mut self, class: usize) {
        for member in std::mem::take(&mut self.classes[class]) {
            self.places.remove(&member);
            self.singles.push(member);
        }
        self.singles.sort_unstable();
    }
}
