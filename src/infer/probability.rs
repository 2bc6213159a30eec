//! The probability of each query given the evidence: exactly, or between bounds.

use itertools::Itertools;
use num_rational::BigRational;
use num_traits::{One, Zero};

use super::questions::{Question, Variables};
use super::weight::{Counter, Scaled, Weight};
use super::{Problem, Questions, Solution, reachability};
use crate::diagnostic::{Diagnostic, Result, Severity};
use crate::diagram::{Bdd, Fold};
use crate::eliminate::{Plan, Purpose};
use crate::limits::Limits;
use crate::program::Program;
use crate::read::nothing_grows;

/// The probability lies between `low` and `high`, which are equal in a finished answer.
#[derive(Clone, Debug)]
pub struct Answer {
    pub atom: String,
    pub low: BigRational,
    pub high: BigRational,
}

pub struct Inference {
    pub problem: Problem,
    pub questions: Questions,
}

/// The steps of a first try at the search.
const SHORT_SEARCH: usize = 1 << 19;
/// Bounds are a stopgap, and get a smaller store than the answer itself.
const BOUND_NODES: usize = 1 << 22;

impl Inference {
    pub fn new(program: Program, size: Option<usize>, limits: Limits) -> Result<Self> {
        Questions::pose(program, size, limits, Variables::Any).map(|(problem, questions)| Self { problem, questions })
    }

    /// The limit of the first query, with distinct anonymous individuals for its variables.
    pub fn of_first_query(mut program: Program, limits: Limits) -> Result<Self> {
        program.queries.truncate(1);
        Questions::pose(program, None, limits, Variables::Distinct)
            .map(|(problem, questions)| Self { problem, questions })
    }

    /// Rationals if `exact`, and otherwise numbers with the precision of a double.
    pub fn answers(&self, exact: bool) -> Result<Vec<Answer>> {
        if exact { self.answers_in::<BigRational>() } else { self.answers_in::<Scaled>() }
    }

    /// The search and the diagrams each win on some graphs, so both get a short try first.
    fn answers_in<W: Weight>(&self) -> Result<Vec<Answer>> {
        let Problem { plan, limits, .. } = &self.problem;
        let compiled =
            |limits: &Limits| self.problem.solve_with(plan, usize::MAX, limits, |solution| self.count::<W>(solution));
        let mut steps = SHORT_SEARCH.min(limits.nodes);
        if let Some(answers) = self.searched::<W>(&mut steps) {
            return Ok(answers);
        }
        if steps == 0 {
            match compiled(&Limits { nodes: SHORT_SEARCH.min(limits.nodes) / 8, ..*limits }) {
                Err(error) if error.severity == Severity::Nodes => {}
                answers => return answers,
            }
            if let Some(answers) = self.searched::<W>(&mut (limits.nodes / 2)) {
                return Ok(answers);
            }
        }
        compiled(limits)
    }

    /// The answers, if there is no evidence and each query is a reachability question.
    fn searched<W: Weight>(&self, steps: &mut usize) -> Option<Vec<Answer>> {
        let (ground, _) = self.problem.ground.as_ref().filter(|_| self.questions.evidence.is_empty())?;
        let mut odds = |goal: usize| reachability::odds::<W>(ground, &ground.goals[goal], steps);
        let mut answers = Vec::new();
        for query in &self.questions.queries {
            let is_asked = query.guard.map_or(Some(true), |guard| Some(!odds(guard)?[1].is_nil()))?;
            let weight = odds(query.goal)?[usize::from(query.positive)].clone();
            if is_asked && (query.always || !weight.is_nil()) {
                let probability = ratio(weight.rational(), BigRational::one());
                answers.push(Answer { atom: query.text(&self.problem), low: probability.clone(), high: probability });
            }
        }
        Some(answers.into_iter().unique_by(|answer| answer.atom.clone()).collect())
    }

    /// What is certain and what is possible about a question.
    fn sides(solution: &Solution, question: &Question) -> Result<[Bdd; 2]> {
        let [certain, possible] = &solution.values[question.goal];
        Ok(if question.positive { [certain.clone(), possible.clone()] } else { [possible.not()?, certain.not()?] })
    }

    fn evidence(&self, solution: &Solution, side: usize) -> Result<Bdd> {
        Fold::all(
            solution.diagrams,
            true,
            self.questions.evidence.iter().map(|each| Ok(Self::sides(solution, each)?[side].clone())),
        )
    }

    fn asked<'q>(&'q self, solution: &'q Solution) -> impl Iterator<Item = &'q Question> {
        let is_asked = |query: &&Question| query.guard.is_none_or(|guard| solution.values[guard][1].is_satisfiable());
        self.questions.queries.iter().filter(is_asked).unique_by(|query| (query.goal, query.positive))
    }

