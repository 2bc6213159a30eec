//! A compiled model that can be asked again, for the benchmarks and the tests.

use itertools::Itertools;
use num_rational::BigRational;

use super::error::Error;
use super::program::Program;
use crate::base::limits::Limits;
use crate::inference::{Compiled, Inference, Method, Options, Question, Variables};
use crate::language::tabling::Need;

/// The queries of a program in the limit, compiled once.
pub struct Reusable(Compiled);

impl Reusable {
    /// # Errors
    /// As for [`Program::answers`].
    pub fn new(program: &Program, method: Method) -> Result<Self, Error> {
        program.call(|call| {
            let options = Options { method: Some(method), ..Options::within(call.limits) };
            let inference =
                Inference::new(program.rules(call, Need::Answers)?.into_owned(), None, options, Variables::Any)?;
            Ok(Self(inference.compile(&inference.asked()?.into_iter().map(Question::signed).collect_vec())?))
        })
    }

    /// The answers if each coin's bias is multiplied by so many hundredths. `None` if one has no number.
    pub fn answers(&self, hundredths: u32) -> Option<Vec<f64>> {
        let scaled = |bias: &BigRational| BigRational::new_raw(bias.numer() * hundredths, bias.denom() * 100u32);
        let chances = self.0.chances(&self.0.biases.map(scaled), false, Limits::default()).ok()?;
        chances.into_iter().map(|chance| Some(chance.ok()?.double())).collect()
    }
}
