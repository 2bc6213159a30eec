//! Evidence on a ground program, as independent parts. Its probability is the product of theirs.
//!
//! Where a body mentions an observed atom, the value takes its place. What is left are constraints: that the body of each
//! observed atom has its value. Two of them are in one part if they share a coin or an atom that was not observed.
//!
//! ```text
//! a :- c1.   b :- a, c2.   b :- c3.   d :- b, c4.      With a and b true and d false:   c1 | c2 or c3 | not c4
//! ```
//!
//! A true atom stays in the bodies on its own cycle, where it could otherwise support itself.

use indexmap::{IndexMap, IndexSet};
use itertools::Itertools;
use petgraph::unionfind::UnionFind;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::families::Families;
use super::{Expr, Ground};
use crate::base::diagnostic::Result;
use crate::base::{limits, runtime};
use crate::ground::structure::Toss;
use crate::language::program::{Components, Pred};

/// A ground program in which every world has one two-valued model, with its cycles.
pub struct Splitter {
    pub ground: Ground,
    components: Components,
    families: Families,
}

/// A part, with its atoms and coins numbered as they are met. So parts about different individuals can be equal.
#[derive(PartialEq, Eq, Hash)]
pub struct Part {
    pub atoms: Vec<(Pred, Expr)>,
    /// Leaves, and the values that they must have.
    constraints: Vec<(Expr, bool)>,
}

/// An expression, the value that it must have, and the predicate whose body it is from.
type Constraint = (Expr, bool, Option<Pred>);

/// The program under one piece of evidence.
struct Conditioned<'s> {
    splitter: &'s Splitter,
    known: FxHashMap<&'s Expr, bool>,
    /// The member of each family that is known to be true.
    chosen: FxHashMap<usize, usize>,
    /// The bodies of the atoms that remain. `None` while one is being reduced.
    bodies: FxHashMap<usize, Option<Expr>>,
}

impl Splitter {
    /// `None` if an atom could be undefined.
    pub fn new(ground: Ground) -> Option<Self> {
        let components = Components::new(&ground.edges());
        ground.is_total().then(|| Self { families: Families::new(&ground, &components), ground, components })
    }

    /// The parts of some goals with values, each with the first coin of each of its events. An observed atom of an open
    /// predicate is in none. `None` if the evidence is plainly impossible.
    pub fn split(&self, evidence: &[(usize, bool)]) -> Option<Vec<(Part, Vec<usize>)>> {
        runtime::checkpoint();
        let goals = evidence.iter().map(|&(goal, value)| (&self.ground.goals[goal], value)).collect_vec();
        let given: FxHashSet<_> =
            goals.iter().map(|(goal, _)| *goal).filter(|goal| self.open_coin(goal).is_some()).collect();
        let known = self.implied(goals)?;
        let all = known.iter().map(|(&leaf, &value)| (leaf, value)).sorted_unstable().collect_vec();
        let chosen = all.iter().filter_map(|&literal| match literal {
            (&Expr::Atom(atom), true) => Some((self.families.of(atom)?, atom)),
            _ => None,
        });
        let mut own = Conditioned { splitter: self, known, chosen: chosen.collect(), bodies: FxHashMap::default() };
        let mut constraints = Vec::new();
        for (leaf, value) in all {
            if given.contains(leaf) || !value && own.is_ruled_out(leaf) {
                continue;
            }
            let (expr, owner) = own.constraint(leaf, value);
            take_apart((expr, value, owner), &mut constraints)?;
        }
        Some(own.connected(constraints).into_iter().map(|constraints| own.part(constraints)).collect())
    }

    /// The toss that an expression is, if that has no probability.
    pub fn open_coin(&self, expr: &Expr) -> Option<&Toss> {
        let Expr::Coin(coin) = expr else { return None };
        Some(&self.ground.tosses[*coin]).filter(|toss| toss.event.source.choice().is_none())
    }

