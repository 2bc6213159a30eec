//! Which quantifiers look at the same coins of a pair.

use itertools::Itertools;
use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;

use super::theory::{About, Stage, Theory, Vocabulary};
use super::work::{Counted, Stop};

/// Quantifiers that look at a common coin, directly or through others, are on one *link*. Each
/// quantifier has a link as X's, and one as Y's. With `e(X,Y) ; e(Y,X)` as its body, the two are the same.
pub struct Sharing {
    pub links: Vec<[usize; 2]>,
    /// The quantifiers whose values must be guessed, so that each link is looked at in one stage only.
    pub guessed: Vec<usize>,
}

impl Sharing {
    pub fn new(vocabulary: &Vocabulary, theory: &Theory, stages: &[Stage]) -> Counted<Self> {
        let count = theory.quantifiers.len();
        let (mut sets, mut first_users) = (UnionFind::new(2 * count), FxHashMap::default());
        for (number, quantifier) in theory.quantifiers.iter().enumerate() {
            for coin in vocabulary.support(&quantifier.bodies, About::Pair) {
                for (side, coin) in [coin, vocabulary.mirror(coin)].into_iter().enumerate() {
                    sets.union(*first_users.entry(coin).or_insert(2 * number + side), 2 * number + side);
                }
            }
        }
        let links = (0..count).map(|number| [0, 1].map(|side| sets.find(2 * number + side))).collect_vec();
        let stage_of = |number: usize| stages.iter().position(|stage| stage.quantifiers.contains(&number));
        let is_recursive = |number: usize| stage_of(number).is_some_and(|stage| stages[stage].is_recursive);
        let has_threshold = |number: usize| theory.quantifiers[number].threshold.is_some();
        let mut guessed = Vec::new();
        for (number, quantifier) in theory.quantifiers.iter().enumerate() {
            let rivals = (0..count).filter(|&other| links[other].contains(&links[number][0]));
            // A recursion cannot be guessed, and guesses about a large kind cost the most.
            let members = |other: usize| theory.quantifiers[other].owner.map(|kind| vocabulary.members[kind]);
            let kept = rivals.max_by_key(|&other| {
                (is_recursive(other), has_threshold(other), members(other), stage_of(other), other)
            });
            let kept = kept.unwrap_or(number);
            let is_one_way = links[number][0] == links[kept][0] && links[kept][0] != links[kept][1];
            match (is_recursive(number), stage_of(number) == stage_of(kept)) {
                (true, _) if has_threshold(number) => {
                    return Err(Stop::outside("a recursion passes through this count", quantifier.span));
                }
                (true, true) => {}
                (true, false) => return Err(Stop::outside("two recursions follow the same links", quantifier.span)),
                (false, true) if is_one_way => {}
                (false, _) if has_threshold(number) => {
                    return Err(Stop::outside(
                        "the links that this counts also matter at their other end, or in another step",
                        quantifier.span,
                    ));
                }
                (false, _) => guessed.push(number),
            }
        }
        Ok(Self { links, guessed })
    }
}
