//! The capabilities about whole programs.

use itertools::Itertools;
use serde_json::Value;

use super::call::Refusal;
use super::error::Error;
use super::findings::{Comparison, Explanation};
use super::options::{Dialect, ExplainOptions, RewriteOptions};
use super::program::Program;
use super::report::{Listing, Report, Warning, report};
use crate::base::diagnostic::Diagnostic;
use crate::base::{limits, runtime};
use crate::language::print::Prolog;
use crate::language::program::{self, Dependencies, Role, Size};
use crate::language::read::{
    Context, left_out, nothing_grows, only_listed_members, read_beside, require_first_order, require_known_settings,
    select, select_one,
};
use crate::language::syntax::Sources;
use crate::language::tabling::Need;
use crate::limit::cover::{Form, Request};
use crate::limit::rewrite::{self, default_form, limit_program, with_portable_arithmetic};
use crate::logic::lfp::{Nested, Thesis};
use crate::tasks::equiv::Pair;
use crate::tasks::explain::{self, Section};
use crate::tasks::prob::reading;
use crate::theory::normalize::{Universals, normalize};

const USUAL_SECTIONS: [Section; 5] = [Section::Strata, Section::Slfp, Section::Lfp, Section::Stages, Section::Shares];

impl Program {
    /// The acyclic, determinate program that this one tends to as the domain grows.
    ///
    /// ```
    /// use asym::{Program, RewriteOptions};
    ///
    /// let closure = Program::parse("t(X,Y) :- e(X,Y).  t(X,Z) :- t(X,Y), e(Y,Z).")?;
    /// assert_eq!(closure.rewrite(&RewriteOptions::default())?.to_string(), "t(_,_).\n");
    /// # Ok::<(), asym::Error>(())
    /// ```
    ///
    /// # Errors
    /// An atom is undefined, arithmetic meets an anonymous individual, or a limit is reached.
    pub fn rewrite(&self, options: &RewriteOptions) -> Result<Limit, Error> {
        self.call(|call| {
            let program = &*self.rules(call, Need::Instances)?;
            let omitted = left_out(program).filter(|_| options.predicates.is_empty());
            call.tell(nothing_grows(program).into_iter().chain(omitted.clone()));
            runtime::doing("rewriting");
            let request = Request {
                preds: select(program, &options.predicates)?,
                form: options.form.unwrap_or_else(|| default_form(program)),
                undefined: options.undefined,
                limits: call.limits,
            };
            let mut limit = limit_program(program, &request)?.with_choices_folded()?;
            call.tell(limit.notes.clone());
            limit.notes.extend(omitted);
            let (sources, warnings) = (call.sources.clone(), call.warnings());
            Ok(Limit { limit, input: self.clone(), options: options.clone(), sources, warnings })
        })
    }

    /// How the limit is reached, and which probabilities it keeps.
    ///
    /// ```
    /// use asym::{ExplainOptions, Program, Section};
    ///
    /// let program = Program::parse("0.01::ill(_).  outbreak :- ill(_).  query(outbreak).")?;
    /// let explanation = program.explain(&ExplainOptions::default().section(Section::Parameters))?;
    /// assert_eq!(explanation.parameters()[0].matters(), Some(false));
    /// # Ok::<(), asym::Error>(())
    /// ```
    ///
    /// # Errors
    /// As for [`rewrite`](Self::rewrite).
    pub fn explain(&self, options: &ExplainOptions) -> Result<Explanation, Error> {
        self.call(|call| {
            let program = &*self.rules(call, Need::Instances)?;
            runtime::doing("running the stages");
            let wanted = select(program, &options.predicates)?;
            let sections = if options.sections.is_empty() { USUAL_SECTIONS.into() } else { options.sections.clone() };
            let has_stages = sections.iter().any(|&section| section != Section::Parameters);
            let stages = has_stages.then(|| explain::explain(program, &wanted, call.limits)).transpose()?;
            let trials = self.trials(reading(call.limits, Need::Instances));
            let parameters = || explain::parameters(program, &wanted, &call.sources, trials);
            let parameters = sections.contains(&Section::Parameters).then(parameters).transpose()?;
            Ok(Explanation { sections, stages, parameters, sources: call.sources.clone(), warnings: call.warnings() })
        })
    }

