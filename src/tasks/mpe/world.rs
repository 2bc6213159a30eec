//! The likeliest world of a program.

use itertools::Itertools;
use num_rational::BigRational;

use super::derivation::{Step, derivations};
use super::traced::{Fact, Traced};
use crate::base::diagnostic::{Diagnostic, Result, Span};
use crate::base::limits::Limits;
use crate::base::number::{Scaled, Semiring};
use crate::base::runtime;
use crate::ground::propositional::Ground;
use crate::ground::structure::Event;
use crate::inference::optimum::{Observed, Outcomes, likeliest, likeliest_of};
use crate::inference::{Goals, Inference, Options, Problem, Variables, is_sizeless};
use crate::language::print::Decimal;
use crate::language::program::{Dependencies, Program, Sizes, ground_tuple};
use crate::language::syntax::Sources;
use crate::logic::egraph::{Plan, Purpose};
use crate::logic::undirected::{Among, ask_as_written, without_orders};

/// The outcomes of the choices that the evidence reaches, or of those among them that `map_query` marks.
#[derive(Clone)]
pub struct World {
    /// That of those outcomes together with the evidence.
    pub probability: Decimal,
    /// The choices that pick a head, in the order of the text.
    pub picks: Vec<Pick>,
    /// How many choices there are, and how many others are summed out.
    pub choices: usize,
    pub summed: usize,
    /// The steps of all derivations, and the last one for each observation that is true.
    pub steps: Vec<Step>,
    pub observations: Vec<usize>,
}

#[derive(Clone)]
pub struct Pick {
    /// The head, with `\+` if it is negated.
    pub head: String,
    pub probability: BigRational,
    pub clause: Span,
    /// Whether the body of its clause fails, so that it has no effect.
    pub is_idle: bool,
    /// Whether it makes its atom true.
    pub holds: bool,
}

pub fn likeliest_world(written: &Program, sizes: Option<Sizes>, sources: &Sources, limits: Limits) -> Result<World> {
    runtime::doing("grounding");
    let mut program = written.clone();
    let ties = without_orders(&mut program, Among::Anonymous);
    ask_as_written(&mut program, &ties);
    let (problem, sizes) = posed(program, sizes, limits)?;
    let ground = problem.ground(limits)?.expect("a finite domain has an end");
    let Program { evidence, manuscript, .. } = &problem.program;
    let evidence = evidence.iter().map(|each| each.literal.positive).enumerate().collect();
    let whole @ Observed { ground, evidence: observed } = &Observed { ground: ground.excerpt(&ground.goals), evidence };
    problem.require_probabilities(ground.tosses.iter(), "the likeliest world")?;
    let is_marked = |event: &Event| {
        let places = event.source.choice().into_iter().flat_map(|choice| &problem.program[choice].places);
        manuscript.map_queries.is_empty() || places.into_iter().any(|place| manuscript.map_queries.contains(place))
    };
    let summed = ground.events().filter(|coins| !is_marked(&coins[0].event)).count();

    runtime::doing("searching for the likeliest world");
    let impossible = || contradiction(written, &sizes, limits);
    let marginal = (summed > 0).then(|| likeliest_of(&problem, whole, is_marked)?.ok_or_else(impossible));
    let (marked, rest) = marginal.transpose()?.unzip();
    let all = likeliest(&problem, whole, marked.as_ref().unwrap_or(&Outcomes::default()))?.ok_or_else(impossible)?;
    let outcomes = marked.as_ref().unwrap_or(&all);
    let priors = priors(ground, outcomes).map(|(_, _, probability)| probability);
    let probability =
        priors.chain(rest.map(|own| own.fraction)).fold(Scaled::one(), |all, own| all.mul(&Scaled::of(&own)));

    runtime::doing("deriving the evidence");
    let traced = Traced::new(&problem, &sizes, &ties);
    let seen = problem.goals.iter().zip(observed).filter(|(_, (_, value))| *value);
    let seen = seen.map(|(goal, _)| goal.clone()).unique().collect_vec();
    let (steps, observations) = derivations(&traced, &traced.prove(&all, &seen)?, &seen, sources);
    let (probability, picks) = (BigRational::from(probability).into(), picks(&traced, ground, outcomes)?);
    Ok(World { probability, picks, choices: outcomes.len(), summed, steps, observations })
}

