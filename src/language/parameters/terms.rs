//! Terms as numbers, and terms put into others.

use num_rational::BigRational;

use crate::base::diagnostic::Span;
use crate::language::program::{apply, is_function};
use crate::language::syntax::{Kind, Number, Term};

/// The value of ground arithmetic.
pub fn value(term: &Term) -> Option<BigRational> {
    fn evaluate(term: &Term) -> Option<Number> {
        let Some((name, operands)) = term.functor() else { return term.number().cloned() };
        is_function(name, operands.len()).then_some(())?;
        apply(name, operands.iter().map(evaluate).collect::<Option<_>>()?).ok()
    }
    evaluate(term).map(|number| number.value())
}

pub fn number(value: &BigRational, span: Span) -> Term {
    Term { kind: Kind::Number(Number::Real(value.clone()).into()), span }
}

pub fn is_decimal(term: &Term) -> bool {
    matches!(term.number(), Some(Number::Real(_)))
}

pub fn is_tunable(weight: &Term) -> bool {
    matches!(weight.signature(), Some(("t", 1..)))
}

/// The atoms that a probability computes with.
pub fn atoms(weight: &Term) -> Vec<&Term> {
    match weight.functor() {
        Some((_, [])) => vec![weight],
        Some((name, operands)) if is_function(name, operands.len()) => operands.iter().flat_map(atoms).collect(),
        _ => Vec::new(),
    }
}

/// Whether a probability may have a parameter that is not a number.
pub fn has_name(weight: &Term) -> bool {
    is_tunable(weight) || !atoms(weight).is_empty()
}

pub fn occurrences(term: &Term, variable: &str) -> usize {
    usize::from(term.variable() == Some(variable))
        + term.children().map(|own| occurrences(own, variable)).sum::<usize>()
}

/// Puts its `image` in the place of each outermost part that has one. Returns whether any had.
pub fn replace(term: &mut Term, image: &impl Fn(&Term) -> Option<Term>) -> bool {
    match image(term) {
        Some(new) => *term = new,
        None => return term.children_mut().fold(false, |any, part| replace(part, image) | any),
    }
    true
}

/// The value of some variables.
pub type Binding<'a> = Vec<(&'a str, &'a Term)>;

pub fn value_of(term: &Term, binding: &[(&str, &Term)]) -> Option<Term> {
    binding.iter().find(|(name, _)| term.variable() == Some(name)).map(|(_, value)| (*value).clone())
}

/// Extends the binding so that the pattern becomes the ground term, if that can be done.
pub fn matches<'a>(pattern: &'a Term, ground: &'a Term, binding: &mut Binding<'a>) -> bool {
    let is_alike = match (&pattern.kind, &ground.kind) {
        (Kind::Variable(name), _) => {
            let Some(&(_, known)) = binding.iter().find(|(other, _)| other == name) else {
                binding.extend((name != "_").then_some((name.as_str(), ground)));
                return true;
            };
            return matches(known, ground, binding);
        }
        (Kind::Number(a), Kind::Number(b)) => a == b,
        (Kind::Text(a), Kind::Text(b)) | (Kind::Compound(a, _), Kind::Compound(b, _)) => a == b,
        (Kind::Chain(a, _), Kind::Chain(b, _)) => a == b,
        (Kind::List(a, _), Kind::List(b, _)) => a.len() == b.len(),
        _ => false,
    };
    is_alike
        && pattern.children().count() == ground.children().count()
        && pattern.children().zip(ground.children()).all(|(own, other)| matches(own, other, binding))
}
