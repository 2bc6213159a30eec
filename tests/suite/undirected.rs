//! One coin for each unordered pair.

use itertools::Itertools;
use quickcheck::Gen;

use crate::graphs::{Graphs, Kind};
use crate::random::{below, chance, pick};
use crate::support::{asym, clauses, command, compare, finish, only, probabilities};

const TIES: &str = ":- population(p).\np(a). p(b).\n0.3::tie(X,Y) :- p(X), p(Y), X @< Y.\n";
const FRIENDS: &str = "friend(X,Y) :- tie(X,Y).\nfriend(X,Y) :- tie(Y,X).\n";

fn eliminate(formula: &str, options: &str) -> String {
    finish(command().args(["eliminate", formula]).args(options.split_whitespace()), "").ok().trim_end().into()
}

#[test]
fn formulas_have_the_limits_of_the_random_graph() {
    for (formula, directed, undirected) in [
        ("forall([X,Y], e(X,Y) => e(Y,X))", "false", "true"),
        ("forall([x,y], e-[x,y] <=> e-[y,x])", "false", "true"),
        ("exists([X], e(X,X))", "true", "false"),
        ("exists([Z], (e(X,Z), \\+ e(Z,Y)))", "true", "X \\= Y"),
        ("e(X,Y), \\+ e(Y,X)", "e(X,Y), \\+ e(Y,X)", "false"),
        ("exists([z], e-[x,z] and e-[z,y]) => e-[x,x]", "e-[x,x]", "false"),
        ("forall(e(X,Y), (e(Y,Z), e(Z,X)))", "true", "true"),
        ("u(a), \\+ e(a,_)", "false", "false"),
    ] {
        assert_eq!(eliminate(formula, ""), directed, "{formula}");
        assert_eq!(eliminate(formula, "--undirected e/2"), undirected, "{formula}");
    }
    asym("eliminate -", "e(X,Y), X @< Y").refuses(1, &["order", "--undirected"]);
    asym("eliminate - --undirected f/2", "e(X,Y)").refuses(1, &["f/2", "nothing mentions"]);
    asym("eliminate -", "lfp(p, [x], p-[x] => u-[x], [x])").refuses(1, &["occurs negatively"]);
}

#[test]
fn counting_and_grounding_agree_with_all_worlds() {
    let (g, mut counted) = (&mut Gen::from_size_and_seed(100, 233), 0);
    for model in (0..80).map(|_| Graphs::random(g, Kind::Tallies).undirected()) {
        let (text, expected) = (model.text(), model.over_all_worlds());
        let applies = asym("prob - --size 2 --method counting --max-ground 2000", &text).status == 0;
        for method in ["grounding"].into_iter().chain(applies.then_some("counting")) {
            let found = only(&format!("--size 2 --method {method}"), &text);
            assert!((found - expected).abs() < 1e-12, "{method}: {found} is not {expected}\n{text}");
        }
        counted += usize::from(applies);
    }
    assert!(counted > 20, "{counted}");
}

/// At the proved size, so this tests the proof too.
#[test]
fn the_limit_and_its_rewrites_agree_with_sampled_worlds() {
    let (g, mut compared) = (&mut Gen::from_size_and_seed(100, 234), 0);
    while compared < 40 {
        let model = Graphs::random(g, Kind::Tallies).undirected();
        let text = model.text();
        let curve = asym("converge - --sizes 40 --sample --samples 100 --tolerance 0.05 --format json", &text).json();
        if let Some(reason) = curve["no_limit"].as_str() {
            assert!(reason.contains("its own threshold"), "{reason}\n{text}");
            continue;
        }
        let (mean, error) = model.sampled(g, 40, 100);
        let [limit, drawn] = [&curve["limit"], &curve["points"][0]["estimate"]].map(|value| value.as_f64().unwrap());
        assert!((drawn - mean).abs() < 6.0 * error + 0.04, "{mean} is not {drawn}\n{text}");
        for form in ["layered", "flat"] {
            assert!((only("", &asym(&format!("rewrite - --form {form}"), &text).ok()) - limit).abs() < 1e-12, "{text}");
        }
        if let Some(size) = curve["proved_from"].as_u64().filter(|&size| size <= 400) {
            let (mean, error) = model.sampled(g, size as usize, 10 + 2_000 / size as usize);
            assert!((mean - limit).abs() < 0.05 + 4.0 * error, "{mean} at {size}, not {limit}\n{text}");
            compared += 1;
        }
    }
}

