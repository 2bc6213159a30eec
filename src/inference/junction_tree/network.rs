//! A ground program as a product of small tables.

use itertools::Itertools;

use super::gate::Gate;
use super::scope::{Scope, Variable};
use super::survey::{Group, Survey};
use super::tabulate::{Tabulated, prior, tabulate};
use crate::base::number::{Weight, certain, coin_odds};
use crate::ground::propositional::{Expr, Unanswered};
use crate::ground::structure::Coin;

/// Tables whose product, summed over some states, is the probability of those states and the evidence.
pub struct Network<W> {
    pub tables: Vec<(Scope, Vec<W>)>,
    /// Each wanted goal, as a constant or as some values of one variable.
    pub wanted: Vec<Gate<W>>,
    /// Whether some junction has so many parts that [`Long`] makes a difference.
    pub has_long_junction: bool,
}

/// How a junction of many parts is broken up.
#[derive(Clone, Copy, PartialEq)]
pub enum Long {
    /// Into a chain of partial results. This needs no subtraction, but ties each part to the next.
    Chained,
    /// Into one rule for each part, as in a cycle.
    Timed,
}

pub struct Builder<'a, W> {
    pub survey: &'a Survey<'a>,
    pub network: Network<W>,
    /// What stands for each atom that has its table.
    pub atoms: Vec<Gate<W>>,
    long: Long,
    /// Whether each event, by its first coin, has its table. The ids of other variables follow these.
    is_tossed: Vec<bool>,
    next_id: u32,
}

pub type Built<T> = Result<T, Unanswered>;

/// The most states of a conjunction that stays in one table, such as a row of a Bayesian network.
const WIDEST: f64 = 4096.0;
const LONG: usize = 12;

impl<W: Weight> Network<W> {
    pub fn new(survey: &Survey, long: Long) -> Built<Self> {
        let ground = survey.ground;
        let mut builder = Builder {
            survey,
            network: Self { tables: Vec::new(), wanted: Vec::new(), has_long_junction: false },
            atoms: vec![Gate::Constant(false); ground.atoms.len()],
            long,
            is_tossed: vec![false; ground.coins.len()],
            next_id: ground.coins.len() as u32,
        };
        for group in &survey.groups {
            match group {
                Group::Single(atom) => builder.single(*atom)?,
                Group::Family(atoms) => builder.family(atoms)?,
                Group::Cycle(atoms) => builder.cycle(atoms)?,
            }
        }
        for &(goal, positive) in survey.wanted {
            let gate = builder.define(builder.gate(&ground.goals[goal], positive), None)?;
            builder.toss(&gate.scope());
            builder.network.wanted.push(gate);
        }
        Ok(builder.network)
    }
}

