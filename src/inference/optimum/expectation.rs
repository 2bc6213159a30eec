//! The expected utility of the plans of a part. Each head is a coin of its own, so one compiled form serves for all.

use itertools::Itertools;

use super::allowed::Plan;
use super::diagram::Diagram;
use super::evaluator::Evaluator;
use super::gains::BATCH;
use super::search::{Best, Picks};
use crate::base::diagnostic::Result;
use crate::inference::task::Signed;

/// Bounding a part takes so many evaluations for each head. Making and compiling it takes as long as so many
/// multiplications for each of its leaves.
const EVALUATIONS_PER_HEAD: usize = 4;
const WORK_PER_LEAF: f64 = 2_000.0;

pub struct Expectation {
    evaluator: Evaluator,
    utilities: Vec<f64>,
    /// That of each head.
    biases: Vec<usize>,
    leaves: usize,
}

impl Expectation {
    /// The heads are these `coins`. `None` if the evidence is impossible under every plan.
    pub fn new(diagram: &Diagram, evidence: &[Signed], coins: &[usize]) -> Result<Option<Self>> {
        let (ground, problem) = (&diagram.ground, diagram.decisions.problem);
        let (wanted, utilities): (Vec<_>, _) = diagram.utilities().map(|(goal, own)| ((goal, true), own)).unzip();
        let biases = coins.iter().filter_map(|&coin| ground.tosses[coin].coin().bias()).collect();
        let evaluator = Evaluator::new(problem, ground, evidence, &wanted)?;
        Ok(evaluator.map(|evaluator| Self { evaluator, utilities, biases, leaves: ground.size() }))
    }

    /// Up to so many plans, trying each is quicker than bounding them.
    pub fn few(&self) -> usize {
        let work = self.evaluator.work() + (self.biases.len() + self.utilities.len()) as f64 * 16.0;
        EVALUATIONS_PER_HEAD * (self.biases.len() + 4) + (WORK_PER_LEAF * self.leaves as f64 / work) as usize
    }

    /// For each plan, the probability of the goal of each utility, unless the evidence rules it out.
    pub fn chances(&self, plans: &[Plan]) -> Result<impl Iterator<Item = Option<Vec<f64>>> + use<>> {
        let settings = plans.iter().map(|plan| self.biases.iter().copied().zip(plan.iter().copied()).collect());
        Ok(self.evaluator.at(settings)?.into_iter().map(|values| Some(values?.wanted)))
    }

    /// Makes the best of some plans the `best`, and returns it, if it is better.
    pub fn offer(
        &self,
        best: &mut Best,
        plans: impl IntoIterator<Item = Plan>,
        picks: impl Fn(&Plan) -> Picks,
    ) -> Result<Option<Plan>> {
        let mut found = None;
        for batch in &plans.into_iter().chunks(BATCH) {
            let batch = batch.collect_vec();
            for (chances, plan) in self.chances(&batch)?.zip(batch) {
                let utility =
                    chances.map(|all| all.iter().zip(&self.utilities).map(|(chance, own)| chance * own).sum());
                if best.offer(utility.unwrap_or(f64::NEG_INFINITY), || picks(&plan)) {
                    found = Some(plan);
                }
            }
        }
        Ok(found)
    }
}
