//! The Prolog module and the C library under a real Scryer machine, which also runs asym's output
//! and checks its reader.

use std::cell::RefCell;
use std::env::consts::{DLL_PREFIX, DLL_SUFFIX};
use std::io::{Cursor, Read};
use std::rc::Rc;

use asym::{Program, RewriteOptions};
use scryer_prolog::{LeafAnswer, Machine, MachineBuilder, StreamConfig};

/// Cargo builds the C library beside this test.
fn machine(streams: StreamConfig) -> Machine {
    let library = std::env::current_exe().unwrap().with_file_name(format!("{DLL_PREFIX}asym{DLL_SUFFIX}"));
    let mut machine = MachineBuilder::new().with_streams(streams).build();
    holds(&mut machine, "use_module(library(os)), use_module(library(charsio)), use_module(library(lists))");
    holds(
        &mut machine,
        &format!("setenv(\"ASYM_LIBRARY\", {library:?}), use_module('{}/prolog/asym')", env!("CARGO_MANIFEST_DIR")),
    );
    machine
}

#[track_caller]
fn holds(machine: &mut Machine, goal: &str) {
    let answers: Vec<_> =
        machine.run_query(format!("\\+ \\+ catch(({goal}), Error, (writeq(Error), nl, fail)).")).collect();
    assert!(matches!(answers[0], Ok(LeafAnswer::True | LeafAnswer::LeafAnswer { .. })), "{goal}\ngave {answers:?}");
}

/// A goal that `Result` is `expected`, up to the names of variables.
fn is(expected: &str) -> String {
    format!("Expected = {expected}, subsumes_term(Result, Expected), subsumes_term(Expected, Result)")
}

/// Machines share the environment, which one part changes, so the parts run in turn.
#[test]
fn scryer() {
    a_missing_library_is_explained();
    only_warnings_are_printed();
    let mut machine = machine(StreamConfig::stdio());
    for part in [
        clause_terms,
        probabilities,
        entry_points_of_the_thesis,
        errors_are_exceptions,
        rewritten_programs_run,
        the_readers_agree,
    ] {
        part(&mut machine);
    }
}

fn a_missing_library_is_explained() {
    let catch = "catch(asym_rewrite([], _, []), error(asym(library, Message), _), true), sub_atom(Message, _, _, _, 'cargo build')";
    holds(&mut machine(StreamConfig::stdio()), &format!("setenv(\"ASYM_LIBRARY\", \"no/such/library\"), {catch}"));
}

/// Scryer reports singleton variables and scattered clauses as it loads, so this lints the module too.
fn only_warnings_are_printed() {
    let printed = Rc::new(RefCell::new(String::new()));
    let recorder = || {
        let printed = printed.clone();
        Box::new(move |bytes: &mut Cursor<Vec<u8>>| _ = bytes.read_to_string(&mut printed.borrow_mut()))
    };
    let mut machine = machine(StreamConfig::from_callbacks(Some(recorder()), Some(recorder())).1);
    let flush = "flush_output(user_output), flush_output(user_error)";
    holds(&mut machine, &format!("asym_rewrite([smokes(a)], _, []), {flush}"));
    assert_eq!(*printed.borrow(), "");
    holds(&mut machine, &format!("asym_rewrite([smokes(a), (p :- smoke(a))], _, []), {flush}"));
    assert!(printed.borrow().contains("did you mean smokes/1?"));
}

