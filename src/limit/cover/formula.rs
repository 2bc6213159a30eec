//! The quantifier-free limit of a first-order or LFP formula.

use super::body::seeds;
use super::{Base, Cover, Target};
use crate::base::bdd::Diagrams;
use crate::base::diagnostic::{Diagnostic, Result, Span};
use crate::base::limits::{self, Limits};
use crate::language::print::Prolog;
use crate::language::program::{Arg, Atom, Clause, Dependencies, Formula, Pred, Program};
use crate::language::read::Goal;
use crate::limit::stages::Model;
use crate::logic::egraph::{Plan, Purpose, Rewriter};
use crate::logic::lfp::{Equation, Thesis, head_names};

/// The limit of a formula, in its own notation and with its variables as written.
pub fn eliminate(Goal { program, pred, is_thesis, .. }: &Goal, limits: Limits) -> Result<String> {
    let (limit, names) = (limit(program, *pred, limits)?, &program[*pred].clauses[0].names);
    Ok(if *is_thesis {
        Thesis::verbatim(program).formula(&limit, names)
    } else {
        Prolog::new(program).formula(&limit, names)
    })
}

/// The limit of `goal`, over its arguments. The other defined predicates are fixed points that
/// occur positively in themselves, numbered from the outside in.
fn limit(program: &Program, goal: Pred, limits: Limits) -> Result<Formula> {
    let dependencies = Dependencies::new(program);
    let Some(outermost) = dependencies.negative_cycle_below(goal) else {
        return simultaneous(program, &dependencies, goal, limits);
    };
    // An inner fixed point reads this one through a negation, so they cannot ascend together:
    // each stage of the outer one needs the inner ones solved afresh.
    let mut program = program.clone();
    let arity = program[outermost].arity;
    let equation = Equation::of(&program, outermost);
    let [next, growth] = ["next", "growth"].map(|name| program.declare_hidden(name, arity, Span::default()));
    let atom = |pred| Formula::from(Atom::new(pred, Arg::parameters(arity)));
    let names = head_names(&program, outermost);
    redefine(&mut program, next, equation.body, &equation.names);
    redefine(&mut program, outermost, Formula::FALSE, &names);
    loop {
        let stage = limit(&program, next, limits)?;
        redefine(&mut program, growth, Formula::and([stage.clone(), atom(outermost).negated()]), &names);
        if limit(&program, growth, limits)?.is_false() {
            return limit(&program, goal, limits);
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
    let diagrams = &Diagrams::new(limits);
    let mut model = Model::new(program, &plan, limits, diagrams)?;
    let base = Base::new(program, &plan);
    let patterns = model.patterns();
    let ([target, _], patterns) = Target::of(&mut model, patterns, goal)?;
    let seeds = seeds(&mut Rewriter::new(Purpose::Clauses, false), &base, &plan[goal].general);
    let cover = Cover::new(&mut model, dependencies, &base, patterns, &target);
    cover.formula(seeds, limits::CLAUSES)?.ok_or_else(|| {
        let message = format!("the result has more than the limit of {} disjuncts", limits::CLAUSES);
        Diagnostic::limit(message, "eliminate its parts one by one")
    })
}
