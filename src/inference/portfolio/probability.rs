//! The probability of each query given the evidence.

use itertools::Itertools;
use num_rational::BigRational;
use num_traits::{One, Zero};

use super::counter::Counter;
use super::questions::{Question, Questions, Variables};
use super::{Problem, Solution};
use crate::base::bdd::{Bdd, Fold};
use crate::base::diagnostic::{Diagnostic, Result};
use crate::base::limits::Limits;
use crate::base::number::{Scaled, Weight, ratio};
use crate::ground::structure::{Side, Sides};
use crate::language::print::{Decimal, Subject};
use crate::language::program::{Program, Sizes};

/// The probability lies between `low` and `high`, which are equal in a finished answer.
#[derive(Clone, Debug)]
pub struct Answer {
    pub subject: Subject,
    pub low: Decimal,
    pub high: Decimal,
}

impl Answer {
    pub fn exact(subject: Subject, probability: impl Into<Decimal>) -> Self {
        let probability = probability.into();
        Self { subject, low: probability.clone(), high: probability }
    }
}

/// A problem whose goals are the instances of the queries and the evidence.
pub struct Inference {
    pub problem: Problem,
    pub questions: Questions,
}

impl Inference {
    pub fn new(program: Program, sizes: Option<Sizes>, limits: Limits) -> Result<Self> {
        Questions::pose(program, sizes, limits, Variables::Any, |_| true)
            .map(|(problem, questions)| Self { problem, questions })
    }

    /// The limit of the first query, with distinct anonymous individuals for its variables. It is not grounded yet.
    pub fn of_first_query(mut program: Program, limits: Limits) -> Result<Self> {
        program.queries.truncate(1);
        Questions::pose(program, None, limits, Variables::Distinct, |_| false)
            .map(|(problem, questions)| Self { problem, questions })
    }

    /// The answers from diagrams of at most so many nodes: rationals, or else with the precision of a double.
    pub fn compiled(&self, is_exact: bool, nodes: usize) -> Result<Vec<Answer>> {
        let Problem { plan, limits, .. } = &self.problem;
        let count = if is_exact { Self::count::<BigRational> } else { Self::count::<Scaled> };
        self.problem.solve_with(plan, usize::MAX, &Limits { nodes, ..*limits }, |solution| count(self, solution))
    }

    /// What is certain and what is possible about a question.
    pub fn sides(solution: &Solution, question: &Question) -> Sides<Bdd> {
        solution.values[question.goal].signed(question.positive, Bdd::not)
    }

    pub fn evidence(&self, solution: &Solution, side: Side) -> Result<Bdd> {
        Fold::all(
            solution.diagrams,
            true,
            self.questions.evidence.iter().map(|each| Ok(Self::sides(solution, each)[side].clone())),
        )
    }

    pub fn asked<'q>(&'q self, solution: &'q Solution) -> impl Iterator<Item = &'q Question> {
        self.questions.asked(|guard| solution.values[guard].possible.is_satisfiable())
    }

    /// The evidence, which must be able to hold, and leave no question undefined.
    pub fn total_evidence(&self, solution: &Solution) -> Result<Bdd> {
        let evidence = self.evidence(solution, Side::Possible)?;
        if !evidence.is_satisfiable() {
            return Err(self.impossible_evidence(solution)?);
        }
        for question in self.questions.evidence.iter().chain(&self.questions.queries) {
            for goal in [question.goal].into_iter().chain(question.guard) {
                solution.require_total(goal, &evidence)?;
            }
        }
        Ok(evidence)
    }

    fn count<W: Weight>(&self, solution: &Solution) -> Result<Vec<Answer>> {
        let evidence = self.total_evidence(solution)?;
        let mut counter = Counter::<W>::new(solution);
        let mut answers = Vec::new();
        // Only weighed when a query needs it, for evidence on open atoms has no weight.
        let mut evidence_weight = None;
        for query in self.asked(solution) {
            let both = Self::sides(solution, query).certain.and(&evidence)?;
            let probability = if both == evidence {
                BigRational::one()
            } else if both.is_satisfiable() {
                let part = self.weigh(&mut counter, &both, query)?;
                let whole = match &evidence_weight {
                    Some(whole) => whole,
                    None => evidence_weight.insert(self.weigh(&mut counter, &evidence, query)?),
                };
                ratio(&part, whole)
            } else if query.always {
                BigRational::zero()
            } else {
                continue;
            };
            answers.push(Answer::exact(query.subject(&self.problem), probability));
        }
        Ok(answers)
    }

    /// The probability of `event`, which the answer to `query` needs.
    pub fn weigh<W: Weight>(&self, counter: &mut Counter<W>, event: &Bdd, query: &Question) -> Result<BigRational> {
        counter.probability(event)?.map_err(|open| query.lacks_probability(&self.problem, open))
    }

    /// Points at evidence that cannot hold together, none of which can be left out.
    fn impossible_evidence(&self, solution: &Solution) -> Result<Diagnostic> {
        let mut culprits = Vec::new();
        let mut together = solution.diagrams.constant(true);
        while together.is_satisfiable() {
            let mut so_far = together.clone();
            for each in &self.questions.evidence {
                let value = &Self::sides(solution, each).possible;
                so_far = so_far.and(value)?;
                if !so_far.is_satisfiable() {
                    together = together.and(value)?;
                    culprits.push(each);
                    break;
                }
            }
        }
        Ok(self.contradiction(&culprits.into_iter().cloned().collect_vec()))
    }

    pub fn contradiction(&self, culprits: &[Question]) -> Diagnostic {
        let clash = culprits.iter().tuple_combinations().any(|(a, b)| a.goal == b.goal);
        let is_limit = self.problem.sizes.is_none() && self.problem.program.grows();
        let error = if is_limit && !clash {
            Diagnostic::input(
                "the evidence has probability 0 in the limit, so the limit says nothing about the queries",
                "ask at a finite size, with --size N",
            )
        } else {
            Diagnostic::input(
                "the evidence is contradictory: it has probability 0",
                "correct or remove the marked evidence",
            )
        };
        culprits.iter().fold(error, |error, culprit| error.at(culprit.span))
    }
}
