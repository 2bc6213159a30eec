//! Coins that serve two quantifiers, by Skolemisation.
//!
//! The value of such a quantifier is guessed. *False* forbids each other individual to be a witness.
//! *True* is all that could happen, less the worlds in which witnesses are forbidden. What is left is a
//! constraint on each pair, and pairs are independent once it is known how many individuals each
//! *cell* has: a cell holds those who take part in the constraint alike.

use indexmap::IndexMap;
use itertools::Itertools;

use super::approximate::Approximate;
use super::forward::Forward;
use super::law::Law;
use super::sharing::Sharing;
use super::theory::{About, Quantifier, Stage, Theory};
use super::types::{Cell, Pairs, Setting};
use super::wmc::ModelCounter;
use super::work::{Counted, Stop};
use crate::base::bdd::{Bdd, Fold, Level};
use crate::base::diagnostic::Result;

/// A sum with more terms than this would take days.
const MOST_TERMS: f64 = 1e10;

/// The chance of a theory whose only flags are recursive or have thresholds, and whose bodies have no coin of the world.
pub fn chance<N: Approximate>(wmc: &mut ModelCounter<N>, theory: &Theory) -> Counted<Law<N>> {
    let mut stages = theory.stages(wmc.vocabulary);
    let theory = &theory.without_echoes(wmc.vocabulary, &stages)?;
    let sharing = Sharing::new(wmc.vocabulary, theory, &stages)?;
    for stage in &mut stages {
        stage.quantifiers.retain(|number| !sharing.guessed.contains(number));
    }
    stages.retain(|stage| !stage.quantifiers.is_empty());
    let guessed = sharing.guessed.iter().map(|&number| theory.quantifiers[number].clone()).collect_vec();
    let bodies = guessed.iter().flat_map(|each| &each.bodies);
    // The constraint must not wait for a recursion, so its flags are guessed too, and checked with the goal.
    let flags = wmc.vocabulary.support(bodies, About::World);
    let mut sum = Law::zero();
    for raised in flags.iter().powerset() {
        let cube = wmc.vocabulary.diagrams.cube(flags.iter().map(|flag| (*flag, raised.contains(&flag))))?;
        let theory = Theory { goal: theory.goal.and(&cube)?, ..theory.clone() };
        if theory.goal.is_satisfiable() {
            let skolem = Skolem { theory: &theory, stages: &stages, sharing: &sharing, guessed: &guessed, flags: cube };
            sum.add_times(&skolem.chance(wmc)?, 0, &N::one());
        }
    }
    Ok(sum)
}

struct Skolem<'s> {
    theory: &'s Theory,
    /// Without the guessed quantifiers.
    stages: &'s [Stage],
    sharing: &'s Sharing,
    guessed: &'s [Quantifier],
    flags: Bdd,
}

/// The fair coin that says whether a quantifier which is guessed true counts negatively.
fn sign(quantifier: &Quantifier) -> Level {
    quantifier.level + 2
}

