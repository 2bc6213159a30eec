//! The capabilities about first-order theories.

use serde_json::{Value, json};

use super::call::{Call, Done};
use super::control::Control;
use super::error::Error;
use super::input::Input;
use super::models::{Models, Propagation};
use super::options::{Dialect, ExpandOptions, ReadOptions, Target};
use super::report::Listing;
use crate::base::diagnostic::Diagnostic;
use crate::base::runtime;
use crate::language::print::program_json;
use crate::language::read::{Declarations, only_listed_members, require_fixed_probabilities};
use crate::language::syntax::Sources;
use crate::language::tabling::Need;
use crate::limit::cover::{Form, Request};
use crate::limit::rewrite::limit_program;
use crate::theory::expand::{self, Search};
use crate::theory::normalize::{Universals, normalize};
use crate::theory::propagate::{self, Outcome, Rules};
use crate::theory::report::Summary;

/// Axioms and definitions, with facts and evidence about a finite structure. Each call reads it, and reports its errors.
///
/// ```
/// use asym::{ExpandOptions, Input, ReadOptions, Theory};
///
/// let input = Input::default().text("weather", "axiom(rain => wet).  axiom(rain ; sun).  evidence(wet, false).")?;
/// let theory = Theory::new(input, &ReadOptions::default());
/// assert_eq!(theory.propagate(false)?.atoms(Some(true)), ["sun"]);
/// assert_eq!(theory.expand(&ExpandOptions::default().count(true))?.count().as_deref(), Some("1"));
/// # Ok::<(), asym::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Theory {
    sources: Sources,
    declarations: Declarations,
    control: Control,
}

impl Theory {
    /// The theory in `input`, with the queries and the evidence of the options.
    pub fn new(input: Input, options: &ReadOptions) -> Self {
        let declarations = Declarations { is_theory: true, ..options.declarations.clone() };
        Self { sources: input.sources, declarations, control: Control::default() }
    }

    /// Makes each call on this theory run under `control`.
    #[must_use]
    pub fn with_control(self, control: Control) -> Self {
        Self { control, ..self }
    }

    /// Reads the theory, and does nothing with it.
    ///
    /// # Errors
    /// It is malformed, or uses something that asym does not support.
    pub fn check(&self) -> Result<(), Error> {
        Call::run(&self.control, &self.sources, |call| call.read(&self.declarations, Need::Domain).map(drop))
    }

    /// Atoms that are true or false in every model. That takes polynomial time and can miss some, unless it is to be
    /// `complete`, which takes a SAT solver.
    ///
    /// # Errors
    /// The theory is malformed or unsupported, or a limit is reached. An inconsistent theory is no error.
    pub fn propagate(&self, complete: bool) -> Result<Propagation, Error> {
        self.propagating(true, |call, theory| {
            let outcome = if complete { expand::complete(&theory)? } else { propagate::propagate(&theory)? };
            Ok(Propagation { summary: Summary::new(&theory, &outcome, &call.sources)?, warnings: call.warnings() })
        })
    }

    /// The positive Datalog program that does the propagation.
    ///
    /// # Errors
    /// As for [`propagate`](Self::propagate), or the dialect lacks something.
    pub fn propagation_rules(&self, dialect: Dialect) -> Result<Listing, Error> {
        self.propagating(true, |call, theory| {
            let rules = rules(call, &theory, true)?;
            let normal = normalize(&rules.program, &rules.listing(), theory.domain, Universals::Iterated);
            Ok(Listing::normal(normal, dialect, call.warnings())?)
        })
    }

    /// What so many rounds of propagation derive, as formulas that hold in every structure.
    ///
    /// # Errors
    /// As for [`propagate`](Self::propagate).
    pub fn propagation_steps(&self, rounds: usize) -> Result<Listing, Error> {
        self.propagating(true, |call, theory| {
            let formulas = propagate::steps(rules(call, &theory, false)?, rounds)?;
            let text = formulas.iter().map(|(_, formula)| format!("{formula}\n")).collect();
            let json = move |_: &str| json!({ "steps": rounds, "formulas": Value::from_iter(formulas.clone()) });
            Ok(Listing { text, json: Box::new(json), warnings: call.warnings() })
        })
    }

    /// What propagation derives in the random structure, as a limit program.
    ///
    /// # Errors
    /// As for [`propagate`](Self::propagate).
    pub fn propagation_limit(&self) -> Result<Listing, Error> {
        self.propagating(false, |call, theory| {
            let rules = rules(call, &theory, true)?;
            let request =
                Request { preds: rules.listing(), form: Form::Automatic, undefined: false, limits: call.limits };
            let limit = limit_program(&rules.program, &request)?.with_choices_folded()?;
            call.tell(limit.notes.clone());
            let text = limit.text(&call.sources);
            let json = move |_: &str| program_json(&limit.program, &limit.preds, false);
            Ok(Listing { text, json: Box::new(json), warnings: call.warnings() })
        })
    }

    /// Models of the theory, their number, or the best of them.
    ///
    /// # Errors
    /// As for [`propagate`](Self::propagate).
    pub fn expand(&self, options: &ExpandOptions) -> Result<Models, Error> {
        Call::run(&self.control, &self.sources, |call| {
            let declarations = Declarations { objective: options.minimize.clone(), ..self.declarations.clone() };
            let mut program = call.read(&declarations, Need::Domain)?;
            call.tell(only_listed_members(&program));
            let most = options.models.map(|most| if most == 0 { usize::MAX } else { most });
            let search = Search {
                most_models: most.unwrap_or(usize::from(!options.count)),
                counts: options.count,
                objective: options.minimize.as_ref().map(|_| expand::take_objective(&mut program)).transpose()?,
            };
            runtime::doing("searching for models");
            let theory = propagate::Theory::new(program, call.limits)?;
            let found = match expand::expand(&theory, &search)? {
                Ok(found) => Ok(found),
                Err(premises) => Err(Summary::new(&theory, &Outcome::Inconsistent(premises), &call.sources)?),
            };
            Ok(Models { found, is_counted: options.count, warnings: call.warnings() })
        })
    }

    /// The grounding that [`expand`](Self::expand) solves.
    ///
    /// # Errors
    /// As for [`propagate`](Self::propagate), or the target is [`Target::Dot`].
    pub fn compile(&self, target: Target) -> Result<Listing, Error> {
        Call::run(&self.control, &self.sources, |call| {
            if target == Target::Dot {
                return Err(Diagnostic::input("a theory is a circuit", "draw it with --to dot-circuit").into());
            }
            let program = call.read(&self.declarations, Need::Domain)?;
            runtime::doing("grounding");
            let netlist = expand::netlist(&propagate::Theory::new(program, call.limits)?)?;
            Ok(Listing::netlist(&netlist, target, call.warnings()))
        })
    }

    fn propagating<T>(
        &self,
        is_finite: bool,
        work: impl FnOnce(&Call, propagate::Theory) -> Done<T>,
    ) -> Result<T, Error> {
        Call::run(&self.control, &self.sources, |call| {
            let program = call.read(&self.declarations, Need::Domain)?;
            require_fixed_probabilities(&program)?;
            call.tell(only_listed_members(&program).filter(|_| is_finite));
            runtime::doing("propagating");
            work(call, propagate::Theory::new(program, call.limits)?)
        })
    }
}

fn rules(call: &Call, theory: &propagate::Theory, with_evidence: bool) -> Done<Rules> {
    let (rules, warning) = Rules::portable(theory, with_evidence)?;
    call.tell(warning);
    Ok(rules)
}
