//! Questions about individuals who stay in the crowd.
//!
//! What holds of Ann and Bob is as likely as that it holds of two members who are drawn at the end. So the
//! individuals of a question need not be told apart during the count, which would cost a case for each coin
//! between them.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;
use smallvec::{SmallVec, smallvec};

use super::approximate::Approximate;
use super::types::{Group, Type, Types};
use super::work::Counted;

/// For how many marks each group has taken, the weight of that.
type Placed<N> = IndexMap<SmallVec<[u64; 4]>, N, FxBuildHasher>;

/// The chance, after the last stage, that all members are allowed and that the marked ones are as asked.
pub fn chance<N: Approximate>(types: &mut Types<N>, groups: &[Group<N>]) -> Counted<N> {
    let (marks, mut left) = (&types.setting.theory.marks, types.wmc.vocabulary.members.clone());
    let mut placed = Placed::from_iter([(smallvec![0; groups.len()], N::one())]);
    for (number, mark) in marks.iter().enumerate() {
        let before = std::mem::take(&mut placed);
        for (at, group) in groups.iter().enumerate() {
            let fits = weight(types, group, |types, each| types.marked(each, number))?;
            if fits.is_zero() {
                continue;
            }
            types.wmc.work.spend(8 + 4 * before.len())?;
            let share = fits.div(&types.wmc.whole(left[mark.kind]));
            for (taken, mass) in before.iter().filter(|(taken, _)| taken[at] < group.members) {
                let mass = mass.mul(&share).mul(&types.wmc.whole(group.members - taken[at]));
                let mut taken = taken.clone();
                taken[at] += 1;
                placed.entry(taken).and_modify(|known| *known = known.add(&mass)).or_insert(mass);
            }
        }
        left[mark.kind] -= 1;
    }
    for (at, group) in groups.iter().enumerate() {
        let allowed = weight(types, group, Types::allowed)?;
        types.wmc.work.spend(2 * group.members.ilog2() as usize * placed.len() + 4 * group.mixture.len())?;
        placed.iter_mut().for_each(|(taken, mass)| *mass = mass.mul(&allowed.power(group.members - taken[at])));
    }
    Ok(N::total(placed.values()))
}

fn weight<'s, 'a, N: Approximate>(
    types: &mut Types<'s, 'a, N>,
    group: &Group<N>,
    chance: impl Fn(&mut Types<'s, 'a, N>, Type) -> Counted<N>,
) -> Counted<N> {
    let zero = N::zero();
    group.mixture.iter().try_fold(zero, |sum, (each, weight)| Ok(sum.add(&weight.mul(&chance(types, *each)?))))
}
