//! Which quantifiers look at the same coins of a pair.

use std::collections::hash_map::Entry;

use itertools::Itertools;
use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;

use super::theory::{About, Stage, Theory, Vocabulary};
use super::work::{Counted, Stop};
use crate::base::bdd::{Bdd, Fold};
use crate::base::diagnostic::Result;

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
        let (mut guessed, mut used_once) = (Vec::new(), FxHashMap::default());
        for (number, quantifier) in theory.quantifiers.iter().enumerate() {
            let rivals = (0..count).filter(|&other| links[other].contains(&links[number][0]));
            // A recursion cannot be guessed, and guesses about a large kind cost the most.
            let members = |other: usize| theory.quantifiers[other].owner.map(|kind| vocabulary.members[kind]);
            let kept = rivals.clone().max_by_key(|&other| {
                (is_recursive(other), has_threshold(other), members(other), stage_of(other), other)
            });
            let kept = kept.unwrap_or(number);
            let is_one_way = links[number][0] == links[kept][0] && links[kept][0] != links[kept][1];
            let rivals = rivals.map(|other| (other, stage_of(other))).collect_vec();
            if (!is_one_way || rivals.iter().any(|rival| rival.1 != stage_of(number))) && !is_recursive(kept) {
                let link = links[number][0].min(links[number][1]);
                if let Entry::Vacant(entry) = used_once.entry(link) {
                    entry.insert(is_used_once(vocabulary, theory, &links, &rivals)?);
                }
                if used_once[&link] {
                    continue;
                }
            }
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

/// Whether the coins of each pair matter to at most one of the quantifiers on their link, which come with their
/// stages. That is so for fixed contacts, if everybody is infectious on one day at most, and is immune from then on.
fn is_used_once(
    vocabulary: &Vocabulary,
    theory: &Theory,
    links: &[[usize; 2]],
    rivals: &[(usize, Option<usize>)],
) -> Result<bool> {
    let (diagrams, always) = (vocabulary.diagrams, vocabulary.diagrams.constant(true));
    // What must hold of X for one of the functions to be true.
    let of_x = |functions: &mut dyn Iterator<Item = Result<Bdd>>| {
        let projected = |function: Result<Bdd>| {
            let function = function?;
            let others = function.support().into_iter().filter(|&level| vocabulary.about(level) != About::X);
            function.and_exists(&always, &diagrams.set(&others.collect_vec())?)
        };
        Fold::all(diagrams, false, functions.map(projected))
    };
    let bodies = |number: usize| theory.quantifiers[number].bodies.iter().map(|body| vocabulary.mirrored(body));
    let speaks: Vec<_> = rivals.iter().map(|&(number, _)| of_x(&mut bodies(number))).try_collect()?;
    let mirrored: Vec<_> = (0..theory.quantifiers.len()).flat_map(bodies).try_collect()?;
    for (&(later, stage), speaks_later) in rivals.iter().zip(&speaks) {
        let mut listens = None;
        for (&(earlier, own), speaks) in rivals.iter().zip(&speaks).filter(|(rival, _)| rival.1 <= stage) {
            if links[earlier][0] == links[later][0] && own != stage && speaks.and(speaks_later)?.is_satisfiable() {
                return Ok(false);
            }
            if links[earlier][0] != links[later][1] {
                continue;
            }
            let level = diagrams.variable(theory.quantifiers[later].level)?;
            let difference = |function: &Bdd| function.given(&level)?.xor(&function.given(&level.not())?);
            let known =
                listens.take().map_or_else(|| of_x(&mut theory.functions().chain(&mirrored).map(difference)), Ok)?;
            if speaks.and(listens.insert(known))?.is_satisfiable() {
                return Ok(false);
            }
        }
    }
    Ok(true)
}
