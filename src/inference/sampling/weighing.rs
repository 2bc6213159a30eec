//! Likelihood weighting on a ground program.
//!
//! An observed atom must agree with its body. Take the observations in turn, causes first. The coins that a body reads
//! once, and that nothing has read before, are *private*. They are summed out, which gives the chance of the observation
//! in this world, and then drawn given that it holds. With
//!
//! ```text
//! 0.9::positive(X) :- ill(X).    0.05::positive(X) :- \+ ill(X).    evidence(positive(ann)).
//! ```
//!
//! every world has `positive(ann)`, and weighs 0.9 or 0.05. Meanwhile bodies take each observed atom at its observed
//! value, which cuts the cycles through it. Agreeing with its body is then only necessary, for an atom could support
//! itself. So the caller still evaluates the real program, and rejects the worlds in which the evidence fails.

use fastrand::Rng;
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::coins::{Coins, is_open};
use super::network::{Network, Node, Values, Wire};
use super::tally::{LANES, Lanes, Likelihoods, each_lane};
use crate::base::diagnostic::Result;
use crate::base::number::Odds;
use crate::base::runtime;
use crate::ground::propositional::{Expr, Ground};
use crate::language::program::Components;

pub struct Weighing {
    /// The gates below the evidence, with the observed atoms cut out of the bodies.
    pub network: Network,
    stages: Vec<Stage>,
}

/// One observation, with the components that no earlier one needed.
struct Stage {
    goal: Wire,
    components: Vec<usize>,
    tree: Option<Tree>,
}

/// The way from an observation to its private coins. It reads each once, so its branches are independent.
#[derive(Default)]
struct Tree {
    /// Each comes after its children. The root is last, and stands for the observation itself.
    gates: Vec<Vec<[Branch; 2]>>,
    /// The components of those gates.
    components: Vec<usize>,
    inputs: Vec<Wire>,
    /// The chances that the observation fails and that it holds, each if the inputs suit that and only the best clause
    /// counts.
    potential: Odds<f64>,
}

/// With whether it occurs positively.
#[derive(Clone, Copy)]
enum Branch {
    Given(Wire),
    Coin(usize, bool),
    Gate(usize, bool),
}

/// Where the search for private coins stands.
struct Planner<'a> {
    ground: &'a Ground,
    coins: &'a Coins,
    network: &'a Network,
    /// For each gate, and for the first coin of each event: how often it has been read. What an earlier stage has read
    /// counts as read twice.
    gate_reads: Vec<u8>,
    event_reads: Vec<u8>,
}

impl Weighing {
    /// Nothing is weighed where an observation could be undefined.
    pub fn new(ground: &Ground, coins: &Coins, evidence: &[Expr]) -> Result<Self> {
        let atom = |observed: &Expr| observed.atoms().next().filter(|_| observed.leaves().len() == 1);
        let is_total =
            ground.fault(evidence).is_none() && (evidence.is_empty() || ground.negative_cycle(evidence).is_none());
        let heights = if evidence.len() > 1 { heights(ground) } else { vec![0; ground.atoms.len()] };
        // Of the heads of one disjunction, the one that is observed to be true gets the event.
        let place =
            |observed: &&Expr| (atom(observed).map(|(atom, _)| heights[atom]), matches!(observed, Expr::Not(_)));
        let ordered = evidence.iter().filter(|_| is_total).sorted_by_key(place).cloned().collect_vec();
        let mut assumed = vec![None; ground.atoms.len()];
        ordered.iter().filter_map(atom).for_each(|(atom, value)| assumed[atom] = Some(value));
        let network = Network::new(ground, &ordered, Some(&assumed))?;
        let (gate_reads, event_reads) = (vec![0; network.gate_count()], vec![0; ground.tosses.len()]);
        let mut planner = Planner { ground, coins, network: &network, gate_reads, event_reads };
        let stages = network.goals.iter().map(|&goal| planner.stage(goal)).collect();
        Ok(Self { network, stages })
    }

    /// The clauses that are gone through for each world on its own.
    pub fn size(&self) -> usize {
        self.stages.iter().flat_map(|stage| &stage.tree).flat_map(|tree| &tree.gates).map(Vec::len).sum()
    }

    pub fn is_idle(&self) -> bool {
        self.stages.iter().all(|stage| stage.tree.is_none())
    }

