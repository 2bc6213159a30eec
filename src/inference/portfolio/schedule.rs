//! Which methods take turns, and with what budgets.

use std::cell::{OnceCell, RefCell};

use super::method::{Method, Solution, Solver};
use super::solvers::{Diagrams, Search, Stages, Tree};
use super::turns::{Entry, Portfolio};
use crate::base::diagnostic::{Diagnostic, Result};
use crate::base::limits::{self, Limits, STEPS_PER_ATOM};
use crate::base::runtime;
use crate::ground::propositional::Ground;
use crate::inference::compiled::Compiled;
use crate::inference::lifted::{self, Partition};
use crate::inference::problem::Problem;
use crate::inference::task::{Accuracy, Decline, Obstacle, Signed, Task};

/// A solver's place in the schedule.
#[derive(Clone, Copy)]
struct Row {
    /// The steps that it asks for at first, and so many more for each leaf of the ground program, each clause, or
    /// each member of the crowd.
    first: u64,
    per_item: u64,
    handicap: u64,
}

#[rustfmt::skip]
mod rows {
    use super::Row;

    // On the program as it is. Counting begins if there is a crowd, and else grounding does.
    pub const COUNTING: Row =     Row { first: 0,       per_item: 0,   handicap: 1 };
    pub const GROUNDING: Row =    Row { first: 1 << 16, per_item: 256, handicap: 2 };
    pub const COUNTING_FEW: Row = Row { first: 1 << 17, per_item: 256, handicap: 2 };
    pub const GROUNDING_FEW: Row = Row { first: 1 << 17, per_item: 512, handicap: 1 };
    // On a ground program.
    pub const TREE: Row =         Row { first: 0,       per_item: 0,   handicap: 1 };
    pub const SEARCH: Row =       Row { first: 1 << 14, per_item: 32,  handicap: 3 };
    pub const DIAGRAMS: Row =     Row { first: 1 << 14, per_item: 32,  handicap: 3 };
    // In the limit, where a new individual could be a witness.
    pub const REWRITE: Row =      Row { first: 0,       per_item: 0,   handicap: 1 };
    pub const STAGES: Row =       Row { first: 1 << 17, per_item: 512, handicap: 2 };
}

/// A larger crowd delays grounding no further, for the goals may need few of its members.
const LARGE_CROWD: usize = 256;

/// Before a limit on counting a crowd ends all work, grounding gets turns up to this budget.
const STEPS_BEFORE_A_REFUSAL: u64 = 1 << 22;

/// All that a task is solved with.
#[derive(Clone, Copy)]
pub struct Setting<'a> {
    pub problem: &'a Problem,
    /// `None` for whichever suits.
    pub method: Option<Method>,
    /// The interchangeable individuals, if counting is to take part.
    pub partition: Option<&'a Partition>,
    pub demand: Demand,
    pub on_obstacle: &'a dyn Fn(&Obstacle),
}

/// What a method must give to take part, from least to most.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Demand {
    Chances,
    Compiled,
    /// A compiled form without negative terms, in which a maximum can take the place of a sum.
    Unsigned,
}

/// Grounds the problem, and then runs the portfolio that suits the result.
struct Grounding<'a> {
    setting: Setting<'a>,
    task: Task<'a>,
    rewritten: &'a OnceCell<Ground>,
    portfolio: Option<Portfolio<'a>>,
}

/// The same with the rewrite, in which evidence on a thousand individuals falls into a thousand small parts.
struct Rewrite<'a>(Grounding<'a>);

