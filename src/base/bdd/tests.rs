//! Diagrams against truth tables.

use rustc_hash::FxHashMap;

use super::{Bdd, Diagrams, Level};
use crate::base::diagnostic::Severity;
use crate::base::limits::Limits;

const LEVELS: Level = 7;

/// Bit `row` of a table is its value where the variable at each level is that bit of `row`.
fn table(value: impl Fn(u32) -> bool) -> u128 {
    (0..128).filter(|&row| value(row)).map(|row| 1 << row).sum()
}

fn nodes(nodes: usize) -> Limits {
    Limits { nodes, ..Limits::default() }
}

fn table_of(bdd: &Bdd) -> u128 {
    let node = &mut |level: Level, high: u128, low: u128| {
        let test = table(|row| row >> level & 1 == 1);
        Ok(test & high | !test & low)
    };
    bdd.fold(&|value| if value { u128::MAX } else { 0 }, node).unwrap()
}

/// The store is small, so that it collects often and reuses its nodes.
#[test]
fn each_operation_agrees_with_truth_tables_and_equal_functions_are_one_diagram() {
    let diagrams = Diagrams::new(nodes(4_000));
    let variable = |level| (diagrams.variable(level).unwrap(), table(|row| row >> level & 1 == 1));
    let mut pool: Vec<_> = (0..32).map(|number| variable(number % LEVELS)).collect();
    let mut seed = 1u64;
    let mut below = |bound: u32| {
        seed = seed.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (seed >> 33) as u32 % bound
    };
    for _ in 0..20_000 {
        let [(a, x), (b, y), (c, z)] = [(); 3].map(|()| pool[below(32) as usize].clone());
        let (chosen, values) = (below(128) & below(128), below(128));
        let levels: Vec<_> = (0..LEVELS).filter(|level| chosen >> level & 1 == 1).collect();
        let cube = diagrams.cube(levels.iter().map(|&level| (level, values >> level & 1 == 1))).unwrap();
        let at = |function: u128, row: u32, values: u32| function >> (row & !chosen | values & chosen) & 1 == 1;
        let (result, expected) = match below(9) {
            0 => (a.and(&b), x & y),
            1 => (a.or(&b), x | y),
            2 => (a.and_not(&b), x & !y),
            3 => (a.ite(&b, &c.not()), x & y | !x & !z),
            4 => (a.given(&cube), table(|row| at(x, row, values))),
            5 => (
                a.and_exists(&b, &diagrams.set(&levels).unwrap()),
                table(|row| (0..128).any(|values| at(x & y, row, values))),
            ),
            6 => (a.xor(&b), x ^ y),
            _ => (a.xor(&variable(values % LEVELS).0), x ^ variable(values % LEVELS).1),
        };
        let result = result.unwrap();
        assert_eq!(table_of(&result), expected);
        assert!(pool.iter().all(|(other, table)| (*other == result) == (*table == expected)));
        pool[below(32) as usize] = (result, expected);
        diagrams.tidy();
    }
}

/// With all of x before all of y, "x equals y" needs a node for each value of x.
#[test]
fn a_full_store_refuses_and_a_better_order_wins_the_race() {
    let equal = |diagrams: &Diagrams, &[stride, gap]: &[Level; 2]| {
        (0..20).try_fold(diagrams.constant(true), |all, bit| {
            all.and_not(&diagrams.variable(stride * bit)?.xor(&diagrams.variable(stride * bit + gap)?)?)
        })
    };
    assert_eq!(equal(&Diagrams::new(nodes(100_000)), &[1, 20]).err().unwrap().severity, Severity::Nodes);
    let found = Diagrams::race(1_000, nodes(100_000), &[[1, 20], [2, 1]], equal).unwrap();
    let share = found.weighted_count(|_| [0.5; 2], &mut FxHashMap::default());
    assert_eq!(share.unwrap(), 0.5f64.powi(20));
}

#[test]
fn a_diagram_may_be_deeper_than_the_stack() {
    let diagrams = Diagrams::new(nodes(1 << 20));
    let all = diagrams.set(&Vec::from_iter(0..200_000)).unwrap();
    assert_eq!(all.and(&diagrams.variable(200_000).unwrap()).unwrap().size(), 200_002);
}
