//! Which probabilities in the text the answers depend on.
//!
//! An answer is a quotient of polynomials in them. Each in turn gets another value, and the answers
//! are counted again modulo a large prime, which is exact and quick.

use itertools::Itertools;
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Zero};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::base::bdd::Level;
use crate::base::diagnostic::{Diagnostic, Result, Span};
use crate::base::number::{Number, Residue};
use crate::ground::structure::{Coin, Source, Variable};
use crate::inference::portfolio::{Inference, Solution};

/// Nodes times probabilities.
const MOST_STEPS: usize = 200_000_000;

/// Diagrams as one list, in which a node comes after its two children. Nodes 0 and 1 are false and true.
struct Nodes {
    tests: Vec<(Level, usize, usize)>,
    /// The evidence, and then each query together with it.
    roots: Vec<usize>,
}

impl Inference {
    /// The places of the probabilities whose change would change an answer.
    pub fn effective_probabilities(&self) -> Result<FxHashSet<Span>> {
        self.problem.solve(|solution| {
            let nodes = self.nodes(solution)?;
            let levels = nodes.tests.iter().map(|&(level, ..)| level).unique().collect_vec();
            let heads = levels.iter().flat_map(|&level| {
                let places = match solution.variable(level).event.source {
                    Source::Choice(choice) => &self.problem.program[choice].places[..],
                    Source::Open(_) => &[],
                };
                places.iter().enumerate().map(move |(head, &place)| (place, (level, head)))
            });
            let heads = heads.into_group_map();
            if heads.len().saturating_mul(nodes.tests.len()) > MOST_STEPS {
                return Err(Diagnostic::limit(
                    "the diagrams are too large to try each probability",
                    "ask about fewer atoms",
                ));
            }
            let biases: FxHashMap<_, _> =
                levels.iter().map(|&level| (level, bias(solution.variable(level), None))).collect();
            let before = nodes.weights(&biases);
            let has_effect = |uses: &Vec<(Level, usize)>| {
                let mut biases = biases.clone();
                biases.extend(uses.iter().map(|&(level, head)| (level, bias(solution.variable(level), Some(head)))));
                let after = nodes.weights(&biases);
                before.iter().zip(&after).any(|(old, new)| old.times(&after[0]) != new.times(&before[0]))
            };
            Ok(heads.iter().filter(|(_, uses)| has_effect(uses)).map(|(&place, _)| place).collect())
        })
    }

    fn nodes(&self, solution: &Solution) -> Result<Nodes> {
        let evidence = self.total_evidence(solution)?;
        let queries = self.asked(solution).map(|query| Self::sides(solution, query).certain.and(&evidence));
        let (mut nodes, mut numbers) = (Nodes { tests: Vec::new(), roots: Vec::new() }, FxHashMap::default());
        for root in [Ok(evidence.clone())].into_iter().chain(queries) {
            let mut add = |level, high, low| {
                nodes.tests.push((level, high, low));
                Ok(nodes.tests.len() + 1)
            };
            let root = root?.fold_sharing(&usize::from, &mut add, &mut numbers)?;
            nodes.roots.push(root);
        }
        Ok(nodes)
    }
}

impl Nodes {
    fn weights(&self, biases: &FxHashMap<Level, Residue>) -> Vec<Residue> {
        let mut weights = vec![Residue::whole(0, 0), Residue::whole(1, 0)];
        for &(level, high, low) in &self.tests {
            weights.push(weights[low].plus(&biases[&level].times(&weights[high].minus(&weights[low]))));
        }
        self.roots.iter().map(|&root| weights[root]).collect()
    }
}

/// The chance that a coin comes up, with the probability of one head of its choice `lowered`. If the
/// heads sum to 1, the others rise in proportion.
fn bias(variable: &Variable, lowered: Option<usize>) -> Residue {
    let mut left = BigRational::one();
    let mut probabilities = Vec::new();
    for coin in variable.coins.iter() {
        let probability = match (coin, variable.event.source) {
            (Coin::Biased(bias), _) => bias * &left,
            // Any value will do that no written probability is likely to match.
            (Coin::Unknown, Source::Open(pred)) => {
                BigRational::new(1_000_003.into(), (2_000_029 + pred.index()).into())
            }
            _ => &left * BigInt::from(*coin == Coin::Certain(true)),
        };
        left -= &probability;
        probabilities.push(probability);
    }
    if let Some(head) = lowered {
        probabilities[head] *= BigRational::new(618_033_989.into(), 1_000_000_007.into());
    }
    let whole = if left.is_zero() { probabilities.iter().sum() } else { BigRational::one() };
    let earlier: BigRational = probabilities[..variable.position].iter().sum();
    Residue::of(&(&probabilities[variable.position] / (whole - earlier)), 0)
}