    /// Draws the private coins again, and takes the worlds in which an observation has no chance out of `lanes`.
    pub fn weigh(&self, coins: &Coins, rng: &mut Rng, values: &mut Values, lanes: &mut Lanes) -> Vec<Likelihoods> {
        let (mut all, mut odds, mut demands) = (Vec::new(), Vec::new(), Vec::new());
        for Stage { goal, components, tree } in &self.stages {
            runtime::checkpoint();
            self.network.evaluate(components.iter().copied(), values);
            if let Some(tree) = tree {
                let mut factors = [0.0; LANES];
                for lane in each_lane(*lanes) {
                    let chance = tree.sum_out(coins, values, lane, &mut odds);
                    if chance > 0.0 {
                        factors[lane] = chance / tree.potential[1].max(f64::MIN_POSITIVE);
                        tree.draw(coins, rng, (values, lane), &odds, &mut demands);
                    } else {
                        *lanes &= !(1 << lane);
                    }
                }
                let inputs = tree.inputs.iter().map(|&input| values.get(input)).collect();
                all.push(Likelihoods { factors, inputs, most_gain: 1.0 / (1.0 - tree.potential[0]) });
                self.network.evaluate(tree.components.iter().copied(), values);
            }
            *lanes &= values.get(*goal);
        }
        all
    }
}

/// For each atom, the most components on a way down from it.
fn heights(ground: &Ground) -> Vec<usize> {
    let edges = ground.edges();
    let components = Components::new(&edges);
    let heights = components.heights(&edges, |_, _| true);
    components.of.iter().map(|&component| heights[component]).collect()
}

impl Planner<'_> {
    fn stage(&mut self, goal: Wire) -> Stage {
        let (network, mut waiting, mut gates, mut events) = (self.network, vec![goal], Vec::new(), Vec::new());
        let is_first = |reads: &mut u8| std::mem::replace(reads, reads.saturating_add(1)) == 0;
        while let Some(wire) = waiting.pop() {
            runtime::checkpoint();
            match network.node(wire) {
                Node::Gate(gate) if is_first(&mut self.gate_reads[gate]) => {
                    gates.push(gate);
                    waiting.extend(network.clauses(gate).as_flattened());
                }
                Node::Coin(coin) if is_first(&mut self.event_reads[self.coins.event(coin).start]) => {
                    events.push(self.coins.event(coin).start);
                }
                _ => {}
            }
        }
        let tree = self.tree(goal);
        for &gate in &gates {
            self.gate_reads[gate] = 2;
        }
        for event in events {
            self.event_reads[event] = 2;
        }
        let components = gates.iter().map(|&gate| network.components.of[gate]).sorted_unstable().dedup().collect();
        Stage { goal, components, tree }
    }

    /// `None` if the observation has no private coin.
    fn tree(&self, goal: Wire) -> Option<Tree> {
        let Self { ground, coins, network, .. } = *self;
        let inner = |wire: &Wire| match network.node(*wire) {
            Node::Gate(gate) if self.gate_reads[gate] == 1 => {
                Some(gate).filter(|&gate| !network.components.recursive[network.components.of[gate]])
            }
            _ => None,
        };
        let (mut found, mut next) = (Vec::from_iter(inner(&goal)), 0);
        while let Some(&gate) = found.get(next) {
            found.extend(network.clauses(gate).as_flattened().iter().filter_map(inner));
            next += 1;
        }
        let (mut tree, mut places) = (Tree::default(), FxHashMap::default());
        let branch = |wire: Wire, places: &FxHashMap<usize, usize>| match network.node(wire) {
            Node::Gate(gate) if places.contains_key(&gate) => Branch::Gate(places[&gate], wire.is_positive()),
            Node::Coin(coin) if self.event_reads[coins.event(coin).start] == 1 && !is_open(&ground.tosses[coin]) => {
                Branch::Coin(coin, wire.is_positive())
            }
            _ => Branch::Given(wire),
        };
        let is_given = |branch: &Branch| matches!(branch, Branch::Given(_));
        for &gate in found.iter().rev() {
            let clauses = network.clauses(gate).iter().map(|own| own.map(|wire| branch(wire, &places))).collect_vec();
            if !clauses.as_flattened().iter().all(is_given) {
                places.insert(gate, tree.gates.len());
                tree.gates.push(clauses);
                tree.components.push(network.components.of[gate]);
            }
        }
        tree.gates.push(vec![[Some(branch(goal, &places)).filter(|root| !is_given(root))?, Branch::Given(Wire::TRUE)]]);
        let input = |branch: &Branch| match *branch {
            Branch::Given(wire) if !matches!(network.node(wire), Node::Constant) => {
                Some(wire.signed(wire.is_positive()))
            }
            _ => None,
        };
        tree.inputs = tree.gates.iter().flat_map(|gate| gate.as_flattened()).filter_map(input).unique().collect();
        tree.potential = tree.potential(coins, network);
        Some(tree)
    }
}