fn clause_terms(machine: &mut Machine) {
    for (clauses, options, expected) in [
        ("[(t(X,Y) :- e(X,Y)), (t(X,Z) :- t(X,Y), e(Y,Z))]", "[]", "[t(_,_)]"),
        ("[(p(X,Y) :- e(X,Z), \\+ e(Y,Z)), (q(X) :- u(X))]", "[]", "[(p(A,B) :- A \\= B), (q(C) :- u(C))]"),
        ("[(0.5::a(X) ; 0.25::b(X) :- u(X))]", "[]", "[(0.5::a(A) ; 0.25::b(A) :- u(A))]"),
        (
            "[s(k), (p(X) :- s(X), f(X,_)), f(k,k), q]",
            "[population(s), random(f/2=0.5), predicate(p/1), form(flat)]",
            "[s(k), (p(A) :- s(A))]",
        ),
        (
            "['é x'('a\\'b', 日本, '\\n', [], {a}, - 1, -(1), 1-2, \"ab\", 'X', -)]",
            "[]",
            "['é x'('a\\'b', 日本, '\\n', [], {a}, - 1, -(1), 1-2, \"ab\", 'X', -)]",
        ),
    ] {
        holds(machine, &format!("asym_rewrite({clauses}, Result, {options}), {}", is(expected)));
    }
    holds(
        machine,
        &format!(
            "asym_rewrite_file('{}/examples/closure.pl', Result, []), {}",
            env!("CARGO_MANIFEST_DIR"),
            is("[t(_,_)]")
        ),
    );
}

fn probabilities(machine: &mut Machine) {
    let outbreak = "[0.5::ill(_), (outbreak :- ill(_)), (calm :- \\+ ill(_)), query(outbreak)]";
    for (options, expected) in [
        ("[]", "[outbreak-1.0]"),
        ("[size(3)]", "[outbreak-0.875]"),
        ("[size(3), exact(true)]", "[outbreak-(7 rdiv 8)]"),
        ("[size(2), query(ill(_)), query(\\+ outbreak)]", "[ill(_)-0.5, (\\+ outbreak)-0.25]"),
        ("[size(1), evidence(\\+ ill('A b'))]", "[outbreak-0.5]"),
        ("[size(20), query(calm)]", "[calm-9.5367431640625e-7]"),
        ("[size(4000), query(calm)]", "[calm-7.58607870346738*10.0** -1205]"),
    ] {
        holds(machine, &format!("asym_prob({outbreak}, Result, {options}), {}", is(expected)));
    }
    let sampled = "[size(3), method(sampling)]";
    holds(machine, &format!("asym_prob({outbreak}, [outbreak-estimate(_,L,H)], {sampled}), L > 0.86, H < 0.89"));
    let towns = "[(0.5::big(T) :- town(T)), (any :- big(_)), query(any)]";
    holds(machine, &format!("asym_prob({towns}, [any-0.75], [population(town), size(town=2)])"));
    let file = format!("'{}/examples/phishing.pl'", env!("CARGO_MANIFEST_DIR"));
    // Hijacked with 0.3 * 0.3 and leaked with 0.9 or 0.4, or else only with 0.4: 0.09 * 0.94 + 0.21 * 0.4.
    holds(machine, &format!("asym_prob_file({file}, [leaked(X)-0.1686], []), var(X)"));
}

fn entry_points_of_the_thesis(machine: &mut Machine) {
    let body = "(e-[x,y] or exists([y1], t-[x,y1] and e-[y1,y]))";
    for (goal, expected) in [
        ("compute_lp_form(P, t, Result)", "[t-[x,y]-[]]"),
        ("compute_lp_form([p-[x]-[p-[x]]], p, [a,b], Result)", "[]"),
        ("compute_lp_lfp(P, t, [a,b], Result)", &format!("lfp(t, [x,y], {body}, [x,y])")),
        ("compute_lp_lfp(P, t, F), compute_lfp_form(F, Result)", "true"),
        ("reduced_quant_elim(forall([z], p-[x,z] or q-[x] and r-[y]), Result)", "(q-[x] and r-[y])"),
        ("datalog_to_formula(P-t, Result)", &format!("slfp([t], [{body}], [[x,y]])")),
        ("datalog_to_formula(P-t-[x,y], [a], Result)", &format!("slfp([t], [{body}], [[x,y]])")),
    ] {
        holds(machine, &format!("P = [t-[x,y]-[e-[x,y]], t-[x,z]-[t-[x,y], e-[y,z]]], {goal}, {}", is(expected)));
    }
}

