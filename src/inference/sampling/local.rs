//! Weighs evidence in a population that is too large to ground.
//!
//! A test such as `0.9::positive(X) :- ill(X)` is about one named individual, even if `ill/1` depends on everybody. So
//! only the test is grounded, with `ill(ann)` as an input that is looked up in the world. Its coins are drawn given the
//! observation, and then fixed in that world. An observation below such an input is weighed first, in a layer of its own.

use fastrand::Rng;
use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::coins::Coins;
use super::network::Values;
use super::tally::{Lanes, Likelihoods};
use super::weighing::Weighing;
use crate::base::limits::Limits;
use crate::ground::propositional::ground;
use crate::ground::structure::{Source, Structure};
use crate::ground::world::{Domain, Draws, Element};
use crate::language::program::{Clause, Confined, Dependencies, Pred, Program, Role, Tuple};
use crate::logic::egraph::{Plan, Purpose};

/// Some observations as a small ground program. No input depends on any of its choices.
pub struct Layer {
    coins: Coins,
    weighing: Weighing,
    /// Each with its first coin, and its arguments.
    events: Vec<(usize, Source, Vec<Element>)>,
}

/// The layers of the evidence, lowest first. An observation whose own rules range over a population is in none.
pub fn layers(program: &Program, domain: &Domain, evidence: &[(Pred, Tuple, bool)], limits: Limits) -> Vec<Layer> {
    if evidence.is_empty() {
        return Vec::new();
    }
    let dependencies = &Dependencies::new(program);
    let confined = Confined::new(program, dependencies);
    let wide = &program.preds().filter(|&pred| !confined.is_narrow(pred)).collect();
    let shared = |roots: &[Pred]| shared_below(program, dependencies, wide, roots);
    let observed = evidence.iter().map(|(pred, ..)| *pred).unique();
    let is_local = |&pred: &Pred| dependencies.negative_cycle_below(pred).is_none() && !shared(&[pred]).contains(&pred);
    let (mut roots, mut layers) = (observed.filter(is_local).collect_vec(), Vec::new());
    let random = dependencies
        .above(wide.iter().copied().chain(program.preds().filter(|&pred| choices(program, pred).next().is_some())));
    loop {
        let inputs = shared(&roots);
        let (lower, own): (Vec<_>, Vec<_>) = roots.into_iter().partition(|root| inputs.contains(root));
        if own.is_empty() {
            return layers.into_iter().rev().collect();
        }
        let mut local = program.clone();
        for &input in inputs.intersection(&random) {
            (local[input].role, local[input].clauses, local[input].unordered) = (Role::Open, Vec::new(), None);
            local.aggregates.shift_remove(&input);
        }
        let observations = evidence.iter().filter(|(pred, ..)| own.contains(pred)).collect_vec();
        layers.extend(Layer::new(&local, domain, (&own, &observations), limits));
        roots = lower;
    }
}

fn choices(program: &Program, pred: Pred) -> impl Iterator<Item = usize> {
    let own = |clause: &Clause| clause.condition().atoms().filter_map(|(atom, _)| atom.choice()).collect_vec();
    program[pred].clauses.iter().flat_map(own).map(|choice| choice.index())
}

/// What the `wide` predicates below the roots depend on, and all that shares a choice with that. They are those whose
/// rules range over a population.
fn shared_below(
    program: &Program,
    dependencies: &Dependencies,
    wide: &FxHashSet<Pred>,
    roots: &[Pred],
) -> FxHashSet<Pred> {
    let cone = dependencies.below(roots.iter().copied());
    let mut shared = dependencies.below(cone.iter().copied().filter(|pred| wide.contains(pred)));
    loop {
        let taken: FxHashSet<_> = shared.iter().flat_map(|&pred| choices(program, pred)).collect();
        let siblings = cone.iter().copied().filter(|&pred| choices(program, pred).any(|own| taken.contains(&own)));
        let more = dependencies.below(shared.iter().copied().chain(siblings));
        if more.len() == shared.len() {
            return more.into_iter().collect();
        }
        shared = more;
    }
}

impl Layer {
    /// `None` if there is nothing to weigh, or no small ground program. The observations are then only checked.
    fn new(
        program: &Program,
        domain: &Domain,
        (roots, observations): (&[Pred], &[&(Pred, Tuple, bool)]),
        limits: Limits,
    ) -> Option<Self> {
        let plan = Plan::new(program, &Dependencies::new(program), roots, Purpose::Finite);
        let goals = observations.iter().map(|(pred, args, _)| (*pred, args.clone())).collect_vec();
        let ground = ground(&mut Structure::new(program, &plan, limits), None, &goals).ok()??;
        let evidence = ground.goals.iter().zip(observations).map(|(goal, (.., value))| goal.clone().signed(*value));
        let coins = Coins::new(&ground);
        let weighing = Weighing::new(&ground, &coins, &evidence.collect_vec()).ok().filter(|own| !own.is_idle())?;
        let events = ground.tosses.iter().enumerate().filter(|(_, toss)| toss.position == 0).map(|(coin, toss)| {
            let args = toss.event.args.iter().map(|arg| domain.position(arg.constant()?)).collect::<Option<_>>()?;
            Some((coin, toss.event.source, args))
        });
        Some(Self { events: events.collect::<Option<_>>()?, coins, weighing })
    }

    pub fn inputs(&self) -> impl Iterator<Item = (usize, Pred, &[Element])> {
        self.events.iter().filter_map(|(coin, source, args)| match source {
            Source::Open(pred) => Some((*coin, *pred, &args[..])),
            Source::Choice(_) => None,
        })
    }

    /// Draws the coins, in the first of 64 lanes. `inputs` has the value of each input.
    pub fn draw(&self, rng: &mut Rng, inputs: &[bool]) -> Option<(Values, Vec<Likelihoods>)> {
        let (mut values, mut lanes) = (self.weighing.network.values(0), 1);
        self.coins.draw(rng, values.outcomes());
        for ((coin, ..), &value) in self.inputs().zip(inputs) {
            values.outcomes()[coin] = [Lanes::from(value), !Lanes::from(value)];
        }
        let likelihoods = self.weighing.weigh(&self.coins, rng, &mut values, &mut lanes);
        (lanes != 0).then_some((values, likelihoods))
    }

    /// Makes a world take over the coins that were drawn.
    pub fn fix(&self, program: &Program, mut values: Values, draws: &mut Draws) {
        for (first, source, args) in &self.events {
            if let Source::Choice(choice) = *source {
                let head = self.coins.event(*first).position(|coin| values.outcomes()[coin][0] & 1 == 1);
                draws.fix(program, choice, args, head.map(|head| head as u32));
            }
        }
    }
}
