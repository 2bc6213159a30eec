//! How far a probability at a size can be from its limit, and a size from which it is proved to stay near.
//!
//! Take an exclusive quantifier with k anonymous individuals in its scope. If one new individual is a witness
//! with chance q, then n - k of them, who use different coins, all fail with chance (1 - q)^(n - k). Where no
//! search that the query needs fails, the finite world and the limit agree. So the sum of those chances, over
//! the searches and their tuples, bounds the distance.
//!
//! A count fails if it finds too few witnesses, and a proportion if its share falls on the wrong side of the
//! threshold. Chernoff's bound covers both, with a term of the same form.

use indexmap::IndexMap;
use itertools::Itertools;
use num_rational::BigRational;
use num_traits::{One, ToPrimitive};
use rustc_hash::FxHashSet;

use super::needs::{self, Who};
use crate::base::bdd::{Bdd, Diagrams, Fold};
use crate::base::diagnostic::{Diagnostic, Result, Span};
use crate::base::limits::Limits;
use crate::ground::structure::{Side, Sides, Situation};
use crate::inference::problem::Problem;
use crate::inference::questions::{Question, Questions};
use crate::inference::task::{Interval, Signed};
use crate::language::program::{Choice, Pred, Program, Role, Sizes, Symbol, Threshold, Tuple, anonymous_count, grows};
use crate::limit::stages::{Demand, Evaluation, Model, Search, Trace};
use crate::logic::egraph::Plan;

/// Past this many cases of the known atoms, the worst conceivable one stands for all.
const MOST_CASES: usize = 4_096;
/// The proof is not to take much longer than the limit did, and bounds are only a stopgap.
const PROOF_NODES: usize = 1 << 22;
const STEPS_FOR_BOUNDS: u64 = 1 << 24;
/// More queries than this share their proofs, and so their distances.
const MOST_PROOFS: usize = 16;
/// Far more than the doubles here can be off by.
const SLACK: f64 = 1e-9;

#[derive(Clone)]
pub struct Proof {
    /// A whole number, which can be too large for an integer.
    pub from: f64,
    /// The search that fails most often at that size, if there is any.
    pub slowest: Option<RareEvent>,
}

#[derive(Clone)]
pub struct RareEvent {
    pub rule: Span,
    /// A simplest way for a new individual to be a witness, and the chance that it is one in any way.
    pub literals: Vec<String>,
    pub chance: f64,
    /// Whether the rule is a count or a proportion, which needs more than one witness.
    pub needs_many: bool,
}

/// One search, in one case of the known atoms.
struct Risk {
    /// The chance that one candidate is a witness.
    chance: f64,
    /// Each of these bounds the chance of the case together with a failure.
    decays: Vec<Decay>,
    witness: Bdd,
    rule: Span,
    /// The individuals in scope who could be anybody, and those who are no candidates.
    free: i32,
    taken: f64,
    /// That of the candidates.
    population: usize,
}

/// `exp(start - rate * candidates)`.
struct Decay {
    start: f64,
    rate: f64,
}

impl Risk {
    /// The most that the search can fail with, among so many members of its population, if anybody is one of `others`.
    fn at(&self, Decay { start, rate }: &Decay, members: f64, others: f64) -> f64 {
        (start + f64::from(self.free) * others.ln() - rate * (members - self.taken)).exp()
    }

    /// The same at this size or any greater one, with `named` more individuals.
    fn bound(&self, size: f64, named: f64) -> f64 {
        let bound = |decay: &Decay| {
            let size = size.max(if self.free > 0 { f64::from(self.free) / decay.rate - named } else { 0.0 });
            self.at(decay, size, size + named)
        };
        self.decays.iter().map(bound).fold(f64::INFINITY, f64::min)
    }
}

impl Decay {
    /// For fewer than `need` witnesses, where each candidate is one with this chance.
    fn of_count(need: f64, chance: f64) -> Vec<Self> {
        let rate = |share: f64| -(-chance * share * (1.0 - SLACK)).ln_1p();
        if need <= 1.0 {
            return vec![Self { start: 0.0, rate: rate(1.0) }];
        }
        tilts(8.0).map(|tilt| Self { start: tilt * (need - 1.0), rate: rate(-(-tilt).exp_m1()) }).collect()
    }

