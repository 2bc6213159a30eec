//! Each method as a [`Solver`].

use std::cell::OnceCell;

use super::method::{Method, Solution, Solver};
use crate::base::diagnostic::Diagnostic;
use crate::base::limits::Limits;
use crate::base::runtime;
use crate::ground::propositional::{Ground, Order};
use crate::inference::compiled::{Compiled, Form};
use crate::inference::diagrams::{self, Interpretation};
use crate::inference::junction_tree::Planner;
use crate::inference::lifted::{self, Partition};
use crate::inference::problem::Problem;
use crate::inference::reachability;
use crate::inference::task::{Decline, Obstacle, Task};

pub struct Counting<'a> {
    pub problem: &'a Problem,
    pub task: Task<'a>,
    pub partition: &'a Partition,
    /// Hears why it does not apply.
    pub on_obstacle: &'a dyn Fn(&Obstacle),
}

pub struct Tree<'a> {
    pub ground: &'a Ground,
    pub task: Task<'a>,
    pub planner: Option<Planner<'a>>,
    pub compiled: Option<Compiled>,
}

pub struct Search<'a> {
    pub ground: &'a Ground,
    pub task: Task<'a>,
}

pub struct Diagrams<'a> {
    pub problem: &'a Problem,
    pub ground: &'a Ground,
    pub task: Task<'a>,
    pub order: OnceCell<Order>,
}

/// Diagrams straight from the random structure.
pub struct Stages<'a> {
    pub problem: &'a Problem,
    pub task: Task<'a>,
}

impl Solver for Counting<'_> {
    fn solve(&mut self, limits: Limits) -> Result<Solution, Decline> {
        runtime::doing("counting");
        let chances = lifted::chances(self.problem, self.partition, self.task, limits);
        if let Err(Decline::Inapplicable(Some(obstacle))) = &chances {
            (self.on_obstacle)(obstacle);
        }
        Ok(Solution { chances: chances?, method: Method::Counting, compiled: None })
    }
}

impl Solver for Tree<'_> {
    fn solve(&mut self, limits: Limits) -> Result<Solution, Decline> {
        let compiled = match (&self.compiled, &mut self.planner) {
            (Some(compiled), _) => compiled,
            (_, planner) => {
                let mut own = planner.take().map_or_else(|| Planner::new(self.ground, self.task), Ok)?;
                let (circuit, tree) = own.plan(limits).inspect_err(|_| *planner = Some(own))?;
                self.compiled.insert(Compiled {
                    parameters: self.ground.parameters.clone(),
                    circuit,
                    form: Form::Tree(tree),
                })
            }
        };
        let chances = compiled.chances(&compiled.parameters, self.task.is_exact, limits)?;
        Ok(Solution { chances, method: Method::Tree, compiled: self.compiled.take() })
    }
}

impl Solver for Search<'_> {
    fn solve(&mut self, limits: Limits) -> Result<Solution, Decline> {
        Ok(Solution {
            chances: reachability::chances(self.ground, self.task, limits)?,
            method: Method::Search,
            compiled: None,
        })
    }
}

impl Solver for Diagrams<'_> {
    fn solve(&mut self, limits: Limits) -> Result<Solution, Decline> {
        let ordered = (self.ground, self.order.get_or_init(|| Order::new(self.ground)));
        let compiled =
            diagrams::on_ground(self.problem, ordered, usize::MAX, limits, |values| compiled(values, self.task))?;
        evaluated(compiled, Method::Diagrams, self.task, limits)
    }
}

impl Solver for Stages<'_> {
    fn solve(&mut self, limits: Limits) -> Result<Solution, Decline> {
        let Self { problem, task } = *self;
        let compiled =
            diagrams::by_stages(problem, &problem.plan, usize::MAX, limits, |values| compiled(values, task))?;
        evaluated(compiled, Method::Limit, task, limits)
    }
}

/// `None` if the evidence is impossible.
fn compiled(values: &Interpretation, task: Task) -> Result<Option<Compiled>, Diagnostic> {
    let parameters = values.parameters.clone();
    Ok(diagrams::compile(values, task)?.map(|(circuit, outputs)| Compiled {
        parameters,
        circuit,
        form: Form::Diagrams(outputs),
    }))
}

fn evaluated(compiled: Option<Compiled>, method: Method, task: Task, limits: Limits) -> Result<Solution, Decline> {
    let compiled = compiled.ok_or(Decline::Impossible)?;
    Ok(Solution {
        chances: compiled.chances(&compiled.parameters, task.is_exact, limits)?,
        method,
        compiled: Some(compiled),
    })
}