    /// Whether two programs define the same relations, at a size or with `None` in the limit.
    ///
    /// ```
    /// let closure = asym::Program::parse("t(X,Y) :- e(X,Y).  t(X,Z) :- t(X,Y), e(Y,Z).")?;
    /// let everything = asym::Program::parse("t(_,_).")?;
    /// assert!(closure.compare(&everything, None)?.is_equivalent());
    /// assert!(!closure.compare(&everything, Some(&3.into()))?.is_equivalent());
    /// # Ok::<(), asym::Error>(())
    /// ```
    ///
    /// # Errors
    /// They share no predicate, their random choices do not correspond, or as for [`rewrite`](Self::rewrite).
    pub fn compare(&self, other: &Self, size: Option<&Size>) -> Result<Comparison, Error> {
        self.call(|call| {
            let names = [self, other].map(|each| each.sources.iter().map(|source| &source.name).join(" "));
            let first = (0..call.sources.iter().count(), &self.declarations);
            let second = (call.sources.append(&other.sources), &other.declarations);
            let context = Context { size, is_exact: true, ..reading(call.limits, Need::Instances) };
            let (one, warnings) =
                read_beside(program::Program::default(), &mut call.sources, first.0.clone(), first.1, context)
                    .map_err(Refusal)?;
            let (both, more) =
                read_beside(one.for_reading_beside(), &mut call.sources, second.0.clone(), second.1, context)
                    .map_err(Refusal)?;
            require_known_settings(&self.declarations, &[&one, &both])?;
            require_known_settings(&other.declarations, &[&both, &one])?;
            call.tell(warnings.into_iter().chain(more));
            let partial = both.reach.partial.iter().map(|&pred| both.indicator(pred)).unique().join(", ");
            call.tell((!partial.is_empty()).then(|| {
                let message = format!("compared only on the atoms that both programs have a query for: {partial}");
                Diagnostic::note(message, "a predicate with terms has only the instances that the queries need")
            }));
            call.tell(left_out(&both));
            let pair = Pair::new(&one, both)?;
            call.tell((!pair.unmatched.is_empty()).then(|| {
                let message = format!("only one program has {}", pair.unmatched.join(", "));
                Diagnostic::note(message, "predicates are compared when both programs have them")
            }));
            runtime::doing("comparing");
            let verdict = pair.verdict(&call.sources, [&first, &second], size, call.limits)?;
            Ok(Comparison {
                predicates: pair.indicators(),
                witness: verdict.witness().map(String::from),
                text: verdict.text(&pair, size, &names),
                json: verdict.json(&pair),
                warnings: call.warnings(),
            })
        })
    }

    /// A program with the same models on the named individuals, in which each body is a conjunction of literals.
    ///
    /// # Errors
    /// A rule has a count or a size, or something that the dialect lacks.
    pub fn normalize(&self, dialect: Dialect) -> Result<Listing, Error> {
        self.call(|call| {
            let mut program = self.rules(call, Need::Domain)?.into_owned();
            require_first_order(&program)?;
            call.tell(only_listed_members(&program).into_iter().chain(left_out(&program)));
            runtime::doing("normalizing");
            let domain = program.named_individuals()?;
            if dialect == Dialect::Problog {
                program = with_portable_arithmetic(program, call.limits)?;
            }
            let mut normal = normalize(&program, &program.defined(), domain, Universals::Negated);
            call.tell(normal.program.name_repeated_tunables(&normal.preds)?);
            Ok(Listing::normal(normal, dialect, call.warnings())?)
        })
    }

    /// The S-LFP system behind `name` or `name/arity`, as `slfp(Predicates, Formulas, Variables)`.
    ///
    /// ```
    /// let program = asym::Program::parse("p(X) :- e(X,Y), p(Y).")?;
    /// assert_eq!(program.slfp("p")?, "slfp([p], [exists([y], e-[x,y] and p-[y])], [[x]])");
    /// # Ok::<(), asym::Error>(())
    /// ```
    ///
    /// # Errors
    /// The name is not that of exactly one defined predicate.
    pub fn slfp(&self, predicate: &str) -> Result<String, Error> {
        self.call(|call| {
            let program = &*self.rules(call, Need::Instances)?;
            let pred = select_one(program, predicate)?;
            let below = Dependencies::new(program).below([pred]);
            let others = program.defined().into_iter().filter(|other| *other != pred && below.contains(other));
            Ok(Thesis::on_one_line(program).system(&[pred].into_iter().chain(others).collect_vec()))
        })
    }

