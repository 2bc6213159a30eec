//! The capabilities about queries and their probabilities.

use super::answers::{Answers, Probability};
use super::call::{Call, Done};
use super::curve::Curve;
use super::distribution::Distribution;
use super::error::Error;
use super::options::{ConvergeOptions, ProbabilityOptions, Target};
use super::program::Program;
use super::report::Listing;
use super::so_far::SoFar;
use crate::base::diagnostic::{self, Diagnostic};
use crate::base::limits::{self, Limits};
use crate::base::runtime;
use crate::ground::propositional::diagram_dot;
use crate::inference::sampling::Design;
use crate::inference::{self, Accuracy, Inference, Observer, Options, Solved, Variables, with_estimate};
use crate::language::program::{self, Size, Sizes};
use crate::language::read::{Context, nothing_grows, require_queries, starts_as_values};
use crate::language::tabling::Need;
use crate::tasks::distribution::Tallied;
use crate::tasks::parameters::{formulas, gradients, needs};
use crate::tasks::prob::{Findings, reading};
use crate::tasks::{compile, converge};

impl Program {
    /// The probability of each instance of each query, given the evidence.
    ///
    /// ```
    /// use asym::{ProbabilityOptions, Program};
    ///
    /// let program = Program::parse("0.5::ill(_).  outbreak :- ill(_).  query(outbreak).")?;
    /// assert_eq!(program.answers(&ProbabilityOptions::default().size(3))?.to_string(), "outbreak:\t0.875\n");
    /// # Ok::<(), asym::Error>(())
    /// ```
    ///
    /// # Errors
    /// There is no query, one rests on an open predicate or an undefined atom, the evidence has probability 0,
    /// or a limit is reached. At a limit, the error has [bounds](Error::bounds) and [estimates](Error::estimates).
    pub fn answers(&self, options: &ProbabilityOptions) -> Result<Answers, Error> {
        self.answers_if(true, options)
    }

    /// The [`answers`](Self::answers) as a list, which is empty if there is no query.
    ///
    /// ```
    /// use asym::{ProbabilityOptions, Program};
    ///
    /// let program = Program::parse("0.5::ill(_).  outbreak :- ill(_).  query(outbreak).")?;
    /// let at_three = program.probabilities(&ProbabilityOptions::default().size(3).exact(true))?;
    /// assert_eq!(at_three[0].fraction(), Some("7/8"));
    /// assert_eq!(program.probabilities(&ProbabilityOptions::default())?[0].value(), 1.0);
    /// # Ok::<(), asym::Error>(())
    /// ```
    ///
    /// # Errors
    /// A query rests on an open predicate or an undefined atom, the evidence has probability 0,
    /// or a limit is reached.
    pub fn probabilities(&self, options: &ProbabilityOptions) -> Result<Vec<Probability>, Error> {
        Ok(self.answers_if(false, options)?.iter().collect())
    }

    fn answers_if(&self, needs_queries: bool, options: &ProbabilityOptions) -> Result<Answers, Error> {
        self.call(|call| {
            let ((program, sizes), limits) = (self.asked(call, options, needs_queries)?, call.limits);
            let asked = Options { method: options.method, accuracy: Accuracy::exact_if(options.exact), limits };
            let formulas = options.formula.then(|| formulas(&program, sizes.as_ref(), limits)).transpose()?;
            let observed = program.evidence.iter().filter_map(|each| each.literal.atom.pred());
            let (is_evidence_known, parameters) =
                (program.open_below(observed).is_empty(), program.manuscript.parameters.clone());
            let spare = (options.formula && !options.gradient).then(|| program.clone().with_stand_ins());
            let settled = if options.gradient { needs::for_all_values } else { needs::for_answers }(
                program,
                sizes.as_ref(),
                limits,
            );
            let has_values = settled.is_ok();
            let (inference, solved) = if let Some(program) = spare.filter(|_| !has_values) {
                // A formula needs no values. Stand-ins show which instances can hold.
                let inference = Inference::new(program, sizes, Options::within(limits), Variables::Any)?;
                inference.answers(&drop).map(|solved| (inference, solved))?
            } else {
                inference::answers_or_bounds(settled?, sizes, (asked, sampling(options, limits)?), call)?
            };
            call.tell(solved.answers.is_empty().then(no_instances));
            let gradients = options.gradient.then(|| {
                call.bounds(solved.answers.clone(), None);
                gradients(&inference.problem, &solved, asked, self.trials(context(options, limits)), usize::MAX)
            });
            call.tell(
                formulas
                    .iter()
                    .flat_map(|own| own.notes.clone())
                    .chain(gradients.iter().flat_map(|own| own.notes.clone())),
            );
            let Solved { answers, evidence, method, .. } = solved;
            let (evidence, is_exact) = (evidence.filter(|_| is_evidence_known), options.exact);
            let findings =
                Findings { answers, has_values, is_exact, method, evidence, parameters, gradients, formulas };
            Ok(Answers { findings, warnings: call.warnings() })
        })
    }

