//! Worlds of a population, one at a time, from the evaluators that need no ground program.

use std::ops::Range;

use fastrand::Rng;
use itertools::Itertools;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::local::{Layer, layers};
use super::source::{Probe, Source};
use super::tally::{Likelihoods, Tally};
use crate::base::diagnostic::Result;
use crate::base::limits::{self, Limits};
use crate::ground::structure::Side;
use crate::ground::world::{Domain, Draws, Element, Links, Schedule, SparseWorld, World, mix};
use crate::language::program::{Formula, Individual, Pred, Program, Tuple};
use crate::logic::egraph::Plan;

/// The steps for any world, for one tuple in a body on bit matrices, and for one byte of a sparse world.
const STEPS_PER_WORLD: f64 = 1_000.0;
const STEPS_PER_TUPLE: f64 = 0.04;
const STEPS_PER_BYTE: f64 = 0.15;
/// With fixed probabilities, lists of links beat matrices if at most this share of the pairs is linked.
const FEW_LINKS: f64 = 0.002;

type Literal = (Pred, SmallVec<[Element; 3]>, bool);

/// Whether an atom holds in some world, on one side.
type Lookup<'l> = &'l mut dyn FnMut(Pred, &[Element], Side) -> bool;

pub struct InWorlds<'a> {
    schedule: Schedule<'a>,
    domain: Domain,
    /// Whether worlds are lists of links, and not matrices.
    is_sparse: bool,
    lookups: FxHashMap<Pred, Formula>,
    layers: Vec<Layer>,
    probe: Probe<Literal>,
    bytes: f64,
    limits: Limits,
}

/// What decides the evaluator, beside the program's rules.
#[derive(Clone, Copy)]
pub struct Traits {
    /// Whether its probabilities came from the size.
    pub is_sized: bool,
    /// Whether arithmetic might fail. Only matrices have a value for that.
    pub may_fail: bool,
}

/// The tuples that the general clauses of a predicate range over, among so many individuals.
pub fn tuples_of(plan: &Plan, pred: Pred, individuals: usize) -> f64 {
    let arity = if plan[pred].general.is_false() { 0 } else { plan[pred].arity };
    let width = arity + usize::from(plan[pred].bodies().any(Formula::has_quantifier));
    (individuals as f64).powi(width.max(1) as i32)
}

/// About the steps for one world on bit matrices.
pub fn dense_cost(Schedule { program, plan, components, .. }: &Schedule, individuals: usize) -> f64 {
    let stored = |&pred: &Pred| {
        let Some((aggregate, _)) = program.counted(pred) else { return tuples_of(plan, pred, individuals) };
        // A recursion through an aggregate counts its tuples again in each round.
        let rounds = if plan.is_recursive(pred) { 16.0 } else { 1.0 };
        rounds * (individuals as f64).powi(plan[aggregate.member()].arity as i32)
    };
    components.iter().flatten().map(stored).sum::<f64>() * STEPS_PER_TUPLE
}

impl<'a> InWorlds<'a> {
    pub fn new(
        (program, plan): (&'a Program, &'a Plan),
        domain: Domain,
        probe: &Probe<(Pred, Tuple, bool)>,
        Traits { is_sized, may_fail }: Traits,
        limits: Limits,
    ) -> Result<Self> {
        let (schedule, size) = (Schedule::new(program, plan, &[]), domain.size());
        let pairs = program.choices.iter().filter(|choice| choice.arity == 2);
        let shares = pairs.map(|choice| Some(Links::chances(program, choice, size)?.iter().sum::<f64>())).collect_vec();
        let is_sparse = shares.iter().any(Option::is_some)
            && (is_sized || shares.iter().all(|share| share.is_some_and(|share| share <= FEW_LINKS)))
            && !may_fail
            && SparseWorld::suits(program, plan);
        let bytes = if is_sparse { SparseWorld::bytes(program, plan, size) } else { schedule.bytes(size) };
        Schedule::check_memory(bytes, &format!("one world of {size} individuals"), &limits)?;

        let layers = if may_fail { Vec::new() } else { layers(program, &domain, &probe.evidence, limits) };
        let inputs = layers.iter().flat_map(Layer::inputs).map(|(_, pred, _)| pred);
        let asked = probe.literals().map(|(pred, ..)| *pred).chain(inputs).unique();
        let lookups = asked.map(|pred| (pred, schedule.lookup(pred))).collect();
        let element = |each: &Individual| match *each {
            Individual::Named(constant) => domain.element(constant),
            Individual::Anonymous { population, number } => domain.members(population.into()).start + number as usize,
        };
        let probe = probe.map(|(pred, args, positive)| (*pred, args.iter().map(element).collect(), *positive));
        Ok(Self { schedule, domain, is_sparse, lookups, layers, probe, bytes, limits })
    }

