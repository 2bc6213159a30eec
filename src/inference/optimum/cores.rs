//! Bounds on the likeliest world from *cores*: sets of unusual outcomes, of which every world with the evidence has one.
//!
//! At first only the usual outcomes are open. While those violate the evidence, the reason is a core. Its cheapest
//! outcome is paid for, each of the others gets as much cheaper, and what costs nothing is open from then on. For a
//! path the cores are cuts, and for a cut they are paths. This is dual ascent, as Wong (1984) has it for Steiner trees.

use std::collections::VecDeque;

use itertools::Itertools;

use super::observed::{Observed, Variable};
use super::search::{Assessment, Best, exceeds};
use crate::base::diagnostic::Result;
use crate::ground::propositional::{Expr, Valuation};

/// What is left of a cost after rounding.
const NEGLIGIBLE: f64 = 1e-13;
/// The leaves that are evaluated in a step, and the steps that it takes to make a part for each of its leaves.
const LEAVES_PER_STEP: u64 = 3;
const STEPS_PER_LEAF: u64 = 32;

/// A variable, by its place, and one of its outcomes.
type Outcome = (usize, usize);

struct Core<'a> {
    outcomes: Vec<Outcome>,
    /// The goal that has the wrong value without them.
    goal: &'a Expr,
    paid: f64,
}

struct Ascent<'a> {
    part: &'a Observed,
    valuation: Valuation,
    /// The variable of each coin, and the first coin of each variable.
    owners: Vec<usize>,
    firsts: Vec<usize>,
    /// What each outcome still costs. It is open at 0, and ruled out at infinity.
    costs: Vec<Vec<f64>>,
    /// The unusual outcomes in the order in which they were opened.
    opened: Vec<Outcome>,
    cores: Vec<Core<'a>>,
    size: u64,
    spend: &'a dyn Fn(u64) -> Result<()>,
}

/// A bound, a world that was found on the way, and branches. All events of the part must be among the `variables`.
pub fn assess(part: &Observed, variables: &[Variable], spend: &dyn Fn(u64) -> Result<()>) -> Result<Assessment> {
    let mut ascent = Ascent::new(part, variables, spend)?;
    if !ascent.ascend()? {
        return Ok(Best::NONE.into());
    }
    let (cores, reduced) = (std::mem::take(&mut ascent.cores), ascent.costs.clone());
    let mut best = Best { bound: -cores.iter().map(|core| core.paid).sum::<f64>(), ..Best::NONE };
    let world = ascent.dive(variables)?;
    if let Some(world) = &world {
        let picks = variables.iter().zip(world).map(|(own, &outcome)| (own.number, outcome));
        best.offer(variables.iter().zip(world).map(|(own, &outcome)| own.value(outcome)).sum(), || picks.collect());
    }
    // An outcome whose cost alone would use up the gap is in no better world.
    let useful = |place: usize| {
        let (best, reduced) = (&best, &reduced);
        variables[place].branches().filter(move |&(_, own)| exceeds(best.bound - reduced[place][own], best.value))
    };
    let forced = (0..variables.len()).filter_map(|place| useful(place).exactly_one().ok()).collect_vec();
    // The world falls short of the bound where it has several outcomes of one core, or one that was not paid for.
    let is_taken = |&&(place, outcome): &&Outcome| world.as_ref().is_none_or(|world| world[place] == outcome);
    let mut blame =
        (0..variables.len()).map(|own| world.as_ref().map_or(0.0, |all| reduced[own][all[own]])).collect_vec();
    for Core { outcomes: core, paid, .. } in &cores {
        let excess = core.iter().filter(is_taken).count().saturating_sub(usize::from(world.is_some())) as f64 * paid;
        core.iter().filter(is_taken).for_each(|&(place, _)| blame[place] += excess);
    }
    // A core that only the dive met is a clash between observations. What is settled next to its goal, the bound then sees.
    let is_open = |&place: &usize| useful(place).count() > 1;
    let clash = ascent.cores.first().and_then(|core| ascent.nearest(core).into_iter().find(is_open));
    let most_blamed = || (0..variables.len()).filter(is_open).max_by(|&a, &b| blame[a].total_cmp(&blame[b]));
    let branches = match clash.or_else(most_blamed) {
        Some(place) => useful(place).map(|pick| forced.iter().copied().chain([pick]).collect()).collect(),
        None => vec![forced],
    };
    Ok(Assessment { best, branches })
}

impl<'a> Ascent<'a> {
    fn new(part: &'a Observed, variables: &[Variable], spend: &'a dyn Fn(u64) -> Result<()>) -> Result<Self> {
        let (ground, size) = (&part.ground, part.ground.size() as u64);
        spend(STEPS_PER_LEAF * size)?;
        let (mut owners, firsts) = (vec![0; ground.tosses.len()], variables.iter().map(|own| own.first).collect());
        for (place, variable) in variables.iter().enumerate() {
            owners[variable.first..][..variable.coins.len()].fill(place);
        }
        let costs = |own: &Variable| (0..=own.coins.len()).map(|outcome| -own.value(outcome)).collect();
        let (valuation, costs) = (Valuation::new(ground), variables.iter().map(costs).collect());
        let mut own = Self { part, valuation, owners, firsts, costs, opened: vec![], cores: vec![], size, spend };
        (0..variables.len()).for_each(|place| own.settle(place));
        Ok(own)
    }

