//! Programs that are counted by symmetry. Links get rarer as the size `n` grows, so that the answer stays far
//! from its limit and no tail can be cut early.

const PEOPLE: &str = ":- population(person).\n";

fn links(expected: f64, n: usize) -> String {
    format!("{}::link(X,Y) :- person(X), person(Y).\n", expected / n as f64)
}

/// Witnesses that share no coin: a power.
pub fn independent(n: usize) -> String {
    format!("{PEOPLE}{}0.5::ill(X) :- person(X).\nexposed(X) :- link(X,Y), ill(Y).\nquery(exposed(X)).", links(1.0, n))
}

/// A quantifier under another: a sum over how many are ill.
pub fn nested(n: usize) -> String {
    let rules = "0.5::ill(X) :- person(X).\nexposed(X) :- link(X,Y), ill(Y).
        spared :- person(X), \\+ exposed(X).\nquery(spared).";
    format!("{PEOPLE}{}{rules}", links(2.0 * (n as f64).ln(), n))
}

/// One coin serves two individuals: an alternating sum.
pub fn shared(n: usize) -> String {
    let rules = "contact(X) :- (link(X,Y) ; link(Y,X)), X \\= Y.\nalone :- person(X), \\+ contact(X).\nquery(alone).";
    format!("{PEOPLE}{}{rules}", links((n as f64).ln() / 2.0, n))
}

const SPREAD: &str = "0.1::stress(X) :- person(X).\nsmokes(X) :- stress(X).\nsmokes(X) :- link(X,Y), smokes(Y).\n";

/// A recursion on individuals.
pub fn epidemic(n: usize) -> String {
    format!("{PEOPLE}{}{SPREAD}query(smokes(X)).", links(1.0, n))
}

/// The same, with evidence on named individuals.
pub fn observed(n: usize) -> String {
    let seen = "person(ann). person(bob). person(cy).\nevidence(smokes(ann)). evidence(smokes(bob), false).";
    format!("{PEOPLE}{}{SPREAD}{seen}\nquery(smokes(cy)).", links(1.0, n))
}

/// The same, over named people and without a population.
pub fn listed(n: usize) -> String {
    format!("person(X) :- between(1,{n},X).\n{}{SPREAD}query(smokes(1)).", links(1.0, n))
}

/// A recursion on pairs, of which the query fixes an end.
pub fn routes(n: usize) -> String {
    let rules = "route(X,Y) :- link(X,Y).\nroute(X,Z) :- link(X,Y), route(Y,Z).\nquery(route(a,b)).";
    format!("{PEOPLE}person(a). person(b).\n{}{rules}", links(2.0, n))
}

/// Negation over a recursion, on links that work both ways.
pub fn connected(n: usize) -> String {
    let rules = "person(hub). online(hub).\nonline(X) :- online(Y), (link(X,Y) ; link(Y,X)).
        cut_off :- person(X), \\+ online(X).\nquery(cut_off).";
    format!("{PEOPLE}{}{rules}", links((n as f64).ln() / 2.0, n))
}

/// An epidemic with three contacts each.
pub fn sparse(_: usize) -> String {
    include_str!("../examples/epidemic_sparse.pl").into()
}

/// An epidemic over so many days, with new contacts on each.
pub fn days(last: usize) -> String {
    format!(
        "{PEOPLE}day(T) :- between(0,{last},T).\n1.5/size(person)::meets(X,Y,T) :- person(X), person(Y), day(T).
        0.05::ill(X,0) :- person(X).\nill(X,T) :- day(T), S is T-1, day(S), meets(X,Y,S), ill(Y,S), \\+ had(X,S).
        had(X,T) :- ill(X,T).\nhad(X,T) :- day(T), S is T-1, day(S), had(X,S).\nquery(had(X,{last}))."
    )
}

/// A recursion that goes back and forth between two populations.
pub fn couples(_: usize) -> String {
    ":- population(man). :- population(woman).\n0.05::ill(X) :- man(X) ; woman(X).
    0.1::meets(X,Y) :- man(X), woman(Y).\n0.08::meets(X,Y) :- woman(X), man(Y).
    ill(X) :- meets(X,Y), ill(Y).\nquery(ill(X))."
        .into()
}

/// A majority of those who turn out.
pub fn majority(_: usize) -> String {
    let rules = "0.6::turns_out(X) :- person(X).\n0.499::agrees(X) :- person(X).
        won :- proportion([X], turns_out(X), agrees(X)) > 0.5.\nquery(won).";
    format!("{PEOPLE}{rules}")
}