impl Branch {
    fn odds(self, coins: &Coins, gates: &[Odds<f64>], given: impl Fn(Wire) -> Odds<f64>) -> Odds<f64> {
        let ([no, yes], positive) = match self {
            Self::Given(wire) => return given(wire),
            Self::Coin(coin, positive) => (coins.odds[coin], positive),
            Self::Gate(gate, positive) => (gates[gate], positive),
        };
        if positive { [no, yes] } else { [yes, no] }
    }

    fn odds_in(self, coins: &Coins, gates: &[Odds<f64>], values: &Values, lane: usize) -> Odds<f64> {
        self.odds(coins, gates, |wire| if values.get(wire) >> lane & 1 == 1 { [0.0, 1.0] } else { [1.0, 0.0] })
    }
}

impl Tree {
    /// The sum of `sum_out`, with a maximum in place of each addition, and with each input as it suits.
    fn potential(&self, coins: &Coins, network: &Network) -> Odds<f64> {
        let given = |wire: Wire| match network.node(wire) {
            Node::Constant => [!wire.is_positive(), wire.is_positive()].map(f64::from),
            _ => [1.0; 2],
        };
        let mut odds = Vec::<Odds<f64>>::new();
        for clauses in &self.gates {
            let sides = clauses.iter().map(|clause| clause.map(|branch| branch.odds(coins, &odds, given)));
            odds.push(sides.fold([1.0, 0.0], |[no, yes], [a, b]| [no * a[0].max(b[0]), yes.max(a[1] * b[1])]));
        }
        odds[odds.len() - 1]
    }

    /// The chance of the observation in one world. It leaves the `odds` of each gate.
    fn sum_out(&self, coins: &Coins, values: &Values, lane: usize, odds: &mut Vec<Odds<f64>>) -> f64 {
        odds.clear();
        for clauses in &self.gates {
            let sides = clauses.iter().map(|clause| clause.map(|branch| branch.odds_in(coins, odds, values, lane)));
            let or = |[no, yes]: Odds<f64>, [a, b]: [Odds<f64>; 2]| [no * (a[0] + a[1] * b[0]), yes + no * a[1] * b[1]];
            odds.push(sides.fold([1.0, 0.0], or));
        }
        odds[odds.len() - 1][1]
    }

    /// Draws the private coins of one world given the observation. Those that then make no difference stay as they are.
    fn draw(
        &self,
        coins: &Coins,
        rng: &mut Rng,
        (values, lane): (&mut Values, usize),
        odds: &[Odds<f64>],
        demands: &mut Vec<(Branch, bool)>,
    ) {
        demands.push((Branch::Gate(self.gates.len() - 1, true), true));
        while let Some((branch, value)) = demands.pop() {
            let (gate, must_hold) = match branch {
                Branch::Given(_) => continue,
                Branch::Coin(coin, positive) => {
                    coins.force(rng, values.outcomes(), (coin, lane), value == positive);
                    continue;
                }
                Branch::Gate(gate, positive) => (gate, value == positive),
            };
            // The clauses fail up to the first that holds, which is picked by its share of the chance.
            let (drawn, mut no, mut yes) =
                (if must_hold { rng.f64() * odds[gate][1] } else { f64::INFINITY }, 1.0, 0.0);
            for &[first, second] in &self.gates[gate] {
                let [a, b] = [first, second].map(|branch| branch.odds_in(coins, odds, values, lane));
                let fails = a[0] + a[1] * b[0];
                (no, yes) = (no * fails, yes + no * a[1] * b[1]);
                if drawn < yes {
                    demands.extend([(first, true), (second, true)]);
                    break;
                }
                if rng.f64() * fails < a[0] {
                    demands.push((first, false));
                } else {
                    demands.extend([(first, true), (second, false)]);
                }
            }
        }
    }
}