    fn in_world<T>(&self, draws: Draws, read: impl FnOnce(Lookup) -> T) -> T {
        if self.is_sparse {
            let mut world = SparseWorld::new(self.schedule.program, self.schedule.plan, &self.domain, draws);
            return read(&mut |pred, tuple, _| world.holds(pred, tuple));
        }
        let mut world = World::new(&self.schedule, &self.domain, draws);
        world.solve();
        read(&mut |pred, tuple, side| world.contains(&self.lookups[&pred], tuple, side))
    }

    /// The coins of a world, given as much of the evidence as the layers weigh. `None` if that has no chance in it.
    fn weighed(&self, seed: u64) -> Option<(Draws, Vec<Likelihoods>)> {
        let (mut draws, mut all, rng) = (Draws::new(seed), Vec::new(), &mut Rng::with_seed(seed));
        for layer in &self.layers {
            let read = |holds: Lookup| layer.inputs().map(|(_, pred, args)| holds(pred, args, Side::Certain)).collect();
            let inputs = if layer.inputs().next().is_some() { self.in_world(draws.clone(), read) } else { Vec::new() };
            let (values, likelihoods) = layer.draw(rng, &inputs)?;
            layer.fix(self.schedule.program, values, &mut draws);
            all.extend(likelihoods);
        }
        Some((draws, all))
    }

    /// `None` if it is undefined.
    fn truth(&self, (pred, args, positive): &Literal, holds: Lookup) -> Option<bool> {
        let is_certain = holds(*pred, args, Side::Certain);
        let is_undefined =
            !is_certain && self.schedule.plan.is_three_valued(*pred) && holds(*pred, args, Side::Possible);
        (!is_undefined).then_some(is_certain == *positive)
    }

    fn measure(&self, holds: Lookup, likelihoods: &[Likelihoods], tally: &mut Tally) {
        let observed = self.probe.evidence.iter().map(|literal| self.truth(literal, holds));
        let observed = observed.take_while_inclusive(|truth| *truth != Some(false)).collect_vec();
        if !observed.contains(&Some(false)) {
            tally.undefined_evidence = tally.undefined_evidence.or(observed.iter().position(Option::is_none));
        }
        let is_accepted = observed.iter().all(|truth| *truth == Some(true));
        let world = (&tally.admit(1, is_accepted.into(), likelihoods), 0);
        for (measure, literals) in self.probe.measures.iter().enumerate().filter(|_| is_accepted) {
            let mut found = [0; 2];
            for truth in literals.iter().map(|literal| self.truth(literal, holds)).filter(|truth| *truth != Some(false))
            {
                found[usize::from(truth.is_none())] += 1;
            }
            tally.add(measure, world, found, literals.len());
            if self.probe.counts {
                tally.add_count(world, found[0]);
            }
        }
    }
}

impl Source for InWorlds<'_> {
    fn cost(&self) -> f64 {
        let dense = || dense_cost(&self.schedule, self.domain.size());
        let once = STEPS_PER_WORLD + if self.is_sparse { self.bytes * STEPS_PER_BYTE } else { dense() };
        let passes = 1 + self.layers.iter().filter(|layer| layer.inputs().next().is_some()).count();
        once * passes as f64 + self.probe.literals().count() as f64
    }

    fn most_threads(&self) -> usize {
        (self.limits.memory as f64 / self.bytes) as usize
    }

    fn stride(&self) -> usize {
        1
    }

    fn draw(&self, seed: u64, worlds: Range<usize>) -> Tally {
        let mut tally = Tally::new(self.probe.measures.len());
        for world in worlds {
            limits::deeper(|| match self.weighed(mix(seed, world as u64)) {
                Some((draws, likelihoods)) => {
                    self.in_world(draws, |holds| self.measure(holds, &likelihoods, &mut tally));
                }
                None => drop(tally.admit(1, 0, &[])),
            });
        }
        tally
    }
}