    /// The leaves that have a value in every world with the evidence: each goal of a true conjunction, and so on.
    fn implied<'s>(&'s self, mut waiting: Vec<(&'s Expr, bool)>) -> Option<FxHashMap<&'s Expr, bool>> {
        let mut known = FxHashMap::default();
        while let Some((expr, value)) = waiting.pop() {
            match *expr {
                Expr::Constant(own) => (own == value).then_some(())?,
                Expr::Not(ref inner) => waiting.push((inner, !value)),
                Expr::Junction(conjunctive, ref parts) if conjunctive == value => {
                    waiting.extend(parts.iter().map(|part| (part, value)));
                }
                Expr::Junction(..) => {}
                // The heads of one event are not independent.
                Expr::Coin(coin) if self.ground.tosses[coin].coins.len() > 1 => {}
                _ => match (known.insert(expr, value), expr) {
                    (Some(old), _) => (old == value).then_some(())?,
                    (None, Expr::Atom(atom)) => waiting.push((&self.ground.atoms[*atom].1, value)),
                    _ => {}
                },
            }
        }
        Some(known)
    }

    /// A part as a program of its own, with the evidence on its goals. Each event has a distribution of its own.
    pub fn program(&self, part: &Part, events: &[usize]) -> Result<(Ground, Vec<(usize, bool)>)> {
        let goals = part.constraints.iter().map(|(leaf, _)| leaf.clone()).collect();
        let mut own = Ground { atoms: part.atoms.clone(), goals, ..Ground::default() };
        for &first in events {
            own.add_event(&self.ground, &self.ground.tosses[first]);
        }
        Ok((own.simplified()?, part.constraints.iter().map(|(_, value)| *value).enumerate().collect()))
    }
}

/// Adds the smallest constraints that together say the same. `None` if one cannot hold.
fn take_apart((expr, value, owner): Constraint, all: &mut Vec<Constraint>) -> Option<()> {
    match expr {
        Expr::Constant(own) => (own == value).then_some(()),
        Expr::Not(inner) => take_apart((*inner, !value, owner), all),
        Expr::Junction(conjunctive, parts) if conjunctive == value => {
            parts.into_iter().try_for_each(|part| take_apart((part, value, owner), all))
        }
        _ => {
            all.push((expr, value, owner));
            Some(())
        }
    }
}

impl Conditioned<'_> {
    fn is_ruled_out(&self, leaf: &Expr) -> bool {
        let (&Expr::Atom(atom), families) = (leaf, &self.splitter.families) else { return false };
        families
            .of(atom)
            .and_then(|family| self.chosen.get(&family))
            .is_some_and(|&seen| families.rules_out(seen, atom))
    }

    /// What must have the `value` for a leaf to have it, and whose body that is.
    fn constraint(&mut self, leaf: &Expr, value: bool) -> (Expr, Option<Pred>) {
        let (Splitter { ground, components, .. }, &Expr::Atom(atom)) = (self.splitter, leaf) else {
            return (leaf.clone(), None);
        };
        let (pred, body) = &ground.atoms[atom];
        let is_derived = value && components.recursive[components.of[atom]];
        (if is_derived { self.reference(atom) } else { self.reduced(body, None) }, Some(*pred))
    }

    /// An expression with the known values put in. It may be the body of an atom `within` some component.
    fn reduced(&mut self, expr: &Expr, within: Option<usize>) -> Expr {
        expr.map_leaves(&mut |leaf| match (leaf, self.known.get(leaf)) {
            (&Expr::Atom(atom), Some(true)) if within == Some(self.splitter.components.of[atom]) => {
                self.reference(atom)
            }
            (_, Some(&value)) => Expr::Constant(value),
            _ if self.is_ruled_out(leaf) => Expr::Constant(false),
            (&Expr::Atom(atom), None) => self.reference(atom),
            _ => leaf.clone(),
        })
    }

