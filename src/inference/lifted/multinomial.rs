//! Multinomial draws: how many of a group's independent members get each outcome.

use std::cell::RefCell;
use std::ops::RangeInclusive;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::approximate::Approximate;
use super::work::{Counted, Stop, Work};

/// The chances of one member's outcomes.
pub struct Multinomial<T, N> {
    /// The likeliest outcome is last, and goes to whoever has none of the others.
    outcomes: Vec<T>,
    binomials: Vec<Binomial<N>>,
}

/// One outcome against all those after it.
struct Binomial<N> {
    odds: N,
    /// Bounds on the logarithm of its share.
    share: Option<[f64; 2]>,
    failure: N,
    /// Powers of the chance of a failure, and the odds divided by one more than each count.
    powers: RefCell<FxHashMap<u64, N>>,
    quotients: RefCell<FxHashMap<u64, N>>,
}

/// Outcomes, each with the number of members that got it. None has no member.
pub type Drawn<'l, T> = [(&'l T, u64)];

impl<T, N: Approximate> Multinomial<T, N> {
    /// The weights need not sum to 1.
    pub fn new(weighted: impl IntoIterator<Item = (T, N)>) -> Counted<Self> {
        let size = |weight: &N| weight.magnitude().map_or(0.0, |[_, most]| most);
        let possible = weighted.into_iter().filter(|(_, weight)| !weight.is_zero());
        let (outcomes, mut weights): (Vec<_>, Vec<_>) =
            possible.sorted_by(|(_, a), (_, b)| size(a).total_cmp(&size(b))).unzip();
        let mut binomials = Vec::new();
        if let Some(mut rest) = weights.pop() {
            for weight in weights.iter().rev() {
                let (odds, both) = (weight.div(&rest), rest.add(weight));
                let failure = std::mem::replace(&mut rest, both).div(&rest);
                let share = odds.mul(&failure).magnitude();
                if share.is_some_and(|[_, most]| most > -0.1) {
                    return Err(Stop::Imprecise);
                }
                binomials.push(Binomial {
                    odds,
                    share,
                    failure,
                    powers: RefCell::default(),
                    quotients: RefCell::default(),
                });
            }
        }
        binomials.reverse();
        Ok(Self { outcomes, binomials })
    }

    /// The outcome, if there is just one.
    pub fn certain(&self) -> Option<&T> {
        self.outcomes.first().filter(|_| self.binomials.is_empty())
    }
}

