//! Questions about individuals who stay in the crowd.
//!
//! What holds of Ann and Bob is as likely as that it holds of two members who are drawn at the end. So the
//! individuals of a question need not be told apart during the count, which would cost a case for each coin
//! between them. Marks that ask the same are drawn together.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;
use smallvec::{SmallVec, smallvec};

use super::approximate::Approximate;
use super::multinomial::{Multinomial, draw};
use super::types::{Group, Type, Types};
use super::work::{Counted, Work};

/// For how many marks each group has taken, the weight of that.
type Placed<N> = IndexMap<SmallVec<[u64; 4]>, N, FxBuildHasher>;

/// After the last stage, calls `each` with every number that the tally can have, and with the part of `mass` in which
/// it does and the members are as demanded.
pub fn outcomes<N: Approximate>(
    types: &mut Types<N>,
    groups: &[Group<N>],
    mut mass: N,
    each: &mut dyn FnMut(u64, N),
) -> Counted<()> {
    if !types.setting.theory.marks.iter().any(|mark| mark.is_tally) {
        each(0, mass.mul(&chance(types, groups)?));
        return Ok(());
    }
    let mut laws = Vec::new();
    for group in groups {
        let [others, tallied] = [false, true].map(|value| weight(types, group, |types, own| types.tallies(own, value)));
        let (others, tallied) = (others?, tallied?);
        types.wmc.work.spend(2 * group.members.ilog2() as usize + 12 * group.mixture.len())?;
        mass = mass.mul(&others.add(&tallied).power(group.members));
        laws.push(Multinomial::new([(0, others), (1, tallied)])?);
    }
    if mass.is_zero() {
        return Ok(());
    }
    let draws: Vec<_> = laws.iter().zip(groups).map(|(law, group)| (law, group.members)).collect();
    draw(types.wmc.work, &draws, mass, &mut |drawn, mass| {
        each(drawn.iter().map(|&(each, members)| each * members).sum(), mass);
        Ok(())
    })
}

/// The chance that all members are allowed, and that the marked ones are as asked.
fn chance<N: Approximate>(types: &mut Types<N>, groups: &[Group<N>]) -> Counted<N> {
    let (marks, mut left) = (&types.setting.theory.marks, types.wmc.vocabulary.members.clone());
    let mut alike = IndexMap::<_, (usize, u64), FxBuildHasher>::default();
    for (number, mark) in marks.iter().enumerate() {
        alike.entry(mark).or_insert((number, 0)).1 += 1;
    }
    let (mut placed, mut drawn) = (Placed::from_iter([(smallvec![0; groups.len()], N::one())]), 0);
    for (mark, (number, count)) in alike {
        let fits = groups.iter().map(|group| weight(types, group, |types, each| types.marked(each, number)));
        let fits = fits.collect::<Counted<Vec<_>>>()?;
        let (mut orders, mut draws) = (N::one(), N::one());
        for next in 1..=count {
            (orders, draws) = (orders.mul(&types.wmc.whole(next)), draws.mul(&types.wmc.whole(left[mark.kind])));
            left[mark.kind] -= 1;
        }
        drawn += count;
        let share = orders.div(&draws);
        placed.values_mut().for_each(|mass| *mass = mass.mul(&share));
        placed = shared_out(types.wmc.work, placed, (groups, &fits), (count, drawn))?;
    }
    for (at, group) in groups.iter().enumerate() {
        let allowed = weight(types, group, Types::allowed)?;
        let most = placed.keys().map(|taken| taken[at]).max().unwrap_or(0);
        types
            .wmc
            .work
            .spend(2 * group.members.ilog2() as usize + 2 * (placed.len() + most as usize) + 4 * group.mixture.len())?;
        // For each number of marks, the ways to draw their bearers, and the chance that the others are allowed.
        let (mut factors, mut others) = (vec![N::one()], allowed.power(group.members - most));
        for taken in 0..most {
            factors.push(factors[taken as usize].mul(&types.wmc.whole(group.members - taken)));
        }
        for factor in factors.iter_mut().rev() {
            (*factor, others) = (factor.mul(&others), others.mul(&allowed));
        }
        placed.iter_mut().for_each(|(taken, mass)| *mass = mass.mul(&factors[taken[at] as usize]));
    }
    Ok(N::total(placed.values()))
}

/// Shares out `count` like marks among the groups, up to `drawn` marks in all. A group that takes `j` of them adds
/// the factor `fits^j / j!`.
fn shared_out<N: Approximate>(
    work: &Work,
    mut placed: Placed<N>,
    (groups, fits): (&[Group<N>], &[N]),
    (count, drawn): (u64, u64),
) -> Counted<Placed<N>> {
    let Some(last) = fits.iter().rposition(|fits| !fits.is_zero()) else { return Ok(Placed::default()) };
    for (at, fits) in fits.iter().enumerate().filter(|(_, fits)| !fits.is_zero()) {
        let mut factors = vec![N::one()];
        for more in 1..=count.min(groups[at].members) {
            factors.push(factors[more as usize - 1].mul(fits).over(more, work.precision.bits));
        }
        for (taken, mass) in std::mem::take(&mut placed) {
            let rest = drawn - taken.iter().sum::<u64>();
            let range = if at == last { rest } else { 0 }..=rest.min(groups[at].members - taken[at]);
            work.spend(4 + 4 * range.clone().count())?;
            for more in range {
                let (mut taken, mass) = (taken.clone(), mass.mul(&factors[more as usize]));
                taken[at] += more;
                placed.entry(taken).and_modify(|known| *known = known.add(&mass)).or_insert(mass);
            }
        }
    }
    Ok(placed)
}

fn weight<'s, 'a, N: Approximate>(
    types: &mut Types<'s, 'a, N>,
    group: &Group<N>,
    chance: impl Fn(&mut Types<'s, 'a, N>, Type) -> Counted<N>,
) -> Counted<N> {
    let zero = N::zero();
    group.mixture.iter().try_fold(zero, |sum, (each, weight)| Ok(sum.add(&weight.mul(&chance(types, *each)?))))
}
