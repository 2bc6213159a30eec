//! Picks the source of worlds for a problem.

use std::cell::OnceCell;

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::coins::is_open;
use super::in_worlds::{InWorlds, Traits, tuples_of};
use super::on_ground::OnGround;
use super::rounds::{Design, Rounds};
use super::source::{Probe, Source, TUPLES, instances};
use super::tally::Tally;
use crate::base::diagnostic::{Diagnostic, Result, Severity};
use crate::base::limits::{Limits, STEPS_PER_ATOM};
use crate::ground::propositional::{Expr, Ground, ground};
use crate::ground::structure::{self, Structure};
use crate::ground::world::Domain;
use crate::inference::problem::Problem;
use crate::inference::task::Signed;
use crate::language::print::ground_atom;
use crate::language::program::{Confined, Dependencies, Pred, Program, Role, Sizes, Tuple, anonymous_count};
use crate::limit::sparse::{Extent, in_steps};
use crate::logic::egraph::{Plan, Purpose};

/// A population is grounded if that takes no more atoms, and there is evidence to weigh or so many worlds to share the cost.
const MODEST_GROUND: usize = 300_000;
const MANY_WORLDS: usize = 4_096;
/// All patterns together are judged on about so many tuples.
const ALL_TUPLES: usize = 1 << 18;

#[derive(Clone, Copy)]
pub enum Wanted<'a> {
    /// The probability of each literal.
    Each(&'a [Signed]),
    /// The law of the number of tuples for which these hold.
    Count(&'a [Signed]),
}

/// What some worlds say.
pub struct Sample {
    pub tally: Tally,
    /// The literals of the first measure.
    pub literals: usize,
    /// The goals that hold in no world, as far as grounding shows that.
    pub impossible: FxHashSet<usize>,
    /// The error for an atom that was neither true nor false in some world.
    pub undefined: Option<Diagnostic>,
}

/// What each source needs to know of a problem at some sizes.
struct Population<'a> {
    sizes: &'a Sizes,
    probe: Probe<(Pred, Tuple, bool)>,
    /// The ground program with a few members in each population, unless even that is large.
    miniature: Option<Ground>,
    impossible: FxHashSet<usize>,
}

struct Sampler<'a> {
    problem: &'a Problem,
    evidence: &'a [Signed],
    wanted: Wanted<'a>,
    design: Design,
    on_round: &'a mut dyn FnMut(&Sample),
}

/// Draws worlds of a problem. `on_round` hears the sample so far.
pub fn sample(
    problem: &Problem,
    (evidence, wanted): (&[Signed], Wanted),
    design: Design,
    on_round: &mut dyn FnMut(&Sample),
) -> Result<Sample> {
    let mut sampler = Sampler { problem, evidence, wanted, design, on_round };
    let is_too_large = |error: &Diagnostic| matches!(error.severity, Severity::Limit | Severity::Steps(_));
    let Some(sizes) = problem.sizes.as_ref().filter(|sizes| sizes.largest() > 0) else {
        return match sampler.of_goals() {
            Err(error) if is_too_large(&error) && (problem.sizes.is_some() || is_about_the_named(problem)) => {
                let nobody = &Sizes::uniform(&problem.program, 0);
                sampler.population(nobody).and_then(|population| sampler.in_worlds(&population)).map_err(|_| error)
            }
            outcome => outcome,
        };
    };
    let tuples = problem.plan.preds().map(|pred| tuples_of(&problem.plan, pred, sizes.largest())).fold(0.0, f64::max);
    // Only a ground program weighs all that can be weighed, and the goals may need few of the tuples.
    let is_worth_grounding = !evidence.is_empty() && sizes.largest() <= MODEST_GROUND
        || tuples <= MODEST_GROUND as f64 && design.worlds.is_none_or(|worlds| worlds >= MANY_WORLDS);
    let population = &sampler.population(sizes)?;
    if is_worth_grounding {
        match sampler.grounded(population, modest(design.limits)) {
            Err(error) if is_too_large(&error) => {}
            outcome => return outcome,
        }
    }
    match sampler.in_worlds(population) {
        // A table with many columns, or an open predicate in the evidence, suits only a ground program.
        Err(error) if tuples <= design.limits.ground as f64 => {
            sampler.grounded(population, design.limits).map_err(|_| error)
        }
        outcome => outcome,
    }
}

/// Whether anonymous individuals make no difference to the goals, so that a world without any is one of the limit.
fn is_about_the_named(Problem { program, sized, dependencies, plan, goals, .. }: &Problem) -> bool {
    let confined = Confined::new(program, dependencies);
    sized.is_none()
        && goals.iter().all(|(_, args)| anonymous_count(args) == 0)
        && plan.planned.iter().all(|&pred| confined.is_narrow(pred))
}