pub fn solve(setting: Setting, task: Task, limits: Limits) -> Result<Solution, Decline> {
    let (Setting { problem, method, partition, on_obstacle, .. }, rewritten) = (setting, &OnceCell::new());
    let [counting, row] = if partition.is_some_and(Partition::has_crowd) {
        [rows::COUNTING, rows::GROUNDING]
    } else {
        [rows::COUNTING_FEW, rows::GROUNDING_FEW]
    };
    let crowd = partition.map_or(0, Partition::largest_class).min(LARGE_CROWD);
    let entry = row.entry(Grounding { setting, task, rewritten, portfolio: None }, crowd);
    let (grounding, ended) = (RefCell::new(Portfolio { entries: vec![entry] }), OnceCell::new());
    let ground = |steps: u64| grounding.borrow_mut().solve(Limits { steps: steps.min(limits.steps), ..limits });
    let Some(partition) = partition else { return ground(u64::MAX) };
    // Counting cannot go on where a turn has ended. So it gives grounding its turns from within, and pauses meanwhile.
    let is_forced = method == Some(Method::Counting);
    let rivals = |wanted: u64| match (!is_forced)
        .then(|| ground(wanted.saturating_mul(counting.handicap) / row.handicap))
    {
        Some(Err(Decline::OverBudget(due))) => Some(wanted.max(due.saturating_mul(row.handicap) / counting.handicap)),
        None | Some(Err(Decline::Inapplicable(_) | Decline::TooLarge(_))) => Some(u64::MAX),
        Some(outcome) => ended.set(outcome).ok().and(None),
    };
    let counted = match rivals(counting.first + counting.per_item * problem.program.clause_count() as u64) {
        Some(_) => lifted::chances(problem, partition, task, limits, &rivals),
        None => Err(Decline::Inapplicable(None)),
    };
    if let Some(outcome) = ended.into_inner() {
        return outcome;
    }
    match counted {
        Ok(chances) => Ok(Solution { chances, method: Method::Counting, compiled: None }),
        Err(Decline::TooLarge(error)) if partition.is_large() => {
            match (!is_forced).then(|| ground(STEPS_BEFORE_A_REFUSAL)) {
                None | Some(Err(Decline::OverBudget(_) | Decline::Inapplicable(_) | Decline::TooLarge(_))) => {
                    Err(Decline::Refused(error))
                }
                Some(outcome) => outcome,
            }
        }
        // In the limit, or among a few individuals, no rule is to blame, and the user gets an answer anyway.
        Err(Decline::Inapplicable(None) | Decline::TooLarge(_)) => ground(u64::MAX),
        Err(Decline::Inapplicable(Some(obstacle))) if !is_forced => {
            on_obstacle(&obstacle);
            ground(u64::MAX)
        }
        Err(Decline::OverBudget(_)) if !is_forced => ground(u64::MAX),
        Err(decline) => Err(decline),
    }
}

/// The weights of some evidence and of some literals on a ground program, to be evaluated many times. `None` if the evidence
/// is impossible. If an atom can be undefined, the program must have the goals of the problem.
///
/// Diagrams get the first turn, for they leave a plain circuit.
pub fn compile(
    problem: &Problem,
    ground: &Ground,
    [evidence, wanted]: [&[Signed]; 2],
    demand: Demand,
    limits: Limits,
) -> Result<Option<Compiled>> {
    let task = Task { evidence, wanted, accuracy: Accuracy::Printed };
    let setting = Setting { problem, method: None, partition: None, demand, on_obstacle: &|_| {} };
    let mut diagrams = Diagrams { problem, ground, task, order: OnceCell::new(), compiled: None };
    let steps = limits.steps.min(rows::DIAGRAMS.steps(ground.size()));
    let solution = diagrams.solve(Limits { steps, ..limits }).or_else(|decline| match decline {
        Decline::OverBudget(_) | Decline::TooLarge(_) => {
            Grounding { setting, task, rewritten: &OnceCell::new(), portfolio: None }.on_ground(ground).solve(limits)
        }
        other => Err(other),
    });
    match solution {
        Ok(solution) => Ok(solution.compiled),
        Err(Decline::Impossible) => Ok(None),
        Err(Decline::TooLarge(error) | Decline::Refused(error)) => Err(error),
        Err(Decline::OverBudget(needed)) => Err(limits::out_of_steps(needed)),
        Err(Decline::Inapplicable(_)) => Err(Diagnostic::limit("no method applies", "observe more")),
    }
}