/// Calls `each` with every joint draw of the groups that is not negligible, and with its part of `mass`.
pub fn draw<'l, T, N: Approximate>(
    work: &Work,
    groups: &[(&'l Multinomial<T, N>, u64)],
    mass: N,
    each: &mut dyn FnMut(&Drawn<'l, T>, N) -> Counted<()>,
) -> Counted<()> {
    let mut draw = Draw { work, drawn: Vec::new(), each };
    draw.groups(groups, mass)
}

struct Draw<'d, 'l, T, N> {
    work: &'d Work<'d>,
    drawn: Vec<(&'l T, u64)>,
    each: &'d mut dyn FnMut(&Drawn<'l, T>, N) -> Counted<()>,
}

impl<'l, T, N: Approximate> Draw<'_, 'l, T, N> {
    fn groups(&mut self, groups: &[(&'l Multinomial<T, N>, u64)], mass: N) -> Counted<()> {
        match groups.split_first() {
            Some((&(law, members), later)) => self.outcomes(law, 0, members, later, mass),
            None => (self.each)(&self.drawn, mass),
        }
    }

    /// Shares out `members` among the outcomes from number `first` on.
    fn outcomes(
        &mut self,
        law: &'l Multinomial<T, N>,
        first: usize,
        members: u64,
        later: &[(&'l Multinomial<T, N>, u64)],
        mass: N,
    ) -> Counted<()> {
        if members == 0 {
            return self.groups(later, mass);
        }
        let go_on = |this: &mut Self, count: u64, mass: N| {
            let before = this.drawn.len();
            this.drawn.extend((count > 0).then_some((&law.outcomes[first], count)));
            this.outcomes(law, first + 1, members - count, later, mass)?;
            this.drawn.truncate(before);
            Ok(())
        };
        match law.binomials.get(first) {
            Some(binomial) => {
                binomial.terms(self.work, members, &mass)?.try_for_each(|(count, mass)| go_on(self, count, mass))
            }
            None if first < law.outcomes.len() => go_on(self, members, mass),
            None => Ok(()),
        }
    }
}

impl<N: Approximate> Binomial<N> {
    /// Each likely number of successes, with its part of `mass`.
    fn terms(&self, work: &Work, trials: u64, mass: &N) -> Counted<impl Iterator<Item = (u64, N)> + use<N>> {
        let window = match self.share.zip(mass.magnitude()) {
            Some((share, [_, mass])) => likely(trials, share, mass - work.precision.negligible),
            None => 0..=trials,
        };
        let (first, last) = window.clone().into_inner();
        work.cut(2 * (u64::from(first > 0) + u64::from(last < trials)));
        if last - first > work.most_states as u64 {
            return Err(Stop::Spent);
        }
        work.spend(3 * (last - first) as usize + 4)?;
        let whole = |value: u64| N::whole(value, work.precision.bits);
        let mut terms = Vec::with_capacity((last - first) as usize + 1);
        terms.push(if first == 0 { mass.mul(&self.all_fail(trials)) } else { whole(1) });
        let mut quotients = self.quotients.borrow_mut();
        for count in first..last {
            let quotient = quotients.entry(count).or_insert_with(|| self.odds.over(count + 1, work.precision.bits));
            terms.push(terms[terms.len() - 1].mul(&whole(trials - count)).mul(quotient));
        }
        if first > 0 {
            // Scaling them to the whole saves a binomial coefficient, and adds the tails to the error once more.
            let scale = mass.div(&terms.iter().fold(whole(0), |sum, term| sum.add(term)));
            terms = terms.iter().map(|term| term.mul(&scale)).collect();
        }
        Ok(window.zip(terms))
    }

    fn all_fail(&self, trials: u64) -> N {
        if trials <= 1 {
            return self.failure.power(trials);
        }
        let known = self.powers.borrow().get(&trials).cloned();
        known.unwrap_or_else(|| {
            let half = self.all_fail(trials / 2).power(2);
            let power = if trials % 2 == 1 { half.mul(&self.failure) } else { half };
            self.powers.borrow_mut().entry(trials).or_insert(power).clone()
        })
    }
}

/// The numbers of successes outside of which each tail has a chance below `exp(-surprise)`, by
/// Chernoff's bound. `share` bounds the logarithm of the chance of one success.
fn likely(trials: u64, [least, most]: [f64; 2], surprise: f64) -> RangeInclusive<u64> {
    let all = trials as f64;
    let is_unlikely = |count: u64, share: f64| {
        let part = count as f64 / all;
        let successes = if count > 0 { count as f64 * (part.ln() - share) } else { 0.0 };
        let failures =
            if count < trials { (trials - count) as f64 * ((-part).ln_1p() - (-share.exp()).ln_1p()) } else { 0.0 };
        // The margin is for the rounding of these doubles.
        successes + failures > surprise + 1.0 + 1e-13 * count as f64 * (1.0 - share.max(-1e6))
    };
    let below = (all * least.exp()).floor() as u64;
    let above = ((all * most.exp()).floor() as u64).min(trials);
    let first = first_where(0, below, |count| !is_unlikely(count, least));
    let last = first_where(above, trials, |count| is_unlikely(count + 1, most));
    first..=last
}

/// The least number of a range that passes a test which all greater ones pass too, or else its end.
fn first_where(mut start: u64, mut end: u64, test: impl Fn(u64) -> bool) -> u64 {
    while start < end {
        let middle = start.midpoint(end);
        (start, end) = if test(middle) { (start, middle) } else { (middle + 1, end) };
    }
    start
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tails_outside_a_window_are_as_small_as_asked_and_not_much_smaller() {
        for (trials, share) in [(1_000, 0.5f64), (1_000, 0.002), (20_000, 0.3), (50, 1e-9)] {
            let mut logs = vec![trials as f64 * (-share).ln_1p()];
            for count in 0..trials {
                let ratio = (trials - count) as f64 / (count + 1) as f64 * share / (1.0 - share);
                logs.push(logs[count as usize] + ratio.ln());
            }
            let (first, last) = likely(trials, [share.ln(); 2], 40.0).into_inner();
            let tail = |logs: &[f64]| logs.iter().map(|log| log.exp()).sum::<f64>().ln();
            assert!(tail(&logs[..first as usize]) < -40.0 && tail(&logs[last as usize + 1..]) < -40.0);
            assert!(logs[last as usize] > -50.0, "{trials} {share}");
        }
    }
}
