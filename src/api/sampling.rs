//! The capabilities that estimate.

use super::call::Call;
use super::distribution::Histogram;
use super::error::Error;
use super::estimates::Estimates;
use super::options::ProbabilityOptions;
use super::program::Program;
use super::queries::{no_instances, sampling};
use super::so_far::SoFar;
use crate::base::diagnostic::{self, Diagnostic};
use crate::base::runtime;
use crate::inference::sampling::Design;
use crate::inference::{Inference, Observer, Options, Variables, trivial_bounds};
use crate::tasks::parameters::needs;

impl Program {
    /// An estimate for each instance of each query, with a 95% interval. The cost is that of evaluating the rules in
    /// each world, however hard the exact [`answers`](Self::answers) are.
    ///
    /// ```
    /// use asym::{ProbabilityOptions, Program};
    ///
    /// let program = Program::parse("0.5::ill(_).  outbreak :- ill(_).  query(outbreak).")?;
    /// let estimates = program.estimates(&ProbabilityOptions::default().size(3).samples(10_000))?;
    /// let [low, high] = estimates.iter().next().unwrap().interval();
    /// assert!(low < 0.875 && 0.875 < high && high - low < 0.02);
    /// # Ok::<(), asym::Error>(())
    /// ```
    ///
    /// # Errors
    /// As for [`answers`](Self::answers), or the options ask for an exact method, or the evidence is so unlikely that too
    /// few worlds count. At a limit, the error has the [estimates so far](Error::estimates).
    pub fn estimates(&self, options: &ProbabilityOptions) -> Result<Estimates, Error> {
        self.call(|call| {
            let design = design(options, call)?;
            let (program, sizes) = self.asked(call, options, true)?;
            let program = needs::for_answers(program, sizes.as_ref(), call.limits)?;
            call.bounds(trivial_bounds(&program), None);
            runtime::doing("grounding");
            let inference = Inference::new(program, sizes, Options::within(call.limits), Variables::Any)?;
            let whole = |estimates| Estimates { estimates, warnings: call.warnings() };
            let estimates =
                inference.estimates(design, &mut |so_far| call.keep(so_far.map(whole).map(SoFar::Estimates)))?;
            call.tell(estimates.queries.is_empty().then(no_instances));
            Ok(whole(estimates))
        })
    }

    /// An estimate of the [`distribution`](Self::distribution), at a size or over listed data.
    ///
    /// # Errors
    /// As for [`estimates`](Self::estimates), or the instances are endlessly many. At a limit, the error has the
    /// [histogram so far](Error::histogram).
    pub fn histogram(&self, options: &ProbabilityOptions) -> Result<Histogram, Error> {
        self.call(|call| {
            let design = design(options, call)?;
            let law = self.tallied(call, options)?.sampled(design, &mut |law| call.keep_histogram(law))?;
            Ok(Histogram { law, warnings: call.warnings() })
        })
    }
}

fn design(options: &ProbabilityOptions, call: &Call) -> diagnostic::Result<Design> {
    if options.exact || options.gradient || options.formula || options.method.is_some() {
        return Err(Diagnostic::input("an estimate is never exact", "leave out the options for exact answers"));
    }
    sampling(options, call.limits)
}
