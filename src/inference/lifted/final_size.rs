//! A recursion among several small groups, by Ball's formula for the final size of an epidemic.
//!
//! The chain-binomial process needs two numbers for each class of speakers, and so is slow where there are several.
//! The fixed point is a given set if that set derives itself, and nobody outside it hears anything. Let `alpha(k)` be the
//! chance of the first, for a set with `k` members of each class. Each set has exactly one fixed point of its own, so
//!
//! ```text
//! latent^k = sum over j <= k of  C(k,j) alpha(j) escape(j)^(k - j)
//! ```
//!
//! which gives `alpha(k)` from the smaller sets. Powers and binomials are taken class by class.

use itertools::Itertools;

use super::approximate::Approximate;
use super::theory::About;
use super::types::{Group, Message, Mixture, Type, Types, Update};
use super::work::Counted;

/// Beyond so many terms, the chain with its cut tails is the better bet.
const MOST_TERMS: f64 = 3e6;

/// The members of one group who have one type once they speak.
pub struct Class<N> {
    pub group: usize,
    pub own: Type,
    pub message: Message,
    members: u64,
    /// The chance that a member is of this class if it hears enough.
    latent: N,
    /// The types of those among them who are silent until then.
    silent: Mixture<N>,
}

/// The classes of speakers, if the formula applies and pays. Everybody must speak at most once, for one reason, and
/// must not hear the flags. The mixtures add up to 1.
pub fn classes<N: Approximate>(
    types: &mut Types<N>,
    stage: usize,
    groups: &[Group<N>],
) -> Counted<Option<Vec<Class<N>>>> {
    let bodies = types.quantifiers(stage).flat_map(|(.., each)| &each.bodies);
    if !types.wmc.vocabulary.support(bodies, About::World).is_empty() {
        return Ok(None);
    }
    let mut classes = Vec::<Class<N>>::new();
    for (group, (first, weight)) in
        groups.iter().enumerate().flat_map(|(at, group)| group.mixture.iter().map(move |each| (at, each)))
    {
        let listening = types.listening(*first, stage);
        let Some(own) = types.assigned(*first, stage, listening, false)? else { return Ok(None) };
        let (before, message) = (types.message(*first, stage, 0)?, types.message(own, stage, 0)?);
        if listening.count_ones() > 1 || listening != 0 && before != Message::SILENT {
            return Ok(None);
        }
        if message == Message::SILENT {
            continue;
        }
        let at = classes.iter().position(|class| (class.group, class.own) == (group, own)).unwrap_or(classes.len());
        if at == classes.len() {
            classes.push(Class {
                group,
                own,
                message,
                members: groups[group].members,
                latent: N::zero(),
                silent: Vec::new(),
            });
        }
        classes[at].latent = classes[at].latent.add(weight);
        classes[at].silent.extend((listening != 0).then(|| (*first, weight.clone())));
    }
    let pays = classes.iter().filter(|class| !class.silent.is_empty()).count() > 1 && terms(&classes) <= MOST_TERMS;
    Ok(pays.then_some(classes))
}

fn terms<N>(classes: &[Class<N>]) -> f64 {
    classes.iter().map(|class| (class.members as f64 + 1.0) * (class.members as f64 + 2.0) / 2.0).product()
}

/// For each number of speakers in each class, `alpha` over the factorials of those numbers.
pub fn self_derived<N: Approximate>(
    types: &mut Types<N>,
    stage: usize,
    classes: &[Class<N>],
) -> Counted<Vec<(Vec<u64>, N)>> {
    let work = types.wmc.work;
    work.budget.afford(terms(classes) * work.price() as f64)?;
    // The products of `base^d / d!` over the classes, for all distances from some counts up, in the order of `all`.
    let products = |first: N, bases: &[N], from: &[u64]| {
        classes.iter().zip(bases).zip(from).fold(vec![first], |so_far, ((class, base), from)| {
            let factors = (1..=class.members - from).scan(N::one(), |factor, distance| {
                *factor = factor.mul(base).over(distance, work.precision.bits);
                Some(factor.clone())
            });
            let factors = [N::one()].into_iter().chain(factors).collect_vec();
            so_far.iter().cartesian_product(&factors).map(|(a, b)| a.mul(b)).collect()
        })
    };
    let above =
        |from: &[u64]| classes.iter().zip(from).map(|(class, &from)| from..=class.members).multi_cartesian_product();
    let places = |from: &[u64]| {
        classes.iter().zip(from).fold(vec![0], |so_far, (class, &from)| {
            let next = so_far.into_iter().cartesian_product(from..=class.members);
            next.map(|(place, count)| place * (class.members as usize + 1) + count as usize).collect()
        })
    };
    let nobody = vec![0; classes.len()];
    let mut left = products(N::one(), &classes.iter().map(|class| class.latent.clone()).collect_vec(), &nobody);
    let mut all = Vec::new();
    for (place, counts) in above(&nobody).enumerate() {
        let heard = classes.iter().zip(&counts).filter(|each| *each.1 > 0);
        let heard = heard.map(|(class, &senders)| Update::first(class.message, senders)).collect_vec();
        let escapes: Vec<_> = classes.iter().map(|class| escape(types, stage, class, &heard)).try_collect()?;
        let (alpha, places) = (left[place].clone(), places(&counts));
        work.spend(3 * places.len())?;
        for (place, term) in places.into_iter().zip(products(alpha.neg(), &escapes, &counts)).skip(1) {
            left[place] = left[place].add(&term);
        }
        all.push((counts, alpha));
    }
    Ok(all)
}

/// The chance that a member is of the class, and stays silent though it has `heard` all this.
fn escape<N: Approximate>(types: &mut Types<N>, stage: usize, class: &Class<N>, heard: &[Update]) -> Counted<N> {
    let mut sum = N::zero();
    for (own, weight) in &class.silent {
        let listening = types.listening(*own, stage);
        let escapes = |so_far: N, &update| Counted::Ok(so_far.mul(&types.escape(*own, stage, listening, update)?));
        sum = sum.add(&heard.iter().try_fold(weight.clone(), escapes)?);
    }
    Ok(sum)
}
