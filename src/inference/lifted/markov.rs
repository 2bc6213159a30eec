//! Many stages, as a Markov chain.
//!
//! A model in time steps has a stage for each step. To follow each history on its own would take exponential time. So
//! between two stages it is drawn how many individuals have each type, and equal states are merged. For an epidemic, a
//! state is then how many are ill, and how many have had it.

use std::rc::Rc;

use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

use super::approximate::Approximate;
use super::multinomial::{Multinomial, draw};
use super::types::{Group, Type};
use super::work::{Counted, Stop, Work};
use crate::base::bdd::Bdd;

/// With fewer stages, it is cheaper to leave each individual a mixture of types.
pub const MANY_STAGES: usize = 4;

/// How many individuals have each type, in ascending order of the types.
type Census = SmallVec<[(Type, u64); 4]>;
type States<N> = IndexMap<Census, N, FxBuildHasher>;

/// The groups of a state, its goal and its mass.
type Waiting<N> = (Vec<Group<N>>, Bdd, N);

/// For each stage, the states that wait for it, by what is left of the goal.
pub struct Agenda<N>(Vec<IndexMap<Bdd, States<N>, FxBuildHasher>>);

impl<N: Approximate> Agenda<N> {
    pub fn new(stages: usize) -> Self {
        Self((0..if stages < MANY_STAGES { 0 } else { stages }).map(|_| IndexMap::default()).collect())
    }

    /// Whether states are merged before this stage.
    pub fn takes(&self, stage: usize) -> bool {
        (1..self.0.len()).contains(&stage)
    }

    pub fn add(&mut self, work: &Work, stage: usize, groups: &[Group<N>], goal: &Bdd, mut mass: N) -> Counted<()> {
        let mut laws = Vec::new();
        for Group { members, mixture } in groups {
            work.spend(2 * members.ilog2() as usize + 12 * mixture.len())?;
            mass = mass.mul(&N::total(mixture.iter().map(|(_, weight)| weight)).power(*members));
            laws.push(Multinomial::new(mixture.iter().cloned())?);
        }
        if mass.is_zero() {
            return Ok(());
        }
        let (states, draws) = (self.0[stage].entry(goal.clone()).or_default(), laws.iter().zip(groups));
        draw(work, &draws.map(|(law, group)| (law, group.members)).collect_vec(), mass, &mut |drawn, mass| {
            let mut census = Census::new();
            for &(&own, members) in drawn {
                match census.binary_search_by_key(&own, |each| each.0) {
                    Ok(at) => census[at].1 += members,
                    Err(at) => census.insert(at, (own, members)),
                }
            }
            states.entry(census).and_modify(|known| *known = known.add(&mass)).or_insert(mass);
            Ok(())
        })?;
        if states.len() > work.most_states { Err(Stop::Spent) } else { Ok(()) }
    }

    /// The earliest stage for which some wait, and its states.
    pub fn next(&mut self) -> Option<(usize, impl Iterator<Item = Waiting<N>> + use<N>)> {
        let stage = self.0.iter().position(|waiting| !waiting.is_empty())?;
        let group = |(own, members): (Type, u64)| Group { members, mixture: Rc::new(vec![(own, N::one())]) };
        let states = std::mem::take(&mut self.0[stage]).into_iter().flat_map(move |(goal, states)| {
            states.into_iter().map(move |(census, mass)| (census.into_iter().map(group).collect(), goal.clone(), mass))
        });
        Some((stage, states))
    }
}