/// The problem whose goals are the evidence. Without a size, no anonymous individual may matter.
fn posed(program: Program, sizes: Option<Sizes>, limits: Limits) -> Result<(Problem, Sizes)> {
    let roots = program.asked_about();
    let plan = || Plan::new(&program, &Dependencies::new(&program), &roots, Purpose::Finite);
    if sizes.is_none() && !is_sizeless(&program, &plan(), limits)? {
        let message =
            "the evidence depends on anonymous individuals, and with endlessly many, no world is the likeliest";
        return Err(Diagnostic::input(message, "say how many there are with --size N, which may be 0"));
    }
    let sizes = sizes.unwrap_or_else(|| Sizes::uniform(&program, 0));
    let atoms = program.questioned().filter_map(|atom| atom.pred().zip(ground_tuple(&atom.args))).collect();
    let problem = Problem::new(program, &roots, Some(sizes.clone()), limits, |_| Ok(Goals { atoms, grounds: true }))?;
    Ok((problem, sizes))
}

/// The error for evidence that holds in no world. It marks what clashes, if that is easy to find.
fn contradiction(program: &Program, sizes: &Sizes, limits: Limits) -> Diagnostic {
    let inference = Inference::new(program.clone(), Some(sizes.clone()), Options::within(limits), Variables::Any);
    let plain = || Diagnostic::input("the evidence is contradictory: it has probability 0", "correct or remove some");
    inference.ok().and_then(|own| own.impossible_evidence()).unwrap_or_else(plain)
}

/// Each event that has an outcome, with that and its probability.
fn priors<'g>(ground: &'g Ground, outcomes: &Outcomes) -> impl Iterator<Item = (&'g Event, usize, BigRational)> {
    ground.events().filter_map(|coins| {
        let (event, outcome) = (&coins[0].event, *outcomes.get(&coins[0].event)?);
        Some((event, outcome, ground.biases.outcomes(coins).into_iter().find(|(own, _)| *own == outcome)?.1))
    })
}

fn picks(traced: &Traced, ground: &Ground, outcomes: &Outcomes) -> Result<Vec<Pick>> {
    let picked = priors(ground, outcomes).filter_map(|(event, outcome, probability)| {
        Some((traced.head(event.source.symbol(outcome), &event.args)?, probability))
    });
    let picked = picked.sorted_by_key(|((atom, clause, _), _)| (clause.span, atom.clone())).collect_vec();
    let goals =
        |(atom, _, instance): &(Fact, _, Option<Fact>)| [atom.clone(), instance.as_ref().unwrap_or(atom).clone()];
    let proofs = traced.prove(outcomes, &picked.iter().flat_map(|(head, _)| goals(head)).collect_vec())?;
    let mut picks = Vec::new();
    for (number, ((atom, clause, instance), probability)) in picked.into_iter().enumerate() {
        let is_idle = instance.is_some() && !proofs.can_hold(2 * number + 1);
        let holds = !is_idle && !clause.negated && proofs.can_hold(2 * number);
        let head = format!("{}{}", if clause.negated { "\\+" } else { "" }, traced.text(&atom));
        picks.push(Pick { head, probability, clause: clause.span, is_idle, holds });
    }
    Ok(picks)
}

impl World {
    /// The atoms that its choices make true.
    pub fn true_atoms(&self) -> impl Iterator<Item = &str> {
        self.picks.iter().filter(|pick| pick.holds).map(|pick| pick.head.as_str()).unique()
    }
}
