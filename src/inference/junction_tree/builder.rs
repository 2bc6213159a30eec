//! The variables and tables of a network, as they are made.

use indexmap::IndexSet;
use itertools::Itertools;
use rustc_hash::FxBuildHasher;

use super::gate::{Gate, Values};
use super::relevant::Relevant;
use super::scope::{Scope, Variable};
use super::tabulate::{Pattern, Tabulated, tabulate};
use crate::base::limits::Limits;
use crate::base::number::{Node, Recorder, Semiring, Symbolic};
use crate::ground::propositional::Expr;
use crate::ground::structure::Coin;
use crate::inference::task::Decline;

pub type Built<T> = Result<T, Decline>;

/// So many entries of tables cost a step.
const ENTRIES_PER_STEP: usize = 2;

pub struct Builder<'r> {
    pub relevant: &'r Relevant<'r>,
    /// What stands for each atom that has its table.
    pub atoms: Vec<Gate<'r>>,
    pub tables: Vec<(Scope, Vec<Node>)>,
    recorder: &'r Recorder,
    limits: Limits,
    entries: usize,
    /// For each coin, that it is the first of its event to come up. An event has the id of its first coin.
    outcomes: Vec<(Variable, u32)>,
    /// Whether each event has its table. The ids of other variables follow these.
    has_prior: Vec<bool>,
    next_id: u32,
}

impl<'r> Builder<'r> {
    pub fn new(relevant: &'r Relevant, recorder: &'r Recorder, limits: Limits) -> Self {
        let (ground, mut outcomes) = (relevant.ground, Vec::new());
        while let Some(first) = ground.tosses.get(outcomes.len()) {
            let biased = first.coins.iter().filter(|coin| coin.bias().is_some()).count();
            let (event, mut earlier) = (Variable::Value { id: outcomes.len() as u32, size: biased as u32 + 1 }, 0);
            for coin in first.coins.iter() {
                outcomes.push((event, earlier));
                earlier += u32::from(coin.bias().is_some());
            }
        }
        Self {
            relevant,
            atoms: vec![Gate::Constant(false); ground.atoms.len()],
            tables: Vec::new(),
            recorder,
            limits,
            entries: 0,
            outcomes,
            has_prior: vec![false; ground.tosses.len()],
            next_id: ground.tosses.len() as u32,
        }
    }

    pub fn new_id(&mut self) -> u32 {
        self.next_id += 1;
        self.next_id - 1
    }

