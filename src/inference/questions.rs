//! The ground instances of a program's queries, and its evidence.

use indexmap::IndexSet;
use itertools::Itertools;

use super::problem::{Goals, Problem};
use super::task::Signed;
use crate::base::diagnostic::{Diagnostic, Result, Span};
use crate::base::limits::Limits;
use crate::ground::structure::{Patterns, Structure, Symmetry};
use crate::language::print::{Decimal, Rounding, Subject};
use crate::language::program::{
    Arg, Atom, Clause, Const, Formula, Individual, Literal, Pred, Program, Query, Sizes, Tuple, Var, anonymous_count,
    canonical, without_double_closures,
};
use crate::logic::undirected::{Among, ask_as_written, without_orders};

/// A literal on one of the problem's goals.
#[derive(Clone, Debug)]
pub struct Question {
    pub goal: usize,
    pub positive: bool,
    /// A goal that must be able to hold for this instance to be asked at all.
    pub guard: Option<usize>,
    /// Whether the guard is only the query's own atom, so that it holds whenever the literal does.
    pub implies_guard: bool,
    /// Whether the instance is listed even with probability 0.
    pub always: bool,
    pub span: Span,
}

/// The probability lies between `low` and `high`, which are equal in a finished answer.
#[derive(Clone, Debug)]
pub struct Answer {
    pub subject: Subject,
    pub low: Decimal,
    pub high: Decimal,
}

#[derive(Clone, Default)]
pub struct Questions {
    pub queries: Vec<Question>,
    pub evidence: Vec<Question>,
}

/// What the variables of a query stand for.
#[derive(Clone, Copy, PartialEq)]
pub enum Variables {
    /// Each instance in turn.
    Any,
    /// Distinct anonymous individuals, of the first populations in which the query can hold.
    Distinct,
}

/// A query with variables or a condition: a hidden predicate that holds of its instances.
struct Instances {
    pred: Pred,
    /// What must be able to hold for an instance to be asked: the condition, if there is one.
    guard: Pred,
    vars: Vec<Var>,
    /// Whether the condition binds every variable.
    is_ground: bool,
}

impl Questions {
    pub fn pose(
        mut program: Program,
        sizes: Option<Sizes>,
        limits: Limits,
        variables: Variables,
        grounds: impl FnOnce(&mut Structure) -> bool,
    ) -> Result<(Problem, Self)> {
        let ties = without_orders(&mut program, Among::Anybody);
        ask_as_written(&mut program, &ties);
        if variables == Variables::Any {
            program = without_double_closures(program);
        }
        let instances = program.queries.clone().iter().map(|query| Instances::new(&mut program, query)).collect_vec();
        let roots = program
            .questioned()
            .filter_map(Atom::pred)
            .chain(instances.iter().flatten().flat_map(|instances| [instances.pred, instances.guard]))
            .collect_vec();
        let mut questions = Self::default();
        let problem = Problem::new(program, &roots, sizes.clone(), limits, |structure| {
            let atoms = questions.choose(structure, &instances, sizes.as_ref(), variables)?;
            Ok(Goals { atoms, grounds: grounds(structure) })
        })?;
        Ok((problem, questions))
    }

    pub fn observed(&self) -> Vec<Signed> {
        self.evidence.iter().map(Question::signed).collect()
    }

    /// Each query instance once, without those whose guard cannot hold.
    pub fn asked(&self, can_hold: impl Fn(usize) -> bool) -> impl Iterator<Item = &Question> {
        let queries = self.queries.iter().filter(move |query| query.guard.is_none_or(&can_hold));
        queries.unique_by(|query| query.signed())
    }

