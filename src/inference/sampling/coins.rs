//! The events of a ground program, drawn in 64 worlds at once.

use std::ops::Range;

use fastrand::Rng;
use num_traits::ToPrimitive;

use super::tally::Lanes;
use crate::base::number::Odds;
use crate::ground::propositional::Ground;
use crate::ground::structure::{Coin, Source, Toss};

/// The coins of a ground program. The *outcome* of a coin is that it is the first of its event to come up.
pub struct Coins {
    coins: Vec<Biased>,
    /// The odds of each outcome.
    pub odds: Vec<Odds<f64>>,
    /// The coins of each one's event.
    events: Vec<Range<u32>>,
}

#[derive(Clone, Copy)]
struct Biased {
    /// Its probability in units of 2^-64, of which the greatest stands for 1.
    threshold: u64,
    starts_event: bool,
}

/// Whether a coin is for an atom of an open predicate. It never comes up by itself, and is set from outside.
pub fn is_open(toss: &Toss) -> bool {
    matches!(toss.event.source, Source::Open(_))
}

impl Coins {
    pub fn new(ground: &Ground) -> Self {
        let weights = ground.biases.weights(|weight| weight.to_f64().unwrap_or(0.0));
        let (mut all, mut any, mut none) = (Self { coins: Vec::new(), odds: Vec::new(), events: Vec::new() }, 0.0, 1.0);
        for (number, toss) in ground.tosses.iter().enumerate() {
            let [fails, bias] = match toss.coin() {
                Coin::Biased(bias) if !is_open(toss) => weights[bias],
                Coin::Certain(true) => [0.0, 1.0],
                _ => [1.0, 0.0],
            };
            if toss.position == 0 {
                (any, none) = (0.0, 1.0);
            }
            let first = (number - toss.position) as u32;
            all.coins.push(Biased { threshold: (bias * 2f64.powi(64)) as u64, starts_event: toss.position == 0 });
            all.odds.push([any + none * fails, none * bias]);
            all.events.push(first..first + toss.coins.len() as u32);
            (any, none) = (any + none * bias, none * fails);
        }
        all
    }

    pub fn event(&self, coin: usize) -> Range<usize> {
        self.events[coin].start as usize..self.events[coin].end as usize
    }

    /// Draws each event. An outcome has two words: the worlds that have it, and those that do not.
    pub fn draw(&self, rng: &mut Rng, outcomes: &mut [[Lanes; 2]]) {
        // A copy stays in a register.
        let (mut own, mut undecided) = (rng.clone(), 0);
        for (coin, outcome) in self.coins.iter().zip(outcomes) {
            undecided |= if coin.starts_event { Lanes::MAX } else { 0 };
            let picked = toss(&mut own, coin.threshold, undecided);
            undecided &= !picked;
            *outcome = [picked, !picked];
        }
        *rng = own;
    }

    /// Makes an outcome hold or fail in one world, with the event distributed as it is given that.
    pub fn force(&self, rng: &mut Rng, outcomes: &mut [[Lanes; 2]], (coin, lane): (usize, usize), value: bool) {
        let (event, bit) = (self.event(coin), 1 << lane);
        if (outcomes[coin][0] & bit != 0) == value {
            return;
        }
        let picked = value.then_some(coin).or_else(|| {
            let mut left = rng.f64() * self.odds[coin][0];
            event.clone().filter(|&other| other != coin).find(|&other| {
                left -= self.odds[other][1];
                left < 0.0
            })
        });
        for other in event {
            let lanes = outcomes[other][0] & !bit | if picked == Some(other) { bit } else { 0 };
            outcomes[other] = [lanes, !lanes];
        }
    }
}

/// Compares a random number for each world with the threshold, from the highest digit down. Each digit decides half
/// of the worlds that are left, so about eight words serve all 64.
#[inline]
fn toss(rng: &mut Rng, mut threshold: u64, mut tied: Lanes) -> Lanes {
    if threshold == u64::MAX {
        return tied;
    }
    let mut below = 0;
    while tied != 0 && threshold != 0 {
        // The end of the loop cannot be predicted, so it is looked for only once in a while.
        for _ in 0..8 {
            let (differs, digit) = (rng.u64(..), (threshold as i64 >> 63) as u64);
            below |= tied & differs & digit;
            tied &= !differs;
            threshold <<= 1;
        }
    }
    below
}
