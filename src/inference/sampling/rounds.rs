//! Draws worlds in rounds of jobs. The jobs are the same on any number of threads.

use super::source::Source;
use super::tally::Tally;
use crate::base::diagnostic::Result;
use crate::base::limits::{Limits, SAMPLES};
use crate::base::number::{ONE_TWO_FIVE, round_numbers};
use crate::base::runtime;

/// Unless the user says how many, as many worlds are drawn as take about two seconds, within these bounds.
const USUAL_STEPS: f64 = 5e7;
const USUAL_WORLDS: [usize; 2] = [100, 100_000];
/// While the evidence leaves fewer effective worlds than this, more are drawn, up to so many steps.
const ENOUGH: f64 = 400.0;
const MOST_STEPS: f64 = 4.0 * USUAL_STEPS;
/// The work that a thread takes at a time.
const STEPS_PER_JOB: f64 = 50_000.0;
/// The tallies of a round are all held at once, with about so many measures in all.
const MEASURES_PER_ROUND: usize = 1 << 18;

/// How to draw. The result is the same on any number of threads.
#[derive(Clone, Copy)]
pub struct Design {
    /// `None` for as many as take a few seconds.
    pub worlds: Option<usize>,
    pub seed: u64,
    pub threads: usize,
    /// Nothing is drawn if all worlds together would take more than its steps.
    pub limits: Limits,
}

/// The drawing under way. A round adds about a quarter, so little is lost if one is cut short.
pub struct Rounds<'a> {
    source: &'a dyn Source,
    design: Design,
    /// The worlds to draw, for now.
    target: usize,
    per_job: usize,
    most_jobs: usize,
}

impl<'a> Rounds<'a> {
    pub fn new(source: &'a dyn Source, measures: usize, design: Design) -> Result<Self> {
        let ([fewest, most], cost) = (USUAL_WORLDS, source.cost());
        let usual =
            || sample_sizes().take_while(|&worlds| worlds <= most && worlds as f64 * cost <= USUAL_STEPS).last();
        let target = design.worlds.or_else(usual).unwrap_or(fewest);
        design.limits.check_steps((target as f64 * cost) as u64)?;
        let per_job = ((STEPS_PER_JOB / cost) as usize).clamp(1, target).next_multiple_of(source.stride());
        let threads = design.threads.min(source.most_threads()).min(runtime::threads()).max(1);
        let most_jobs = MEASURES_PER_ROUND / measures.max(1);
        Ok(Self { source, design: Design { threads, ..design }, target, per_job, most_jobs })
    }

    /// Adds one round to the tally, job by job. Says whether there was one.
    pub fn add_to(&mut self, tally: &mut Tally) -> bool {
        let Self { source, design: Design { seed, threads, .. }, per_job, .. } = *self;
        let so_far = tally.worlds();
        if so_far.drawn == self.target
            && self.design.worlds.is_none()
            && so_far.are_discounted()
            && so_far.effective < ENOUGH
        {
            let more = sample_sizes().find(|&worlds| worlds > self.target);
            self.target = more.filter(|&more| more as f64 * source.cost() <= MOST_STEPS).unwrap_or(self.target);
        }
        let (first, target) = (so_far.drawn, self.target);
        if first == target {
            return false;
        }
        runtime::still_doing(format!("drawing world {} of {target}", first + 1));
        let jobs = (first / per_job / 4).min(self.most_jobs).max(1).next_multiple_of(threads);
        let draw = |job: usize| source.draw(seed, first + job * per_job..target.min(first + (job + 1) * per_job));
        for own in runtime::in_parallel(jobs.min((target - first).div_ceil(per_job)), threads, draw) {
            tally.merge(own);
        }
        true
    }
}

/// 100, 200, 500, 1000 and so on, up to the limit on samples.
fn sample_sizes() -> impl Iterator<Item = usize> {
    round_numbers(ONE_TWO_FIVE)
        .map(|worlds| worlds as usize)
        .filter(|worlds| (USUAL_WORLDS[0]..=SAMPLES).contains(worlds))
}
