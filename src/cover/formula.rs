//! The quantifier-free limit of a first-order or LFP formula.

use super::limit::seeds;
use super::{Base, Cover, Target};
use crate::diagnostic::{Diagnostic, Result, Span};
use crate::diagram::Store;
use crate::eliminate::{Plan, Purpose, Rewriter};
use crate::limits::{self, Limits};
use crate::logic::{Equation, head_names};
use crate::model::Model;
use crate::program::{Arg, Atom, Clause, Dependencies, Formula, Pred, Program};

/// The limit of `goal`, over its arguments. The other defined predicates are fixed points that
/// occur positively in themselves, numbered from the outside in.
pub fn eliminate(program: &Program, goal: Pred, limits: Limits) -> Result<Formula> {
    let dependencies = Dependencies::new(program);
    let alternates = |pred: &Pred| dependencies.components.negative_cycle[dependencies.component(*pred)];
    let Some(outermost) = dependencies.below([goal]).into_iter().find(alternates) else {
        return simultaneous(program, &dependencies, goal, limits);
    };
    // An inner fixed point reads this one through a negation, so they cannot ascend together:
    // each stage of the outer one needs the inner ones solved afresh.
    let mut program = program.clone();
    let (arity, equation) = (program[outermost].arity, Equation::of(&program, outermost));
    let [next, growth] = ["next", "growth"].map(|name| program.declare_hidden(name, arity, Span::default()));
    let atom = |pred| Formula::from(Atom::new(pred, Arg::parameters(arity)));
    let names = head_names(&program, outermost);
    redefine(&mut program, next, equation.body, &equation.names);
    redefine(&mut program, outermost, Formula::FALSE, &names);
    loop {
        let stage = eliminate(&program, next, limits)?;
        redefine(&mut program, growth, Formula::and([stage.clone(), atom(outermost).negated()]), &names);
        if eliminate(&program, growth, limits)?.is_false() {
            return eliminate(&program, goal, limits);
        }
        redefine(&mut program, outermost, stage, &names);
    }
}

fn redefine(program: &mut Program, pred: Pred, body: Formula, names: &[String]) {
    let clause = Clause::new(Arg::parameters(program[pred].arity), body, names.into(), Span::default());
    program[pred].clauses.clear();
    program.add_clause(pred, clause);
}

/// By Bekić's principle, fixed points nested without negation are one simultaneous fixed point.
fn simultaneous(program: &Program, dependencies: &Dependencies, goal: Pred, limits: Limits) -> Result<Formula> {
    let plan = Plan::new(program, dependencies, &[goal], Purpose::Limit);
    Store::fitting(&limits, 0, |diagrams| {
        let (mut model, base) = (Model::new(program, &plan, limits, diagrams)?, Base::new(program, &plan));
        let patterns = model.patterns();
        let ([target, _], patterns) = Target::of(&mut model, patterns, goal)?;
        let seeds = seeds(&mut Rewriter::new(Purpose::Clauses, false), &base, &plan[goal].general);
        Cover::new(&mut model, dependencies, &base, patterns, &target).formula(seeds, limits::CLAUSES)?.ok_or_else(
            || {
                Diagnostic::limit(
                    format!("the result has more than the limit of {} disjuncts", limits::CLAUSES),
                    "eliminate its parts one by one",
                )
            },
        )
    })
}
