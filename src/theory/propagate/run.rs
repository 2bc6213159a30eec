//! Propagation on the given structure: the rules, then unfounded sets and aggregates, in turn.

use itertools::Itertools;

use super::Rules;
use super::aggregate::Instance;
use super::conflict::minimal;
use super::theory::{Outcome, Premise, Theory, Valued};
use crate::base::diagnostic::{Result, Span};
use crate::base::runtime;
use crate::ground::structure::Side;
use crate::ground::world::{Domain, Draws, Element, Schedule, World};
use crate::language::program::{Aggregate, Arg, Atom, Clause, Dependencies, Formula, Pred, Set};
use crate::logic::egraph::{Plan, Purpose};
use crate::logic::lfp::Equation;

/// Past so many tuples in one rule, a solver finds the same sooner.
const CHEAP_TUPLES: f64 = 2e5;

pub fn propagate(theory: &Theory) -> Result<Outcome> {
    theory.require_structure()?;
    if let Some(atoms) = fixed_point(theory, &theory.premises, |state| state.atoms(theory.visible()))? {
        return Ok(Outcome::Consistent(atoms));
    }
    let clash = minimal(&theory.premises, |premises| Ok(fixed_point(theory, premises, |_| Ok(()))?.is_none()))?;
    Ok(Outcome::Inconsistent(clash))
}

/// What propagation finds of the open atoms, if it is cheap and finds no clash.
pub fn bounds(theory: &Theory) -> Vec<Valued> {
    let sentences = theory.premises.iter().chain(&theory.fixed).flat_map(|&premise| theory.sentences(premise));
    let widest = sentences.map(|axiom| axiom.sentence.variables().into_iter().unique().count()).max().unwrap_or(0);
    let open = theory.visible().filter(|&pred| theory.program[pred].clauses.is_empty());
    let is_cheap = (theory.domain.len() as f64).powi(widest as i32) <= CHEAP_TUPLES;
    is_cheap
        .then(|| fixed_point(theory, &theory.premises, |state| state.atoms(open)).ok())
        .flatten()
        .flatten()
        .unwrap_or_default()
}

struct State<'a> {
    theory: &'a Theory,
    rules: &'a Rules,
    world: World<'a>,
}

/// Reads the most precise structure that the premises give, unless it is inconsistent.
fn fixed_point<T>(theory: &Theory, premises: &[Premise], read: impl FnOnce(&State) -> Result<T>) -> Result<Option<T>> {
    let mut rules = Rules::new(theory, premises)?;
    let founded = add_founded(theory, premises, &mut rules);
    // The parts can be told more later, so even one with facts alone must count as derived.
    let parts = rules.parts.values().flatten().copied().sorted().collect_vec();
    for &part in &parts {
        let arity = rules.program[part].arity;
        rules.program.add_clause(
            part,
            Clause::new(Arg::parameters(arity), Formula::FALSE, vec![String::new(); arity].into(), Span::default()),
        );
    }
    let roots = founded.iter().map(|&(_, founded)| founded).chain([rules.inconsistent]).collect_vec();
    let plan = Plan::new(&rules.program, &Dependencies::new(&rules.program), &roots, Purpose::Finite);
    let schedule = Schedule::new(&rules.program, &plan, &parts);
    let domain = Domain::new(theory.domain.clone(), [0]);
    Schedule::check_memory(
        schedule.bytes(domain.size()),
        &format!("propagation over {} constants", domain.size()),
        &theory.limits,
    )?;
    let mut state = State { theory, rules: &rules, world: World::new(&schedule, &domain, Draws::new(0)) };
    loop {
        runtime::checkpoint();
        for &(_, founded) in &founded {
            state.world.forget(founded);
        }
        state.world.solve();
        if state.world.contains(&schedule.lookup(rules.inconsistent), &[], Side::Certain) {
            return Ok(None);
        }
        let mut news = Vec::new();
        for &(pred, founded) in &founded {
            let lookup = schedule.lookup(founded);
            let unfounded = state
                .tuples(theory.program[pred].arity)
                .filter(|tuple| !state.is(pred, tuple, false) && !state.world.contains(&lookup, tuple, Side::Possible));
            news.extend(unfounded.map(|tuple| (pred, tuple, false)));
        }
        for aggregate in theory.program.aggregates.values() {
            state.aggregate(aggregate, &mut news)?;
        }
        let told = news
            .into_iter()
            .filter(|(pred, tuple, value)| state.world.assume(rules.parts[pred][usize::from(*value)], tuple));
        if told.count() == 0 {
            return read(&state).map(Some);
        }
    }
}

