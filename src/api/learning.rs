//! Fitting a program to examples.

use itertools::Itertools;

use super::call::{Call, Done, Refusal};
use super::error::Error;
use super::fit::Fit;
use super::input::Input;
use super::program::Program;
use super::so_far::SoFar;
use crate::base::diagnostic::{Diagnostic, Span};
use crate::language::program::{self, Pred, Size};
use crate::language::read::{Context, Declarations, nothing_grows, read_data, read_program, select_any};
use crate::language::tabling::Need;
use crate::tasks::learn::{self, Filled, Sample};
use crate::tasks::prob::reading;

/// What [`Program::learn`] assumes of the data.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct LearnOptions {
    closed: Vec<String>,
    size: Option<Size>,
    seed: u64,
}

impl LearnOptions {
    /// Makes each atom of `name` or `name/arity` false that is about named individuals, and that an example does not mention.
    #[must_use]
    pub fn closed(mut self, predicate: impl Into<String>) -> Self {
        self.closed.push(predicate.into());
        self
    }

    /// Gives each population so many more members, who were not seen. By default they are without end.
    #[must_use]
    pub fn size(mut self, size: impl Into<Size>) -> Self {
        self.size = Some(size.into());
        self
    }

    /// The same seed gives the same starts, and so the same fit. The default is 0.
    #[must_use]
    pub fn seed(mut self, seed: u64) -> Self {
        self.seed = seed;
        self
    }
}

impl Program {
    /// The values of its `t(...)` under which the `data` are likeliest. Each file or text of those has evidence with `---`
    /// between examples, or is a CSV table.
    ///
    /// ```
    /// use asym::{Input, LearnOptions, Program};
    ///
    /// let data = Input::default().text("faults.csv", "worn,stops\nyes,yes\nyes,no\nno,no\nno,no\nno,")?;
    /// let fit = Program::parse("t(_)::worn.  t(_)::stops :- worn.")?.learn(&data, &LearnOptions::default())?;
    /// assert!(fit.to_string().starts_with("0.4::worn.  0.5::stops :- worn."));
    /// # Ok::<(), asym::Error>(())
    /// ```
    ///
    /// # Errors
    /// The data are malformed, or an example is impossible. At a limit on the work, the error has the
    /// [best fit so far](Error::fit).
    pub fn learn(&self, data: &Input, options: &LearnOptions) -> Result<Fit, Error> {
        self.call(|call| {
            let context = Context { size: options.size.as_ref(), ..reading(call.limits, Need::Answers) };
            let declarations = &self.declarations;
            let alone = Declarations { examples: Some(Vec::new()), ..declarations.clone() };
            let (model, _) = read_program(&mut call.sources, &alone, context).map_err(Refusal)?;
            let files = call.sources.append(&data.sources);
            if files.is_empty() {
                return Err(Diagnostic::usage("there are no data to learn from", "add a file of examples").into());
            }
            let (data, warnings) =
                read_data(&mut call.sources, files, (&model, declarations), call.limits).map_err(Refusal)?;
            call.tell(warnings);
            let closed =
                options.closed.iter().map(|name| closed(call, &model, name)).flatten_ok().collect::<Done<Vec<_>>>()?;
            let sample = Sample { model: &model, declarations, context, data: &data, closed: &closed };
            let prepared = sample.prepared(&mut call.sources).map_err(Refusal)?;
            call.tell(prepared.warnings.clone());
            call.tell(nothing_grows(&model).filter(|_| options.size.is_some()));
            let whole = |fit: learn::Fit| {
                let filled = Filled::new(&fit, &call.sources, declarations);
                Fit { fit, filled, warnings: call.warnings() }
            };
            let show = |fit| call.keep(Some(SoFar::Fit(whole(fit).into())));
            let fit = learn::learn(sample, &prepared, options.seed, &|note| call.tell([note]), &show)?;
            call.tell(learn::notes(&fit));
            Ok(whole(fit))
        })
    }
}

/// The predicates that an option names, each with a place at which errors can point.
fn closed(call: &mut Call, model: &program::Program, name: &str) -> Done<Vec<(Pred, Span)>> {
    let place = |pred| (pred, call.sources.add("--closed", &model.indicator(pred)).span());
    Ok(select_any(model, name)?.into_iter().map(place).collect())
}
