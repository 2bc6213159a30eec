//! The built-ins of Prolog, ProbLog and cplint, so that none is mistaken for an open predicate.

use std::sync::LazyLock;

use rustc_hash::FxHashSet;

use crate::diagnostic::{Diagnostic, Span};

/// Built-ins that asym implements. No clause may redefine one.
const IMPLEMENTED: &str = "true/0 fail/0 false/0 \\+/1 not/1 forall/2 =>/2 <=>/2 =/2 ==/2 \\=/2 \\==/2 dif/2 is/2 \
    between/3 </2 >/2 =</2 >=/2 =:=/2 =\\=/2 @</2 @>/2 @=</2 @>=/2";

/// Control constructs and annotations, which no program can define for itself.
const CONTROL: &str = "!/0 ->/2 *->/2 :-/1 :-/2 <-/2 ::/2 :/2 ^/2 {}/1 -/1 -/2 =../2 =@=/2 \\=@=/2 call/1 call/2 call/3 \
    call/4 call/5 call/6 call/7 call/8 findall/3 findall/4 bagof/3 setof/3 catch/3";

/// Built-in and library predicates, which a program may define for itself.
const LIBRARY: &str = "once/1 ignore/1 throw/1 repeat/0 halt/0 halt/1 tnot/1 undefined/0 apply/2 call_nc/1 try_call/1 \
    var/1 nonvar/1 atom/1 number/1 atomic/1 compound/1 callable/1 integer/1 float/1 rational/1 is_list/1 ground/1 \
    string/1 simple/1 primitive/1 dbreference/1 functor/3 arg/3 copy_term/2 term_variables/2 compare/3 \
    unify_with_occurs_check/2 subsumes_term/2 numbervars/3 assert/1 asserta/1 assertz/1 retract/1 retractall/1 \
    abolish/1 clause/2 clause/3 current_predicate/1 current_op/3 op/3 consult/1 use_module/1 use_module/2 \
    atom_length/2 atom_concat/3 sub_atom/5 atom_chars/2 atom_codes/2 char_code/2 number_chars/2 number_codes/2 \
    atom_number/2 atom_string/2 atom_to_term/3 term_to_atom/2 atomic_list_concat/2 atomic_list_concat/3 \
    string_concat/3 string_chars/2 string_codes/2 string_length/2 sub_string/5 split_string/4 upcase_atom/2 \
    write/1 write/2 writeq/1 writeln/1 writenl/1 writenl/2 write_term/2 write_canonical/1 print/1 debugprint/1 \
    debugprint/2 nl/0 nl/1 tab/1 put_char/1 get_char/1 read/1 read_term/2 format/1 format/2 format/3 error/1 \
    succ/2 plus/3 length/2 sort/2 sort/4 msort/2 keysort/2 predsort/3 member/2 memberchk/2 append/2 append/3 \
    select/3 selectchk/3 nth0/3 nth1/3 last/2 reverse/2 permutation/2 flatten/2 sum_list/2 sumlist/2 max_list/2 \
    min_list/2 max_member/2 min_member/2 numlist/3 list_to_set/2 delete/3 subtract/3 union/3 intersection/3 \
    exclude/3 include/3 partition/4 maplist/2 maplist/3 maplist/4 maplist/5 foldl/4 foldl/5 aggregate/3 \
    aggregate_all/3 all/3 all_or_none/3 subquery/2 subquery/3 subquery/5 possible/1 cut/1 cut/2 \
    select_uniform/4 select_weighted/4 select_weighted/5 sample_uniform1/3 random/1 random_between/3 \
    random_member/2 nb_getval/2 nb_setval/2 b_getval/2 b_setval/2 recorda/2 recordz/2 recorded/2 freeze/2 when/2 \
    phrase/2 phrase/3 prob/2 prob/3 mc_sample/3 msw/2 cmd_args/1";

fn entries(table: &str) -> impl Iterator<Item = (&str, usize)> {
    table
        .split(' ')
        .filter_map(|entry| entry.rsplit_once('/'))
        .filter_map(|(name, arity)| Some((name, arity.parse().ok()?)))
}

pub fn is_control(name: &str, arity: usize) -> bool {
    static ALL: LazyLock<FxHashSet<(&str, usize)>> =
        LazyLock::new(|| entries(IMPLEMENTED).chain(entries(CONTROL)).collect());
    ALL.contains(&(name, arity))
}

/// The error for a built-in that asym does not implement.
pub fn refusal(name: &str, arity: usize, span: Span) -> Option<Diagnostic> {
    static UNSUPPORTED: LazyLock<FxHashSet<(&str, usize)>> =
        LazyLock::new(|| entries(CONTROL).chain(entries(LIBRARY)).collect());
    let (what, help) = match name {
        _ if !UNSUPPORTED.contains(&(name, arity)) => return None,
        "!" => ("the cut", "the order of clauses never matters here; state the condition with `\\+`"),
        "->" | "*->" => ("if-then-else", "write `(Condition, Then ; \\+ Condition, Else)`"),
        "::" | ":" => {
            ("the annotation", "a probability belongs before the head of a clause, and modules are not supported")
        }
        "-" => ("the operator", "negate with `\\+`; a program in the thesis notation is one list, in square brackets"),
        _ if is_control(name, arity) => ("the built-in", "state the condition with rules, `\\+` or `forall/2`"),
        _ => (
            "the built-in",
            "define it with clauses of your own; if you mean an open predicate, rename it or pass --random",
        ),
    };
    Some(Diagnostic::input(format!("{what} {name}/{arity} is not supported"), help).at(span))
}