impl<W: Weight> Builder<'_, W> {
    pub fn new_id(&mut self) -> u32 {
        self.next_id += 1;
        self.next_id - 1
    }

    pub fn observed(&self, atom: usize) -> Option<bool> {
        self.survey.observed.get(&Expr::Atom(atom)).copied()
    }

    pub fn add_table(&mut self, scope: Scope, values: Vec<W>) {
        self.toss(&scope);
        self.network.tables.push((scope, values));
    }

    /// Adds the tables of the events that are new.
    fn toss(&mut self, scope: &Scope) {
        for &variable in scope.iter() {
            if self.is_tossed.get_mut(variable.id()).is_some_and(|is_tossed| !std::mem::replace(is_tossed, true)) {
                self.network.tables.push((Scope::from_iter([variable]), prior(self.survey.ground, variable)));
            }
        }
    }

    pub fn gate(&self, expr: &Expr, positive: bool) -> Gate<W> {
        match expr {
            Expr::Not(inner) => self.gate(inner, !positive),
            Expr::Junction(conjunctive, parts) => {
                Gate::junction(*conjunctive == positive, parts.iter().map(|part| self.gate(part, positive)))
            }
            Expr::Atom(atom) => self.atoms[*atom].clone().signed(positive),
            Expr::Coin(coin) => self.coin(*coin).signed(positive),
            Expr::Constant(value) => Gate::Constant(*value == positive),
            Expr::Fault(_) => unreachable!("the survey declines failed arithmetic"),
        }
    }

    fn coin(&self, coin: usize) -> Gate<W> {
        let toss = &self.survey.ground.coins[coin];
        if toss.coins.len() == 1 {
            if let Some(&value) = self.survey.observed.get(&Expr::Coin(coin)) {
                return Gate::Constant(value);
            }
            if let Some(odds) = (self.survey.uses[coin] == 1).then(|| coin_odds(toss)).flatten() {
                return Gate::Chance(odds);
            }
        }
        // A coin is only ever tested after those before it fell, so it may stand for any of them coming up.
        let biased = |coins: &[Coin]| coins.iter().filter(|coin| matches!(coin, Coin::Biased(_))).count();
        let (earlier, size) = (biased(&toss.coins[..toss.position]), biased(&toss.coins) + 1);
        let event = Variable::Value { id: (coin - toss.position) as u32, size: size as u32 };
        Gate::is(event, (0..size).map(|outcome| outcome <= earlier))
    }

    fn single(&mut self, atom: usize) -> Built<()> {
        let body = self.narrow(self.gate(&self.survey.ground.atoms[atom].1, true))?;
        self.atoms[atom] = self.define(body, self.observed(atom))?;
        Ok(())
    }

    /// One variable for all the atoms, if their table is about as large as their clauses.
    fn family(&mut self, atoms: &[usize]) -> Built<()> {
        let ground = self.survey.ground;
        let gates = atoms.iter().map(|&atom| self.gate(&ground.atoms[atom].1, true)).collect_vec();
        let mut mentioned = Vec::new();
        for gate in &gates {
            gate.mentions(&mut mentioned);
        }
        let most_steps = 1024 + (64 + 2 * atoms.len()) * mentioned.len();
        let is_parent = |variable: &Variable| ground.coins.get(variable.id()).is_none_or(|toss| toss.coins.len() == 1);
        let parents: Scope = mentioned.into_iter().filter(is_parent).collect();
        let is_small = parents.states() <= most_steps as f64;
        let Some(table) = is_small.then(|| tabulate(ground, &gates, &parents, most_steps)).flatten() else {
            return atoms.iter().try_for_each(|&atom| self.single(atom));
        };
        let observed = atoms.iter().map(|&atom| self.observed(atom)).collect_vec();
        for (&atom, gate) in atoms.iter().zip(self.add_variable(parents, table, &observed)?) {
            self.atoms[atom] = gate;
        }
        Ok(())
    }

    /// A constant, or a test of one variable, that stands for the gate.
    pub fn define(&mut self, gate: Gate<W>, observed: Option<bool>) -> Built<Gate<W>> {
        if observed.is_none() && matches!(gate, Gate::Constant(_) | Gate::Is(..)) {
            return Ok(gate);
        }
        let parents = gate.scope();
        let table = tabulate(self.survey.ground, &[gate], &parents, usize::MAX).ok_or(Unanswered::TooLong)?;
        Ok(self.add_variable(parents, table, &[observed])?.remove(0))
    }

    /// A variable with a value for each pattern that the evidence allows, and the test for each of its gates.
    fn add_variable(&mut self, parents: Scope, table: Tabulated<W>, observed: &[Option<bool>]) -> Built<Vec<Gate<W>>> {
        let is_allowed = |pattern: &[bool]| pattern.iter().zip(observed).all(|(&own, &seen)| seen != Some(!own));
        let allowed = table.patterns.iter().positions(|pattern| is_allowed(pattern)).collect_vec();
        if allowed.is_empty() {
            return Err(Unanswered::Impossible);
        }
        let variable = Variable::Value { id: self.new_id(), size: allowed.len() as u32 };
        if table.patterns.len() > 1 {
            let [zero, _] = certain::<W>(true);
            let mut values = vec![zero; table.rows * allowed.len()];
            for (row, pattern, chance) in table.entries {
                if let Ok(value) = allowed.binary_search(&pattern) {
                    let entry = &mut values[row * allowed.len() + value];
                    *entry = if entry.is_nil() { chance } else { entry.clone() + chance };
                }
            }
            self.add_table(parents.iter().copied().chain((allowed.len() > 1).then_some(variable)).collect(), values);
        }
        let test = |gate: usize| Gate::is(variable, allowed.iter().map(|&pattern| table.patterns[pattern][gate]));
        Ok((0..observed.len()).map(test).collect())
    }

    /// The gate over few variables, of which new ones stand for its earlier parts.
    pub fn narrow(&mut self, gate: Gate<W>) -> Built<Gate<W>> {
        let Gate::Junction(conjunctive, parts) = gate else { return Ok(gate) };
        // Neighbours over the same variables stay together.
        let mut runs = Vec::<(Scope, Vec<Gate<W>>)>::new();
        for mut part in parts {
            let mut scope = part.scope();
            let is_nested = part.parts().iter().any(|inner| !inner.parts().is_empty());
            if scope.states() > WIDEST || is_nested && scope.len() > 3 {
                part = self.narrow(part).and_then(|part| self.define(part, None))?;
                scope = part.scope();
            }
            match runs.last_mut().map(|(known, run)| (known.union(&scope), known, run)) {
                Some((both, known, run))
                    if both.len() <= known.len().max(scope.len()).max(2) && both.states() <= WIDEST =>
                {
                    *known = both;
                    run.push(part);
                }
                _ => runs.push((scope, vec![part])),
            }
        }
        let is_long = runs.len() > LONG;
        self.network.has_long_junction |= is_long;
        let mut runs = runs.into_iter().map(|(_, run)| Gate::junction(conjunctive, run));
        if is_long && self.long == Long::Timed {
            return Ok(self.any(runs.map(|run| run.signed(!conjunctive)))?.signed(!conjunctive));
        }
        runs.try_fold(Gate::Constant(conjunctive), |earlier, run| {
            Ok(Gate::junction(conjunctive, [self.define(earlier, None)?, run]))
        })
    }
}
