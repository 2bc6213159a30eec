//! Random epidemics in time steps, with a simulator that shares no code with asym.

use std::collections::HashMap;

use quickcheck::{Arbitrary, Gen};

use crate::random::{below, chance, pick};

/// A coin: what it is for, on which day, and about whom.
type Key = (char, usize, usize, usize);
type Toss<'t> = &'t mut dyn FnMut(Key, f64) -> bool;

#[derive(Clone, Copy, PartialEq)]
enum Course {
    /// One day ill, and immune from then on.
    Brief,
    /// Ill until a daily coin brings recovery, and immune from then on.
    Lingering,
    Lifelong,
    /// One day ill, and open to it again the day after.
    Recurring,
}

pub struct Epidemic {
    days: usize,
    course: Course,
    /// The mean number of contacts, whether they are new each day, and whether they are mutual.
    contacts: f64,
    is_daily: bool,
    is_undirected: bool,
    /// How many ill contacts it takes. If one does, this is the chance that it infects on one day.
    needed: usize,
    transmission: f64,
    first: f64,
    /// The chance of a mask on each day, which protects its wearer.
    mask: f64,
    /// Whether the days are listed, or else follow from the query. And whether a recovery is a fact of its own.
    has_calendar: bool,
    names_recovery: bool,
}

impl Epidemic {
    pub fn random(g: &mut Gen, most_days: usize) -> Self {
        let needed = 1 + usize::from(chance(g, 20));
        Self {
            days: 2 + below(g, most_days - 1),
            course: pick(g, &[Course::Brief, Course::Brief, Course::Lingering, Course::Lifelong, Course::Recurring]),
            contacts: pick(g, &[1.2, 2.0, 2.7]),
            is_daily: chance(g, 50),
            is_undirected: chance(g, 50),
            needed,
            transmission: if needed > 1 { 1.0 } else { pick(g, &[1.0, 0.7]) },
            first: pick(g, &[0.1, 0.3]),
            mask: pick(g, &[0.0, 0.0, 0.25]),
            has_calendar: chance(g, 70),
            names_recovery: chance(g, 60),
        }
    }

    /// With sparse contacts, or else with a fixed probability that is the same among three people.
    pub fn text(&self, is_sparse: bool) -> String {
        let Self { days, contacts, needed, transmission, first, mask, .. } = self;
        let size = if is_sparse { "size(person)" } else { "3" };
        let (on, day) = if self.is_daily { (",S", ", day(S)") } else { ("", "") };
        let meets = if self.is_undirected {
            format!(
                "tie(X,Y{on}) :- person(X), person(Y){day}, X @< Y.\nmeets(X,Y{on}) :- tie(X,Y{on}) ; tie(Y,X{on})."
            )
        } else {
            format!("meets(X,Y{on}) :- person(X), person(Y){day}.")
        };
        let step = if self.has_calendar { "day(T), S is T-1, day(S)" } else { "T > 0, S is T-1" };
        let open = match self.course {
            Course::Brief | Course::Lingering => ", \\+ had(X,S)",
            Course::Recurring => ", \\+ ill(X,S)",
            Course::Lifelong => "",
        };
        let infection = match needed {
            1 => format!("B::ill(X,T) :- beta(B), {step}, meets(X,Y{on}), ill(Y,S)"),
            _ => format!("ill(X,T) :- person(X), {step}, card([Y], (meets(X,Y{on}), ill(Y,S))) >= {needed}"),
        };
        let stays = match self.course {
            Course::Lingering if self.names_recovery => {
                format!("0.5::recovers(X,T) :- person(X), day(T).\nill(X,T) :- {step}, ill(X,S), \\+ recovers(X,S).\n")
            }
            Course::Lingering => format!("0.5::ill(X,T) :- {step}, ill(X,S).\n"),
            Course::Lifelong => format!("ill(X,T) :- {step}, ill(X,S).\n"),
            _ => String::new(),
        };
        format!(
            ":- population(person).\nday(T) :- between(0,{days},T).\nbeta({transmission}).\n{contacts}/{size}::{meets}
{mask}::mask(X,T) :- person(X), day(T).\n{first}::ill(X,0) :- person(X).\n{infection}, \\+ mask(X,S){open}.\n{stays}\
had(X,T) :- ill(X,T).\nhad(X,T) :- {step}, had(X,S).\nquery(ill(X,{days})).\n"
        )
    }

    /// How many of so many people are ill on the last day.
    fn run(&self, people: usize, toss: Toss) -> usize {
        let mut ill: Vec<_> = (0..people).map(|own| toss(('f', 0, own, 0), self.first)).collect();
        let mut had = ill.clone();
        for day in 0..self.days {
            let sources: Vec<_> = (0..people).filter(|&own| ill[own]).collect();
            for own in 0..people {
                let stays = ill[own]
                    && (self.course == Course::Lifelong
                        || self.course == Course::Lingering && toss(('s', day, own, 0), 0.5));
                let is_open = if self.course == Course::Recurring { !ill[own] } else { !had[own] };
                let is_exposed = is_open && !sources.is_empty() && !toss(('m', day, own, 0), self.mask);
                let infects = |&&other: &&usize| {
                    let (a, b) = if self.is_undirected { (own.min(other), own.max(other)) } else { (own, other) };
                    toss(('c', day * usize::from(self.is_daily), a, b), self.contacts / people as f64)
                        && toss(('t', day, own, other), self.transmission)
                };
                ill[own] = stays || is_exposed && sources.iter().filter(infects).nth(self.needed - 1).is_some();
                had[own] |= ill[own];
            }
        }
        ill.into_iter().filter(|&is_ill| is_ill).count()
    }

    /// The law of that number among three people, from each way in which the coins that matter can fall.
    pub fn over_all_worlds(&self) -> [f64; 4] {
        let (mut law, mut waiting) = ([0.0; 4], vec![Vec::<bool>::new()]);
        while let Some(mut script) = waiting.pop() {
            let (mut tossed, mut weight) = (HashMap::new(), 1.0);
            let count = self.run(3, &mut |key, chance| {
                let next = tossed.len();
                chance >= 1.0
                    || chance > 0.0
                        && *tossed.entry(key).or_insert_with(|| {
                            if next == script.len() {
                                waiting.push([&script[..], &[true]].concat());
                                script.push(false);
                            }
                            weight *= if script[next] { chance } else { 1.0 - chance };
                            script[next]
                        })
            });
            law[count] += weight;
        }
        law
    }

    /// The mean share of the ill in some random worlds, and its standard error.
    pub fn sampled(&self, g: &mut Gen, people: usize, worlds: usize) -> (f64, f64) {
        let mut share = |_| {
            let seed = u64::arbitrary(g);
            let stir = |state: u64, value: u64| {
                let mixed = (state ^ value).wrapping_mul(0x9e37_79b9_7f4a_7c15);
                (mixed ^ (mixed >> 29)).wrapping_mul(0xbf58_476d_1ce4_e5b9).rotate_left(32)
            };
            let count = self.run(people, &mut |(what, day, a, b), chance| {
                let hash = [what as u64, day as u64, a as u64, b as u64, 0].into_iter().fold(seed, stir);
                (hash as f64) < chance * u64::MAX as f64
            });
            count as f64 / people as f64
        };
        let shares: Vec<_> = (0..worlds).map(&mut share).collect();
        let mean = shares.iter().sum::<f64>() / worlds as f64;
        (mean, shares.iter().map(|each| (each - mean).powi(2)).sum::<f64>().sqrt() / worlds as f64)
    }
}