/// The well-founded propagator. For each recursively defined predicate, adds one that holds of the
/// atoms that could still be derived without circular reasoning. All its other atoms are false.
fn add_founded(theory: &Theory, premises: &[Premise], rules: &mut Rules) -> Vec<(Pred, Pred)> {
    let recursive =
        premises.iter().filter_map(|premise| if let Premise::Definition(pred) = premise { Some(*pred) } else { None });
    let recursive = recursive.filter(|&pred| theory.dependencies.is_recursive(pred));
    let founded = recursive
        .map(|pred| (pred, rules.program.declare_hidden("founded", theory.program[pred].arity, Span::default())))
        .collect_vec();
    for &(pred, own) in &founded {
        fn possible(formula: &Formula, literal: &impl Fn(&Atom, bool) -> Formula) -> Formula {
            formula.literal().map_or_else(
                || formula.map_children(|child| possible(child, literal)),
                |(atom, positive)| literal(atom, positive),
            )
        }
        let literal = |atom: &Atom, positive: bool| {
            let unrefuted = rules
                .certain(atom, !positive)
                .map_or_else(|| atom.clone().signed(positive), |refuted| refuted.signed(false));
            let on_cycle = |&&(other, _): &&(Pred, Pred)| {
                positive
                    && atom.pred() == Some(other)
                    && theory.dependencies.component(other) == theory.dependencies.component(pred)
            };
            let derivable =
                founded.iter().find(on_cycle).map(|&(_, founded)| Atom::new(founded, atom.args.clone()).into());
            Formula::and(derivable.into_iter().chain([unrefuted.into()]))
        };
        let Equation { body, names } = Equation::of(&theory.program, pred);
        let body = possible(&body.normal_form(true), &literal);
        rules.program.define(own);
        rules.add(&rules.program.head(own), body, &names);
    }
    founded
}

impl State<'_> {
    fn is(&self, pred: Pred, tuple: &[Element], value: bool) -> bool {
        self.world.is_stored(self.rules.parts[&pred][usize::from(value)], tuple)
    }

    fn value(&self, pred: Pred, tuple: &[Element]) -> Option<bool> {
        [true, false].into_iter().find(|&value| self.is(pred, tuple, value))
    }

    fn atoms(&self, preds: impl Iterator<Item = Pred>) -> Result<Vec<Valued>> {
        let mut atoms = Vec::new();
        for pred in preds {
            atoms.extend(self.theory.tuples(pred)?.map(|args| {
                let value =
                    self.value(pred, &args.iter().map(|&constant| self.world.domain.element(constant)).collect_vec());
                Valued { pred, args, value }
            }));
        }
        Ok(atoms)
    }

    fn tuples(&self, arity: usize) -> impl Iterator<Item = Vec<Element>> + use<> {
        std::iter::repeat_n(0..self.theory.domain.len(), arity).multi_cartesian_product()
    }

    /// Restores bounds consistency between each aggregate atom and the members of its set.
    fn aggregate(&self, aggregate: &Aggregate, news: &mut Vec<(Pred, Vec<Element>, bool)>) -> Result<()> {
        let program = &self.theory.program;
        let domain = &self.theory.domain;
        let arity = program[aggregate.holds].arity;
        for args in self.tuples(arity) {
            let required = self.value(aggregate.holds, &args);
            let members = |set: &Set| {
                let tuples = self.tuples(program[set.member].arity - arity).map(|rest| [&args[..], &rest].concat());
                tuples.filter(|tuple| !self.is(set.member, tuple, false)).collect_vec()
            };
            let members = aggregate.sets.iter().map(members).collect_vec();
            let weighed = |(&set, members): (&Set, &Vec<Vec<Element>>)| {
                let weigh = |tuple: &Vec<_>| {
                    Ok((
                        aggregate.weight(&program.constants, set, domain[tuple[arity]])?,
                        self.is(set.member, tuple, true),
                    ))
                };
                members.iter().map(weigh).collect::<Result<_>>()
            };
            let instance = aggregate
                .difference(&program.constants, &args.iter().map(|&element| domain[element]).collect_vec())
                .and_then(|difference| {
                    Ok(Instance {
                        aggregate,
                        difference,
                        sets: aggregate.sets.iter().zip(&members).map(weighed).try_collect()?,
                    })
                });
            let (excluded, forced) = match instance {
                Ok(instance) => instance.consequences(required),
                // The arguments range over all constants, and most such instances never matter.
                Err(_) if required.is_none() && arity > 0 => continue,
                Err(error) => return Err(error),
            };
            news.extend(excluded.into_iter().map(|value| (aggregate.holds, args.clone(), !value)));
            news.extend(
                forced
                    .into_iter()
                    .map(|([set, at], value)| (aggregate.sets[set].member, members[set][at].clone(), value)),
            );
        }
        Ok(())
    }
}