impl Skolem<'_> {
    fn chance<N: Approximate>(&self, wmc: &mut ModelCounter<N>) -> Counted<Law<N>> {
        let (cells, pairs) = self.cells(wmc)?;
        let (mut merged, mut weights) = (IndexMap::<_, usize>::new(), Vec::<N>::new());
        let mut kept = Vec::<(usize, Cell)>::new();
        // Before other stages or marks, a cell must have one sign, so that its members have probabilities.
        let is_last = self.stages.is_empty() && self.theory.marks.is_empty();
        for (number, (cell, is_negative)) in cells.into_iter().enumerate() {
            let guesses = self.guessed.iter().filter(|each| each.owner == Some(cell.kind)).count();
            let weight = wmc.whole(4).power(guesses as u64);
            let weight = if is_last { weight.mul(&wmc.chance(&cell.allowed)?) } else { weight };
            let weight = if is_negative { weight.neg() } else { weight };
            let at = *merged.entry((cell.kind, &pairs[number], is_negative && !is_last)).or_insert(kept.len());
            if at == kept.len() {
                kept.push((number, cell));
                weights.push(weight);
            } else if is_last {
                weights[at] = weights[at].add(&weight);
            } else {
                kept[at].1.allowed = kept[at].1.allowed.or(&cell.allowed)?;
            }
        }
        let pairs =
            kept.iter().map(|(i, _)| kept.iter().map(|(j, _)| pairs[*i][*j].clone()).collect_vec()).collect_vec();
        let chances = pairs.iter().map(|row| row.iter().map(|pair| wmc.chance(pair)).collect()).try_collect()?;
        let cells = kept.into_iter().map(|(_, cell)| cell).collect_vec();
        self.require_few(wmc, &cells)?;

        let (work, cuts) = (wmc.work, wmc.work.cuts.get());
        let (members, one) = (wmc.vocabulary.members.clone(), N::one());
        let setting = Setting { theory: self.theory, stages: self.stages, sharing: self.sharing, cells: &cells, pairs };
        let mut forward = Forward::new(wmc, setting)?;
        let mut sum = Sum { cells: &cells, chances, counts: Vec::new(), left: members, forward: &mut forward };
        if (0..sum.left.len()).all(|kind| sum.left[kind] == 0 || cells.iter().any(|cell| cell.kind == kind)) {
            sum.over(&weights, one)?;
        }
        let (total, cuts) = (forward.finished()?, work.cuts.get() - cuts);
        Ok(if cuts > 0 { total.widened(work.left_out(cuts)) } else { total })
    }

    /// The cells, each with whether it counts negatively, and for each two the constraint on their coins.
    fn cells<N: Approximate>(&self, wmc: &ModelCounter<N>) -> Counted<(Vec<(Cell, bool)>, Pairs)> {
        let (vocabulary, diagrams) = (wmc.vocabulary, wmc.vocabulary.diagrams);
        let kinds = 0..vocabulary.members.len();
        let own = |kind: usize| self.guessed.iter().filter(move |each| each.owner == Some(kind));
        let is_free = |each: &Quantifier| diagrams.cube([(each.level, true), (sign(each), false)]);
        let one_way = |kind: usize, other: usize| {
            let respected = |each: &Quantifier| is_free(each)?.or(&each.bodies[other].given(&self.flags)?.not());
            Fold::all(diagrams, true, own(kind).map(respected))
        };
        let (mut cells, mut rows) = (Vec::new(), Vec::new());
        for kind in kinds.clone().filter(|&kind| vocabulary.members[kind] > 0) {
            let both_ways = |other| one_way(kind, other)?.and(&vocabulary.mirrored(&one_way(other, kind)?)?);
            let mut functions: Vec<_> = kinds.clone().map(both_ways).try_collect()?;
            let is_odd = |odd: Bdd, each| odd.xor(&diagrams.variable(sign(each))?);
            functions.push(own(kind).try_fold(diagrams.constant(false), is_odd)?);
            let is_sound = |each: &Quantifier| Ok(diagrams.cube([(each.level, false), (sign(each), true)])?.not());
            let allowed = Fold::all(diagrams, true, own(kind).map(is_sound))?.and(&self.theory.allowed[kind])?;
            let levels = vocabulary.support(&functions, About::X);
            let rule = self.guessed.first().map(|each| each.span).unwrap_or_default();
            for (left, region) in wmc.cases(functions, &levels, rule)? {
                let cell = Cell { kind, allowed: allowed.and(&region)? };
                if cell.allowed.is_satisfiable() {
                    cells.push((cell, left[kinds.end].is_satisfiable()));
                    rows.push((left, vocabulary.mirrored(&diagrams.cube(region.shortest_path()?)?)?));
                }
            }
        }
        let row = |(constraints, _): &(Vec<Bdd>, Bdd)| {
            let others = cells.iter().zip(&rows);
            others.map(|((other, _), (_, as_y))| constraints[other.kind].given(as_y)).collect::<Result<Vec<_>>>()
        };
        let pairs = rows.iter().map(row).try_collect()?;
        Ok((cells, pairs))
    }

    fn require_few<N: Approximate>(&self, wmc: &ModelCounter<N>, cells: &[Cell]) -> Counted<()> {
        let ways = |(kind, count): (usize, usize)| {
            (1..count).map(|cell| 1.0 + wmc.vocabulary.members[kind] as f64 / cell as f64).product::<f64>()
        };
        let terms: f64 =
            cells.iter().map(|cell| cell.kind).dedup_with_count().map(|(n, kind)| ways((kind, n))).product();
        if let Some(quantifier) = self.guessed.first().filter(|_| terms > MOST_TERMS) {
            let reason = format!("this rule shares its links, which makes a sum of about {terms:.0e} terms");
            return Err(Stop::outside(reason, quantifier.span));
        }
        wmc.work.budget.afford(terms * (8 * wmc.work.price()) as f64)
    }
}

/// The sum over the numbers of individuals in the cells. Those of one kind are neighbours.
struct Sum<'s, 'f, 'a, N> {
    cells: &'s [Cell],
    /// For each two cells, the chance that a pair meets the constraint.
    chances: Vec<Vec<N>>,
    counts: Vec<u64>,
    /// For each kind, the members that have no cell yet.
    left: Vec<u64>,
    forward: &'s mut Forward<'f, 'a, N>,
}

impl<N: Approximate> Sum<'_, '_, '_, N> {
    /// `weights` has, for each further cell, the weight of one member and of its pairs with those placed so far.
    fn over(&mut self, weights: &[N], mut mass: N) -> Counted<()> {
        let cell = self.counts.len();
        let Some((own, later)) = weights.split_first() else { return self.forward.add(&self.counts, mass) };
        let (kind, bits) = (self.cells[cell].kind, self.forward.types.wmc.work.precision.bits);
        let (members, chances) = (self.left[kind], self.chances[cell][cell..].to_vec());
        let (mut own, mut later) = (own.clone(), later.to_vec());
        let takes_all = self.cells.get(cell + 1).is_none_or(|next| next.kind != kind);
        let first = if takes_all { members } else { 0 };
        if first > 0 {
            let (even, odd) = if first % 2 == 0 { (first, first - 1) } else { (first - 1, first) };
            mass = mass.mul(&own.power(first)).mul(&chances[0].power(even / 2).power(odd));
            later = later.iter().zip(&chances[1..]).map(|(weight, pair)| weight.mul(&pair.power(first))).collect();
            self.forward.spend(first.ilog2() as usize * (4 + later.len()))?;
        }
        for count in first..=members {
            if mass.is_zero() {
                break;
            }
            self.counts.push(count);
            self.left[kind] = members - count;
            self.over(&later, mass.clone())?;
            self.counts.pop();
            if count < members {
                self.forward.spend(6 + later.len())?;
                mass = mass.mul(&own).mul(&N::whole(members - count, bits)).div(&N::whole(count + 1, bits));
                own = own.mul(&chances[0]);
                later = later.iter().zip(&chances[1..]).map(|(weight, pair)| weight.mul(pair)).collect();
            }
        }
        self.left[kind] = members;
        Ok(())
    }
}
