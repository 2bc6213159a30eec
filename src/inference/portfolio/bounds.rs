//! Sound bounds on probabilities, for when the exact answer is out of reach.

use num_rational::BigRational;
use num_traits::{One, Zero};

use super::counter::Counter;
use super::questions::Question;
use super::{Answer, Inference, Problem, Solution};
use crate::base::bdd::Bdd;
use crate::base::diagnostic::Result;
use crate::base::limits::Limits;
use crate::base::number::{Scaled, ratio};
use crate::ground::structure::{Side, Sides};
use crate::language::print::Subject;
use crate::language::program::{Individual, Literal, Program, Query, Tuple};
use crate::logic::egraph::{Plan, Purpose};

/// Bounds are a stopgap, and get a smaller store than the answer itself.
const BOUND_NODES: usize = 1 << 22;

impl Inference {
    /// Reports ever closer bounds, until they meet or outgrow their store.
    pub fn refine(&self, mut report: impl FnMut(Vec<Answer>)) {
        let Problem { program, dependencies, plan, limits, ground, .. } = &self.problem;
        let limits = Limits { nodes: limits.nodes.min(BOUND_NODES), ..*limits };
        let three_valued = ground.is_none().then(|| {
            let mut plan = Plan::new(program, dependencies, &plan.planned, Purpose::Limit);
            plan.three_valued.fill(true);
            plan
        });
        let last = self.problem.ordered().map_or(1 << 16, |(_, order)| order.event_count());
        let efforts = std::iter::successors(Some(1), |&effort| (effort < last).then_some(effort + 1 + effort / 4));
        for effort in efforts {
            let bounds = self
                .problem
                .solve_with(three_valued.as_ref().unwrap_or(plan), effort, &limits, |solution| self.bounds(solution));
            if bounds.map(&mut report).is_err() {
                return;
            }
        }
    }

    /// The probability is `q / (q + n)`, for the weights of the evidence with the query and with
    /// its negation. It grows with `q` and falls with `n`, so their bounds bound it.
    fn bounds(&self, solution: &Solution) -> Result<Vec<Answer>> {
        let [surely, maybe] = [self.evidence(solution, Side::Certain)?, self.evidence(solution, Side::Possible)?];
        let mut counter = Counter::<Scaled>::new(solution);
        let answer = |query: &Question| {
            let Sides { certain, possible } = Self::sides(solution, query);
            let mut weigh = |event: Bdd| self.weigh(&mut counter, &event, query);
            let share = |q: BigRational, n: BigRational, otherwise: i32| {
                if q.is_zero() && n.is_zero() {
                    BigRational::from_integer(otherwise.into())
                } else {
                    ratio(&q, &(&q + n))
                }
            };
            let low = share(weigh(surely.and(&certain)?)?, weigh(maybe.and_not(&certain)?)?, 0);
            let high = share(weigh(maybe.and(&possible)?)?, weigh(surely.and_not(&possible)?)?, 1);
            Ok(Answer { subject: query.subject(&self.problem), low: low.into(), high: high.into() })
        };
        self.asked(solution).map(answer).collect()
    }
}

/// What is known of the ground queries before any work is done.
pub fn trivial_bounds(program: &Program) -> Vec<Answer> {
    let answer = |Query { literal: Literal { positive, atom }, .. }: &Query| {
        let args: Tuple = atom.args.iter().map(|arg| arg.constant().map(Individual::Named)).collect::<Option<_>>()?;
        let subject = Subject::new(program, atom.pred()?, &args, *positive);
        Some(Answer { subject, low: BigRational::zero().into(), high: BigRational::one().into() })
    };
    program.queries.iter().filter_map(answer).collect()
}