fn modest(limits: Limits) -> Limits {
    Limits { steps: limits.steps.min(MODEST_GROUND as u64 * STEPS_PER_ATOM), ..limits }
}

/// The refusal for some open predicates, if there are any.
pub fn lacks_probabilities(program: &Program, preds: impl Iterator<Item = Pred>) -> Result<()> {
    let open = preds.filter(|&pred| program[pred].role == Role::Open).sorted().dedup().collect_vec();
    let Some(&first) = open.first() else { return Ok(()) };
    let flags = open.iter().map(|&pred| format!("--random {}=0.5", program.indicator(pred))).join(" ");
    let message =
        format!("worlds cannot be drawn, for the open predicate {} has no probability", program.indicator(first));
    Err(Diagnostic::input(message, format!("give probabilities with {flags}")).at(program[first].span))
}

/// The first arithmetic that fails anywhere in a ground program.
fn fault(ground: &Ground) -> Option<Diagnostic> {
    let atoms = (0..ground.atoms.len()).map(Expr::Atom);
    ground.faults.first().and_then(|_| ground.fault(&ground.goals.iter().cloned().chain(atoms).collect_vec()))
}

fn impossible(ground: &Ground) -> impl Iterator<Item = usize> {
    ground.goals.iter().positions(|goal| *goal == Expr::Constant(false))
}

