//! The answers to a program's queries, whichever method finds the probabilities.

use std::cell::OnceCell;

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::compiled::Compiled;
use super::lifted::{self, FEW, Frequency, Partition};
use super::portfolio::{self, Demand, Method, Setting, Solution};
use super::problem::{Goals, Problem};
use super::questions::{Answer, Question, Questions, Variables};
use super::task::{Accuracy, Chance, Chances, Decline, Obstacle, Signed, Task};
use crate::base::diagnostic::{Diagnostic, Result};
use crate::base::limits::{self, Limits};
use crate::ground::structure::Structure;
use crate::language::print::Decimal;
use crate::language::program::{Parameter, Pred, Program, Role, Sizes, grows};

/// What is asked of the answers.
#[derive(Clone, Copy)]
pub struct Options {
    /// `None` for whichever suits.
    pub method: Option<Method>,
    pub accuracy: Accuracy,
    pub limits: Limits,
}

/// A problem whose goals are the instances of the queries and the evidence.
pub struct Inference {
    pub problem: Problem,
    pub questions: Questions,
    options: Options,
    /// The interchangeable individuals, if counting is to take part.
    partition: Option<Partition>,
}

/// The answers to the queries.
pub struct Solved {
    /// Each instance that is asked and can hold.
    pub answers: Vec<Answer>,
    /// The probability of the evidence, if there is some, and no open predicate could decide it.
    pub evidence: Option<Decimal>,
    pub method: Method,
    /// What the method left, with the number of each answer among its wanted literals.
    pub compiled: Option<(Compiled, Vec<usize>)>,
}

/// What each test gets in the search for the evidence that clashes.
const STEPS_FOR_A_CLASH: u64 = 1 << 26;

impl Options {
    pub fn within(limits: Limits) -> Self {
        Self { method: None, accuracy: Accuracy::Printed, limits }
    }

    fn partition(&self, structure: &mut Structure, sizes: Option<&Sizes>) -> Option<Partition> {
        match self.method {
            None => Partition::new(structure, sizes).filter(Partition::is_worth_counting),
            Some(Method::Counting) => Partition::new(structure, sizes),
            Some(_) => None,
        }
    }
}

impl Inference {
    pub fn new(program: Program, sizes: Option<Sizes>, options: Options, variables: Variables) -> Result<Self> {
        Parameter::require_values(program.open_below(program.asked_about()), "this question")?;
        Self::posed(program, sizes, options, variables)
    }

    /// The same for a program that may have open parameters. Only its diagrams mean anything then, and no numbers.
    pub fn symbolic(program: Program, sizes: Option<Sizes>, limits: Limits) -> Result<Self> {
        Self::posed(
            program,
            sizes,
            Options { method: Some(Method::Diagrams), ..Options::within(limits) },
            Variables::Any,
        )
    }

    fn posed(program: Program, sizes: Option<Sizes>, options: Options, variables: Variables) -> Result<Self> {
        let mut partition = None;
        let (problem, questions) = Questions::pose(program, sizes.clone(), options.limits, variables, |structure| {
            partition = options.partition(structure, sizes.as_ref());
            let is_small = sizes.as_ref().is_none_or(|sizes| sizes.largest() <= FEW);
            is_small && partition.as_ref().is_none_or(|partition| options.method.is_none() && !partition.has_crowd())
        })?;
        Ok(Self { problem, questions, options, partition })
    }

    /// The same questions at some sizes, with a budget of steps.
    pub fn at(&self, sizes: Sizes, steps: u64) -> Result<Self> {
        let Problem { program, sized, goals, limits, .. } = &self.problem;
        let (options, mut partition) = (Options::within(Limits { steps, ..*limits }), None);
        let (program, roots) = (sized.as_ref().unwrap_or(program), goals.iter().map(|(pred, _)| *pred).collect_vec());
        let problem = Problem::new(program.clone(), &roots, Some(sizes.clone()), *limits, |structure| {
            partition = Partition::new(structure, Some(&sizes));
            Ok(Goals { atoms: goals.clone(), grounds: false })
        })?;
        Ok(Self { problem, questions: self.questions.clone(), options, partition })
    }

