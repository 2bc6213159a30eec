//! Estimates from random worlds.

use std::sync::atomic::{AtomicUsize, Ordering};

use super::interval::Estimate;
use super::worlds::Probe;
use crate::base::diagnostic::Result;
use crate::base::limits::Limits;
use crate::base::{limits, runtime};
use crate::ground::world::{Domain, Schedule, mix};
use crate::language::program::{Const, Formula, Sizes};

/// Sizes up to this are sampled unasked, and so are those with at most so many tuples in a body.
pub const USUAL_SIZE: usize = 500;
const USUAL_TUPLES: f64 = 5e6;

/// Which points to compute, and how.
pub struct Design {
    /// In ascending order. If there are none, they are chosen to show the whole approach.
    pub sizes: Vec<usize>,
    pub always_samples: bool,
    pub worlds: usize,
    pub seed: u64,
    /// How near to the limit counts as there.
    pub tolerance: f64,
    /// Whether to run the rewritten program too.
    pub check: bool,
    pub limits: Limits,
}

pub struct Sampler<'a> {
    pub probe: Probe<'a>,
    pub named: Vec<Const>,
    pub populations: usize,
    pub design: &'a Design,
}

#[derive(Clone, Default)]
pub struct Sample {
    /// The worlds in which the evidence held. If there are none, there is no estimate.
    pub worlds: usize,
    pub estimate: Option<Estimate>,
    /// The share of the query's instances that were undefined.
    pub undefined: f64,
    pub disagreements: Vec<f64>,
}

impl Sampler<'_> {
    fn domain(&self, size: usize) -> Domain {
        Domain::new(self.named.clone(), self.populations, size)
    }

    /// Runs `work` with the probe for one size.
    pub fn at<T>(&self, size: usize, work: impl FnOnce(&Probe) -> Result<T>) -> Result<T> {
        let program = self.probe.original.program;
        if !program.depends_on_size() {
            return work(&self.probe);
        }
        work(&self.probe.at(&Sizes::uniform(program, size).applied(program.clone())?))
    }

    pub fn check_memory(&self, size: usize) -> Result<()> {
        let bytes = self.at(size, |probe| Ok(probe.bytes(self.domain(size).size())))?;
        Schedule::check_memory(bytes, &format!("one world of size {size}"), &self.design.limits)
    }

    /// Whether to draw worlds of a size that the user did not ask for.
    pub fn is_affordable(&self, size: usize) -> bool {
        let plan = self.probe.original.plan;
        let width = |pred| plan[pred].arity + usize::from(plan[pred].bodies().any(Formula::has_quantifier));
        let widest = plan.preds().filter(|&pred| !plan[pred].general.is_false()).map(width).max().unwrap_or(0);
        // A recursion through an aggregate counts its tuples again in each round.
        let rounds =
            if self.probe.original.aggregates.keys().any(|&pred| plan.is_recursive(pred)) { 16.0 } else { 1.0 };
        let tuples = rounds * (self.domain(size).size() as f64).powi(widest.max(1) as i32);
        (size <= USUAL_SIZE || tuples <= USUAL_TUPLES) && self.check_memory(size).is_ok()
    }

    /// Each world has a seed of its own and the results are added in order, so threads change nothing.
    pub fn sample(&self, size: usize) -> Result<Sample> {
        self.check_memory(size)?;
        self.at(size, |probe| self.sample_with(probe, size))
    }

    fn sample_with(&self, probe: &Probe, size: usize) -> Result<Sample> {
        let (design, domain) = (self.design, &self.domain(size));
        let threads = (design.limits.memory as f64 / probe.bytes(domain.size())) as usize;
        let done = AtomicUsize::new(0);
        let measure = |world: usize| {
            let number = done.fetch_add(1, Ordering::Relaxed) + 1;
            runtime::still_doing(format!("drawing world {number} of {} at size {size}", design.worlds));
            limits::deeper(|| probe.measure(domain, mix(mix(design.seed, size as u64), world as u64)))
        };
        let measurements = runtime::in_parallel(design.worlds, threads, measure);
        let (shares, undefined): (Vec<_>, Vec<_>) = measurements.iter().filter_map(|each| each.query).unzip();
        let disagreement = |index: usize| {
            measurements.iter().map(|each| each.disagreements[index]).sum::<f64>() / design.worlds as f64
        };
        Ok(Sample {
            worlds: shares.len(),
            estimate: Estimate::of(&shares),
            undefined: undefined.iter().sum::<f64>() / shares.len().max(1) as f64,
            disagreements: (0..probe.checked.len()).map(disagreement).collect(),
        })
    }
}