impl Sampler<'_> {
    fn probe<L>(&self, instances: impl Fn(Signed) -> Vec<L>) -> Probe<L> {
        let evidence = self.evidence.iter().flat_map(|&each| instances(each)).collect();
        let (measures, counts) = match self.wanted {
            Wanted::Each(literals) => (literals.iter().map(|&each| instances(each)).collect(), false),
            Wanted::Count(literals) => (vec![literals.iter().flat_map(|&each| instances(each)).collect()], true),
        };
        Probe { evidence, measures, counts }
    }

    /// Over listed data, and in the limit. There, the rewrite is determinate, and so has a finite ground program.
    fn of_goals(&mut self) -> Result<Sample> {
        let (problem, limits, own) = (self.problem, self.design.limits, OnceCell::new());
        // To fill in the problem's own would change the course of the exact methods, which may be running.
        let ground = match problem.ground_so_far() {
            Some(known) => known,
            None => problem.ground_afresh(limits)?.map(|ground| own.get_or_init(|| ground)),
        };
        let rewritten = if ground.is_none() { problem.ground_rewrite(limits)? } else { None };
        let Some(ground) = ground.or(rewritten.as_ref()) else {
            lacks_probabilities(&problem.program, problem.goals.iter().map(|(pred, _)| *pred))?;
            let message = "in the limit, worlds are drawn from the rewrite, and arithmetic fails in that";
            return Err(Diagnostic::input(message, "leave out --method, or ask at a finite size, with --size N"));
        };
        let probe = self.probe(|(goal, positive)| vec![ground.goals[goal].clone().signed(positive)]);
        self.on_ground(ground, &probe, impossible(ground).collect())
    }

    fn population<'s>(&self, sizes: &'s Sizes) -> Result<Population<'s>> {
        let problem @ Problem { program, goals, .. } = self.problem;
        let most = match self.wanted {
            Wanted::Each(literals) => (ALL_TUPLES / literals.len().max(1)).clamp(64, TUPLES),
            Wanted::Count(literals) => {
                let all = literals.iter().map(|&(goal, _)| sizes.tuples(&goals[goal].1)).sum::<f64>() as usize;
                self.design.limits.check_ground(all, "ground atoms").map(|()| usize::MAX)?
            }
        };
        let probe = self.probe(|(goal, positive)| {
            let (pred, pattern) = &goals[goal];
            instances(pattern, sizes, most).into_iter().map(|args| (*pred, args, positive)).collect()
        });
        // Without counts, rules cannot tell a population from one with as many members as they have variables.
        let clauses = problem.plan.planned.iter().flat_map(|&pred| &program[pred].clauses);
        let variables = clauses.map(|clause| clause.names.len()).chain(goals.iter().map(|(_, args)| args.len()));
        let few = sizes.at_most(variables.fold(1, usize::max));
        let miniature = problem.ground_at(Some(&few), modest(self.design.limits)).ok().flatten();
        let counting = problem.dependencies.above(program.aggregates.keys().copied());
        let impossible =
            miniature.iter().flat_map(impossible).filter(|&goal| !counting.contains(&goals[goal].0)).collect();
        Ok(Population { sizes, probe, miniature, impossible })
    }

    fn grounded(&mut self, Population { sizes, probe, impossible, .. }: &Population, limits: Limits) -> Result<Sample> {
        let Problem { program, plan, .. } = self.problem;
        let atoms = probe.literals().map(|(pred, args, _)| (*pred, args.clone())).collect_vec();
        let ground = ground(&mut Structure::new(program, plan, limits), Some(sizes), &atoms)?;
        let ground = ground.expect("a finite domain has an end");
        let mut goals = ground.goals.iter().cloned();
        let probe = probe.map(|(.., positive)| goals.next().expect("each literal is a goal").signed(*positive));
        self.on_ground(&ground, &probe, impossible.clone())
    }

    fn on_ground(&mut self, ground: &Ground, probe: &Probe<Expr>, impossible: FxHashSet<usize>) -> Result<Sample> {
        if ground.tosses.iter().any(is_open) {
            let goals = probe.literals().cloned().collect_vec();
            let bodies =
                ground.atoms.iter().zip(ground.reachable(&goals)).filter(|(_, is)| *is).map(|((_, body), _)| body);
            let observed: FxHashSet<_> = probe.evidence.iter().flat_map(Expr::leaves).map(|(leaf, _)| leaf).collect();
            let open = bodies.chain(&goals).flat_map(Expr::leaves).filter_map(|(leaf, _)| match *leaf {
                Expr::Coin(coin) if !observed.contains(leaf) => match ground.tosses[coin].event.source {
                    structure::Source::Open(pred) => Some(pred),
                    structure::Source::Choice(_) => None,
                },
                _ => None,
            });
            lacks_probabilities(&self.problem.program, open)?;
        }
        self.run(&OnGround::new(ground, probe)?, probe, fault(ground), impossible)
    }

    fn in_worlds(&mut self, Population { sizes, probe, miniature, impossible }: &Population) -> Result<Sample> {
        let (Problem { program, sized, .. }, limits) = (self.problem, self.design.limits);
        let conditions = program.queries.iter().flat_map(|query| query.condition.preds());
        let roots = probe.literals().map(|(pred, ..)| *pred).chain(conditions).unique().collect_vec();
        let copy = in_steps(sized.as_ref().unwrap_or(program), &roots, Extent::Asked, limits);
        let copy = copy.map(|own| sizes.applied(own)).transpose()?;
        let drawn = copy.as_ref().unwrap_or(program);
        let plan = &Plan::new(drawn, &Dependencies::new(drawn), &roots, Purpose::Finite);
        lacks_probabilities(drawn, plan.planned.iter().copied())?;
        let fault = miniature.as_ref().and_then(fault);
        let may_fail = plan.has_arithmetic && (miniature.is_none() || fault.is_some());
        let (domain, traits) =
            (Domain::new(program.named_individuals()?, sizes.iter()), Traits { is_sized: sized.is_some(), may_fail });
        self.run(&InWorlds::new((drawn, plan), domain, probe, traits, limits)?, probe, fault, impossible.clone())
    }

    fn run<L>(
        &mut self,
        source: &dyn Source,
        probe: &Probe<L>,
        fault: Option<Diagnostic>,
        impossible: FxHashSet<usize>,
    ) -> Result<Sample> {
        let (measures, literals) = (probe.measures.len(), probe.measures.first().map_or(0, Vec::len));
        let mut sample = Sample { tally: Tally::new(measures), literals, impossible, undefined: None };
        let mut rounds = Rounds::new(source, measures, self.design)?;
        while rounds.add_to(&mut sample.tally) {
            sample.undefined = self.undefined(&sample.tally, measures, fault.as_ref());
            (self.on_round)(&sample);
        }
        Ok(sample)
    }

    fn undefined(&self, tally: &Tally, measures: usize, fault: Option<&Diagnostic>) -> Option<Diagnostic> {
        let (Wanted::Each(wanted) | Wanted::Count(wanted)) = self.wanted;
        let asked = || (0..measures).find(|&measure| tally.undefined(measure) > 0.0).map(|measure| wanted[measure]);
        let (goal, _) = tally.undefined_evidence.map(|number| self.evidence[number]).or_else(asked)?;
        let (Problem { program, dependencies, .. }, (pred, args)) = (self.problem, &self.problem.goals[goal]);
        let message =
            format!("{} is undefined, neither true nor false, in a sampled world", ground_atom(program, *pred, args));
        Some(match (fault, dependencies.negative_cycle_below(*pred)) {
            (Some(fault), _) => fault.clone(),
            (None, Some(cycle)) => {
                let help = "break the cycle through negation, or see what is certain with `asym rewrite --undefined`";
                dependencies.show_cycle(program, cycle, Diagnostic::input(message, help))
            }
            (None, None) => Diagnostic::input(message + ", for arithmetic fails", "ask at a small size to see where"),
        })
    }
}