    /// For a sum on the wrong side of 0, where each candidate adds each of two `steps` with its chance, and
    /// `others` individuals add what they like.
    fn of_sum(steps: [(f64, f64); 2], others: f64) -> Vec<Self> {
        let sign = steps.iter().map(|(step, chance)| step * chance).sum::<f64>().signum();
        let decay = |tilt: f64| {
            let terms = steps.map(|(step, chance)| chance * (-sign * tilt * step).exp_m1());
            let rounding = (terms[0].abs() + terms[1].abs()) * SLACK;
            Self { start: tilt * others, rate: -(terms[0] + terms[1] + rounding).max(-1.0).ln_1p() }
        };
        tilts(64.0).map(decay).filter(|decay| decay.rate > 0.0).collect()
    }
}

/// Chernoff's bound holds for every positive parameter. One of these is near the best.
fn tilts(greatest: f64) -> impl Iterator<Item = f64> {
    (0..120).map(move |step| greatest * 0.84f64.powi(step))
}

/// `goals` are the query and then the evidence. The plan is for finite domains, so that it hides no quantifier.
pub fn prove(
    program: &Program,
    plan: &Plan,
    goals: &[(Pred, Tuple, bool)],
    tolerance: f64,
    limits: Limits,
) -> Result<Proof> {
    if program.depends_on_size() {
        let what = if program.choices.iter().any(Choice::depends_on_size) { "probability" } else { "threshold" };
        return Err(Diagnostic::note(format!("a {what} depends on the size, and the proof needs fixed ones"), ""));
    }
    let diagrams = &Diagrams::new(Limits { nodes: limits.nodes.min(PROOF_NODES), ..limits });
    let (model, values) = traced(program, plan, goals, limits, diagrams)?;
    let evidence = Fold::all(diagrams, true, values.into_iter().skip(1).map(|value| Ok(value.certain)))?;
    // A set of worlds with chance d moves a conditional probability by at most d / (P(evidence) - d).
    let share = if goals.len() > 1 { chance(&model, &evidence)? / (1.0 + tolerance) } else { 1.0 };
    let named = program.constants.domain().len() as f64;
    let risks = risks(&model, named)?;
    let is_enough =
        |size: f64| risks.iter().map(|risk| risk.bound(size, named)).sum::<f64>() <= tolerance * share * (1.0 - SLACK);
    let least = goals.iter().map(|(_, args, _)| anonymous_count(args)).fold(1, usize::max) as f64;
    let from = least_where(least, is_enough).ok_or_else(|| {
        Diagnostic::limit("the size has more than 300 digits", "raise the smallest probability, or --tolerance")
    })?;
    let slowest = risks.iter().max_by(|a, b| a.bound(from, named).total_cmp(&b.bound(from, named)));
    let event = |risk: &Risk| -> Result<_> {
        let literals = Situation::smallest(&risk.witness, |level| model.variables.get(level))?.heads(program);
        Ok(RareEvent { rule: risk.rule, literals, chance: risk.chance, needs_many: risk.decays.len() > 1 })
    };
    Ok(Proof {
        from,
        slowest: slowest.filter(|risk| risk.chance < 1.0 || risk.decays.len() > 1).map(event).transpose()?,
    })
}

/// Reports bounds on the answers at a size: their limits, give or take the chance that some search fails.
pub fn near_the_limit(problem: &Problem, questions: &Questions, mut report: impl FnMut(Vec<(Signed, Interval)>)) {
    let Problem { program, plan, sizes: Some(sizes), sized: None, .. } = problem else { return };
    if sizes.largest() == 0 || !grows(program) || plan.planned.iter().any(|&pred| program[pred].role == Role::Open) {
        return;
    }
    let (asked, observed) = (questions.asked(|_| true).map(Question::signed).collect_vec(), questions.observed());
    for asked in asked.chunks(asked.len().div_ceil(MOST_PROOFS).max(1)) {
        let Ok(bounds) = bounds_at(problem, sizes, asked, &observed) else { return };
        report(asked.iter().copied().zip(bounds).collect());
    }
}

