//! Constraint problems for `expand`, each beside the same problem for clingo.

use itertools::Itertools;

use crate::ASYM;
use crate::measure::{measure, program};

/// About a third of the cells of a full grid.
fn clues() -> impl Iterator<Item = (usize, usize, usize)> {
    let cells =
        (0..9).cartesian_product(0..9).filter(|(row, column)| (7 * row + 5 * column * column + row * column) % 11 < 4);
    cells.map(|(row, column)| (row + 1, column + 1, (3 * row + row / 3 + column) * 4 % 9 + 1))
}

fn sudoku() -> [String; 2] {
    let ours = "d(X) :- between(1,9,X).
        :- function(cell(d,d), d).
        box(B,R,C) :- d(R), d(C), B is (R - 1) // 3 * 3 + (C - 1) // 3 + 1.
        axiom(forall([R,V], (d(R), d(V) => card([C], cell(R,C) = V) = 1))).
        axiom(forall([C,V], (d(C), d(V) => card([R], cell(R,C) = V) = 1))).
        axiom(forall([B,V], (d(B), d(V) => card([R,C], (box(B,R,C), cell(R,C) = V)) = 1))).\n";
    let theirs = "d(1..9). { cell(R,C,V) : d(V) } = 1 :- d(R), d(C).
        box((R-1)/3*3 + (C-1)/3 + 1,R,C) :- d(R), d(C).
        :- d(R), d(V), not { cell(R,C,V) } = 1.
        :- d(C), d(V), not { cell(R,C,V) } = 1.
        :- d(B), d(V), not { cell(R,C,V) : box(B,R,C) } = 1.\n";
    [
        ours.to_owned()
            + &clues().map(|(row, column, value)| format!("evidence(cell({row},{column}) = {value}).\n")).join(""),
        theirs.to_owned()
            + &clues().map(|(row, column, value)| format!(":- not cell({row},{column},{value}).\n")).join(""),
    ]
}

fn queens() -> [String; 2] {
    [
        "d(X) :- between(1,30,X).
        :- function(queen(d), d).
        axiom(forall([R,S], (d(R), d(S), R < S => queen(R) \\= queen(S), abs(queen(R) - queen(S)) =\\= S - R))).",
        "d(1..30). { queen(R,C) : d(C) } = 1 :- d(R).
        :- queen(R,C), queen(S,C), R < S.
        :- queen(R,C), queen(S,D), R < S, |C - D| = S - R.",
    ]
    .map(String::from)
}

/// The graph of the family `network`, in four colours.
fn colouring() -> [String; 2] {
    let graph = crate::families::network(2_000).lines().filter(|line| line.starts_with(['p', 'f'])).join("\n");
    [
        ":- function(paint(person), colour). axiom(forall([X,Y], (friend(X,Y) => paint(X) \\= paint(Y)))).",
        "{ paint(X,C) : colour(C) } = 1 :- person(X). :- friend(X,Y), paint(X,C), paint(Y,C).",
    ]
    .map(|rules| format!("{graph}\ncolour(red). colour(green). colour(blue). colour(black).\n{rules}\n"))
}

pub fn run() {
    for (name, texts) in [("sudoku 9 by 9", sudoku()), ("queens 30", queens()), ("colouring 2000", colouring())] {
        let [ours, theirs] = texts.map(|text| program(&text));
        let ours = measure(&ASYM, "expand", Some(ours.path())).expect("asym succeeds");
        let theirs = measure("python3", "-m clingo", Some(theirs.path()))
            .filter(|theirs| theirs.output.contains("\nSATISFIABLE"));
        let ratio = theirs.map(|theirs| format!("{:.2} times as fast as clingo", theirs.seconds / ours.seconds));
        ours.print("expand", name, &ratio.unwrap_or_default());
    }
}
