//! A planned program with its ground goals.

use std::sync::OnceLock;

use itertools::Itertools;

use super::task::Signed;
use crate::base::diagnostic::{Diagnostic, Result, Severity};
use crate::base::limits::Limits;
use crate::ground::propositional::{Ground, ground};
use crate::ground::structure::{Source, Structure, Toss, require_values};
use crate::language::program::{
    Atom, Dependencies, Individual, Pred, Program, Role, Sizes, Tuple, anonymous_count, ground_tuple,
};
use crate::limit::cover::Request;
use crate::limit::rewrite::limit_program;
use crate::limit::sparse;
use crate::logic::egraph::{Plan, Purpose};

/// A program, planned for some predicates, in the limit or at a size.
pub struct Problem {
    /// With fixed probabilities.
    pub program: Program,
    /// The program as it was, if its probabilities depend on the size.
    pub sized: Option<Program>,
    pub dependencies: Dependencies,
    pub plan: Plan,
    /// `None` for the limit.
    pub sizes: Option<Sizes>,
    pub limits: Limits,
    /// Predicates with argument patterns.
    pub goals: Vec<(Pred, Tuple)>,
    /// Once it is known, the ground program. There is none if a new individual could be a witness.
    ground: OnceLock<Option<Ground>>,
    /// The limit that grounding reached at once. It ends only the methods that need a ground program.
    too_large: Option<Diagnostic>,
}

/// The goals, and whether to ground them at once. That reuses the joins that found them.
pub struct Goals {
    pub atoms: Vec<(Pred, Tuple)>,
    pub grounds: bool,
}

impl Problem {
    /// Plans `roots`, and lets `choose` pick the goals.
    pub fn new(
        program: Program,
        roots: &[Pred],
        sizes: Option<Sizes>,
        limits: Limits,
        choose: impl FnOnce(&mut Structure) -> Result<Goals>,
    ) -> Result<Self> {
        let sized = program.depends_on_size().then(|| program.clone());
        let program = match &sizes {
            Some(sizes) => sizes.applied(program)?,
            None => sparse::limit(program, roots, limits)?,
        };
        let dependencies = Dependencies::new(&program);
        let plan =
            Plan::new(&program, &dependencies, roots, if sizes.is_some() { Purpose::Finite } else { Purpose::Limit });
        let mut structure = Structure::new(&program, &plan, limits);
        let Goals { atoms: goals, grounds } = choose(&mut structure)?;
        let (ground, too_large) = match grounds.then(|| grounded(&mut structure, sizes.as_ref(), &goals)) {
            Some(Err(error)) if error.severity == Severity::Limit => (OnceLock::new(), Some(error)),
            outcome => (outcome.transpose()?.map_or_else(OnceLock::new, OnceLock::from), None),
        };
        drop(structure);
        Ok(Self { program, sized, dependencies, plan, sizes, limits, goals, ground, too_large })
    }

    /// The ground program, unless the goals need the random structure.
    pub fn ground(&self, limits: Limits) -> Result<Option<&Ground>> {
        if let Some(known) = self.ground_so_far() {
            return Ok(known);
        }
        let ground = self.ground_afresh(limits)?;
        Ok(self.ground.get_or_init(|| ground).as_ref())
    }

    /// The same, without keeping it.
    pub fn ground_afresh(&self, limits: Limits) -> Result<Option<Ground>> {
        self.too_large.clone().map_or_else(|| self.ground_at(self.sizes.as_ref(), limits), Err)
    }

    /// The ground program of the goals at other sizes, with the probabilities of these.
    pub fn ground_at(&self, sizes: Option<&Sizes>, limits: Limits) -> Result<Option<Ground>> {
        grounded(&mut Structure::new(&self.program, &self.plan, limits), sizes, &self.goals)
    }

    /// The ground program, if it has been found out whether there is one.
    pub fn ground_so_far(&self) -> Option<Option<&Ground>> {
        self.ground.get().map(Option::as_ref)
    }