    /// The atom, or its value if the evidence leaves it only one.
    fn reference(&mut self, atom: usize) -> Expr {
        let Splitter { ground, components, .. } = self.splitter;
        if !self.bodies.contains_key(&atom) {
            self.bodies.insert(atom, None);
            let body = limits::deeper(|| self.reduced(&ground.atoms[atom].1, Some(components.of[atom])));
            self.bodies.insert(atom, Some(body));
        }
        if let Some(Expr::Constant(value)) = self.bodies[&atom] { Expr::Constant(value) } else { Expr::Atom(atom) }
    }

    fn body(&self, atom: usize) -> &Expr {
        self.bodies[&atom].as_ref().expect("all bodies are reduced")
    }

    fn first_coin(&self, coin: usize) -> usize {
        coin - self.splitter.ground.tosses[coin].position
    }

    /// The constraints in groups that share no atom and no event.
    fn connected(&self, constraints: Vec<Constraint>) -> Vec<Vec<Constraint>> {
        let (mut groups, mut first_users) = (UnionFind::new(constraints.len()), FxHashMap::default());
        let mut waiting = constraints.iter().map(|(expr, ..)| expr).enumerate().collect_vec();
        while let Some((user, expr)) = waiting.pop() {
            let shared = match *expr {
                Expr::Coin(coin) => Expr::Coin(self.first_coin(coin)),
                Expr::Atom(_) => expr.clone(),
                _ => {
                    waiting.extend(expr.children().iter().map(|child| (user, child)));
                    continue;
                }
            };
            match (first_users.insert(shared, user), expr) {
                (Some(other), _) => _ = groups.union(user, other),
                (None, &Expr::Atom(atom)) => waiting.push((user, self.body(atom))),
                _ => {}
            }
        }
        let mut parts = IndexMap::<_, Vec<_>, FxBuildHasher>::default();
        for (group, constraint) in groups.into_labeling().into_iter().zip(constraints) {
            parts.entry(group).or_default().push(constraint);
        }
        parts.into_values().collect()
    }

    fn part(&self, constraints: Vec<Constraint>) -> (Part, Vec<usize>) {
        let ground = &self.splitter.ground;
        let (mut old, mut coins) = (IndexSet::<_, FxBuildHasher>::default(), 0);
        let mut events = IndexMap::<_, _, FxBuildHasher>::default();
        let mut renumbered = |expr: &Expr, old: &mut IndexSet<_, _>| {
            expr.map_leaves(&mut |leaf| match *leaf {
                Expr::Atom(atom) => Expr::Atom(old.insert_full(atom).0),
                Expr::Coin(coin) => {
                    let toss = &ground.tosses[coin];
                    let next = || {
                        coins += toss.coins.len();
                        coins - toss.coins.len()
                    };
                    Expr::Coin(*events.entry(self.first_coin(coin)).or_insert_with(next) + toss.position)
                }
                _ => leaf.clone(),
            })
        };
        let new = constraints.iter().map(|(expr, ..)| renumbered(expr, &mut old)).collect_vec();
        let mut atoms = Vec::new();
        while let Some(&atom) = old.get_index(atoms.len()) {
            atoms.push((ground.atoms[atom].0, renumbered(self.body(atom), &mut old)));
        }
        // A goal is an atom, or a coin that is a whole event.
        let named = |(new, (old, value, owner)): (Expr, Constraint)| match (old, owner) {
            (Expr::Coin(coin), _) if ground.tosses[coin].coins.len() == 1 => (new, value),
            (Expr::Atom(_), _) | (_, None) => (new, value),
            (_, Some(pred)) => {
                atoms.push((pred, new));
                (Expr::Atom(atoms.len() - 1), value)
            }
        };
        let constraints = new.into_iter().zip(constraints).map(named).collect();
        (Part { atoms, constraints }, events.into_keys().collect())
    }
}