    /// The program for a question about probabilities, with its sizes. It may still have open parameters.
    pub(super) fn asked(
        &self,
        call: &mut Call,
        options: &ProbabilityOptions,
        needs_queries: bool,
    ) -> Done<(program::Program, Option<Sizes>)> {
        let size = options.size.as_ref();
        let program = self.rules_in(call, context(options, call.limits))?.into_owned();
        call.tell(starts_as_values(&program));
        if needs_queries {
            require_queries(&program)?;
        }
        let sizes = size.map(|size| size.of(&program)).transpose()?;
        if sizes.as_ref().is_some_and(|sizes| sizes.largest() > 0) {
            call.tell(nothing_grows(&program));
        }
        Ok((program, sizes))
    }

    /// How the probability of the first query approaches its limit, and from which size it is proved to be near.
    ///
    /// ```
    /// use asym::{ConvergeOptions, Program};
    ///
    /// let program = Program::parse("0.5::ill(_).  outbreak :- ill(_).  query(outbreak).")?;
    /// let curve = program.converge(&ConvergeOptions::default().sizes([1, 2, 3]))?;
    /// assert_eq!(curve.points().flat_map(|point| point.probability).collect::<Vec<_>>(), [0.5, 0.75, 0.875]);
    /// assert_eq!(curve.limit(), 1.0);
    /// # Ok::<(), asym::Error>(())
    /// ```
    ///
    /// # Errors
    /// As for [`estimates`](Self::estimates). A program without a limit is no error. At a limit on the work, the error has the
    /// [curve so far](Error::curve).
    pub fn converge(&self, options: &ConvergeOptions) -> Result<Curve, Error> {
        self.call(|call| {
            let design = design(options, call.limits)?;
            let program = &*self.rules(call, if options.check { Need::Instances } else { Need::Answers })?;
            require_queries(program)?;
            call.tell(nothing_grows(program));
            call.tell(starts_as_values(program));
            runtime::doing("computing the limit");
            let whole = |curve| Curve { curve, sources: call.sources.clone(), warnings: call.warnings() };
            let curve = converge::curve(program, &design, &mut |curve| {
                call.keep(Some(SoFar::Curve(whole(curve.clone()).into())));
            })?;
            call.tell(curve.notes.clone());
            Ok(whole(curve))
        })
    }