    pub fn gate(&self, expr: &Expr, positive: bool) -> Gate<'r> {
        match expr {
            Expr::Not(inner) => self.gate(inner, !positive),
            Expr::Junction(conjunctive, parts) => {
                Gate::junction(*conjunctive == positive, parts.iter().map(|part| self.gate(part, positive)))
            }
            Expr::Atom(atom) => self.atoms[*atom].clone().signed(positive),
            Expr::Coin(coin) => self.coin(*coin).signed(positive),
            Expr::Constant(value) => Gate::Constant(*value == positive),
            Expr::Fault(_) => unreachable!("failed arithmetic was declined"),
        }
    }

    fn coin(&self, coin: usize) -> Gate<'r> {
        if let [Coin::Biased(bias)] = self.relevant.ground.tosses[coin].coins[..] {
            if let Some(&value) = self.relevant.observed.get(&Expr::Coin(coin)) {
                return Gate::Constant(value);
            }
            if self.relevant.uses[coin] == 1 {
                return Gate::Chance(self.recorder.input(bias));
            }
        }
        let (event, outcome) = self.outcomes[coin];
        Gate::is(event, [outcome])
    }

    /// Such a coin is a constant in all other tables, and yet a factor in the weight of the evidence.
    pub fn add_observed_coins(&mut self) {
        let coin =
            |(expr, &value): (&&Expr, &bool)| if let Expr::Coin(coin) = expr { Some((*coin, value)) } else { None };
        for (coin, value) in self.relevant.observed.iter().filter_map(coin).sorted() {
            let bias = self.relevant.ground.tosses[coin].coin().bias().expect("a certain coin is a constant");
            self.add_table(Scope::default(), [self.recorder.input(bias)[usize::from(value)]]);
        }
    }

    /// The chance of each outcome of an event: that each of its coins is the first to come up, and that none is.
    fn prior(&self, event: Variable) -> Vec<Symbolic<'r>> {
        let (mut left, mut chances) = (Symbolic::one(), Vec::new());
        for bias in self.relevant.ground.tosses[event.id()].coins.iter().filter_map(|coin| coin.bias()) {
            let [no, yes] = self.recorder.input(bias);
            chances.push(left.mul(&yes));
            left = left.mul(&no);
        }
        chances.push(left);
        chances
    }

    pub fn tabulate(&self, gates: &[Gate<'r>], parents: &[Variable], most_steps: usize) -> Option<Tabulated<'r>> {
        tabulate(gates, parents, &|event| self.prior(event), most_steps)
    }

    /// The table of one gate over all its variables, with every row.
    pub fn table_of(&mut self, gate: Gate<'r>) -> Built<(Scope, Tabulated<'r>)> {
        let parents = gate.scope();
        self.afford(parents.states())?;
        let mut table = self.tabulate(&[gate], &parents, usize::MAX).ok_or_else(|| Decline::lacks_room("tree"))?;
        table.complete();
        Ok((parents, table))
    }

    fn afford(&self, entries: f64) -> Built<()> {
        let entries = self.entries.saturating_add(entries as usize);
        if entries > self.limits.nodes {
            return Err(Decline::lacks_room("tree"));
        }
        Ok(self.limits.check_steps((entries / ENTRIES_PER_STEP) as u64)?)
    }

    pub fn add_table(&mut self, scope: Scope, values: impl IntoIterator<Item = Symbolic<'r>>) {
        self.add_priors(&scope);
        let nodes = values.into_iter().map(|value| value.node).collect_vec();
        self.entries += nodes.len();
        self.tables.push((scope, nodes));
    }

    /// Adds the tables of the events that are new.
    pub fn add_priors(&mut self, scope: &Scope) {
        for &variable in scope.iter() {
            if self.has_prior.get_mut(variable.id()).is_some_and(|has_prior| !std::mem::replace(has_prior, true)) {
                self.add_table(Scope::from_iter([variable]), self.prior(variable));
            }
        }
    }

    /// A constant, or a test of one variable, that stands for the gate.
    pub fn define(&mut self, gate: Gate<'r>, observed: Option<bool>) -> Built<Gate<'r>> {
        if observed.is_none() && matches!(gate, Gate::Constant(_) | Gate::Is(..)) {
            return Ok(gate);
        }
        let (parents, table) = self.table_of(gate)?;
        Ok(self.add_variable(&parents, table, &[observed])?.remove(0))
    }

    /// A variable with a value for each pattern that the evidence allows, and the test for each of its gates.
    pub fn add_variable(
        &mut self,
        parents: &Scope,
        mut table: Tabulated<'r>,
        observed: &[Option<bool>],
    ) -> Built<Vec<Gate<'r>>> {
        table.complete();
        let seen_true = observed.iter().filter(|&&seen| seen == Some(true)).count();
        let is_allowed = |pattern: &Pattern| {
            let seen = || pattern.iter().filter_map(|&gate| observed[gate as usize]);
            seen().all(|value| value) && seen().count() == seen_true
        };
        let patterns = || table.entries.iter().map(|(_, pattern, _)| pattern);
        let allowed: IndexSet<_, FxBuildHasher> = patterns().filter(|pattern| is_allowed(pattern)).collect();
        if allowed.is_empty() {
            return Err(Decline::Impossible);
        }
        let variable = Variable::Value { id: self.new_id(), size: allowed.len() as u32 };
        if !patterns().all_equal() {
            self.afford(table.rows as f64 * allowed.len() as f64)?;
            let mut values = vec![Symbolic::zero(); table.rows * allowed.len()];
            for (row, pattern, chance) in &table.entries {
                if let Some(value) = allowed.get_index_of(pattern) {
                    let entry = &mut values[row * allowed.len() + value];
                    *entry = entry.add(chance);
                }
            }
            self.add_table(parents.iter().copied().chain((allowed.len() > 1).then_some(variable)).collect(), values);
        }
        let mut tests = vec![Values::new(); observed.len()];
        for (pattern, value) in allowed.into_iter().zip(0..) {
            pattern.iter().for_each(|&gate| tests[gate as usize].push(value));
        }
        Ok(tests.into_iter().map(|values| Gate::is(variable, values)).collect())
    }
}