    pub fn answers(&self, tell: &dyn Fn(Diagnostic)) -> Result<Solved> {
        let queries = &self.questions.queries;
        let guards = queries.iter().filter_map(Question::doubtful_guard);
        let wanted = queries.iter().map(Question::signed).chain(guards).unique().collect_vec();
        let Solution { chances: Chances { wanted: chances, evidence }, method, compiled } =
            self.solve(&wanted, tell)?;
        let numbers: FxHashMap<_, _> = wanted.iter().copied().zip(0..).collect();
        let chances: FxHashMap<_, _> = wanted.into_iter().zip(chances).collect();
        let unasked = self.impossible_guards(&chances)?;
        let (mut answers, mut literals) = (Vec::new(), Vec::new());
        for query in self.questions.asked(|guard| !unasked.contains(&(guard, true))) {
            let chance =
                chances[&query.signed()].as_ref().map_err(|&open| query.lacks_probability(&self.problem, open))?;
            if query.always || !chance.is_zero() {
                answers.push(Answer {
                    subject: query.subject(&self.problem),
                    low: chance.clone(),
                    high: chance.clone(),
                });
                literals.push(numbers[&query.signed()]);
            }
        }
        let Problem { program, dependencies, goals, .. } = &self.problem;
        let observed = dependencies.below(self.questions.evidence.iter().map(|each| goals[each.goal].0));
        let is_known = !observed.is_empty() && observed.iter().all(|&pred| program[pred].role != Role::Open);
        Ok(Solved {
            answers,
            evidence: is_known.then_some(evidence),
            method,
            compiled: compiled.map(|own| (own, literals)),
        })
    }

    /// The law of the number of individuals of whom `tallied` holds, if there is a crowd and counting applies.
    pub fn tally(&self, tallied: Pred, tell: &dyn Fn(Diagnostic)) -> Result<Option<Vec<Frequency>>> {
        let (problem, span) = (&self.problem, self.problem.program[tallied].span);
        let mut structure = Structure::new(&problem.program, &problem.plan, self.options.limits);
        let Ok(named) = structure.named() else { return Ok(None) };
        let partition = &Partition::of(&structure, &named, problem.sizes.as_ref());
        if !partition.has_crowd() {
            return Ok(None);
        }
        let counted = match problem.program[tallied].arity {
            1 => lifted::tally(problem, partition, (tallied, &self.questions.observed()), self.options.limits),
            0 => Err(Decline::Inapplicable(None)),
            _ => Err(Decline::Inapplicable(Some(Obstacle {
                reason: "this counts tuples, not individuals".into(),
                span,
            }))),
        };
        match counted {
            Ok(Ok(frequencies)) => Ok(Some(frequencies)),
            Err(Decline::Inapplicable(Some(obstacle))) if partition.is_large() => {
                tell(obstacle.note());
                Ok(None)
            }
            Ok(Err(open)) if partition.is_large() => Err(self.questions.queries[0].lacks_probability(problem, open)),
            Ok(Err(_)) | Err(Decline::Inapplicable(_) | Decline::TooLarge(_)) => Ok(None),
            Err(decline) => Err(self.error(decline)),
        }
    }

    /// Each instance whose guard can hold.
    pub fn asked(&self) -> Result<Vec<&Question>> {
        let guards = self.questions.queries.iter().filter_map(Question::doubtful_guard).unique().collect_vec();
        let chances = if guards.is_empty() { Vec::new() } else { self.solve(&guards, &drop)?.chances.wanted };
        let unasked = self.impossible_guards(&guards.into_iter().zip(chances).collect())?;
        Ok(self.questions.asked(|guard| !unasked.contains(&(guard, true))).collect())
    }

    /// The probability of each of the questions' queries. `None` if the evidence is impossible.
    pub fn chances(&self) -> Result<Option<Vec<Decimal>>> {
        let queries = &self.questions.queries;
        let wanted = queries.iter().map(Question::signed).collect_vec();
        let task = Task { evidence: &self.questions.observed(), wanted: &wanted, accuracy: self.options.accuracy };
        let chances = match portfolio::solve(self.setting(), task, self.options.limits) {
            Err(Decline::Impossible) => return Ok(None),
            solution => solution.map_err(|decline| self.error(decline))?.chances.wanted,
        };
        let known =
            |(chance, query): (Chance, &Question)| chance.map_err(|open| query.lacks_probability(&self.problem, open));
        chances.into_iter().zip(queries).map(known).collect::<Result<_>>().map(Some)
    }

    /// The weights of the evidence and of some literals, as functions of the biases.
    pub fn compile(&self, wanted: &[Signed]) -> Result<Compiled> {
        let task = Task { evidence: &self.questions.observed(), wanted, accuracy: Accuracy::Printed };
        let solution = portfolio::solve(
            Setting { partition: None, demand: Demand::Compiled, ..self.setting() },
            task,
            self.options.limits,
        );
        Ok(solution.map_err(|decline| self.error(decline))?.compiled.expect("only methods that compile took part"))
    }

