//! The capabilities that look for a maximum: what happened, and what to do.

use super::call::{Call, Done};
use super::error::Error;
use super::plan::Plan;
use super::program::{Program, ignored_axioms};
use super::so_far::SoFar;
use super::world::World;
use crate::base::diagnostic::Diagnostic;
use crate::language::program::{self, Size, Sizes};
use crate::language::read::{Aim, Context, Declarations, nothing_grows, starts_as_values};
use crate::language::tabling::Need;
use crate::tasks::prob::reading;
use crate::tasks::{decide, mpe};

impl Program {
    /// The most probable explanation: the likeliest world in which the evidence holds. If cplint's `map_query` marks
    /// some clauses, it has only their choices, and the others are summed out.
    ///
    /// ```
    /// let text = "0.1::burglary.  0.2::quake.  alarm :- burglary.  alarm :- quake.  evidence(alarm).";
    /// let world = asym::Program::parse(text)?.mpe(None)?;
    /// assert_eq!(world.probability(), 0.18);
    /// assert_eq!(world.why("alarm"), Some(vec!["quake"]));
    /// # Ok::<(), asym::Error>(())
    /// ```
    ///
    /// # Errors
    /// The evidence is impossible, rests on an open predicate, or depends on anonymous individuals and there is no size.
    pub fn mpe(&self, size: Option<&Size>) -> Result<World, Error> {
        self.call(|call| {
            let (program, sizes) = self.aimed_at(call, Aim::Nothing, size)?;
            let note = || Diagnostic::note("there is no evidence to explain", "add some, as with --evidence 'alarm'");
            call.tell(program.evidence.is_empty().then(note));
            let world = mpe::likeliest_world(&program, sizes, &call.sources, call.limits)?;
            Ok(World { world, sources: call.sources.clone(), warnings: call.warnings() })
        })
    }

    /// The decisions (`?::`) with the greatest expected `utility/2`, given the evidence, at a size or with `None` in the limit.
    ///
    /// ```
    /// let text = "?::insure.  0.1::flood.  ruin :- flood, \\+ insure.  utility(ruin, -50).  utility(insure, -3).";
    /// let plan = asym::Program::parse(text)?.decide(None)?;
    /// assert_eq!((plan.true_atoms().collect::<Vec<_>>(), plan.utility()), (vec!["insure"], -3.0));
    /// # Ok::<(), asym::Error>(())
    /// ```
    ///
    /// # Errors
    /// There is no utility, a decision is about anonymous individuals, or the evidence is impossible under every plan.
    /// At a limit on the work, the error has the [best plan so far](Error::plan).
    pub fn decide(&self, size: Option<&Size>) -> Result<Plan, Error> {
        self.call(|call| {
            let (program, sizes) = self.aimed_at(call, Aim::Utilities, size)?;
            let whole = |plan| Plan { plan, warnings: call.warnings() };
            let show = |plan| call.keep(Some(SoFar::Plan(whole(plan))));
            Ok(whole(decide::decide(program, sizes, call.limits, &|note| call.tell([note]), &show)?))
        })
    }

    fn aimed_at(&self, call: &mut Call, aim: Aim, size: Option<&Size>) -> Done<(program::Program, Option<Sizes>)> {
        if !self.declarations.observed.is_empty() {
            let message = "a counterfactual has two worlds, and this question is about one";
            return Err(Diagnostic::usage(message, "state what was seen as evidence").into());
        }
        let context = Context { size, ..reading(call.limits, Need::Answers) };
        let program = call.read_in(&Declarations { aim, ..self.declarations.clone() }, context)?;
        call.tell(ignored_axioms(&program).into_iter().chain(starts_as_values(&program)));
        let sizes = size.map(|size| size.of(&program)).transpose()?;
        call.tell(nothing_grows(&program).filter(|_| sizes.as_ref().is_some_and(|sizes| sizes.largest() > 0)));
        Ok((program, sizes))
    }
}