/// Some rules that use the tie, most of them with their mirror images.
fn uses(g: &mut Gen) -> String {
    let mut text = String::from("0.4::u(X) :- p(X).\n");
    for _ in 0..=below(g, 2) {
        let [a, b] = pick(g, &[["X", "Y"], ["Y", "X"], ["X", "Z"], ["Y", "Z"], ["Z", "Y"]]);
        let (ahead, back) = (format!("tie({a},{b})"), format!("tie({b},{a})"));
        let rest = pick(g, &["u(Y)", "\\+ u(Z)", "(tie(Y,Z) ; tie(Z,Y))", "tie(Y,Z)", "X \\= Z"]);
        let weight = pick(g, &["", "", "0.6::"]);
        let rule = |goal: &str| format!("{weight}q(X) :- p(X), p(Y), p(Z), {goal}, {rest}.\n");
        text += &match below(g, 6) {
            0 => rule(&format!("({ahead} ; {back})")),
            1 => rule(&format!("\\+ {ahead}, \\+ {back}")),
            2 => rule(&format!("\\+ {ahead}")) + &rule(&format!("\\+ {back}")),
            3 if chance(g, 50) => rule(&ahead),
            _ => rule(&ahead) + &rule(&back),
        };
    }
    text
}

/// Where asym takes the order out, three anonymous people must be like three named ones whose order is listed.
#[test]
fn an_order_is_only_taken_out_where_it_cannot_matter() {
    let (g, mut taken) = (&mut Gen::from_size_and_seed(100, 235), [0; 2]);
    for rules in (0..150).map(|_| uses(g)) {
        let listed = "p(a). p(b). p(c). less(a,b). less(a,c). less(b,c). 0.3::tie(X,Y) :- less(X,Y). query(q(X)).\n";
        let expected = probabilities(asym("prob - --format json", format!("{listed}{rules}")));
        let text = format!("{}{rules}query(q(X)).", TIES.replace("p(a). p(b).", ""));
        let run = asym("prob - --size 3 --format json", &text);
        taken[usize::from(run.status == 0)] += 1;
        if run.status != 0 {
            run.refuses(1, &["ordering"]);
            continue;
        }
        let found = probabilities(run).first().map_or(0.0, |each| each.1);
        assert!(expected.len() == 3 || found == 0.0, "{text}");
        assert!(expected.iter().all(|each| (each.1 - found).abs() < 1e-12), "{found} {expected:?}\n{text}");
        assert!((only("", &asym("rewrite -", &text).ok()) - only("", &text)).abs() < 1e-12, "{text}");
    }
    assert!(taken.iter().all(|&count| count > 40), "{taken:?}");
}

#[test]
fn any_comparison_will_do_but_the_rest_must_be_symmetric() {
    for order in ["X @< Y", "Y @< X", "X @> Y", "X < Y", "X \\= Y, X @=< Y"] {
        let text =
            format!("{}{FRIENDS}query(friend(a,b)). q :- friend(_,_). evidence(q).", TIES.replace("X @< Y", order));
        assert!((only("", &text) - 0.3).abs() < 1e-12, "{order}");
    }
    let lopsided = TIES.replace("p(Y), X", "p(Y), tall(X), X") + FRIENDS + "0.5::tall(X) :- p(X). query(friend(X,Y)).";
    asym("prob -", lopsided).refuses(1, &["ordering", "symmetric"]);
    asym("prob -", format!("{TIES}{FRIENDS}query(tie(X,Y)).")).refuses(1, &["ordering"]);
}