fn bounds_at(problem: &Problem, sizes: &Sizes, asked: &[Signed], observed: &[Signed]) -> Result<Vec<Interval>> {
    let limits = Limits { nodes: problem.limits.nodes.min(PROOF_NODES), steps: STEPS_FOR_BOUNDS, ..problem.limits };
    let diagrams = &Diagrams::new(limits);
    let goals = asked.iter().chain(observed).map(|&literal| problem.literal(literal)).collect_vec();
    let (model, values) = traced(&problem.program, &problem.plan, &goals, limits, diagrams)?;
    let evidence = Fold::all(diagrams, true, values[asked.len()..].iter().map(|value| Ok(value.certain.clone())))?;
    let whole = chance(&model, &evidence)?;
    if !values.iter().all(Sides::is_total) || !whole.is_normal() {
        return Err(Diagnostic::note("the limit says nothing about the queries", ""));
    }
    let named = problem.program.constants.domain().len() as f64;
    let failure = |risk: &Risk| {
        let (members, others) = (sizes.of(risk.population) as f64, sizes.largest() as f64 + named);
        risk.decays.iter().map(|decay| risk.at(decay, members, others)).fold(1.0, f64::min).max(f64::MIN_POSITIVE)
    };
    // Worlds with chance d can leave the query with the evidence, and join its negation with the evidence.
    let distance = risks(&model, named)?.iter().map(failure).sum::<f64>() * (1.0 + SLACK) / whole;
    // An end is worked out from whichever of the query and its negation is rarer, so that it keeps its digits.
    let ends = |event: Bdd| -> Result<_> {
        let (share, lost) =
            (chance(&model, &event)? / whole, if event.is_satisfiable() { f64::MIN_POSITIVE / whole } else { 0.0 });
        let ends = [share * (1.0 - SLACK) - distance, share * (1.0 + SLACK) + distance + lost];
        Ok(ends.map(|end| BigRational::from_float(end.clamp(0.0, 1.0)).unwrap_or_default()))
    };
    let bounds = |value: &Sides<Bdd>| {
        let ([low, high], [least, most]) =
            (ends(evidence.and(&value.certain)?)?, ends(evidence.and_not(&value.certain)?)?);
        Ok([low.max(BigRational::one() - most), high.min(BigRational::one() - least)])
    };
    values[..asked.len()].iter().map(bounds).collect()
}

/// The values of some literals in the limit, and a model that has kept each search on the way to those.
fn traced<'a>(
    program: &'a Program,
    plan: &'a Plan,
    goals: &[(Pred, Tuple, bool)],
    limits: Limits,
    diagrams: &'a Diagrams,
) -> Result<(Model<'a>, Vec<Sides<Bdd>>)> {
    let mut model = Model::new(program, plan, limits, diagrams)?;
    model.trace = Some(Trace { open: vec![Evaluation::default()], ..Trace::default() });
    let mut values = Vec::new();
    for (pred, args, positive) in goals {
        let [possible, certain] =
            [Side::Possible, Side::Certain].map(|side| model.value(Symbol::Pred(*pred), args.clone(), side));
        values.push(Sides { possible: possible?, certain: certain? }.signed(*positive, Bdd::not));
    }
    Ok((model, values))
}

/// The least whole number from `start` on that passes a test which all greater ones pass too.
fn least_where(start: f64, test: impl Fn(f64) -> bool) -> Option<f64> {
    let mut doublings = std::iter::successors(Some(start), |size| Some(2.0 * size)).take_while(|&size| size < 1e300);
    let (mut low, mut high) = (start - 1.0, doublings.find(|&size| test(size))?);
    loop {
        match low.midpoint(high).floor() {
            middle if middle <= low || middle >= high => return Some(high),
            middle if test(middle) => high = middle,
            middle => low = middle,
        }
    }
}

