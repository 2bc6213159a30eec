//! An answer as one parameter moves.

use super::error::Error;
use super::program::Program;
use super::queries::worlds;
use super::so_far::SoFar;
use super::swept::Sweep;
use crate::base::diagnostic::Diagnostic;
use crate::inference::sampling;
use crate::language::program::grows;
use crate::language::read::{Context, Declarations, nothing_grows, require_queries, starts_as_values};
use crate::language::syntax::Number;
use crate::language::tabling::Need;
use crate::tasks::converge::Ladder;
use crate::tasks::prob::reading;
use crate::tasks::sweep::{self, Design};

pub const MOST_VALUES: usize = 10_000;

/// Where [`Program::sweep`] computes its points, and how.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SweepOptions {
    ladder: Ladder,
    always_samples: bool,
    pub(crate) samples: usize,
    seed: u64,
}

impl Default for SweepOptions {
    fn default() -> Self {
        Self { ladder: Ladder::default(), always_samples: false, samples: 2_000, seed: 0 }
    }
}

impl SweepOptions {
    /// Gives a curve for each of these sizes, and if there are several, one for the limit. The default is the limit alone.
    #[must_use]
    pub fn sizes(mut self, sizes: impl IntoIterator<Item = usize>) -> Self {
        self.ladder.others = sizes.into_iter().collect();
        self
    }

    /// Gives one population its own sizes: one for all curves, or one for each.
    #[must_use]
    pub fn sizes_of(mut self, population: impl Into<String>, sizes: impl IntoIterator<Item = usize>) -> Self {
        self.ladder.named.push((population.into(), sizes.into_iter().collect()));
        self
    }

    /// Whether to estimate each point from random worlds, even where it could be exact. A limit beside sizes stays exact.
    #[must_use]
    pub fn sample(mut self, always: bool) -> Self {
        self.always_samples = always;
        self
    }

    /// Draws so many worlds for an estimate, from 2 to 10,000,000. The default is 2,000.
    #[must_use]
    pub fn samples(mut self, worlds: usize) -> Self {
        self.samples = worlds;
        self
    }

    /// The same seed gives the same worlds, on any number of threads. The default is 0.
    #[must_use]
    pub fn seed(mut self, seed: u64) -> Self {
        self.seed = seed;
        self
    }
}

impl Program {
    /// The probability of the first query at each of these values of a parameter.
    ///
    /// ```
    /// use asym::{Program, SweepOptions};
    ///
    /// let program = Program::parse("p::ill(_).  outbreak :- ill(_).  query(outbreak).")?;
    /// let sweep = program.sweep("p", [0.0, 0.5, 1.0], &SweepOptions::default().sizes([2]))?;
    /// assert_eq!(sweep.points().flat_map(|point| point.probability).collect::<Vec<_>>(), [0.0, 0.75, 1.0]);
    /// # Ok::<(), asym::Error>(())
    /// ```
    ///
    /// # Errors
    /// There is no such parameter, it cannot have one of the values, or no value has an answer. At a limit on the work,
    /// the error has the [points so far](Error::sweep).
    pub fn sweep(
        &self,
        parameter: &str,
        values: impl IntoIterator<Item = f64>,
        options: &SweepOptions,
    ) -> Result<Sweep, Error> {
        let values = Vec::from_iter(values.into_iter().take(MOST_VALUES + 1));
        self.call(|call| {
            let numbers = values.iter().map(|&value| Number::shortest(value)).collect::<Option<Vec<_>>>();
            let numbers = numbers.filter(|all| (1..=MOST_VALUES).contains(&all.len())).ok_or_else(|| {
                Diagnostic::usage(
                    "a sweep cannot have these values",
                    format!("give from 1 to {MOST_VALUES} finite numbers"),
                )
            })?;
            let sizes = options.ladder.beside(&options.ladder.others)?;
            let context = Context { size: sizes.first(), ..reading(call.limits, Need::Answers) };
            let declarations =
                Declarations { trial: Some((parameter.into(), numbers[0].clone())), ..self.declarations.clone() };
            let program = call.read_in(&declarations, context)?;
            let parameters = &program.manuscript.parameters;
            let varied = parameters.find(parameter).ok_or_else(|| parameters.unknown(parameter))?;
            numbers.iter().try_for_each(|value| varied.admit(value))?;
            call.tell(starts_as_values(&program));
            require_queries(&program)?;
            call.tell(nothing_grows(&program).filter(|_| !sizes.is_empty()));
            let sampling = sampling::Design {
                worlds: Some(worlds(options.samples)?),
                seed: options.seed,
                threads: usize::MAX,
                limits: call.limits,
            };
            let design = Design {
                parameter: parameter.into(),
                values: values.clone(),
                sizes: sizes.clone(),
                grows: grows(&program),
                always_samples: options.always_samples,
                sampling,
            };
            let whole = |sweep| Sweep { sweep, warnings: call.warnings() };
            let sweep = sweep::sweep(self.trials(context), &design, &mut |sweep| {
                call.keep(Some(SoFar::Sweep(whole(sweep.clone()).into())));
            })?;
            call.tell(sweep.notes.clone());
            call.tell((program.queries.len() > 1).then(|| {
                Diagnostic::note(
                    format!("this is the sweep of the first query, {}", sweep.query.label),
                    "choose another with --query",
                )
            }));
            Ok(whole(sweep))
        })
    }
}
