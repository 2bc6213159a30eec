//! Worlds of a ground program, 64 at once.

use std::ops::Range;

use fastrand::Rng;
use itertools::Itertools;

use super::coins::{Coins, is_open};
use super::network::{Network, Values, Wire};
use super::source::{Probe, Source};
use super::tally::{LANES, Lanes, Tally, Weights, each_lane};
use super::weighing::Weighing;
use crate::base::diagnostic::Result;
use crate::base::runtime;
use crate::ground::propositional::{Expr, Ground};
use crate::ground::world::mix;

/// The steps for one coin or clause in 64 worlds, and for one clause that is weighed in one world.
const STEPS_PER_GATE: f64 = 0.25;
const STEPS_PER_WEIGHING: f64 = 0.6;

pub struct OnGround {
    coins: Coins,
    /// The coins that the evidence itself makes true.
    observed: Vec<usize>,
    weighing: Weighing,
    network: Network,
    probe: Probe<Wire>,
}

impl OnGround {
    /// The only atoms of open predicates that the probe depends on must be those in the evidence.
    pub fn new(ground: &Ground, probe: &Probe<Expr>) -> Result<Self> {
        let (coins, network) =
            (Coins::new(ground), Network::new(ground, &probe.literals().cloned().collect_vec(), None)?);
        let observed =
            probe.evidence.iter().filter_map(|each| if let Expr::Coin(coin) = each { Some(*coin) } else { None });
        let observed = observed.filter(|&coin| is_open(&ground.tosses[coin])).collect();
        let (weighing, mut goals) = (Weighing::new(ground, &coins, &probe.evidence)?, network.goals.iter().copied());
        let probe = probe.map(|_| goals.next().expect("each literal is a goal"));
        Ok(Self { coins, observed, weighing, network, probe })
    }

    fn measure(&self, values: &Values, weights: &Weights, tally: &mut Tally) {
        for (measure, wires) in self.probe.measures.iter().enumerate() {
            let sides = |&wire: &Wire| [values.get(wire), values.undefined(wire)];
            if let ([wire], false) = (&wires[..], self.probe.counts) {
                tally.add_lanes(measure, weights, sides(wire));
                continue;
            }
            let mut found = [[0; 2]; LANES];
            for (side, lanes) in wires.iter().flat_map(|wire| sides(wire).into_iter().enumerate()) {
                each_lane(lanes & weights.lanes).for_each(|lane| found[lane][side] += 1);
            }
            for lane in each_lane(weights.lanes) {
                tally.add(measure, (weights, lane), found[lane], wires.len());
                if self.probe.counts {
                    tally.add_count((weights, lane), found[lane][0]);
                }
            }
        }
    }
}

impl Source for OnGround {
    fn cost(&self) -> f64 {
        let gates = self.network.size() + self.weighing.network.size() + 4 * self.probe.literals().count();
        gates as f64 * STEPS_PER_GATE / LANES as f64 + self.weighing.size() as f64 * STEPS_PER_WEIGHING
    }

    fn most_threads(&self) -> usize {
        usize::MAX
    }

    fn stride(&self) -> usize {
        LANES
    }

    fn draw(&self, seed: u64, worlds: Range<usize>) -> Tally {
        let mut tally = Tally::new(self.probe.measures.len());
        let values = &mut self.network.values(self.weighing.network.gate_count());
        for first in worlds.clone().step_by(LANES) {
            runtime::checkpoint();
            let rng = &mut Rng::with_seed(mix(seed, first as u64));
            let drawn = Lanes::MAX >> LANES.saturating_sub(worlds.end - first);
            self.coins.draw(rng, values.outcomes());
            self.observed.iter().for_each(|&coin| values.outcomes()[coin] = [Lanes::MAX, 0]);
            let mut lanes = drawn;
            let likelihoods = if self.weighing.is_idle() {
                Vec::new()
            } else {
                self.weighing.weigh(&self.coins, rng, values, &mut lanes)
            };
            self.network.evaluate(0..self.network.components.members.len(), values);
            let evidence = &self.probe.evidence;
            let possible = evidence.iter().fold(lanes, |all, &wire| all & !values.get(wire.signed(false)));
            let undefined = || evidence.iter().position(|&wire| values.undefined(wire) & possible != 0);
            tally.undefined_evidence = tally.undefined_evidence.or_else(undefined);
            let accepted = evidence.iter().fold(lanes, |all, &wire| all & values.get(wire));
            let weights = tally.admit(drawn, accepted, &likelihoods);
            self.measure(values, &weights, &mut tally);
        }
        tally
    }
}
