//! `decide` and `mpe`, beside `problog dt` and `problog mpe`.

use std::iter::successors;

use itertools::Itertools;

use crate::ASYM;
use crate::families::Family;
use crate::measure::{measure, once, program};
use crate::peers::TIME_LIMIT;

/// Our command and ProbLog's, a name, the family, the first size for ProbLog with the step to the next, and larger sizes.
type Row = ([&'static str; 2], &'static str, Family, usize, fn(usize) -> usize, &'static [usize]);

const ROWS: [Row; 4] = [
    (["decide", "dt"], "patching", patching, 10, |size| size + 1, &[40, 200]),
    (["decide", "dt"], "marketing", marketing, 8, |size| size + 1, &[20, 30]),
    (["mpe", "mpe"], "weather", weather, 8, |size| size + size / 4, &[1_000, 10_000]),
    (["mpe", "mpe"], "pipes", pipes, 3, |size| size + 1, &[20, 50]),
];

/// Hosts in a line. A patch stops an attack, and its spread.
fn patching(hosts: usize) -> String {
    let facts = (0..hosts).map(|host| format!("host({host},{}). next({host},{}).\n", 4 + host * 7 % 11, host + 1));
    facts.collect::<String>()
        + "?::patch(X) :- host(X,_).
           0.15::attacked(X) :- host(X,_).
           0.7::attacked(Y) :- next(X,Y), owned(X).
           owned(X) :- attacked(X), \\+ patch(X).
           utility(patch(X),-3) :- host(X,_).
           utility(owned(X),U) :- host(X,V), U is -V.\n"
}

/// Whom to advertise to, in a ring with some chords, where buyers win over their friends.
fn marketing(people: usize) -> String {
    let ring = (0..people).map(|one| (one, (one + 1) % people));
    let chords = (0..people - 2).step_by(3).map(|one| (one, one + 2));
    let facts = ring.chain(chords).map(|(a, b)| format!("trusts({a},{b}). trusts({b},{a}).\n"));
    (0..people).map(|one| format!("person({one},{}).\n", 5 + one * 5 % 7)).chain(facts).collect::<String>()
        + "?::advertise(X) :- person(X,_).
           0.25::buys(X) :- advertise(X).
           0.3::buys(X) :- trusts(X,Y), buys(Y).
           utility(advertise(X),-3) :- person(X,_).
           utility(buys(X),V) :- person(X,V).\n"
}

/// A hidden Markov model: the weather on each day, from whether somebody had an umbrella.
fn weather(days: usize) -> String {
    let day = |day: usize| format!("day({},{day}). evidence(umbrella({day}),{}).\n", day - 1, day * day % 7 < 3);
    (1..=days).map(day).join("")
        + "0.4::rain(0).
           0.7::rain(T) :- day(S,T), rain(S).
           0.25::rain(T) :- day(S,T), \\+ rain(S).
           0.9::umbrella(T) :- day(_,T), rain(T).
           0.2::umbrella(T) :- day(_,T), \\+ rain(T).\n"
}

/// Water spreads both ways along three rows of rooms. The far corner is wet, and one room on the way is dry.
fn pipes(columns: usize) -> String {
    let rooms = (0..columns).cartesian_product(0..3).collect_vec();
    let pairs =
        rooms.iter().cartesian_product(&rooms).filter(|(a, b)| a.0.abs_diff(b.0) + usize::abs_diff(a.1, b.1) == 1);
    let leaks = pairs
        .zip(0..)
        .map(|((a, b), number)| format!("0.{}::leak(r{}_{},r{}_{}).\n", 11 + number * 17 % 53, a.0, a.1, b.0, b.1));
    let (last, middle) = (columns - 1, columns / 2);
    leaks.collect::<String>()
        + &format!(
            "wet(r0_0). wet(Y) :- leak(X,Y), wet(X). evidence(wet(r{last}_2)). evidence(\\+ wet(r{middle}_1)).\n"
        )
}

/// The number after the last colon, where ProbLog has its score or its probability.
fn last_number(output: &str) -> Option<f64> {
    output.rsplit(':').next()?.trim().parse().ok()
}

pub fn run(wanted: impl Fn(&str) -> bool) {
    for ([command, theirs], name, family, first, next, larger) in
        ROWS.into_iter().filter(|row| wanted(row.0[0]) || wanted(row.1))
    {
        let finished = |size: usize| {
            let file = program(&family(size));
            let run = once("timeout", &format!("{TIME_LIMIT} problog {theirs}"), Some(file.path()))?;
            Some((size, last_number(&run.output)?, run.seconds, file))
        };
        if let Some((size, best, seconds, file)) =
            successors(Some(first), |&size| Some(next(size))).map_while(finished).last()
        {
            let json =
                once(&ASYM, &format!("{command} --format json"), Some(file.path())).expect("asym succeeds").output;
            let json: serde_json::Value = serde_json::from_str(&json).expect("it is JSON");
            // ProbLog leaves out the coins that only a circular derivation needs, so its world can be likelier.
            let agrees = json["utility"].as_f64().is_none_or(|utility| (utility - best).abs() < 1e-6);
            assert!(agrees && json["probability"].as_f64().is_none_or(|own| own < best * 1.001), "ProbLog has {best}");
            let ours = measure(&ASYM, command, Some(file.path())).expect("asym succeeds");
            let ratio = format!(
                "{:.0} times as fast as `problog {theirs}`, which takes {seconds:.0} s",
                seconds / ours.seconds
            );
            ours.print(command, &format!("{name} {size}"), &ratio);
        }
        for size in larger {
            let ours = measure(&ASYM, command, Some(program(&family(*size)).path())).expect("asym succeeds");
            ours.print(command, &format!("{name} {size}"), "");
        }
    }
}
