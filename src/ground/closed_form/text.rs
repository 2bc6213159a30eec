//! Forms as text, with names, numbers, brackets and `+ - * / **`.

use itertools::Itertools;

use super::algebra::{Algebra, Binding, Factor, Form};
use crate::base::diagnostic::{Diagnostic, Result};
use crate::base::limits::deeper;

/// The characters that a formula may have.
const LONGEST: usize = 10_000;

pub fn too_long() -> Diagnostic {
    let message = format!("the model is too large for a formula, whose limit is {LONGEST} characters");
    Diagnostic::limit(message, "ask in the limit or at a smaller size, or see the slopes with --gradient")
}

/// A text, and how tightly it binds.
type Text = (String, Binding);

/// In brackets, unless it binds at least so tightly.
pub(super) fn operand((text, binding): Text, least: Binding) -> String {
    if binding < least { format!("({text})") } else { text }
}

impl Algebra {
    /// Refuses a form that could not be printed, as each name or number takes a character.
    pub(super) fn checked(&self, form: Form) -> Result<Form> {
        if self.measure(form).length > LONGEST { Err(too_long()) } else { Ok(form) }
    }

    pub fn text(&mut self, form: Form) -> Result<String> {
        self.quotient(form, Form::ONE)
    }

    /// Without the factors that the two have in common.
    pub fn quotient(&mut self, above: Form, below: Form) -> Result<String> {
        let (_, parts) = self.factored(&[above, below]);
        let [above, below] = [self.written(self.checked(parts[0])?), self.written(self.checked(parts[1])?)];
        let text = match parts[1] {
            Form::ONE => above.0,
            _ => format!("{} / {}", operand(above, Binding::Product), operand(below, Binding::Power)),
        };
        if text.chars().count() > LONGEST { Err(too_long()) } else { Ok(text) }
    }

    /// `exp(-x)`, which only the equations of a sparse limit have.
    pub fn exp_of_minus(&mut self, form: Form) -> Result<Form> {
        let text = format!("exp(-{})", operand(self.written(self.checked(form)?), Binding::Product));
        if text.len() > LONGEST { Err(too_long()) } else { Ok(self.atom(text, usize::MAX)) }
    }

    pub(super) fn written(&self, form: Form) -> Text {
        let factors = self.product(form).iter().sorted_by_key(|&&(factor, _)| {
            (
                matches!(self.factors[factor], Factor::Sum(_)),
                self.measures[factor].length.min(3) / 3,
                self.measures[factor].rank,
            )
        });
        let power = |&(factor, exponent): &(usize, u64)| match deeper(|| self.of_factor(&self.factors[factor])) {
            text if exponent == 1 => text,
            text => (format!("{}**{exponent}", operand(text, Binding::Atom)), Binding::Power),
        };
        match &factors.map(power).collect_vec()[..] {
            [] => ("1".into(), Binding::Atom),
            [only] => only.clone(),
            all => (all.iter().map(|text| operand(text.clone(), Binding::Product)).join(" * "), Binding::Product),
        }
    }

    fn of_factor(&self, factor: &Factor) -> Text {
        let term = |form: &Form| operand(self.written(*form), Binding::Product);
        let text = match factor {
            Factor::Leaf { text, binding, .. } => return (text.clone(), *binding),
            Factor::Complement(Form::ONE) => return ("0".into(), Binding::Atom),
            Factor::Sum(terms) => terms.iter().map(|&own| self.written(own).0).join(" + "),
            Factor::Complement(form) => match (self.single(*form), self.either(*form)) {
                (Some(Factor::Sum(terms)), _) => format!("1 - {}", terms.iter().map(term).join(" - ")),
                (_, Some([first, second])) => format!("{0} + (1 - {0}) * {1}", term(&first), term(&second)),
                _ => format!("1 - {}", term(form)),
            },
        };
        (text, Binding::Sum)
    }

    /// The `a` and `b` of `(1 - a) * (1 - b)`, if `a` is short enough to be written twice.
    fn either(&self, form: Form) -> Option<[Form; 2]> {
        let opposite = |&(factor, exponent): &(usize, u64)| match self.factors[factor] {
            Factor::Complement(own) if exponent == 1 => Some(own),
            _ => None,
        };
        let mut both: [Form; 2] =
            self.product(form).iter().map(opposite).collect::<Option<Vec<_>>>()?.try_into().ok()?;
        both.sort_by_key(|&own| (self.measure(own).length, self.measure(own).rank));
        (self.measure(both[0]).length == 1).then_some(both)
    }
}