    /// The LFP formula of `name` or `name/arity`, over the open predicates alone.
    ///
    /// ```
    /// let program = asym::Program::parse("p(X) :- u(X).  p(X) :- e(X,Y), p(Y), v(X).")?;
    /// assert_eq!(asym::eliminate(&program.lfp("p")?)?, "u-[x] or v-[x]");
    /// # Ok::<(), asym::Error>(())
    /// ```
    ///
    /// # Errors
    /// As for [`slfp`](Self::slfp), or the program is not stratified, or the formula is too long.
    pub fn lfp(&self, predicate: &str) -> Result<String, Error> {
        self.call(|call| {
            let program = &*self.rules(call, Need::Instances)?;
            let pred = select_one(program, predicate)?;
            let dependencies = Dependencies::new(program);
            if let Some(cyclic) = dependencies.negative_cycle_below(pred) {
                let error = Diagnostic::input(
                    format!("{} has no LFP formula", program.indicator(pred)),
                    "break the cycle through negation",
                );
                return Err(dependencies.show_cycle(program, cyclic, error).into());
            }
            let nested = Nested::new(
                program,
                &dependencies,
                pred,
                |used| program[used].role == Role::Defined,
                limits::FORMULA_ATOMS / 10,
            );
            let too_long = || {
                Diagnostic::limit(
                    format!("the LFP formula of {} is too long to write out", program.indicator(pred)),
                    "use its S-LFP system",
                )
            };
            Ok(Thesis::on_one_line(program).nested(&*nested.ok_or_else(too_long)?, false))
        })
    }
}

/// A limit program. It displays as ProbLog text.
pub struct Limit {
    limit: rewrite::Limit,
    input: Program,
    options: RewriteOptions,
    sources: Sources,
    warnings: Vec<Warning>,
}

report!(Limit, |own| own.limit.text(&own.sources), own.json());

impl Limit {
    /// The program as one list in the notation of the thesis. That is flat, unless a form was named.
    ///
    /// # Errors
    /// That notation has no probabilities.
    pub fn to_thesis(&self) -> Result<String, Error> {
        if self.options.form.is_none() {
            return self.input.rewrite(&self.options.clone().form(Form::Automatic))?.to_thesis();
        }
        limits::on_large_stack(|| self.limit.thesis()).map_err(|error| Error::new(&self.sources, vec![error]))
    }

    /// What the limit changes, as a unified diff. It is the [patch](Self::to_patch) if that is UTF-8, and else its
    /// lines decoded.
    pub fn to_diff(&self) -> String {
        String::from_utf8(self.to_patch())
            .ok()
            .filter(|diff| !diff.contains('\0'))
            .unwrap_or_else(|| self.readable_diff())
    }

    /// The diff in the encoding and the line ends of each file, for `patch` or `git apply`. `asym rewrite --diff`
    /// prints this.
    pub fn to_patch(&self) -> Vec<u8> {
        limits::on_large_stack(|| self.limit.diff(&self.sources, true))
    }

    pub(crate) fn readable_diff(&self) -> String {
        String::from_utf8_lossy(&limits::on_large_stack(|| self.limit.diff(&self.sources, false))).into()
    }

    /// The program as `asym rewrite --format json` prints it.
    pub fn to_json(&self) -> String {
        Report::to_json(self)
    }

    /// Whether the limit differs from the program in more than its notation.
    pub fn is_changed(&self) -> bool {
        limits::on_large_stack(|| self.limit.is_changed(&self.sources))
    }

    /// Remarks on the form, such as a predicate that has helpers because it would be long.
    pub fn notes(&self) -> impl Iterator<Item = &str> {
        self.limit.notes.iter().map(|note| note.message.as_str())
    }

    pub(crate) fn json(&self) -> Value {
        limits::on_large_stack(|| self.limit.json(&self.sources))
    }

    /// One list of clauses that needs no operator declarations.
    pub(crate) fn terms(&self) -> String {
        limits::on_large_stack(|| Prolog::new(&self.limit.program).list(&self.limit.preds))
    }
}
