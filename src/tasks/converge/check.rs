//! Runs a program and its rewrite on the same worlds, and measures where they disagree.

use itertools::Itertools;

use crate::base::diagnostic::{Diagnostic, Result};
use crate::base::limits::{self, Limits};
use crate::base::runtime;
use crate::ground::structure::Side;
use crate::ground::world::{Domain, Draws, Element, Schedule, World, mix};
use crate::inference::sampling::{TUPLES, dense_cost, lacks_probabilities, tuples};
use crate::language::program::{Clause, Const, Dependencies, Pred, Program, Sizes};
use crate::limit::cover::Request;
use crate::limit::rewrite::limit_program;
use crate::limit::sparse::{Extent, in_steps};
use crate::logic::egraph::{Plan, Purpose};

pub struct Check {
    /// The predicates that rules define.
    pub preds: Vec<Pred>,
    named: Vec<Const>,
    /// The original, and its limit.
    programs: [(Program, Plan); 2],
}

impl Check {
    pub fn new(program: &Program, limits: Limits) -> Result<Self> {
        let sized = program.choices.iter().filter(|choice| choice.depends_on_size()).map(|choice| choice.span);
        if let Some(sized) = sized.chain(program.sized_bounds().map(|each| each.span)).next() {
            let message = "with a size in a probability or a threshold, a program and its limit have no world in common to compare";
            return Err(Diagnostic::input(message, "leave out --check").at(sized));
        }
        let preds = program.defined().into_iter().filter(|&pred| !program.is_listed(pred)).collect_vec();
        lacks_probabilities(program, Dependencies::new(program).below(preds.iter().copied()).into_iter())?;
        let named = program.named_individuals()?;
        let limit = limit_program(program, &Request { undefined: true, limits, ..Request::default() })?.program;
        let clauses = preds.iter().flat_map(|&pred| &limit[pred].clauses);
        if let Some(beyond) =
            clauses.flat_map(Clause::constants).find(|constant| named.binary_search(constant).is_err())
        {
            let message = format!(
                "the rules compute {} from a number that they computed, and the domain lacks it",
                limit.constants.text(beyond)
            );
            return Err(Diagnostic::input(
                message,
                "bind the operands of `is` with listed facts, or leave out --check",
            ));
        }
        let original = in_steps(program, &preds, Extent::All, limits).unwrap_or_else(|| program.clone());
        let planned = |own: Program| {
            let plan = Plan::new(&own, &Dependencies::new(&own), &preds, Purpose::Finite);
            (own, plan)
        };
        Ok(Self { programs: [original, limit].map(planned), preds, named })
    }

    /// For each predicate, the share of tuples on which the two disagree.
    pub fn disagreements(&self, sizes: &Sizes, worlds: usize, seed: u64, limits: Limits) -> Result<Vec<f64>> {
        let domain = &Domain::new(self.named.clone(), sizes.iter());
        let schedules = self.programs.each_ref().map(|(program, plan)| Schedule::new(program, plan, &[]));
        let bytes = schedules.iter().map(|schedule| schedule.bytes(domain.size())).sum::<f64>();
        Schedule::check_memory(bytes, &format!("one world of {} individuals", domain.size()), &limits)?;
        limits.check_steps((worlds as f64 * dense_cost(&schedules[0], domain.size())) as u64)?;
        let measure = |world: usize| {
            runtime::still_doing(format!("checking world {} of {}", world + 1, worlds));
            let seed = mix(seed, world as u64);
            let mut both = schedules.each_ref().map(|schedule| World::new(schedule, domain, Draws::new(seed)));
            both.iter_mut().for_each(World::solve);
            let share = |&pred: &Pred| {
                let lookups = schedules.each_ref().map(|schedule| schedule.lookup(pred));
                let holds =
                    |which: usize, tuple: &[Element]| both[which].contains(&lookups[which], tuple, Side::Certain);
                let tuples = tuples(&vec![0..domain.size(); schedules[0].plan[pred].arity], false, TUPLES, seed);
                tuples.iter().filter(|tuple| holds(0, tuple) != holds(1, tuple)).count() as f64
                    / tuples.len().max(1) as f64
            };
            self.preds.iter().map(share).collect_vec()
        };
        let threads = (limits.memory as f64 / bytes) as usize;
        let shares = runtime::in_parallel(worlds, threads, |world| limits::deeper(|| measure(world)));
        Ok((0..self.preds.len()).map(|at| shares.iter().map(|own| own[at]).sum::<f64>() / worlds as f64).collect())
    }
}