    fn count<W: Weight>(&self, solution: &Solution) -> Result<Vec<Answer>> {
        let evidence = self.evidence(solution, 1)?;
        if !evidence.is_satisfiable() {
            return Err(self.impossible_evidence(solution)?);
        }
        for question in self.questions.evidence.iter().chain(&self.questions.queries) {
            [question.goal]
                .into_iter()
                .chain(question.guard)
                .try_for_each(|goal| solution.require_total(goal, &evidence))?;
        }
        let (mut counter, mut answers, mut total) = (Counter::<W>::new(solution), Vec::new(), None);
        for query in self.asked(solution) {
            let both = Self::sides(solution, query)?[0].and(&evidence)?;
            let mut weigh =
                |bdd: &Bdd| counter.probability(bdd)?.map_err(|open| query.lacks_probability(&self.problem, open));
            let probability = match both.is_satisfiable() {
                true if both == evidence => BigRational::one(),
                true => ratio(
                    weigh(&both)?,
                    total.clone().map_or_else(|| weigh(&evidence).map(|weight| total.insert(weight).clone()), Ok)?,
                ),
                false if query.always => BigRational::zero(),
                false => continue,
            };
            answers.push(Answer { atom: query.text(&self.problem), low: probability.clone(), high: probability });
        }
        Ok(answers)
    }

    /// Points at evidence that cannot hold together, none of which can be left out.
    fn impossible_evidence(&self, solution: &Solution) -> Result<Diagnostic> {
        let (mut culprits, mut together) = (Vec::new(), solution.diagrams.constant(true));
        while together.is_satisfiable() {
            let mut so_far = together.clone();
            for each in &self.questions.evidence {
                let value = &Self::sides(solution, each)?[1];
                so_far = so_far.and(value)?;
                if !so_far.is_satisfiable() {
                    together = together.and(value)?;
                    culprits.push(each);
                    break;
                }
            }
        }
        let clash = culprits.iter().tuple_combinations().any(|(a, b)| a.goal == b.goal);
        let is_limit = self.problem.size.is_none() && nothing_grows(&self.problem.program).is_none();
        let error = match is_limit && !clash {
            true => Diagnostic::input(
                "the evidence has probability 0 in the limit, so the limit says nothing about the queries",
                "ask at a finite size, with --size N",
            ),
            false => Diagnostic::input(
                "the evidence is contradictory: it has probability 0",
                "correct or remove the marked evidence",
            ),
        };
        Ok(culprits.into_iter().fold(error, |error, culprit| error.at(culprit.span)))
    }

    /// Reports ever closer bounds, until they meet or outgrow their store.
    pub fn refine(&self, mut report: impl FnMut(Vec<Answer>)) {
        let Problem { program, dependencies, plan, limits, ground, .. } = &self.problem;
        let limits = Limits { nodes: limits.nodes.min(BOUND_NODES), ..*limits };
        let three_valued = ground.is_none().then(|| {
            let mut plan = Plan::new(program, dependencies, &plan.planned, Purpose::Limit);
            plan.three_valued.fill(true);
            plan
        });
        let last = ground.as_ref().map_or(1 << 16, |(_, order)| order.event_count());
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
        let [surely, maybe] = [self.evidence(solution, 0)?, self.evidence(solution, 1)?];
        let mut counter = Counter::<Scaled>::new(solution);
        let answer = |query: &Question| {
            let [certain, possible] = Self::sides(solution, query)?;
            let mut weigh =
                |bdd: Bdd| counter.probability(&bdd)?.map_err(|open| query.lacks_probability(&self.problem, open));
            let share = |q: BigRational, n: BigRational, otherwise: i32| {
                if q.is_zero() && n.is_zero() {
                    BigRational::from_integer(otherwise.into())
                } else {
                    ratio(q.clone(), q + n)
                }
            };
            let low = share(weigh(surely.and(&certain)?)?, weigh(maybe.and_not(&certain)?)?, 0);
            let high = share(weigh(maybe.and(&possible)?)?, weigh(surely.and_not(&possible)?)?, 1);
            Ok(Answer { atom: query.text(&self.problem), low, high })
        };
        self.asked(solution).map(answer).collect()
    }
}

/// A quotient that is left unreduced, for a greatest common divisor of long products is slow.
fn ratio(part: BigRational, whole: BigRational) -> BigRational {
    let (numerator, denominator) = (part.numer() * whole.denom(), part.denom() * whole.numer());
    if numerator >= denominator { BigRational::one() } else { BigRational::new_raw(numerator, denominator) }
}