    /// The probabilities of some literals given the evidence, or the error that says why there are none.
    fn solve(&self, wanted: &[Signed], tell: &dyn Fn(Diagnostic)) -> Result<Solution> {
        let (obstacle, is_large) = (OnceCell::new(), self.partition.as_ref().is_some_and(Partition::is_large));
        let on_obstacle = |new: &Obstacle| {
            if obstacle.set(new.clone()).is_ok() && is_large && self.options.method.is_none() {
                tell(new.note());
            }
        };
        let task = Task { evidence: &self.questions.observed(), wanted, accuracy: self.options.accuracy };
        portfolio::solve(Setting { on_obstacle: &on_obstacle, ..self.setting() }, task, self.options.limits).map_err(
            |decline| match (self.error(decline), obstacle.get()) {
                (error, Some(obstacle)) if error.is_limit() => {
                    Diagnostic { message: format!("{}, and {}", error.message, obstacle.message()), ..error }
                        .at(obstacle.span)
                }
                (error, _) => error,
            },
        )
    }

    fn setting(&self) -> Setting<'_> {
        Setting {
            problem: &self.problem,
            method: self.options.method,
            partition: self.partition.as_ref(),
            demand: Demand::Chances,
            on_obstacle: &|_| {},
        }
    }

    fn error(&self, decline: Decline) -> Diagnostic {
        match decline {
            Decline::Impossible => self.contradiction(&self.clash()),
            Decline::TooLarge(error) | Decline::Refused(error) => error,
            Decline::OverBudget(needed) => limits::out_of_steps(needed),
            Decline::Inapplicable(Some(obstacle)) => {
                Diagnostic::input(obstacle.message(), "leave out --method").at(obstacle.span)
            }
            Decline::Inapplicable(None) => {
                let name = self.options.method.unwrap_or(Method::Grounding).name();
                Diagnostic::input(format!("the method `{name}` does not apply to this program"), "leave out --method")
            }
        }
    }

    /// An instance is asked if its guard can hold at all, even if not with the evidence.
    fn impossible_guards(&self, chances: &FxHashMap<Signed, Chance>) -> Result<FxHashSet<Signed>> {
        let is_zero = |chance: &Chance| chance.as_ref().is_ok_and(|chance| chance.is_zero());
        let guards = self.questions.queries.iter().filter_map(Question::doubtful_guard);
        let guards = guards.filter(|guard| is_zero(&chances[guard])).unique().collect_vec();
        if guards.is_empty() || self.questions.evidence.is_empty() {
            return Ok(guards.into_iter().collect());
        }
        let priors = |wanted: &[Signed]| {
            let task = Task { evidence: &[], wanted, accuracy: Accuracy::Printed };
            portfolio::solve(self.setting(), task, self.options.limits).map(|solution| solution.chances.wanted)
        };
        let is_impossible = match priors(&guards) {
            // Some guard is undefined where the evidence fails, and so it can hold.
            Err(Decline::Refused(_)) => {
                guards.iter().map(|&guard| priors(&[guard]).is_ok_and(|own| is_zero(&own[0]))).collect_vec()
            }
            priors => priors.map_err(|decline| self.error(decline))?.iter().map(is_zero).collect(),
        };
        Ok(guards.into_iter().zip(is_impossible).filter(|(_, is)| *is).map(|(guard, _)| guard).collect())
    }

    /// The error for evidence of probability 0, if a little exact work shows that.
    pub fn impossible_evidence(&self) -> Option<Diagnostic> {
        self.is_impossible().then(|| self.error(Decline::Impossible))
    }

    /// The same without the search for what clashes.
    pub fn is_impossible(&self) -> bool {
        self.clashes(&self.questions.observed())
    }

    fn clashes(&self, evidence: &[Signed]) -> bool {
        let limits = Limits { steps: self.options.limits.steps.min(STEPS_FOR_A_CLASH), ..self.options.limits };
        let task = Task { evidence, wanted: &[], accuracy: Accuracy::Printed };
        !evidence.is_empty() && matches!(portfolio::solve(self.setting(), task, limits), Err(Decline::Impossible))
    }

    /// Evidence that cannot hold together, none of which can be left out.
    pub fn clash(&self) -> Vec<&Question> {
        let is_impossible = |culprits: &[&Question], others: &[Question]| {
            self.clashes(&culprits.iter().copied().chain(others).map(Question::signed).collect_vec())
        };
        let (mut culprits, mut suspects) = (Vec::new(), &self.questions.evidence[..]);
        while !suspects.is_empty() && !is_impossible(&culprits, &[]) {
            // The last of the shortest beginning that clashes is needed.
            let lengths = (1..suspects.len()).collect_vec();
            let last = lengths.partition_point(|&length| !is_impossible(&culprits, &suspects[..length]));
            culprits.push(&suspects[last]);
            suspects = &suspects[..last];
        }
        culprits
    }

    fn contradiction(&self, culprits: &[&Question]) -> Diagnostic {
        let is_limit = self.problem.sizes.is_none() && grows(&self.problem.program);
        let error = if is_limit && culprits.iter().map(|each| each.goal).all_unique() {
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

#[cfg(test)]
mod tests {
    use num_rational::BigRational;

    use super::*;
    use crate::base::number::{Ring, Semiring};
    use crate::inference::task::{Mass, Masses};
    use crate::language::read::{Declarations, read_program};
    use crate::language::syntax::Sources;
    use crate::language::tabling::Need;
    use crate::tasks::prob::reading;

    fn compiled(text: &str, method: Method) -> Compiled {
        let (mut sources, limits) = (Sources::default(), Limits::default());
        sources.add("<test>", text);
        let (program, _) =
            read_program(&mut sources, &Declarations::default(), reading(limits, Need::Answers)).unwrap();
        let options = Options { method: Some(method), ..Options::within(limits) };
        let inference = Inference::new(program, None, options, Variables::Any).unwrap();
        inference.compile(&inference.questions.queries.iter().map(Question::signed).collect_vec()).unwrap()
    }

    /// The weight of the evidence, with a wanted literal if one is given.
    fn weight(masses: Masses<BigRational>, wanted: Option<usize>) -> BigRational {
        let evidence = masses.evidence.iter().product::<BigRational>();
        match wanted.map(|number| &masses.wanted[number]) {
            Some(Mass::Share { part, whole }) => evidence * part / whole,
            Some(Mass::Decided(false)) => BigRational::zero(),
            _ => evidence,
        }
    }

    /// Each bias has one coin, so a weight is linear in it, and a difference is its derivative.
    #[test]
    fn the_backward_pass_gives_the_differences_of_the_forward_one() {
        let text = "0.2::a; 0.3::b; 0.5::c.  0.6::d :- a.  0.7::d :- e.  0.1::e :- b.  0.4::e :- d.  0.9::f :- e, \\+ a.
            0.8::g.  0.3::h :- g.  evidence(h, false).  evidence(f, false).  query(d).  query(\\+ b).  query(f).  query(g).";
        let more_cycles = format!("{text}  0.5::f :- d, g.  0.3::d :- f.  0.2::g :- e, f.");
        let methods = [Method::Tree, Method::Diagrams];
        for ((text, biases), method) in [(text, 9), (&more_cycles, 12)].into_iter().cartesian_product(methods) {
            let compiled = compiled(text, method);
            let weights = compiled.biases.weights(BigRational::clone);
            assert_eq!(weights.len(), biases);
            for wanted in [None, Some(0), Some(1), Some(2), Some(3)] {
                let (before, slopes) = compiled.gradient(&weights, wanted);
                assert_eq!(before, weight(compiled.evaluate_signed(&weights), wanted));
                for (bias, slope) in slopes.iter().map(|[no, yes]| yes - no).enumerate() {
                    let (mut moved, step) = (weights.clone(), BigRational::new(1.into(), 100.into()));
                    moved[bias] = [moved[bias][0].sub(&step), moved[bias][1].add(&step)];
                    assert_eq!(weight(compiled.evaluate_signed(&moved), wanted) - &before, slope * step, "{method:?}");
                }
            }
        }
    }

    /// The tropical semiring: the fewest coins that must come up.
    #[derive(Clone, Copy, Debug, PartialEq)]
    struct Fewest(Option<u32>);

    impl Semiring for Fewest {
        fn zero() -> Self {
            Self(None)
        }

        fn one() -> Self {
            Self(Some(0))
        }

        fn add(&self, other: &Self) -> Self {
            Self(self.0.into_iter().chain(other.0).min())
        }

        fn mul(&self, other: &Self) -> Self {
            Self(self.0.zip(other.0).map(|(a, b)| a + b))
        }

        fn is_zero(&self) -> bool {
            self.0.is_none()
        }
    }

    #[test]
    fn a_semiring_without_subtraction_serves_unless_a_sum_is_signed() {
        let text = "0.5::a. 0.5::b. 0.5::c. 0.5::p :- a, b, c. 0.5::p :- a. 0.5::q :- p. evidence(q).";
        let fewest = |text: &str, method| {
            let compiled = compiled(text, method);
            let masses = compiled.evaluate(&vec![[Fewest::one(), Fewest(Some(1))]; compiled.biases.count()])?;
            masses.evidence.iter().fold(Fewest::one(), |all, part| all.mul(part)).0
        };
        let cyclic = format!("{text} p :- q, b.");
        assert_eq!([Method::Tree, Method::Diagrams].map(|method| fewest(text, method)), [Some(3); 2]);
        assert_eq!([Method::Tree, Method::Diagrams].map(|method| fewest(&cyclic, method)), [None, Some(3)]);
    }
}