    /// How many instances of the first query hold, at a size. With `None`, where they are endlessly many, what share
    /// of them does.
    ///
    /// ```
    /// let program = asym::Program::parse("0.5::ill(_).  query(ill(X)).")?;
    /// let of_two = program.distribution(Some(&2.into()))?;
    /// assert_eq!(of_two.iter().collect::<Vec<_>>(), [(0.0, 0.25), (1.0, 0.5), (2.0, 0.25)]);
    /// assert_eq!(program.distribution(None)?.iter().collect::<Vec<_>>(), [(0.5, 1.0)]);
    /// # Ok::<(), asym::Error>(())
    /// ```
    ///
    /// # Errors
    /// As for [`answers`](Self::answers). At a limit, the error has a [histogram](Error::histogram).
    pub fn distribution(&self, size: Option<&Size>) -> Result<Distribution, Error> {
        self.call(|call| {
            let options = ProbabilityOptions::default().at(size.cloned());
            let (tallied, call) = (self.tallied(call, &options)?, &*call);
            let estimate =
                |design| call.keep_histogram(tallied.sampled(design, &mut |law| call.keep_histogram(law)).ok());
            let law =
                with_estimate(sampling(&options, call.limits)?, estimate, || tallied.exact(&|note| call.tell([note])))?;
            Ok(Distribution { law, warnings: call.warnings() })
        })
    }

    pub(super) fn tallied(&self, call: &mut Call, options: &ProbabilityOptions) -> Done<Tallied> {
        let (program, sizes) = self.asked(call, options, true)?;
        runtime::doing("grounding");
        let program = needs::for_all_values(program, sizes.as_ref(), call.limits)?;
        Ok(Tallied::new(program, sizes, call.limits, &|note| call.tell([note]))?)
    }

    /// The well-founded model of the queries, or else of all atoms of the rules, at a size or with `None` in the limit.
    ///
    /// # Errors
    /// Arithmetic fails, or a limit is reached.
    pub fn compile(&self, size: Option<&Size>, target: Target) -> Result<Listing, Error> {
        self.call(|call| {
            let mut program =
                self.rules_in(call, Context { size, ..reading(call.limits, Need::Answers) })?.into_owned();
            program.require_queries_or_an_end()?;
            if program.queries.is_empty() {
                let ruled = program.defined().into_iter();
                let ruled = ruled.filter(|&pred| !program.is_listed(pred) && !program.reach.partial.contains(&pred));
                program.queries = ruled.map(|pred| program.query_all(pred)).collect();
            }
            runtime::doing("compiling");
            let sizes = size.map(|size| size.of(&program)).transpose()?;
            let inference = Inference::symbolic(program, sizes, call.limits)?;
            Ok(match target {
                Target::Dot => Listing::circuit(diagram_dot(&compile::drawn_diagram(&inference)?), call.warnings()),
                _ => Listing::netlist(&compile::compile(&inference)?, target, call.warnings()),
            })
        })
    }
}

fn context(options: &ProbabilityOptions, limits: Limits) -> Context<'_> {
    let names_all = options.gradient || options.formula;
    Context { size: options.size.as_ref(), is_exact: options.exact, names_all, ..reading(limits, Need::Answers) }
}

pub(super) fn no_instances() -> Diagnostic {
    Diagnostic::note("no instance of the queries has a probability above 0", "ask about a ground atom to see its 0")
}

pub(super) fn worlds(samples: usize) -> diagnostic::Result<usize> {
    if (2..=limits::SAMPLES).contains(&samples) {
        return Ok(samples);
    }
    let help = format!("draw from 2 to {} worlds", limits::SAMPLES);
    Err(Diagnostic::input(format!("the number of samples cannot be {samples}"), help))
}

pub(super) fn sampling(options: &ProbabilityOptions, limits: Limits) -> diagnostic::Result<Design> {
    Ok(Design { worlds: options.samples.map(worlds).transpose()?, seed: options.seed, threads: usize::MAX, limits })
}

fn design(options: &ConvergeOptions, limits: Limits) -> diagnostic::Result<converge::Design> {
    let &ConvergeOptions { always_samples, samples, seed, tolerance, check, .. } = options;
    if !(0.0..=1.0).contains(&tolerance) {
        return Err(Diagnostic::input(format!("the tolerance cannot be {tolerance}"), "give a number between 0 and 1"));
    }
    let (ladder, worlds) = (options.ladder.clone(), worlds(samples)?);
    Ok(converge::Design { ladder, always_samples, worlds, seed, tolerance, check, limits })
}
