//! A ground program as a product of small tables, as a Bayesian network is.

use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::builder::{Builder, Built};
use super::cycles::add_cycle;
use super::gate::{Gate, Values};
use super::junctions::{Long, Splitter};
use super::relevant::{Group, Relevant, Unit};
use super::scope::{Scope, Variable};
use super::tabulate::Tabulated;
use crate::base::limits::Limits;
use crate::base::number::{ArithmeticCircuit, Node, Recorder};

/// Tables whose product, summed over some states, is the probability of those states and the evidence.
pub struct Network {
    /// It computes the entries.
    pub circuit: ArithmeticCircuit,
    pub tables: Vec<(Scope, Vec<Node>)>,
    pub wanted: Vec<Goal<Variable>>,
    /// Whether some junction has so many parts that [`Long`] makes a difference.
    pub has_long_junction: bool,
}

/// A wanted literal.
pub enum Goal<V> {
    Decided(bool),
    Is(V, Values),
}

/// The atoms of a unit with their bodies, and the variables that those read.
struct Definition<'r> {
    unit: &'r Unit,
    gates: Vec<Gate<'r>>,
    mentions: usize,
}

/// Atoms that are to be one variable, and their table.
struct Family<'r> {
    members: Vec<Definition<'r>>,
    table: Tabulated<'r>,
    /// The rows in which one of them can hold.
    rows: FxHashSet<usize>,
    gates: u32,
}

/// Tabulating may take so many steps for each variable that the bodies mention.
const STEPS_PER_MENTION: usize = 64;
/// So many more are allowed for the heads of a disjunction.
const STEPS_OF_A_DISJUNCTION: usize = 1024;

impl Network {
    pub fn new(relevant: &Relevant, long: Long, limits: Limits) -> Built<Self> {
        let recorder = Recorder::new(relevant.ground.biases.count());
        let (mut builder, mut splitter) = (Builder::new(relevant, &recorder, limits), Splitter::new(long));
        for group in &relevant.groups {
            match group {
                Group::Siblings(units) => add_siblings(&mut builder, &mut splitter, units)?,
                Group::Cycle(atoms) => add_cycle(&mut builder, &mut splitter, atoms)?,
            }
        }
        builder.add_observed_coins();
        let mut wanted = Vec::new();
        for &(goal, positive) in relevant.wanted {
            let gate = builder.define(builder.gate(&relevant.ground.goals[goal], positive), None)?;
            builder.add_priors(&gate.scope());
            wanted.push(match gate {
                Gate::Is(variable, values) => Goal::Is(variable, values),
                _ => Goal::Decided(matches!(gate, Gate::Constant(true))),
            });
        }
        let tables = builder.tables;
        Ok(Self { circuit: recorder.finish(), tables, wanted, has_long_junction: splitter.has_long_junction })
    }
}

/// Atoms with the same parents become one variable if they hold in different rows. That gives a Bayesian network its
/// own nodes back, also where certain rows leave no disjunction to tie their values together.
fn add_siblings<'r>(builder: &mut Builder<'r>, splitter: &mut Splitter, units: &'r [Unit]) -> Built<()> {
    let mut by_parents = IndexMap::<_, Vec<_>, FxBuildHasher>::default();
    for unit in units {
        let (parents, definition) = Definition::new(builder, unit);
        by_parents.entry(parents).or_default().push(definition);
    }
    for (parents, definitions) in by_parents {
        let is_alias = |each: &Definition| matches!(each.gates[..], [Gate::Is(..) | Gate::Constant(_)]);
        let can_merge = definitions.len() > 1 && !parents.is_empty() && !definitions.iter().all(is_alias);
        let mut families = Vec::<Family>::new();
        for definition in definitions {
            let is_tabled = can_merge || definition.unit.is_disjunction();
            match is_tabled.then(|| definition.table(builder, &parents)).flatten() {
                None => definition.add_one_by_one(builder, splitter)?,
                Some(table) => {
                    let last = families.pop_if(|last| can_merge && last.admits(&table));
                    families.push(last.unwrap_or_else(|| Family::new(table.rows)).with(definition, table));
                }
            }
        }
        families.into_iter().try_for_each(|family| family.add(builder, splitter, &parents))?;
    }
    Ok(())
}

impl<'r> Definition<'r> {
    /// With its parents. The events of a disjunction are none, for nothing else uses them.
    fn new(builder: &Builder<'r>, unit: &'r Unit) -> (Scope, Self) {
        let (ground, mut mentioned) = (builder.relevant.ground, Vec::new());
        let gates = unit.atoms.iter().map(|&atom| builder.gate(&ground.atoms[atom].1, true)).collect_vec();
        for gate in &gates {
            gate.mentions(&mut mentioned);
        }
        let is_own = |variable: &Variable| unit.events.binary_search(&variable.id()).is_ok();
        let definition = Self { unit, gates, mentions: mentioned.len() };
        (mentioned.into_iter().filter(|variable| !is_own(variable)).collect(), definition)
    }

    /// Its table, if that is about as large as its clauses.
    fn table(&self, builder: &Builder<'r>, parents: &Scope) -> Option<Tabulated<'r>> {
        let steps =
            STEPS_PER_MENTION * self.mentions + if self.unit.is_disjunction() { STEPS_OF_A_DISJUNCTION } else { 0 };
        let is_small =
            parents.states() <= (steps + STEPS_OF_A_DISJUNCTION + 2 * self.gates.len() * self.mentions) as f64;
        is_small.then(|| builder.tabulate(&self.gates, parents, steps)).flatten()
    }

    fn add_one_by_one(self, builder: &mut Builder<'r>, splitter: &mut Splitter) -> Built<()> {
        for (&atom, gate) in self.unit.atoms.iter().zip(self.gates) {
            let body = splitter.narrow(builder, gate)?;
            builder.atoms[atom] = builder.define(body, builder.relevant.observed_atom(atom))?;
        }
        Ok(())
    }
}

impl<'r> Family<'r> {
    fn new(rows: usize) -> Self {
        Self {
            members: Vec::new(),
            table: Tabulated { entries: Vec::new(), rows },
            rows: FxHashSet::default(),
            gates: 0,
        }
    }

    fn admits(&self, table: &Tabulated) -> bool {
        table.entries.iter().all(|(row, ..)| !self.rows.contains(row))
    }

    fn with(mut self, definition: Definition<'r>, table: Tabulated<'r>) -> Self {
        for (row, mut pattern, chance) in table.entries {
            pattern.iter_mut().for_each(|gate| *gate += self.gates);
            self.rows.insert(row);
            self.table.entries.push((row, pattern, chance));
        }
        self.gates += definition.gates.len() as u32;
        self.members.push(definition);
        self
    }

    fn add(mut self, builder: &mut Builder<'r>, splitter: &mut Splitter, parents: &Scope) -> Built<()> {
        if self.members.len() == 1 && !self.members[0].unit.is_disjunction() {
            return self.members.remove(0).add_one_by_one(builder, splitter);
        }
        let atoms = || self.members.iter().flat_map(|member| &member.unit.atoms).copied();
        let observed = atoms().map(|atom| builder.relevant.observed_atom(atom)).collect_vec();
        for (atom, gate) in atoms().zip(builder.add_variable(parents, self.table, &observed)?) {
            builder.atoms[atom] = gate;
        }
        Ok(())
    }
}