fn errors_are_exceptions(machine: &mut Machine) {
    for (goal, kind, words) in [
        ("asym_rewrite([(p :- !)], _, [])", "input", "the cut"),
        ("asym_rewrite([p], _, [colour(red)])", "usage", "unknown option"),
        ("asym_rewrite_file(\"no/such/file\", _, [])", "input", "cannot read"),
        ("compute_lfp_form(lfp(p, not(p-[x])), _)", "input", "negatively"),
    ] {
        holds(
            machine,
            &format!(
                "catch(({goal}, fail), error(asym({kind}, Message), _), true), sub_atom(Message, _, _, _, '{words}')"
            ),
        );
    }
    holds(machine, "catch((asym_rewrite(_, _, []), fail), error(instantiation_error, _), true)");
}

fn rewritten_programs_run(machine: &mut Machine) {
    let text = "seen(X) :- start(X). seen(X) :- bright(X), near(X,Y), seen(Y).
        rivals(X,Y) :- near(X,Z), \\+ near(Y,Z), \\+ seen(Y). hermit(X) :- \\+ near(X,_).";
    let limit = Program::parse(text).unwrap().rewrite(&RewriteOptions::default()).unwrap();
    machine.consult_module_string("user", format!("{limit}start(a). bright(b)."));
    holds(machine, "seen(a), seen(b), \\+ seen(c), rivals(a,c), \\+ rivals(c,c), \\+ rivals(c,a), \\+ hermit(c)");
}

/// asym prints a ground argument in a form that needs no operators. Scryer must read that as the
/// term that it reads from the original.
fn the_readers_agree(machine: &mut Machine) {
    let terms = [
        "1+2*3-4",
        "2**3",
        "2^3^4",
        "a-(b-c)",
        "a- -1",
        "a-1",
        "- 1",
        "-(1)",
        "-(-(1))",
        "-a",
        "- - a",
        "-(2)^2",
        "-2^2",
        "1 - 2",
        "\\+a",
        "\\+ (a,b)",
        "\\+(a,b)",
        "(a:-b,c;d->e)",
        "((a,b),c)",
        "(a,(b,c))",
        "','(a,b)",
        "f(+,-)",
        "[-]",
        "(-)-(-)",
        "a=b",
        "a:b:c",
        "1 rem 2 mod 3",
        "f(a,(b,c))",
        "[a,b|c]",
        "[a|[b|[]]]",
        "'.'(a,[])",
        "'[]'",
        "{a,b}",
        "'{}'(x)",
        "{}",
        "'it''s'",
        "'\\x41\\\\101\\'",
        "'\\a\\b\\f\\n\\r\\t\\v\\\\\\\"\\`'",
        "'a\\\nb'",
        "''",
        "\"say \"\"hi\"\"\"",
        "0'a",
        "0'''",
        "0'\\n",
        "0' ",
        "0x1F",
        "0o17",
        "0b101",
        "1.5e3",
        "1.0e-2",
        "-0.25",
        "123456789012345678901234567890",
        "f(a/* ) */,% )\nb)",
        "'%'",
        "'/*'",
        "é",
        "'É'",
        "<=>",
        "f(;,!)",
    ];
    for term in terms {
        let text = format!("t({term}).");
        let printed = Program::parse(&text).unwrap().rewrite(&RewriteOptions::default()).unwrap().to_string();
        let read = |text: &str, result| {
            format!(
                "maplist(char_code, {result}s, {:?}), read_term_from_chars({result}s, {result}, [])",
                text.chars().map(u32::from).collect::<Vec<_>>()
            )
        };
        holds(machine, &format!("{}, {}, Theirs == Ours", read(&text, "Theirs"), read(&printed, "Ours")));
    }
}
