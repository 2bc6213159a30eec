//! Each method that works in turns, as a [`Solver`].

use std::cell::OnceCell;

use super::method::{Method, Solution, Solver};
use crate::base::diagnostic::Diagnostic;
use crate::base::limits::Limits;
use crate::ground::propositional::{Ground, Order};
use crate::inference::compiled::{Compiled, Form};
use crate::inference::diagrams::{self, Interpretation};
use crate::inference::junction_tree::Planner;
use crate::inference::problem::Problem;
use crate::inference::reachability::Searches;
use crate::inference::task::{Accuracy, Decline, Task};

pub struct Tree<'a> {
    pub ground: &'a Ground,
    pub task: Task<'a>,
    pub may_subtract: bool,
    pub planner: Option<Planner<'a>>,
    pub compiled: Option<Compiled>,
}

pub struct Search<'a> {
    pub ground: &'a Ground,
    pub task: Task<'a>,
    pub searches: Option<Searches<'a>>,
}

pub struct Diagrams<'a> {
    pub problem: &'a Problem,
    pub ground: &'a Ground,
    pub task: Task<'a>,
    pub order: OnceCell<Order>,
    pub compiled: Option<Compiled>,
}

/// Diagrams straight from the random structure.
pub struct Stages<'a> {
    pub problem: &'a Problem,
    pub task: Task<'a>,
    pub compiled: Option<Compiled>,
}

impl Solver for Tree<'_> {
    fn solve(&mut self, limits: Limits) -> Result<Solution, Decline> {
        let Self { ground, task, may_subtract, ref mut planner, ref mut compiled } = *self;
        evaluated(compiled, Method::Tree, task, limits, || {
            let mut own = planner.take().map_or_else(|| Planner::new(ground, task, may_subtract), Ok)?;
            let (circuit, tree) = own.plan(limits).inspect_err(|_| *planner = Some(own))?;
            Ok(Compiled { biases: ground.biases.clone(), circuit, form: Form::Tree(tree) })
        })
    }
}

impl Solver for Search<'_> {
    fn solve(&mut self, limits: Limits) -> Result<Solution, Decline> {
        let searches = self.searches.take().map_or_else(|| Searches::new(self.ground, self.task), Ok)?;
        Ok(Solution {
            chances: self.searches.insert(searches).chances(limits)?,
            method: Method::Search,
            compiled: None,
        })
    }
}

impl Solver for Diagrams<'_> {
    fn solve(&mut self, limits: Limits) -> Result<Solution, Decline> {
        let Self { problem, ground, task, .. } = *self;
        let ordered = (ground, self.order.get_or_init(|| Order::new(ground)));
        evaluated(&mut self.compiled, Method::Diagrams, task, limits, || {
            diagrams::on_ground(problem, ordered, usize::MAX, limits, |values| compiled(values, task))?
                .ok_or(Decline::Impossible)
        })
    }
}

impl Solver for Stages<'_> {
    fn solve(&mut self, limits: Limits) -> Result<Solution, Decline> {
        let Self { problem, task, .. } = *self;
        evaluated(&mut self.compiled, Method::Limit, task, limits, || {
            diagrams::by_stages(problem, &problem.plan, usize::MAX, limits, |values| compiled(values, task))?
                .ok_or(Decline::Impossible)
        })
    }
}

/// `None` if the evidence is impossible.
fn compiled(values: &Interpretation, task: Task) -> Result<Option<Compiled>, Diagnostic> {
    let biases = values.biases.clone();
    Ok(diagrams::compile(values, task)?.map(|(circuit, outputs)| Compiled {
        biases,
        circuit,
        form: Form::Diagrams(outputs),
    }))
}

/// The compiled form is `kept` for the next turn if this one is too short to evaluate it.
fn evaluated(
    kept: &mut Option<Compiled>,
    method: Method,
    task: Task,
    limits: Limits,
    compile: impl FnOnce() -> Result<Compiled, Decline>,
) -> Result<Solution, Decline> {
    let compiled = kept.take().map_or_else(compile, Ok)?;
    let compiled = kept.insert(compiled);
    let chances = compiled.chances(&compiled.biases, task.accuracy == Accuracy::Exact, limits)?;
    Ok(Solution { chances, method, compiled: kept.take() })
}
