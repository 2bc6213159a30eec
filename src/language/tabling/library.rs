//! The built-ins that `library.pl` defines.

use std::sync::LazyLock;

use rustc_hash::FxHashSet;

use super::builtins::private;
use super::exports::{is_control, is_reserved};
use crate::language::syntax::{Kind, Operators, Parser, Source, Term};

/// Starts each name in the library's clauses, which keeps them apart from the program's.
pub const PREFIX: &str = "\0library:";

/// What only the library calls.
const PRIVATE: &str = "nth0_from reverse_onto permuted leaves folded without_repeats split_by pick_from picks \
    extreme_member firsts scan scanned columns";

const TEXT: &str = include_str!("library.pl");

fn parsed() -> Vec<Term> {
    let source = Source::unnamed(TEXT.into(), 1);
    let mut parser = Parser::new(&source, Operators::standard());
    std::iter::from_fn(|| parser.next_clause()).map(|clause| clause.expect("the library is well formed")).collect()
}

/// Read off the lines that start a clause, which is much quicker than parsing them.
pub fn defines(name: &str, arity: usize) -> bool {
    static ALL: LazyLock<FxHashSet<(&str, usize)>> = LazyLock::new(|| TEXT.lines().filter_map(signature).collect());
    ALL.contains(&(name, arity))
}

fn signature(line: &str) -> Option<(&str, usize)> {
    let (name, rest) = line.trim_start_matches("Share::").split_once('(').filter(|_| !line.starts_with([' ', '%']))?;
    let mut depth = 0;
    let commas = rest.chars().map_while(|c| {
        depth += i32::from("([".contains(c)) - i32::from(")]".contains(c));
        (depth >= 0).then_some(usize::from(c == ',' && depth == 0))
    });
    Some((name, commas.sum::<usize>() + 1))
}

/// Whether a program may call the library's predicate.
pub fn offers(name: &str, arity: usize) -> bool {
    defines(name, arity) && !PRIVATE.split(' ').any(|own| own == name)
}

/// For a predicate that collects solutions, the arguments whose variables it binds. Any other is its own, as in
/// `findall/3`.
pub fn results(name: &str, arity: usize) -> Option<&'static [usize]> {
    match (name.trim_start_matches(PREFIX), arity) {
        ("all" | "aggregate_all" | "collect_list", 3) => Some(&[2]),
        ("collect_list", 4) => Some(&[1, 3]),
        ("collectgroup", 4) => Some(&[2, 3]),
        ("aggregate", 5) => Some(&[2, 4]),
        _ => None,
    }
}

/// The clauses, with the prefix on every goal that a program could redefine.
pub fn clauses() -> Vec<Term> {
    let mut clauses = parsed();
    clauses.iter_mut().for_each(qualify);
    clauses
}

fn qualify(term: &mut Term) {
    if let Kind::Compound(name, arguments) = &mut term.kind {
        let arity = arguments.len();
        if (defines(name, arity) || private(name, arity).is_some() || is_reserved(name, arity))
            && !is_control(name, arity)
        {
            name.insert_str(0, PREFIX);
        }
    }
    term.children_mut().for_each(qualify);
}
