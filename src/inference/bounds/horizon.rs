//! Bounds from a part of the work: the coins beyond a horizon, or the later stages, count as undefined.

use num_rational::BigRational;
use num_traits::{One, Zero};
use rustc_hash::FxHashMap;

use crate::base::bdd::Bdd;
use crate::base::diagnostic::{Diagnostic, Result};
use crate::base::limits::Limits;
use crate::base::number::{Scaled, ratio};
use crate::ground::propositional::Order;
use crate::ground::structure::{Side, Sides};
use crate::inference::diagrams::{Interpretation, by_stages, on_ground};
use crate::inference::problem::Problem;
use crate::inference::questions::{Question, Questions};
use crate::inference::task::{Interval, Signed};
use crate::logic::egraph::{Plan, Purpose};

/// Bounds are a stopgap, and get a smaller store than the answer itself.
const BOUND_NODES: usize = 1 << 22;

/// Reports ever closer bounds, until they meet or outgrow their store. It does not ground the problem.
pub fn refine(problem: &Problem, questions: &Questions, mut report: impl FnMut(Vec<(Signed, Interval)>)) {
    let Some(ground) = problem.ground_so_far() else { return };
    let limits = Limits { nodes: problem.limits.nodes.min(BOUND_NODES), ..problem.limits };
    let read = |values: &Interpretation| bounds(questions, values);
    let mut deepen = |last: usize, at: &dyn Fn(usize) -> Result<Vec<(Signed, Interval)>>| {
        let efforts = std::iter::successors(Some(1), |&effort| (effort < last).then_some(effort + 1 + effort / 4));
        efforts.map_while(|effort| at(effort).ok()).for_each(&mut report);
    };
    if let Some(ground) = ground {
        let order = Order::new(ground);
        deepen(order.event_count(), &|horizon| on_ground(problem, (ground, &order), horizon, limits, read));
    } else {
        let mut plan = Plan::new(&problem.program, &problem.dependencies, &problem.plan.planned, Purpose::Limit);
        plan.three_valued.fill(true);
        deepen(1 << 16, &|stages| by_stages(problem, &plan, stages, limits, read));
    }
}

/// The probability is `q / (q + n)`, for the weights of the evidence with the query and with
/// its negation. It grows with `q` and falls with `n`, so their bounds bound it.
fn bounds(questions: &Questions, values: &Interpretation) -> Result<Vec<(Signed, Interval)>> {
    let evidence = Sides::try_from_fn(|side: Side| values.conjunction(&questions.observed(), side))?;
    let (weights, mut done) = (values.biases.weights(Scaled::of), FxHashMap::default());
    let mut weigh = |event: Bdd| {
        if !values.can_weigh(&event) {
            return Err(Diagnostic::input("an open predicate leaves no bounds", "give it a probability"));
        }
        Ok(BigRational::from(event.weighted_count(|level| values.odds(&weights, level), &mut done)?))
    };
    let share = |q: BigRational, n: BigRational| (!q.is_zero() || !n.is_zero()).then(|| ratio(&q, &(&q + n)));
    let answer = |query: &Question| {
        let Sides { certain, possible } = values.literal(query.signed());
        let low = share(weigh(evidence.certain.and(&certain)?)?, weigh(evidence.possible.and_not(&certain)?)?);
        let high = share(weigh(evidence.possible.and(&possible)?)?, weigh(evidence.certain.and_not(&possible)?)?);
        Ok((query.signed(), [low.unwrap_or_default(), high.unwrap_or_else(BigRational::one)]))
    };
    questions.asked(|guard| values.values[guard].possible.is_satisfiable()).map(answer).collect()
}
