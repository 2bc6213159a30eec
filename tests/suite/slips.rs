//! Programs that are legal, but not what was meant. Each slip gets a word, and its harmless twin none.

use crate::support::asym;

#[track_caller]
fn says(text: &str, words: &str) {
    let run = asym("prob -", text);
    assert!(if words.is_empty() { run.err.is_empty() } else { run.err.contains(words) }, "{text}\n{}", run.err);
}

#[test]
fn a_name_with_a_capital() {
    says("town(York). 0.5::wet(X) :- town(X). query(wet(_)).", "York starts with a capital");
    says("0.3::road(Bath,York). 0.2::road(York,Hull). query(road(_,_)).", "Bath, York, Hull start");
    says("town(york). 0.5::wet(X) :- town(X). query(wet(York)).", "write york or 'York'");
    says("node(N1). node(N2). query(node(_)).", "N1, N2 start");
    says("0.5::heads(Coin). same(Any,Any). town(york). wet(Town) :- town(Town). query(wet(Where)).", "");
}

#[test]
fn a_question_about_a_stranger() {
    let towns = "town(york). 0.5::wet(X) :- town(X).";
    says(&format!("{towns} query(wet(yrok))."), "did you mean york?");
    says(&format!("{towns} evidence(\\+ wet(hull)). query(wet(york))."), "no clause mentions hull");
    says(&format!("{towns} query((wet(york), wet(7)))."), "no clause mentions 7");
    says(&format!("{towns} t(P) :- subquery(wet(hull), P). query(t(_))."), "no clause mentions hull");
    says(&format!(":- population(town). {towns} query(wet(hull))."), "no member of town");
    says(&format!("{towns} evidence(dry(york)). query(wet(york))."), "no clause mentions dry/1");
    says(&format!("{towns} evidence(york). query(wet(york))."), "no clause mentions york/0");
    says(&format!("{towns} t(P) :- subquery(wet(york), P, [cold]). query(t(_))."), "no clause mentions cold/0");
    says(&format!("{towns} 0.5::heads(_). query(heads(penny)). query(wet(york))."), "");
    says("0.5::on(0). on(T) :- T > 0, S is T - 1, on(S). query(on(5)).", "");
}

#[test]
fn a_test_that_prolog_would_run_unbound_further_down() {
    let facts = "cell(1). cell(2). wall(2). clear(X) :- \\+ wall(X). free(X) :- clear(X). ";
    let late = format!("{facts}0.5::pool(X) :- free(X), cell(X). ");
    says(&format!("{late}query(pool(_))."), "run this call before X is bound");
    says(&format!("{late}query(pool(1))."), "");
    says(&format!("{facts}0.5::pool(X) :- cell(X), free(X). query(pool(_))."), "");
    assert!(asym("rewrite -", late).ok().contains("0.5::pool(X) :- cell(X), free(X)."));
}

#[test]
fn an_answer_says_whom_it_is_about() {
    let text = ":- population(cat), population(dog). 0.9::shy(X) :- dog(X). 0.2::shy(X) :- cat(X). query(shy(_)).";
    assert_eq!(asym("prob -", text).ok(), "shy(A) for cat A:\t0.2\nshy(A) for dog A:\t0.9\n");
    assert_eq!(asym("prob - --size 3 --format json", text).json()["queries"][1]["populations"]["A"], "dog");
    assert!(asym("converge - --sizes 2", text).ok().starts_with("shy(A) for cat A tends to 0.2."));
}
