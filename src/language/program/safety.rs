//! Safe bodies: every variable is bound before it is tested, as Prolog and clingo need.

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::{Arg, Atom, Literal, Program, Role, Symbol, Var};

/// Takes the goals as they become ready, if `ranged` are bound from the start. Returns those that
/// did, those that still wait, and what is bound by then.
fn schedule<'b>(
    body: &'b [Literal],
    ranged: &[Var],
    program: &Program,
    heeds_inputs: bool,
) -> (Vec<&'b Literal>, Vec<&'b Literal>, FxHashSet<Var>) {
    let is_ready = |literal: &Literal, bound: &FxHashSet<Var>| {
        let mut known = literal.atom.args.iter().map(|arg| arg.variable().is_none_or(|var| bound.contains(&var)));
        match literal.atom.symbol {
            Symbol::Pred(_) if literal.positive => true,
            Symbol::Same if literal.positive => known.any(|known| known),
            Symbol::Builtin(builtin) if literal.positive && program[builtin].generates() => {
                known.skip(1).all(|known| known)
            }
            _ => known.all(|known| known),
        }
    };
    let mut bound = ranged.iter().copied().collect::<FxHashSet<_>>();
    let mut waiting = body.iter().rev().collect::<Vec<_>>();
    let mut ordered = Vec::new();
    loop {
        let ready = || (0..waiting.len()).rev().filter(|&at| is_ready(waiting[at], &bound));
        let lacks_nothing = |&at: &usize| !(heeds_inputs && lacks_input(waiting[at], &waiting, &bound, program));
        let Some(next) = ready().find(lacks_nothing).or_else(|| ready().next()) else { break };
        bound.extend(waiting[next].atom.variables());
        ordered.push(waiting.remove(next));
    }
    waiting.reverse();
    (ordered, waiting, bound)
}

/// Whether the goal only tests a variable that one of the others is yet to bind.
fn lacks_input(goal: &Literal, others: &[&Literal], bound: &FxHashSet<Var>, program: &Program) -> bool {
    let inputs = |literal: &Literal| literal.atom.pred().map_or(&[][..], |pred| &program[pred].inputs);
    let binds = |other: &Literal, var| {
        let can_run = match other.atom.symbol {
            Symbol::Pred(pred) => program[pred].role != Role::Open,
            symbol => !matches!(symbol, Symbol::Outcome(..)),
        };
        let mut places = other.atom.args.iter().positions(|&arg| arg == Arg::Var(var));
        other.positive && can_run && places.any(|at| !inputs(other).contains(&at))
    };
    let mut tested = inputs(goal).iter().filter_map(|&at| goal.atom.args[at].variable());
    tested.any(|var| !bound.contains(&var) && others.iter().any(|&other| other != goal && binds(other, var)))
}

/// The body with each test after the goals that bind its variables. The user's order stays wherever it works.
pub fn in_running_order(body: &[Literal], program: &Program) -> Vec<Literal> {
    let (ordered, waiting, _) = schedule(body, &[], program, true);
    ordered.into_iter().chain(waiting).cloned().collect()
}

/// The same, with a `domain` goal for each variable of the clause that no other goal binds.
pub fn safe(head: &[Arg], body: Vec<Literal>, program: &Program, domain: &mut impl FnMut(Var) -> Atom) -> Vec<Literal> {
    let mut ranged = Vec::new();
    let ordered = loop {
        // Each safe predicate binds all its arguments.
        let (ordered, waiting, bound) = schedule(&body, &ranged, program, false);
        // The inputs of `is` come after its result, and it is they that need a range.
        let args = waiting.iter().flat_map(|literal| literal.atom.args.iter().rev()).chain(head);
        match args.filter_map(|arg| arg.variable()).find(|var| !bound.contains(var)) {
            Some(unbound) => ranged.push(unbound),
            None => break ordered,
        }
    };
    let mut goals = Vec::new();
    for literal in ordered {
        goals.extend(
            ranged
                .extract_if(.., |&mut var| literal.atom.args.contains(&Arg::Var(var)))
                .map(|var| domain(var).signed(true)),
        );
        goals.push(literal.clone());
    }
    goals.extend(ranged.into_iter().map(|var| domain(var).signed(true)));
    goals
}
