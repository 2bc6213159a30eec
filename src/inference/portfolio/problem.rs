//! Ground goals, and their values as diagrams.

use std::sync::OnceLock;

use itertools::Itertools;

use crate::base::bdd::{Bdd, Diagrams, Level};
use crate::base::diagnostic::Result;
use crate::base::limits::Limits;
use crate::ground::propositional::{Ground, OnDiagrams, Order, ground, well_founded};
use crate::ground::structure::{Sides, Situation, Structure, Variable};
use crate::language::program::{Dependencies, Individual, Pred, Program, Sizes, Symbol, Tuple};
use crate::limit::sparse;
use crate::limit::stages::Model;
use crate::logic::egraph::{Plan, Purpose};

/// A program, planned for some predicates, in the limit or at a size.
pub struct Problem {
    /// With fixed probabilities.
    pub program: Program,
    /// The program as it was, if its probabilities depend on the size.
    pub(super) sized: Option<Program>,
    pub dependencies: Dependencies,
    pub plan: Plan,
    /// `None` for the limit.
    pub sizes: Option<Sizes>,
    pub limits: Limits,
    /// Predicates with argument patterns.
    pub goals: Vec<(Pred, Tuple)>,
    /// The ground program, unless the goals need the random structure.
    pub ground: Option<Ground>,
    order: OnceLock<Order>,
}

/// The goals of a problem as diagrams over its coins.
pub struct Solution<'a> {
    pub diagrams: &'a Diagrams,
    /// What is certain and what is possible, for each goal.
    pub values: Vec<Sides<Bdd>>,
    problem: &'a Problem,
    origin: &'a dyn Origin,
}

/// What computed a solution.
trait Origin {
    fn variable(&self, level: Level) -> &Variable;

    /// A predicate on the negative cycle that leaves a goal undefined, or else failed arithmetic.
    fn cause(&self, problem: &Problem, goal: usize) -> Result<Pred>;
}

impl Origin for Model<'_> {
    fn variable(&self, level: Level) -> &Variable {
        self.variables.get(level)
    }

    fn cause(&self, problem: &Problem, goal: usize) -> Result<Pred> {
        self.cause(&problem.dependencies, problem.goals[goal].0)
    }
}

/// A ground program, with the coin at each level.
impl Origin for (&Ground, Vec<usize>) {
    fn variable(&self, level: Level) -> &Variable {
        &self.0.coins[self.1[level as usize]]
    }

    fn cause(&self, problem: &Problem, goal: usize) -> Result<Pred> {
        let goals = &self.0.goals[goal..=goal];
        self.0.fault(goals).map_or_else(|| Ok(self.0.negative_cycle(goals).unwrap_or(problem.goals[goal].0)), Err)
    }
}

impl Problem {
    /// Plans `roots`, lets `choose` pick the goals, and grounds them if that can be done.
    pub fn new<T>(
        program: Program,
        roots: &[Pred],
        sizes: Option<Sizes>,
        limits: Limits,
        choose: impl FnOnce(&mut Structure) -> Result<(Vec<(Pred, Tuple)>, T)>,
    ) -> Result<(Self, T)> {
        Self::posed(program, roots, sizes, limits, choose, |_| true)
    }

    /// The same, but the grounding is left for later unless it `is_wanted`.
    pub fn posed<T>(
        program: Program,
        roots: &[Pred],
        sizes: Option<Sizes>,
        limits: Limits,
        choose: impl FnOnce(&mut Structure) -> Result<(Vec<(Pred, Tuple)>, T)>,
        is_wanted: impl FnOnce(&mut Structure) -> bool,
    ) -> Result<(Self, T)> {
        let sized = program.depends_on_size().then(|| program.clone());
        let program = match &sizes {
            Some(sizes) => program.at(sizes)?,
            None => sparse::limit(program, roots, limits)?,
        };
        let dependencies = Dependencies::new(&program);
        let plan =
            Plan::new(&program, &dependencies, roots, if sizes.is_some() { Purpose::Finite } else { Purpose::Limit });
        let mut structure = Structure::new(&program, &plan, limits);
        let (goals, chosen) = choose(&mut structure)?;
        let ground = if is_wanted(&mut structure) { grounded(&mut structure, sizes.as_ref(), &goals)? } else { None };
        drop(structure);
        Ok((Self { program, sized, dependencies, plan, sizes, limits, goals, ground, order: OnceLock::new() }, chosen))
    }

    /// Grounds the goals if that can be done. The limits hold from here on.
    pub fn ground(&mut self, limits: Limits) -> Result<()> {
        self.limits = limits;
        if self.ground.is_none() {
            let mut structure = Structure::new(&self.program, &self.plan, limits);
            self.ground = grounded(&mut structure, self.sizes.as_ref(), &self.goals)?;
        }
        Ok(())
    }

    /// The ground program, and the order in which diagrams take its coins.
    pub fn ordered(&self) -> Option<(&Ground, &Order)> {
        self.ground.as_ref().map(|ground| (ground, self.order.get_or_init(|| Order::new(ground))))
    }