fn risks(model: &Model, named: f64) -> Result<Vec<Risk>> {
    let (Some(trace), plan) = (&model.trace, model.structure.plan) else { return Ok(Vec::new()) };
    let is_total = plan.planned.iter().all(|&pred| !plan.is_three_valued(pred));
    let needs = if is_total { needs::of_goals(trace, model.diagrams)? } else { needs::all(trace) };
    let (mut risks, mut seen) = (Vec::new(), FxHashSet::default());
    let mut earlier = IndexMap::<(usize, &Who), Vec<&Search>>::new();
    for (cell, who, number, sign) in needs.iter().sorted() {
        let (history, earlier) = (&trace.cells[*cell], earlier.entry((*cell, who)).or_default());
        let searches = history.evaluations[*number].0.searches.iter().filter(|search| search.positive == *sign);
        for search @ Search { demand, new, witness, .. } in searches {
            let mut open = witness.clone();
            if let Demand::Witness(_) = demand {
                // Whoever was a witness for a stricter search is one for this.
                for other in earlier.iter().filter(|other| other.new == *new).rev().take(4) {
                    if other.witness.implies(witness)? {
                        open = open.and_not(&model.variables.project(&other.witness, &other.witness, *new)?)?;
                    }
                }
                earlier.push(search);
            }
            let (member, threshold) = match demand {
                Demand::Witness(_) => (open.clone(), Threshold::count(1)),
                Demand::Count(_, threshold) => (open.clone(), *threshold),
                Demand::Share(_, threshold, member) => (member.clone(), *threshold),
                Demand::Other(_) => {
                    return Err(Diagnostic::note(
                        "a count or a proportion ranges over tuples, or over several populations",
                        "",
                    ));
                }
            };
            if !seen.insert((open.clone(), member.clone(), threshold, *new, history.args.clone(), who)) {
                continue;
            }
            let rivals = history.args.iter().filter(|arg| arg.population() == new.population());
            let (taken, rule) = (rivals.unique().count() as f64, search.rule(&model.structure));
            let free = who.iter().filter(|own| own.is_none()).count() as i32;
            for ([witness, member], case, chance) in cases(model, [open, member], search)? {
                let mut decays = if threshold.loss == 0 {
                    Decay::of_count(threshold.need as f64, chance)
                } else {
                    let balance = threshold.balance().to_f64().unwrap_or_default();
                    let [member, against] =
                        [member.clone(), witness.and_not(&member)?].map(|part| self::chance(model, &part));
                    Decay::of_sum([(1.0 - balance, member?), (-balance, against?)], named + history.args.len() as f64)
                };
                if decays.is_empty() {
                    return Err(Diagnostic::note("on the way to the limit, a share is too near to its threshold", ""));
                }
                for decay in &mut decays {
                    decay.start += case.ln();
                }
                risks.push(Risk {
                    chance,
                    decays,
                    witness,
                    rule,
                    free,
                    taken,
                    population: new.population().unwrap_or(0),
                });
            }
        }
    }
    Ok(risks)
}

/// What is left of the witnesses, and of the members among them, in each case of the known atoms that allows a
/// witness. With it come the chance of the case, and that of a witness in it.
fn cases(model: &Model, both: [Bdd; 2], search: &Search) -> Result<Vec<([Bdd; 2], f64, f64)>> {
    let levels = both.iter().flat_map(Bdd::support).sorted_unstable().dedup();
    let (own, known): (Vec<_>, Vec<_>) =
        levels.partition(|&level| model.variables.get(level).event.args.contains(&search.new));
    let mut cases = IndexMap::from([(both.clone(), 1.0)]);
    for level in known {
        for (([witness, member], case), value) in
            std::mem::take(&mut cases).into_iter().cartesian_product([false, true])
        {
            let cube = model.diagrams.cube([(level, value)])?;
            *cases.entry([witness.given(&cube)?, member.given(&cube)?]).or_default() +=
                case * model.odds(level)[usize::from(value)];
        }
        if cases.len() > MOST_CASES {
            if let Demand::Share(..) = search.demand {
                return Err(Diagnostic::note(format!("a proportion has more than {MOST_CASES} cases"), ""));
            }
            let rarest = own.iter().map(|&level| model.odds(level).into_iter().fold(1.0, f64::min));
            return Ok(vec![(both, 1.0, rarest.product())]);
        }
    }
    let possible = cases.into_iter().filter(|([witness, _], _)| witness.is_satisfiable());
    possible
        .map(|(left, case): ([Bdd; 2], f64)| Ok((left.clone(), case.max(f64::MIN_POSITIVE), chance(model, &left[0])?)))
        .collect()
}

fn chance(model: &Model, event: &Bdd) -> Result<f64> {
    Ok(event.weighted_count(|level| model.odds(level), &mut <_>::default())?.min(1.0))
}