#[test]
fn questions_on_the_tie_itself_keep_its_order() {
    let text = format!("{TIES}{FRIENDS}q :- friend(_,_). query(q). query(tie(a,b)). query(tie(b,a)).");
    for (options, expected) in [("", [1.0, 0.3, 0.0]), ("--size 1", [1.0 - 0.7f64.powi(3), 0.3, 0.0])] {
        let answers = probabilities(asym(&format!("prob - --format json {options}"), &text));
        assert!(answers.iter().zip_eq(expected).all(|(found, own)| (found.1 - own).abs() < 1e-12), "{answers:?}");
    }
    assert_eq!(only("--size 9 --query friend(b,a) --evidence tie(a,b)", &text), 1.0);
}

#[test]
fn the_rewrite_keeps_the_idiom_as_it_was_written() {
    let text = format!("{TIES}tie(b,a).\n{FRIENDS}close(X,Y) :- friend(X,Y), friend(X,Z), friend(Z,Y).\n");
    let limit = asym("rewrite -", &text).ok();
    assert_eq!(clauses(&limit)[..5], clauses(&text)[1..6]);
    assert_eq!(clauses(&limit)[5..], ["close(X,Y) :- friend(X,Y)."]);
    assert_eq!(asym("rewrite -", &limit).ok(), limit);
    compare(&text, &asym("rewrite - --form flat", &text).ok(), "").ok();
    assert_eq!(compare(&text, &text.replace("close(X,Y) :- friend(X,Y),", "close(X,Y) :-"), "").status, 4);
}

/// The search for instances meets the order here, in a recursion whose last clause settles `ill(a)`.
#[test]
fn a_count_above_the_idiom_keeps_it_too() {
    let text = format!("{TIES}{FRIENDS}ill(X) :- card([Y], (friend(X,Y), ill(Y))) > 3.\nill(a).\n");
    for text in [format!("{text}query(ill(X))."), text] {
        assert!(asym("rewrite -", &text).ok().contains("0.3::tie(X,Y) :- p(X), p(Y), X @< Y."));
    }
}

#[test]
fn a_declaration_makes_an_open_or_random_relation_undirected() {
    let text =
        ":- undirected(e/2).\none_way(X,Y) :- e(X,Y), \\+ e(Y,X), e(Y,_).\nboth(X,Y) :- e(X,Y), e(Y,X), e(Y,_).\n";
    let limit = asym("rewrite -", text).ok();
    assert_eq!(clauses(&limit), ["one_way(_,_) :- fail.", "both(X,Y) :- e(X,Y)."]);
    assert_eq!(only("--random e/2=0.2 --evidence e(a,b) --query both(b,a)", &limit), 1.0);
    assert_eq!(only("--evidence e(a,b) --query both(b,a)", text), 1.0);
    let random = asym("rewrite - --random e/2=0.2", text).ok();
    assert!(random.contains("0.2::e_tie(X,Y) :- X @< Y.") && only("--query both(X,Y)", &random) == 0.2, "{random}");
    let sparse =
        ":- population(p). 2/size(p)::e(X,Y) :- p(X), p(Y). alone(X) :- p(X), \\+ e(X,_), \\+ e(_,X). query(alone(X)).";
    assert!((only("--undirected e/2", sparse) - (-2f64).exp()).abs() < 1e-11);
    asym("prob -", ":- undirected(e/2). e(a,b). query(e(b,a)).").refuses(1, &["cannot be undirected", "tie(Y,X)"]);
    asym("rewrite -", ":- undirected(e/3). q :- e(_,_,_).").refuses(1, &["two arguments"]);
    asym("normalize -", text).refuses(1, &["undirected"]);
}