    /// The goals in the limit, as a ground program of the rewrite. That is determinate, so the individuals of the goals
    /// are all that it needs. `None` if arithmetic fails in it.
    pub fn ground_rewrite(&self, limits: Limits) -> Result<Option<Ground>> {
        let roots = self.goals.iter().map(|(pred, _)| *pred).unique().collect_vec();
        let preds = roots.iter().copied().filter(|&pred| self.program[pred].role != Role::Open).collect_vec();
        if preds.is_empty() {
            return Ok(None);
        }
        let program = limit_program(&self.program, &Request { preds, limits, ..Request::default() })?.program;
        let plan = Plan::new(&program, &Dependencies::new(&program), &roots, Purpose::Finite);
        let sizes =
            Sizes::uniform(&program, self.goals.iter().map(|(_, args)| anonymous_count(args)).max().unwrap_or(0));
        let ground = grounded(&mut Structure::new(&program, &plan, limits), Some(&sizes), &self.goals)?;
        Ok(ground.filter(|ground| ground.faults.is_empty()))
    }

    /// The same with some of its goals, in another order.
    pub fn with_goals(self, goals: &[usize]) -> Self {
        Self { goals: goals.iter().map(|&goal| self.goals[goal].clone()).collect(), ground: OnceLock::new(), ..self }
    }

    /// Whether no anonymous individual could be a witness for the goals, at any size.
    pub fn is_sizeless(&self) -> Result<bool> {
        let roots = self.goals.iter().map(|(pred, _)| *pred).unique().collect_vec();
        let plan = Plan::new(&self.program, &self.dependencies, &roots, Purpose::Finite);
        Ok(self.sized.is_none()
            && ground(&mut Structure::new(&self.program, &plan, self.limits), None, &self.goals)?.is_some())
    }

    /// Refuses events without probabilities, for `what` needs those.
    pub fn require_probabilities<'t>(&self, tosses: impl Iterator<Item = &'t Toss> + Clone, what: &str) -> Result<()> {
        require_values(&self.program, tosses.clone(), what)?;
        let open = |toss: &Toss| if let Source::Open(pred) = toss.event.source { Some(pred) } else { None };
        tosses.filter_map(open).next().map_or(Ok(()), |open| Err(self.lacks_probability(what, open)))
    }

    /// The error for `what` rests on an open predicate.
    pub fn lacks_probability(&self, what: &str, open: Pred) -> Diagnostic {
        let name = self.program.indicator(open);
        let message = format!("{what} depends on {name}, which has no clauses and no probability");
        Diagnostic::input(message, format!("give it one with --random {name}=0.5, or define it"))
            .label(self.program[open].span, "first used here")
    }

    /// The atom of a goal, with the value that it is to have.
    pub fn literal(&self, (goal, positive): Signed) -> (Pred, Tuple, bool) {
        (self.goals[goal].0, self.goals[goal].1.clone(), positive)
    }

    /// Whether a domain of these sizes has enough anonymous individuals for the pattern.
    pub fn fits(pattern: &[Individual], sizes: Option<&Sizes>) -> bool {
        let exists = |each: &Individual| {
            sizes.zip(each.population().zip(each.number())).is_none_or(|(sizes, (own, number))| number < sizes.of(own))
        };
        within_populations(pattern).iter().all(exists)
    }
}

/// Whether the queries and the evidence have the same values at every size, for no anonymous individual could be a
/// witness. The plan is for finite domains.
pub fn is_sizeless(program: &Program, plan: &Plan, limits: Limits) -> Result<bool> {
    let goal = |atom: &Atom| atom.pred().zip(ground_tuple(&atom.args));
    let goals = program.questioned().map(goal).collect::<Option<Vec<_>>>().filter(|_| !program.depends_on_size());
    goals.map_or(Ok(false), |goals| Ok(ground(&mut Structure::new(program, plan, limits), None, &goals)?.is_some()))
}

fn grounded(structure: &mut Structure, sizes: Option<&Sizes>, goals: &[(Pred, Tuple)]) -> Result<Option<Ground>> {
    let concrete = goals.iter().map(|(pred, pattern)| (*pred, within_populations(pattern))).collect_vec();
    ground(structure, sizes, &concrete)
}

/// A pattern numbers its anonymous individuals across populations, and a finite domain within each.
pub fn within_populations(pattern: &[Individual]) -> Tuple {
    let renumber = |&individual: &Individual| {
        let Some(population) = individual.population() else { return individual };
        let earlier = pattern.iter().filter(|&&other| other.population() == Some(population) && other < individual);
        Individual::anonymous(population, earlier.unique().count())
    };
    pattern.iter().map(renumber).collect()
}