impl Row {
    fn steps(self, items: usize) -> u64 {
        self.first + self.per_item * items as u64
    }

    fn entry<'a>(self, solver: impl Solver + 'a, items: usize) -> Entry<'a> {
        let state = Decline::OverBudget(self.steps(items));
        Entry { solver: Box::new(solver), handicap: self.handicap, state }
    }
}

impl<'a> Grounding<'a> {
    fn on_ground(&self, ground: &'a Ground) -> Portfolio<'a> {
        let (Setting { problem, method, demand, .. }, task, leaves) = (self.setting, self.task, ground.size());
        let tree = Tree { ground, task, may_subtract: demand < Demand::Unsigned, planner: None, compiled: None };
        let all = [
            (Method::Tree, rows::TREE.entry(tree, leaves)),
            (Method::Search, rows::SEARCH.entry(Search { ground, task, searches: None }, leaves)),
            (
                Method::Diagrams,
                rows::DIAGRAMS
                    .entry(Diagrams { problem, ground, task, order: OnceCell::new(), compiled: None }, leaves),
            ),
        ];
        let is_forced = all.iter().any(|(own, _)| Some(*own) == method);
        let chosen = all.into_iter().filter(|&(own, _)| {
            (!is_forced || Some(own) == method) && (demand == Demand::Chances || own != Method::Search)
        });
        Portfolio { entries: chosen.map(|(_, entry)| entry).collect() }
    }

    fn in_the_limit(&self) -> Portfolio<'a> {
        let (problem, task) = (self.setting.problem, self.task);
        let (rewrite, clauses) = (Rewrite(Self { portfolio: None, ..*self }), problem.program.clause_count());
        Portfolio {
            entries: vec![
                rows::REWRITE.entry(rewrite, clauses),
                rows::STAGES.entry(Stages { problem, task, compiled: None }, clauses),
            ],
        }
    }

    /// The steps that it takes to list the coins of a crowd.
    fn forecast(&self) -> u64 {
        let Setting { problem: Problem { program, plan, .. }, partition, .. } = self.setting;
        let widest = plan.planned.iter().flat_map(|&pred| program.random_arities(pred)).max().unwrap_or(0);
        let crowd = partition.map_or(0, Partition::largest_class) as u64;
        crowd.saturating_pow(widest.min(2) as u32).saturating_mul(STEPS_PER_ATOM)
    }
}

impl Solver for Grounding<'_> {
    fn solve(&mut self, limits: Limits) -> Result<Solution, Decline> {
        if self.portfolio.is_none() {
            runtime::doing("grounding");
            self.portfolio = Some(match self.setting.problem.ground(limits).map_err(Decline::from) {
                Ok(Some(ground)) => self.on_ground(ground),
                Ok(None) => self.in_the_limit(),
                Err(Decline::OverBudget(needed)) => return Err(Decline::OverBudget(needed.max(self.forecast()))),
                Err(other) => return Err(other),
            });
        }
        runtime::doing("compiling");
        self.portfolio.as_mut().expect("it was just made").solve(limits)
    }
}

impl Solver for Rewrite<'_> {
    fn solve(&mut self, limits: Limits) -> Result<Solution, Decline> {
        let Self(grounding) = self;
        if grounding.portfolio.is_none() {
            let ground = match grounding.setting.problem.ground_rewrite(limits).map_err(Decline::from) {
                Ok(Some(ground)) => grounding.rewritten.get_or_init(|| ground),
                // What it refuses may be about atoms that nobody asks for.
                Ok(None) | Err(Decline::Refused(_)) => return Err(Decline::Inapplicable(None)),
                Err(other) => return Err(other),
            };
            grounding.portfolio = Some(grounding.on_ground(ground));
        }
        Ok(Solution { method: Method::Limit, ..grounding.solve(limits)? })
    }
}
