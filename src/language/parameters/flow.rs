//! How numbers reach the probabilities of one clause.

use itertools::Itertools;

use super::terms::{is_decimal, occurrences, replace, value, value_of};
use crate::base::diagnostic::Span;
use crate::language::syntax::Term;

/// Before a colon, these are modules, and no heads of an LPAD.
const MODULES: [&str; 3] = ["user", "system", "prolog"];
/// A probability is not written out past so many symbols.
const LONGEST: usize = 256;

/// A probabilistic clause.
pub struct Flow<'a> {
    /// Its number among the sentences.
    pub sentence: usize,
    pub clause: &'a Term,
    /// The predicate of each head, and the place of its probability.
    pub heads: Vec<(&'a str, Span)>,
    /// The probabilities, with each `V is Value` of the body put in.
    pub weights: Vec<Term>,
    /// The goals that are not put in.
    pub goals: Vec<&'a Term>,
    definitions: Vec<(&'a str, &'a Term)>,
}

/// Each head of a sentence that has a probability, with that.
pub fn annotations(sentence: &Term) -> impl Iterator<Item = (&Term, &Term)> {
    let is_module =
        |head: &Term| matches!(head.functor(), Some((":", [own, _])) if MODULES.contains(&own.atom().unwrap_or("")));
    let heads = sentence.neck().0.operands(";").iter().filter(move |head| !is_module(head));
    heads.map(Term::annotation).filter_map(|(head, weight)| Some((head, weight?)))
}

fn definition(goal: &Term) -> Option<(&str, &Term)> {
    match goal.functor()? {
        ("is", [name, value]) => name.variable().zip(Some(value)),
        ("=", [name, value]) => name.variable().zip(value.number().map(|_| value)),
        _ => None,
    }
}

impl<'a> Flow<'a> {
    pub fn new(sentence: usize, clause: &'a Term) -> Option<Self> {
        let head = |(head, weight): (&'a Term, &Term)| {
            ((head.sign().0.signature().map_or("head", |(name, _)| name), weight.span), weight.clone())
        };
        let (heads, mut weights): (Vec<_>, Vec<_>) = annotations(clause).map(head).unzip();
        (heads.len() == clause.neck().0.operands(";").len()).then_some(())?;
        let mut goals = clause.neck().1.into_iter().flat_map(|body| body.operands(",")).collect_vec();
        let mut definitions = Vec::<(&str, &Term)>::new();
        loop {
            let is_needed = |&(name, value): &(&str, &Term)| {
                let is_new = name != "_" && definitions.iter().all(|(other, _)| *other != name);
                is_new && occurrences(value, name) == 0 && weights.iter().any(|weight| occurrences(weight, name) > 0)
            };
            let next = goals.iter().position(|goal| definition(goal).filter(is_needed).is_some());
            let Some(at) = next.filter(|_| weights.iter().all(|weight| weight.subterms().count() <= LONGEST)) else {
                return Some(Self { sentence, clause, heads, weights, goals, definitions });
            };
            definitions.extend(definition(goals.remove(at)));
            // An earlier definition may be needed again.
            for &own in definitions.last().into_iter().chain(&definitions) {
                for weight in &mut weights {
                    replace(weight, &|part| value_of(part, &[own]));
                }
            }
        }
    }

    /// The variables that the probabilities still have.
    pub fn variables(&self) -> impl Iterator<Item = &str> {
        self.weights.iter().flat_map(Term::subterms).filter_map(Term::variable).filter(|&name| name != "_").unique()
    }

    /// Whether the value of a variable goes into nothing but probabilities, where so many goals `bind` it.
    pub fn only_weighs(&self, variable: &str, bind: usize) -> bool {
        let mut carriers = vec![variable];
        let follows = |carriers: &[&str], (name, value): &(&str, &Term)| {
            !carriers.contains(name) && carriers.iter().any(|carrier| occurrences(value, carrier) > 0)
        };
        while let Some((name, _)) = self.definitions.iter().find(|each| follows(&carriers, each)) {
            carriers.push(name);
        }
        let elsewhere = self.clause.heads().chain(self.goals.iter().copied());
        elsewhere.cartesian_product(&carriers).map(|(term, name)| occurrences(term, name)).sum::<usize>() == bind
    }

    /// Whether the number at this place goes into more than probabilities.
    pub fn entangles(&self, place: Span) -> bool {
        let has_it = |value: &Term| value.subterms().any(|part| part.span == place);
        self.definitions.iter().any(|(name, value)| has_it(value) && !self.only_weighs(name, 0))
    }
}

/// The part of a probability that is its parameter: all of it if it is a number, and else the rate in
/// `min(1, 3/size(person))`, or the decimal in `0.9**N`.
pub fn coefficient(weight: &Term) -> Option<&Term> {
    if value(weight).is_some() {
        return Some(weight);
    }
    let (name, operands) = weight.functor().filter(|(name, _)| *name != "size")?;
    let has_size = weight.subterms().any(|part| part.signature() == Some(("size", 1)));
    let (fixed, varying): (Vec<_>, Vec<_>) = operands.iter().partition(|operand| value(operand).is_some());
    // Only the first operand of these is a factor or a base.
    let is_lopsided = matches!(name, "/" | "rdiv" | "**" | "^");
    let counts = |operand: &&Term| !is_lopsided || std::ptr::eq(*operand, &operands[0]);
    let own = fixed.into_iter().filter(counts).find(|operand| has_size || operand.subterms().any(is_decimal));
    varying.into_iter().filter(counts).find_map(coefficient).or(own.filter(|_| !matches!(name, "min" | "max")))
}
