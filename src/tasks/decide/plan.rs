//! The best plan of a program, by whichever way suits.

use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::model::{Instance, Model, terms};
use crate::base::diagnostic::{Diagnostic, Result};
use crate::base::limits::Limits;
use crate::base::runtime;
use crate::inference::optimum::{Best, Stake, best_plan};
use crate::inference::{Inference, Options, Problem, Questions, Variables};
use crate::language::program::{Program, Sizes, grows};

/// If a program grows and has no more plans than this, each is tried, for then the limit and counting can do the work.
const FEW_PLANS: usize = 64;

/// What to do, and what to expect of it.
#[derive(Clone, Default)]
pub struct Plan {
    /// The heads that it takes, in the order of the text.
    pub taken: Vec<String>,
    /// How many decisions there were to make.
    pub decisions: usize,
    pub utility: f64,
    /// What the utilities on each predicate add to that.
    pub shares: IndexMap<String, f64>,
    /// If the search is not over, what no plan exceeds.
    pub bound: Option<f64>,
}

struct Decider<'a> {
    model: Model,
    sizes: Option<Sizes>,
    limits: Limits,
    shown: &'a dyn Fn(Plan),
}

/// On the way, the best plan so far is `shown`.
pub fn decide(
    program: Program,
    sizes: Option<Sizes>,
    limits: Limits,
    tell: &dyn Fn(Diagnostic),
    shown: &dyn Fn(Plan),
) -> Result<Plan> {
    if program.utilities.is_empty() {
        return Err(Diagnostic::input("there is no utility", "say what counts, as in `utility(ruin, -50).`"));
    }
    runtime::doing("grounding");
    let has_strangers = grows(&program) && sizes.as_ref().is_none_or(|sizes| sizes.largest() > 0);
    let own = Decider { model: Model::new(program), sizes, limits, shown };
    if !own.model.has_decisions() {
        tell(Diagnostic::note("there is no decision to make", "write one as `?::insure.`"));
    }
    let instances = has_strangers.then(|| own.model.instances(limits));
    let plans = |all: &[Instance]| all.iter().fold(1, |count: usize, each| count.saturating_mul(own.options(each)));
    let plan = match instances {
        Some(Ok(all)) if plans(&all) <= FEW_PLANS => own.try_each(&all, tell)?,
        // `?::visit(_).` is about everybody, and yet the utilities may reach only some who are named.
        Some(Err(error)) if own.model.program.depends_on_size() => return Err(error),
        _ => {
            let posed =
                Questions::pose(own.model.program.clone(), own.sizes.clone(), limits, Variables::Any, |_| false)?;
            if let Some(Err(error)) = instances
                && !posed.0.is_sizeless()?
            {
                return Err(error);
            }
            own.search(posed, tell)?
        }
    };
    plan.ok_or_else(|| {
        let error = Diagnostic::input("the evidence has probability 0 under every plan", "correct or remove some");
        own.model.program.evidence.iter().take(4).fold(error, |error, evidence| error.at(evidence.span))
    })
}

impl Decider<'_> {
    fn options(&self, instance: &Instance) -> usize {
        self.model.decision(instance).options.len()
    }

    /// A plan with its expected utility, and the most that the utilities could sum to. `None` if the evidence rules it out.
    fn evaluate(&self, picks: &[(&Instance, usize)], tell: &dyn Fn(Diagnostic)) -> Result<Option<(Plan, f64)>> {
        let options = Options::within(self.limits);
        let inference = Inference::new(self.model.with_plan(picks), self.sizes.clone(), options, Variables::Any)?;
        let queries = &inference.questions.queries;
        let terms = terms(&inference.problem, queries, tell)?;
        let Some(chances) = inference.chances()? else { return Ok(None) };
        let by_goal: IndexMap<_, _> = queries.iter().map(|query| query.goal).zip(&chances).collect();
        let mut shares = IndexMap::new();
        for term in &terms {
            *shares.entry(term.heading.clone()).or_default() += term.utility * by_goal[&term.goal].double();
        }
        // A head whose body cannot hold is taken in name only.
        let heads = picks.iter().filter_map(|&(instance, option)| self.model.text(instance, option)).collect_vec();
        let bodies = &chances[chances.len() - heads.len()..];
        let taken = heads.into_iter().zip(bodies).filter(|(_, body)| !body.is_zero()).map(|(head, _)| head);
        let (taken, utility) = (taken.unique().collect(), shares.values().sum::<f64>() + 0.0);
        let most = terms.iter().map(|term| term.utility.max(0.0)).sum();
        Ok(Some((Plan { taken, decisions: picks.len(), utility, shares, bound: None }, most)))
    }

    fn try_each(&self, all: &[Instance], tell: &dyn Fn(Diagnostic)) -> Result<Option<Plan>> {
        let (mut best, mut found) = (Best::NONE, None);
        for (number, options) in all.iter().map(|each| 0..self.options(each)).multi_cartesian_product().enumerate() {
            runtime::doing(format!("trying plan {}", number + 1));
            let tell = if number == 0 { tell } else { &drop };
            if let Some((plan, most)) = self.evaluate(&all.iter().zip(options).collect_vec(), tell)?
                && best.offer(plan.utility, Vec::new)
            {
                (self.shown)(Plan { bound: Some(most), ..plan.clone() });
                found = Some(plan);
            }
        }
        Ok(found)
    }

    fn search(&self, (problem, questions): (Problem, Questions), tell: &dyn Fn(Diagnostic)) -> Result<Option<Plan>> {
        let terms = terms(&problem, &questions.queries, tell)?;
        let mut ground = match problem.ground_afresh(self.limits)? {
            Some(ground) => ground,
            None => problem.ground_rewrite(self.limits)?.ok_or_else(|| {
                let message = "arithmetic fails in the limit of this program, so no plan can be found there";
                Diagnostic::input(message, "ask at a finite size, with --size N")
            })?,
        };
        let utilities = terms.iter().map(|term| (term.goal, Stake::Utility(term.utility)));
        let evidence = questions.evidence.iter().map(|each| (each.goal, Stake::Evidence(each.positive)));
        let (goals, stakes): (Vec<_>, Vec<_>) = utilities.chain(evidence).unzip();
        let problem = problem.with_goals(&goals);
        ground = ground.excerpt(goals.iter().map(|&goal| &ground.goals[goal]));
        let all = self.model.instances_in(&ground);
        let decisions = all.iter().map(|each| self.model.decision(each)).collect_vec();
        let heads: FxHashSet<_> = decisions.iter().flat_map(|own| own.options.iter().flatten()).collect();
        problem
            .require_probabilities(ground.tosses.iter().filter(|toss| !heads.contains(&toss.event)), "the best plan")?;

        runtime::doing("searching for the best plan");
        let picks =
            |best: &Best| best.picks.iter().sorted().map(|&(number, option)| (&all[number], option)).collect_vec();
        let show = |best: &Best| {
            let taken =
                picks(best).into_iter().filter_map(|(own, option)| self.model.text(own, option)).unique().collect();
            let plan =
                Plan { taken, decisions: all.len(), utility: best.value, bound: Some(best.bound), ..Plan::default() };
            best.value.is_finite().then(|| (self.shown)(plan));
        };
        let best = best_plan(&problem, &ground, (&decisions, stakes), &show)?;
        show(&best);
        let plan = best.value.is_finite().then(|| self.evaluate(&picks(&best), &drop)).transpose()?.flatten();
        Ok(plan.map(|(plan, _)| Plan { decisions: all.len(), ..plan }))
    }
}
