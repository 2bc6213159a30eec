//! Exact answers, with all that was asked besides, as text and as JSON.

use std::f64::consts::LN_10;

use itertools::{Itertools, chain};
use num_rational::BigRational;
use num_traits::One;
use serde_json::{Value, json};

use super::report::{about, table};
use crate::inference::{Answer, Method};
use crate::language::print::{Decimal, Rounding, comment, fraction, short};
use crate::language::program::{Equation, Parameter, Parameters};
use crate::tasks::parameters::{Formulas, Gradients, Slope};
use crate::tasks::table::{Align, aligned};

/// A table lists so many parameters with a slope of 0, or else only counts them.
const MOST_ZEROS: usize = 12;

#[derive(Clone)]
pub struct Findings {
    pub answers: Vec<Answer>,
    /// If not, the answers rest on stand-ins, and only tell which instances there are formulas for.
    pub has_values: bool,
    pub is_exact: bool,
    pub method: Method,
    pub evidence: Option<Decimal>,
    pub parameters: Parameters,
    pub gradients: Option<Gradients>,
    pub formulas: Option<Formulas>,
}

/// The natural logarithm, which keeps its digits near 1.
pub fn logarithm(probability: &Decimal) -> f64 {
    let rest = || Decimal::from(BigRational::one() - &probability.fraction).double();
    if probability.double() > 0.5 { (-rest()).ln_1p() + 0.0 } else { probability.log10() * LN_10 }
}

impl Findings {
    pub fn formula(&self, answer: &Answer) -> Option<&str> {
        self.formulas.as_ref()?.texts.get(&answer.subject.label).map(String::as_str)
    }

    pub fn equations(&self) -> &[Equation] {
        self.formulas.as_ref().map_or(&[], |formulas| &formulas.equations)
    }

    /// Those of the answer with this number, in the order of the text.
    pub fn slopes(&self, number: usize) -> impl Iterator<Item = (&Parameter, Slope)> {
        self.parameters.iter().zip(self.gradients.iter().flat_map(move |own| own.slopes[number].iter().copied()))
    }

    /// Whether the text has more than ProbLog's lines, and so the evidence too.
    pub fn is_detailed(&self) -> bool {
        self.gradients.is_some() || self.formulas.is_some()
    }

    fn number(&self, value: &Decimal) -> String {
        if self.is_exact { fraction(&value.fraction) } else { value.printed(Rounding::Nearest) }
    }

    pub fn evidence_text(&self) -> Option<String> {
        let evidence = self.evidence.as_ref()?;
        let logarithm = short(logarithm(evidence));
        Some(format!(
            "% The evidence has probability {}, and its natural logarithm is {logarithm}.\n",
            self.number(evidence)
        ))
    }

    pub fn text(&self) -> String {
        let value = |(number, answer): (usize, &Answer)| {
            let own = self.has_values.then(|| self.number(&answer.low));
            let line = chain!(self.formula(answer).map(str::to_owned), own).dedup().join(" = ");
            if self.gradients.is_some() { format!("{line}\n{}", self.slopes_text(number).trim_end()) } else { line }
        };
        let rows = self.answers.iter().enumerate().map(|row| (&row.1.subject, value(row)));
        let answers =
            if self.gradients.is_some() { rows.map(|row| table(vec![row])).join("\n") } else { table(rows.collect()) };
        answers + &self.equations_text() + &self.evidence_text().filter(|_| self.is_detailed()).unwrap_or_default()
    }

    /// The steepest first.
    fn slopes_text(&self, number: usize) -> String {
        let mut slopes = self.slopes(number).sorted_by(|a, b| a.1.order(&b.1)).collect_vec();
        let zeros = slopes.iter().filter(|(_, slope)| matches!(slope, Slope::Zero)).count();
        let rest =
            (zeros > MOST_ZEROS).then(|| format!("  The slope is 0 in {zeros} parameters that are not listed.\n"));
        slopes
            .retain(|(_, slope)| !matches!(slope, Slope::Skipped) && (rest.is_none() || !matches!(slope, Slope::Zero)));
        let row = |(own, slope): &(&Parameter, Slope)| {
            vec![own.name.clone(), own.double().map_or("-".into(), short), slope.text()]
        };
        let rows =
            chain!([["parameter", "value", "slope"].map(String::from).into()], slopes.iter().map(row)).collect_vec();
        let none = self.parameters.all.is_empty().then_some("  The program has no parameters.\n");
        let table = if slopes.is_empty() { none.unwrap_or("").into() } else { aligned(&rows, Align::Left, "  ") };
        table + &rest.unwrap_or_default()
    }

    fn equations_text(&self) -> String {
        let Some(equations) = Some(self.equations()).filter(|all| !all.is_empty()) else { return String::new() };
        let line = |own: &Equation| format!("  {} = {}\n", own.name, own.formula);
        let value = |own: &Equation| format!("{} = {}", own.name, short(own.value));
        let solution = format!("Large domains tend to the solution {}.", equations.iter().map(value).join(", "));
        let remarks = chain!([&solution], equations.iter().map(|own| &own.meaning)).map(|text| comment(text));
        format!("where\n{}{}", equations.iter().map(line).join(""), remarks.format(""))
    }

    pub fn json(&self) -> Value {
        let query = |(number, answer): (usize, &Answer)| {
            let mut query = about(&answer.subject);
            if self.has_values {
                self.describe(&answer.low, ["probability", "exact", "decimal"], &mut query);
            }
            if self.gradients.is_some() {
                query["gradient"] =
                    self.slopes(number).map(|(own, slope)| (own.name.clone(), slope.double())).collect();
            }
            if let Some(formula) = self.formula(answer) {
                query["formula"] = formula.into();
            }
            query
        };
        let mut all = json!({ "queries": self.answers.iter().enumerate().map(query).collect_vec(), "method": self.method.name() });
        if let Some(evidence) = &self.evidence {
            self.describe(evidence, ["evidence_probability", "evidence_exact", "evidence_decimal"], &mut all);
            all["log_evidence"] = logarithm(evidence).into();
        }
        if self.is_detailed() {
            all["parameters"] = self.parameters.iter().map(|own| (own.name.clone(), own.double())).collect();
        }
        let equation = |own: &Equation| json!({ "name": own.name, "formula": own.formula, "value": own.value, "meaning": own.meaning });
        if !self.equations().is_empty() {
            all["equations"] = self.equations().iter().map(equation).collect();
        }
        all
    }

    /// Adds a probability as a double, and if need be as a fraction and as a decimal.
    fn describe(&self, value: &Decimal, [as_double, exact, decimal]: [&str; 3], object: &mut Value) {
        object[as_double] = value.double().into();
        if self.is_exact {
            object[exact] = fraction(&value.fraction).into();
        }
        if !value.is_zero() && !value.double().is_normal() {
            object[decimal] = value.printed(Rounding::Nearest).into();
        }
    }
}