    /// Adds the questions, and returns their goals.
    fn choose(
        &mut self,
        structure: &mut Structure,
        instances: &[Option<Instances>],
        sizes: Option<&Sizes>,
        variables: Variables,
    ) -> Result<Vec<(Pred, Tuple)>> {
        let program = structure.program;
        let mut goals = IndexSet::new();
        let mut ask = |literal: &Literal, env: &[Individual], guard: Option<(Pred, Tuple)>, always, span| {
            let args: Tuple = literal.atom.args.iter().map(|&arg| Individual::of(arg, env)).collect();
            let goal = goals.insert_full((literal.atom.pred()?, canonical(&args).0)).0;
            Some(Question {
                goal,
                positive: literal.positive,
                guard: guard.map(|guard| goals.insert_full(guard).0),
                implies_guard: false,
                always,
                span,
            })
        };
        self.evidence.extend(
            program.evidence.iter().filter_map(|evidence| ask(&evidence.literal, &[], None, true, evidence.span)),
        );
        for (query, instances) in program.queries.iter().zip(instances) {
            let Some(instances @ Instances { guard, vars, is_ground, .. }) = instances else {
                self.queries.extend(ask(&query.literal, &[], None, true, query.span));
                continue;
            };
            for pattern in
                instances.patterns(structure, variables)?.into_iter().filter(|pattern| Problem::fits(pattern, sizes))
            {
                let mut env = vec![Individual::anonymous(0, 0); query.names.len()];
                for (var, &individual) in vars.iter().zip(&pattern) {
                    env[var.index()] = individual;
                }
                let guard = (variables == Variables::Any).then_some((*guard, pattern));
                let always = *is_ground || variables == Variables::Distinct;
                let implies_guard = !always && query.literal.positive && query.condition.is_true();
                let question = ask(&query.literal, &env, guard, always, query.span);
                self.queries.extend(question.map(|question| Question { implies_guard, ..question }));
            }
        }
        Ok(goals.into_iter().collect())
    }
}

impl Instances {
    fn new(program: &mut Program, query: &Query) -> Option<Self> {
        let vars = query.literal.atom.variables().unique().collect_vec();
        if vars.is_empty() && query.condition.is_true() {
            return None;
        }
        let is_ground = vars.iter().all(|&var| query.condition.mentions(var));
        let name = query.literal.atom.pred().map(|pred| program[pred].name.clone()).unwrap_or_default();
        let mut define = |body| {
            let pred = program.declare_hidden(&name, vars.len(), query.span);
            program.add_clause(
                pred,
                Clause::new(vars.iter().copied().map(Arg::Var).collect(), body, query.names.clone(), query.span),
            );
            pred
        };
        let pred = define(Formula::and(
            [query.condition.clone()].into_iter().chain((!is_ground).then(|| query.literal.atom.clone().into())),
        ));
        let guard = if is_ground || query.condition.is_true() { pred } else { define(query.condition.clone()) };
        Some(Self { pred, guard, vars, is_ground })
    }

    /// The values of the variables for which the query could hold.
    fn patterns(&self, structure: &mut Structure, variables: Variables) -> Result<Vec<Tuple>> {
        let populations = structure.program.population_count();
        let over = |named: &[Const]| Patterns { symmetry: Symmetry::none(named), populations };
        let possible = over(&[]).supported(structure, self.pred)?;
        match variables {
            Variables::Distinct => {
                let first = possible.into_iter().find(|pattern| anonymous_count(pattern) == self.vars.len());
                let in_first_population =
                    || (0..self.vars.len()).map(|number| Individual::anonymous(0, number)).collect();
                Ok(vec![first.unwrap_or_else(in_first_population)])
            }
            // What holds of an anonymous individual may hold of every named one too.
            Variables::Any if possible.iter().any(|pattern| anonymous_count(pattern) > 0) => {
                over(&structure.named()?).supported(structure, self.pred)
            }
            Variables::Any => Ok(possible),
        }
    }
}

impl Answer {
    /// The bounds as they are printed. They are rounded outwards, and so are still bounds.
    pub fn texts(&self) -> [String; 2] {
        [self.low.printed(Rounding::Down), self.high.printed(Rounding::Up)]
    }

    /// The same as doubles.
    pub fn ends(&self) -> [f64; 2] {
        let [lower, upper] = self.texts().map(|end| end.parse::<f64>().unwrap_or(0.0));
        // A bound below the range of a double must not claim that the query is impossible.
        [lower, if self.high.is_zero() { upper } else { upper.max(f64::MIN_POSITIVE) }]
    }
}

impl Question {
    pub fn signed(&self) -> Signed {
        (self.goal, self.positive)
    }

    /// A guard that holds whenever the goal does decides nothing, for an answer of 0 is left out anyway.
    pub fn doubtful_guard(&self) -> Option<Signed> {
        Some((self.guard.filter(|_| !self.implies_guard)?, true))
    }

    pub fn subject(&self, problem: &Problem) -> Subject {
        let (pred, args) = &problem.goals[self.goal];
        Subject::new(&problem.program, *pred, args, self.positive)
    }

    /// The error for a question that rests on an open predicate.
    pub fn lacks_probability(&self, problem: &Problem, open: Pred) -> Diagnostic {
        problem.lacks_probability(&self.subject(problem).atom, open)
    }
}