    /// Whether a domain of these sizes has enough anonymous individuals for the pattern.
    pub fn fits(pattern: &[Individual], sizes: Option<&Sizes>) -> bool {
        let exists = |each: &Individual| {
            sizes.zip(each.population().zip(each.number())).is_none_or(|(sizes, (own, number))| number < sizes.of(own))
        };
        within_populations(pattern).iter().all(exists)
    }

    pub fn solve<T>(&self, read: impl Fn(&Solution) -> Result<T>) -> Result<T> {
        self.solve_with(&self.plan, usize::MAX, &self.limits, read)
    }

    /// Solves with limited `effort`, which leaves the two sides apart as bounds: only so many
    /// events are looked at, or in the limit only so many stages are run.
    pub fn solve_with<T>(
        &self,
        plan: &Plan,
        effort: usize,
        limits: &Limits,
        read: impl Fn(&Solution) -> Result<T>,
    ) -> Result<T> {
        let Some((ground, order)) = self.ordered() else {
            let diagrams = &Diagrams::new(limits.nodes);
            let mut model = Model::new(&self.program, plan, *limits, diagrams)?;
            model.most_stages = effort;
            let mut value = |(pred, args): &(Pred, Tuple), side| model.value(Symbol::Pred(*pred), args.clone(), side);
            let values =
                self.goals.iter().map(|goal| Sides::try_from_fn(|side| value(goal, side))).collect::<Result<_>>()?;
            return read(&Solution { diagrams, values, problem: self, origin: &model });
        };
        let attempt = |diagrams: &Diagrams, &effects_first: &bool| {
            let coins = order.coins(ground, effects_first, effort);
            let mut levels = vec![None; ground.coins.len()];
            for (level, &coin) in (diagrams.add_levels(coins.len())..).zip(&coins) {
                levels[coin] = Some(level);
            }
            let values = well_founded(ground, &ground.goals, &mut OnDiagrams { diagrams, levels }, &order.ranks)?;
            read(&Solution { diagrams, values, problem: self, origin: &(ground, coins) })
        };
        // Effects on top can take very long without filling a store, so they are tried only
        // where they look better.
        let directions: &[bool] = if order.effects_first { &[true, false] } else { &[false] };
        Diagrams::race(16 * order.event_count().min(effort), limits.nodes, directions, attempt)
    }
}

fn grounded(structure: &mut Structure, sizes: Option<&Sizes>, goals: &[(Pred, Tuple)]) -> Result<Option<Ground>> {
    let concrete = goals.iter().map(|(pred, pattern)| (*pred, within_populations(pattern))).collect_vec();
    ground(structure, sizes, &concrete)
}

/// A pattern numbers its anonymous individuals across populations, and a finite domain within each.
fn within_populations(pattern: &[Individual]) -> Tuple {
    let renumber = |&individual: &Individual| {
        let Some(population) = individual.population() else { return individual };
        let earlier = pattern.iter().filter(|&&other| other.population() == Some(population) && other < individual);
        Individual::anonymous(population, earlier.unique().count())
    };
    pattern.iter().map(renumber).collect()
}

impl Solution<'_> {
    pub fn variable(&self, level: Level) -> &Variable {
        self.origin.variable(level)
    }

    /// A smallest situation in which `condition` holds, with the individuals of `goal` under the
    /// names that its pattern gives them.
    pub fn situation(&self, condition: &Bdd, goal: usize) -> Result<Situation> {
        let mut situation = Situation::smallest(condition, |level| self.variable(level))?;
        if self.problem.sizes.is_some() {
            let mut known: Vec<_> = within_populations(&self.problem.goals[goal].1)
                .into_iter()
                .filter(|arg| arg.constant().is_none())
                .unique()
                .collect();
            for arg in situation.0.iter_mut().flat_map(|(coin, _)| &mut coin.event.args) {
                let Some(population) = arg.population() else { continue };
                let number = known.iter().position(|seen| seen == arg).unwrap_or(known.len());
                if number == known.len() {
                    known.push(*arg);
                }
                *arg = Individual::anonymous(population, number);
            }
        }
        Ok(situation)
    }

    /// Refuses a goal that is undefined somewhere within `worlds`.
    pub fn require_total(&self, goal: usize, worlds: &Bdd) -> Result<()> {
        let Sides { certain, possible } = &self.values[goal];
        let (pred, args) = &self.problem.goals[goal];
        let undefined = possible.and_not(certain)?.and(worlds)?;
        if !undefined.is_satisfiable() {
            return Ok(());
        }
        let Problem { program, dependencies, .. } = self.problem;
        let cycle = self.origin.cause(self.problem, goal)?;
        let error = self.situation(&undefined, goal)?.undefined(
            program,
            *pred,
            args,
            "see what is certain with `asym rewrite --undefined`",
        );
        Err(dependencies.show_cycle(program, cycle, error))
    }
}
