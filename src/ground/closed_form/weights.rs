//! The probabilities of a program as forms.

use num_rational::BigRational;
use num_traits::{One, Signed, Zero};

use super::algebra::{Algebra, Binding, Factor, Form};
use super::text::operand;
use crate::base::diagnostic::{Diagnostic, Result, Span};
use crate::language::program::{Expression, Parameter, failed_arithmetic};
use crate::language::syntax::decimal;

impl Algebra {
    pub fn number(&mut self, value: &BigRational) -> Form {
        let (text, binding) = match decimal(value).filter(|_| !value.is_integer()) {
            _ if value.is_zero() => return Form::ZERO,
            _ if value.is_one() => return Form::ONE,
            Some(text) => (text, Binding::Atom),
            None => (value.to_string(), if value.is_integer() { Binding::Atom } else { Binding::Product }),
        };
        self.factor(Factor::Leaf { text, binding: if value.is_negative() { Binding::Sum } else { binding }, rank: 0 })
    }

    /// An expression without sizes and arguments, which stands at `span`.
    pub fn weight(&mut self, weight: &Expression, span: Span) -> Result<Form> {
        let value =
            |own: &Expression| own.evaluate(&|_| Err(String::new())).map_err(|cause| failed_arithmetic(&cause, span));
        let (name, operands) = match weight {
            Expression::Parameter(own) => return Ok(self.atom(own.name.clone(), own.number + 1)),
            Expression::Apply(name, operands) if weight.parameters().next().is_some() => (name.as_str(), operands),
            _ => return Ok(self.number(&value(weight)?.value())),
        };
        let forms = operands.iter().map(|own| self.weight(own, span)).collect::<Result<Vec<_>>>()?;
        let text = |at: usize, least| operand(self.written(forms[at]), least);
        let (text, binding) = match (name, &forms[..]) {
            ("+" | "float", &[only]) => return Ok(only),
            ("*", &[a, b]) => return Ok(self.times(a, b)),
            ("+", _) => return Ok(self.sum(&forms)),
            ("-", &[Form::ONE, other]) => return Ok(self.complement(other)),
            // The formula is for values on the same side.
            ("min" | "max", _) => {
                Parameter::require_values(weight.parameters(), &format!("a formula for `{name}`"))?;
                return Ok(forms[usize::from(value(&operands[0])? != value(weight)?)]);
            }
            ("-", [_]) => (format!("-{}", text(0, Binding::Product)), Binding::Sum),
            ("-", _) => (format!("{} - {}", text(0, Binding::Sum), text(1, Binding::Product)), Binding::Sum),
            ("/", _) => (format!("{} / {}", text(0, Binding::Product), text(1, Binding::Power)), Binding::Product),
            ("**" | "^" | "exp", [_, _]) => {
                (format!("{}**{}", text(0, Binding::Atom), text(1, Binding::Atom)), Binding::Power)
            }
            ("sqrt", _) => (format!("{}**0.5", text(0, Binding::Atom)), Binding::Power),
            ("exp", _) => (format!("{}**{}", std::f64::consts::E, text(0, Binding::Atom)), Binding::Power),
            _ => {
                let message = format!("a formula has only + - * / and **, and this probability needs `{name}`");
                return Err(Diagnostic::input(message, "write its value as a number").at(span));
            }
        };
        let rank = forms.iter().map(|&form| self.measure(form).rank).filter(|&rank| rank > 0).min().unwrap_or(0);
        Ok(self.factor(Factor::Leaf { text, binding, rank }))
    }
}