    /// Tells the valuation what the open outcomes of a variable leave of its coins.
    fn settle(&mut self, place: usize) {
        let costs = &self.costs[place];
        let is_alone = costs.iter().filter(|&&cost| cost == 0.0).count() == 1;
        for (coin, &cost) in self.valuation.coins[self.firsts[place]..].iter_mut().zip(&costs[..costs.len() - 1]) {
            *coin = (cost > 0.0 || is_alone).then_some(cost == 0.0);
        }
    }

    /// The evidence that fails, whichever open outcomes are taken.
    fn violated(&mut self) -> Result<Vec<(&'a Expr, bool)>> {
        let Observed { ground, evidence } = self.part;
        (self.spend)(self.size / LEAVES_PER_STEP + 1)?;
        self.valuation.evaluate(ground);
        let denials = evidence.iter().map(|&(goal, value)| (&ground.goals[goal], !value));
        Ok(denials.filter(|&(goal, value)| self.valuation.stage(goal, value).is_some()).collect())
    }

    /// The outcomes that would take its value from a coin.
    fn against(&self, coin: usize, value: bool) -> impl Iterator<Item = Outcome> {
        let (place, own) = (self.owners[coin], coin - self.firsts[self.owners[coin]]);
        let all = if value { 0..self.costs[place].len() } else { own..own + 1 };
        all.filter(move |&outcome| (outcome == own) != value).map(move |outcome| (place, outcome))
    }

    fn cheapest(&self, outcomes: impl Iterator<Item = Outcome>) -> f64 {
        outcomes.map(|(place, outcome)| self.costs[place][outcome]).fold(f64::INFINITY, f64::min)
    }

    fn core(&self, violated: (&'a Expr, bool)) -> Core<'a> {
        let (mut core, mut seen) = (Vec::new(), vec![false; self.part.ground.atoms.len()]);
        // A coin goes before an atom, which keeps a core near its goal and small.
        let merit = |part: &Expr, value| {
            if let Expr::Coin(coin) = part { self.cheapest(self.against(*coin, value)) } else { 0.0 }
        };
        self.valuation.reasons(&self.part.ground, violated, merit, |leaf, value| {
            if let Expr::Coin(coin) = leaf {
                core.extend(self.against(*coin, value));
            }
            matches!(leaf, Expr::Atom(atom) if !std::mem::replace(&mut seen[*atom], true))
        });
        Core { outcomes: core.into_iter().sorted_unstable().dedup().collect(), goal: violated.0, paid: 0.0 }
    }

    /// The variables of a core, by their distance from its goal.
    fn nearest(&self, core: &Core) -> Vec<usize> {
        let atoms = &self.part.ground.atoms;
        let (mut waiting, mut seen, mut places) = (VecDeque::from([core.goal]), vec![false; atoms.len()], Vec::new());
        while let Some(expr) = waiting.pop_front() {
            for (leaf, _) in expr.leaves() {
                match *leaf {
                    Expr::Coin(coin) => places.push(self.owners[coin]),
                    Expr::Atom(atom) if !std::mem::replace(&mut seen[atom], true) => waiting.push_back(&atoms[atom].1),
                    _ => {}
                }
            }
        }
        places.retain(|place| core.outcomes.binary_search_by_key(place, |own| own.0).is_ok());
        places
    }

    /// Opens outcomes until no evidence is violated. `false` if some always is.
    fn ascend(&mut self) -> Result<bool> {
        loop {
            let violated = self.violated()?;
            if violated.is_empty() {
                return Ok(true);
            }
            let cores = violated.into_iter().map(|own| self.core(own));
            // The bound is better if small cores are paid for first.
            let cores = cores.sorted_by_key(|core| core.outcomes.len()).collect_vec();
            let most = cores[0].outcomes.len() * 5 / 4;
            for core in cores.into_iter().take_while(|core| core.outcomes.len() <= most) {
                let paid = self.cheapest(core.outcomes.iter().copied());
                if paid.is_infinite() {
                    self.cores.push(core);
                    return Ok(false);
                }
                for &(place, outcome) in core.outcomes.iter().filter(|_| paid > 0.0) {
                    self.costs[place][outcome] -= paid;
                    if self.costs[place][outcome] < NEGLIGIBLE {
                        self.costs[place][outcome] = 0.0;
                        self.opened.push((place, outcome));
                        self.settle(place);
                    }
                }
                self.cores.push(Core { paid, ..core });
            }
        }
    }

    /// A world with the evidence, if one turns up. The outcomes are closed again, the latest first, unless they are needed.
    fn dive(&mut self, variables: &[Variable]) -> Result<Option<Vec<usize>>> {
        let open = |costs: &Vec<f64>| costs.iter().positions(|&cost| cost == 0.0).collect_vec();
        let ties =
            self.costs.iter().enumerate().flat_map(|(place, own)| open(own).into_iter().map(move |at| (place, at)));
        let ties = ties.filter(|&(place, outcome)| variables[place].value(outcome) == 0.0);
        self.opened.splice(..0, ties.sorted_by_key(|&(_, outcome)| std::cmp::Reverse(outcome)).collect_vec());
        while let Some((place, outcome)) = self.opened.pop() {
            if self.costs[place][outcome] > 0.0 || open(&self.costs[place]).len() == 1 {
                continue;
            }
            self.costs[place][outcome] = f64::INFINITY;
            self.settle(place);
            if !self.violated()?.is_empty() {
                self.costs[place].fill(f64::INFINITY);
                self.costs[place][outcome] = 0.0;
                self.settle(place);
                if !self.ascend()? {
                    return Ok(None);
                }
            }
        }
        Ok(Some(self.costs.iter().map(|costs| open(costs)[0]).collect()))
    }
}
