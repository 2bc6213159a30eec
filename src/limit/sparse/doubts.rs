//! What could make the random tree say something else than a large world does.

use itertools::{Itertools, iproduct};
use rustc_hash::FxHashMap;

use super::child::{Ascent, Child, Found, composed};
use super::forest::Giant;
use super::neighbours::{CHILD, Edge, Message, Neighbours, OWN_LEVELS, PARENT};
use super::refusal;
use crate::base::bdd::{Bdd, Fold, Level};
use crate::base::diagnostic::Result;
use crate::ground::structure::{Side, Source};
use crate::language::program::{Components, Formula, Individual, Pred, Symbol};
use crate::limit::stages::Search;

const MOST_TYPES: usize = 256;

impl Neighbours<'_> {
    /// A quantifier over everybody also meets the odd individuals, whom the tree knows nothing of. That is harmless
    /// if it can be satisfied by a typical individual wherever it can be by any.
    pub fn require_typical_witnesses(&mut self, kinds: &[Message]) -> Result<()> {
        let (forest, plan, diagrams) = (self.forest, self.model.structure.plan, self.model.diagrams);
        self.require_short_steps()?;
        let is_wild = |pred: &Pred| pred.index() >= forest.program.pred_count() || forest.branch_of(*pred).is_some();
        let above = self.dependencies.above(plan.planned.iter().copied().filter(is_wild));
        for &pred in plan.planned.iter().filter(|pred| above.contains(pred)) {
            for (pattern, side) in
                iproduct!(self.model.patterns().possible(&mut self.model.structure, pred)?, Side::BOTH)
            {
                self.model.value(Symbol::Pred(pred), pattern, side)?;
            }
        }
        let (stages, never) = (self.stages(), [(); 2].map(|()| diagrams.constant(false)));
        let mut child = Child::new(self, kinds.to_vec(), &stages, Ascent::End)?;
        let typical =
            (0..forest.program.population_count()).map(|own| child.found(own, stages.len(), |_| Ok(never.clone())));
        let typical = typical.collect::<Result<Vec<_>>>()?;
        let searches = self.model.searches().map(|(owner, search)| (owner, search.clone()));
        for (owner, search) in
            searches.unique_by(|(owner, search)| (*owner, search.witness.clone(), search.new)).collect_vec()
        {
            let Search { witness, new, .. } = &search;
            let source = |level: Level| match &self.model.variables.get(level).event {
                event if !event.args.contains(new) => None,
                event => {
                    if let Source::Open(pred) = event.source {
                        Some((level, pred))
                    } else {
                        None
                    }
                }
            };
            let wild = witness.support().into_iter().filter_map(source).filter(|(_, pred)| is_wild(pred)).collect_vec();
            let mut branches = wild.iter().filter_map(|(_, pred)| forest.branch_of(*pred));
            if branches.any(|branch| self.dependencies.component(branch.holds) == self.dependencies.component(owner)) {
                return Err(refusal(
                    "this recursion follows sparse links, and also reaches everybody at once",
                    search.rule(&self.model.structure),
                ));
            }
            let mut images = FxHashMap::default();
            for &(level, pred) in &wild {
                images.insert(level, self.typical(&typical, pred, *new)?);
            }
            let own = composed(self, witness, &|level| {
                images.get(&level).cloned().map_or_else(|| diagrams.variable(level), Ok)
            })?;
            let children = own.support().into_iter().take_while(|&level| level < OWN_LEVELS).collect_vec();
            let own = own.and_exists(&diagrams.constant(true), &diagrams.set(&children)?)?;
            let variables = &self.model.variables;
            if variables.project(&own, &own, *new)? != variables.project(witness, witness, *new)? {
                let reason = "this asks whether anybody is of a kind that only a few individuals could be";
                return Err(refusal(reason, search.rule(&self.model.structure)));
            }
        }
        Ok(())
    }

    /// A wild atom of a typical individual, as a function of its children and its coins. It has no loop or short path.
    fn typical(&mut self, typical: &[Found], pred: Pred, individual: Individual) -> Result<Bdd> {
        let (diagrams, population) = (self.model.diagrams, individual.population().unwrap_or(0));
        let slots =
            self.branches.iter().flat_map(|branch| &branch.found).zip(self.own[population].found.iter().flatten());
        let Some((_, level)) = slots.into_iter().find(|(slot, _)| slot.0 == pred) else {
            return Ok(diagrams.constant(false));
        };
        let (value, mut images) = (&typical[population][level], FxHashMap::default());
        for level in value.support() {
            let own = diagrams.variable(level)?;
            images.insert(
                level,
                if level < OWN_LEVELS { own } else { self.model.variables.rename(&own, &[individual])? },
            );
        }
        composed(self, value, &|level| Ok(images[&level].clone()))
    }

    /// Each step of a long path must need a link, or a short path to a neighbour could jump from there.
    fn require_short_steps(&mut self) -> Result<()> {
        for (giant, population) in iproduct!(&self.forest.giants, 0..self.forest.program.population_count()) {
            let steps = [(giant.step, [PARENT, CHILD]), (giant.step, [CHILD, PARENT])];
            for (pred, ends) in steps.into_iter().chain(giant.base.map(|base| (base, [CHILD, PARENT]))) {
                let step = Formula::from(self.forest.program.head(pred));
                if self.value(&step, &ends, Edge { population, link: None }, giant.span)?.is_satisfiable() {
                    return Err(refusal(
                        "this recursion follows sparse links, and can also take a step without one",
                        giant.span,
                    ));
                }
            }
        }
        Ok(())
    }

    /// There is one giant component if the individuals have independent types, and all cycles of steps between those
    /// types are connected.
    pub fn require_one_giant(&mut self, giant: &Giant) -> Result<()> {
        let (forest, diagrams) = (self.forest, self.model.diagrams);
        let (step, populations) =
            (Formula::from(forest.program.head(giant.step)), 0..forest.program.population_count());
        let mut steps = Vec::new();
        for (population, ends) in iproduct!(populations.clone(), [[PARENT, CHILD], [CHILD, PARENT]]) {
            let edges = Edge::all(&forest.links, population).filter(|edge| !edge.is_to_a_seed());
            steps.push(Fold::all(diagrams, false, edges.map(|edge| self.value(&step, &ends, edge, giant.span)))?);
        }
        let atoms =
            steps.iter().flat_map(Bdd::support).filter(|level| self.parent.contains_key(level)).unique().collect_vec();
        // Each type has its population, its atoms as a parent, and the coins that give a child those atoms.
        let (mut types, mut functions) = (Vec::new(), steps.clone());
        for population in populations {
            let mut own = vec![(population, diagrams.constant(true), diagrams.constant(true))];
            for &level in &atoms {
                functions.push(self.as_child(level, population)?);
                for ((_, atoms, coins), value) in iproduct!(std::mem::take(&mut own), [false, true]) {
                    let coins = coins.and(&functions[functions.len() - 1].clone().signed(value))?;
                    own.extend(coins.is_satisfiable().then_some((
                        population,
                        atoms.and(&diagrams.cube([(level, value)])?)?,
                        coins,
                    )));
                }
                own.truncate(MOST_TYPES + 1);
            }
            types.extend(own);
        }
        let is_own_coin = |level: Level| {
            let event = &self.model.variables.get(level).event;
            matches!(event.source, Source::Choice(_))
                && event.args.iter().any(|arg| matches!(arg, Individual::Anonymous { .. }))
        };
        if types.len() > MOST_TYPES
            || !functions.iter().flat_map(Bdd::support).all(|level| atoms.contains(&level) || is_own_coin(level))
        {
            return Err(refusal(
                "the steps of this recursion depend on more than their link and the coins of its two ends",
                giant.span,
            ));
        }
        let mut edges = vec![Vec::new(); types.len()];
        for ((from, (_, atoms, _)), (to, (population, _, coins))) in
            iproduct!(types.iter().enumerate(), types.iter().enumerate())
        {
            edges[from].extend(steps[2 * population].given(atoms)?.and(coins)?.is_satisfiable().then_some((to, true)));
        }
        if Components::new(&edges).recursive.into_iter().filter(|&is_cycle| is_cycle).count() > 1 {
            return Err(refusal("this recursion could have several giant components", giant.span));
        }
        Ok(())
    }
}
