//! Probabilities and estimates as a Prolog list that needs no operator declarations.

use itertools::Itertools;

use crate::api::{Answers, Estimates, Probability};
use crate::language::syntax::{parse_term, quote};

/// An atom, the population of each of its letters, and what is said of it.
type Pair<'a> = (&'a str, &'a [(String, String)], String);

/// `Atom-Probability`. What a float cannot hold is an expression: `rdiv(7,8)` or `1.5*10.0** -4000`.
/// `formula(Text)` takes the place of the probability, and slopes go with it as `gradient(Probability,[Name-Slope,...])`.
pub fn answers(answers: &Answers, has_gradient: bool) -> String {
    let probability = |answer: &Probability| match (answer.fraction(), answer.decimal().split_once('e')) {
        (Some(fraction), _) if fraction.contains('/') => format!("rdiv({})", fraction.replace('/', ",")),
        (Some(whole), _) => whole.into(),
        (None, Some((digits, power))) if !answer.value().is_normal() => {
            format!("*({},**(10.0,{power}))", float(digits))
        }
        (None, _) => float(answer.decimal()),
    };
    let slope = |(name, slope): (&str, Option<f64>)| {
        format!("-({},{})", quote(name), slope.map_or("none".into(), |own| float(&format!("{own:?}"))))
    };
    let value = |answer: &Probability| {
        let value = answer.formula().map_or_else(|| probability(answer), |own| format!("formula({})", quote(own)));
        if has_gradient { format!("gradient({value},[{}])", answer.gradient().map(slope).format(",")) } else { value }
    };
    let answers = answers.iter().collect_vec();
    list(&answers.iter().map(|answer| (answer.atom(), answer.populations(), value(answer))).collect_vec())
}

/// `Atom-estimate(Value,Low,High)`, which arithmetic does not take for a number.
pub fn estimates(estimates: &Estimates) -> String {
    let estimates = estimates.iter().collect_vec();
    let pairs = estimates.iter().map(|own| {
        let numbers = [own.estimate()].into_iter().chain(own.interval()).map(|number| float(&format!("{number:?}")));
        (own.atom(), own.populations(), format!("estimate({})", numbers.format(",")))
    });
    list(&pairs.collect_vec())
}

/// Prolog wants a point before an exponent.
fn float(text: &str) -> String {
    let (digits, power) = text.split_at(text.find('e').unwrap_or(text.len()));
    format!("{digits}{}{power}", if digits.contains('.') { "" } else { ".0" })
}

fn list(pairs: &[Pair]) -> String {
    let counts = pairs.iter().map(|(atom, ..)| atom).counts();
    let pairs = pairs.iter().map(|(atom, populations, value)| {
        // Only its populations tell such an answer from another: `(late(A),pupil(A))`.
        let members = populations.iter().filter(|_| counts[atom] > 1);
        let members = members.map(|(letter, name)| format!(", {}({letter})", quote(name))).join("");
        let text = format!("{atom}{members}");
        let term = parse_term(&text, 1);
        format!("-({},{value})", term.map_or_else(|_| quote(atom), |term| term.to_string()))
    });
    format!("[{}]", pairs.format(","))
}
