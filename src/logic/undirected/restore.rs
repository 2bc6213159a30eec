//! Puts the order back, so that a rewritten program is valid ProbLog.

use itertools::Itertools;

use super::mirror::Mirror;
use super::ties::{Order, Tie};
use crate::base::diagnostic::{Diagnostic, Result};
use crate::language::program::{Arg, Atom, Clause, Formula, Pred, Program, Symbol};
use crate::logic::lfp::Equation;

/// Gives each tie among the `printed` predicates its order again, and each use of it a mirror image.
pub fn with_orders(program: &mut Program, printed: &[Pred], ties: &[Tie]) -> Result<()> {
    for tie in ties.iter().rev() {
        for (user, twin) in &tie.twins {
            restore_twin(program, tie, *user, twin);
        }
        program[tie.pred].unordered = None;
        let closure = printed.iter().copied().find(|&pred| is_closure(program, tie, pred));
        for &pred in printed.iter().filter(|&&pred| pred != tie.pred) {
            program[pred].clauses = mirrored_uses(program, tie, closure, pred);
        }
        program[tie.pred].clauses = ordered(program, tie)?;
    }
    let is_tie = |pred: &&Pred| ties.iter().any(|tie| tie.pred == **pred);
    let is_unordered = |symbol| matches!(symbol, Symbol::Outcome(..)) && program.unordered(symbol).is_some();
    let mut others =
        printed.iter().filter(|pred| !ties.is_empty() && !is_tie(pred)).flat_map(|&pred| &program[pred].clauses);
    others
        .find(|clause| clause.condition().atoms().any(|(atom, _)| is_unordered(atom.symbol)))
        .map_or(Ok(()), |clause| Err(unprintable(clause)))
}

fn unprintable(clause: &Clause) -> Diagnostic {
    let message = "the limit of this clause needs the coins of an undirected relation, which ProbLog can only write with an order";
    Diagnostic::input(message, "use --form layered, and give the relation a body of plain tests on its two ends")
        .at(clause.span)
}

/// A probabilistic clause that is still as written gets its mirror image back.
fn restore_twin(program: &mut Program, tie: &Tie, user: Pred, twin: &Clause) {
    let mirror = Mirror { program, tie: tie.pred, ends: tie.ends };
    let is_partner =
        |clause: &Clause| clause.as_written && mirror.twins(&[clause.clone(), twin.clone()]) == Some(vec![1]);
    if let Some(at) = program[user].clauses.iter().position(is_partner) {
        program[user].clauses.insert(at + 1, twin.clone());
    }
}

/// Whether the predicate is the tie either way round, as `friend/2` is.
fn is_closure(program: &Program, tie: &Tie, pred: Pred) -> bool {
    let arity = program[tie.pred].arity;
    if pred == tie.pred || program[pred].arity != arity || program[pred].clauses.len() > 2 {
        return false;
    }
    let own = Arg::parameters(arity);
    let both = [Mirror { program, tie: tie.pred, ends: tie.ends }.mirrored(&own), own];
    let both = both.map(|args| Formula::from(Atom::new(tie.pred, args)));
    Equation::of(program, pred).body.disjuncts().iter().sorted().eq(both.iter().sorted())
}

/// The clauses of `pred`. Unless they pair all their uses of the tie, each gets the closure in its place.
fn mirrored_uses(program: &Program, tie: &Tie, closure: Option<Pred>, pred: Pred) -> Vec<Clause> {
    let (mirror, clauses) = (Mirror { program, tie: tie.pred, ends: tie.ends }, &program[pred].clauses);
    let is_paired = |clauses: &[Clause]| mirror.twins(clauses).is_some();
    let written = clauses.iter().filter(|clause| clause.as_written).cloned().collect_vec();
    let (are_all_paired, are_written_paired) = (is_paired(clauses), is_paired(&written));
    let mut either_way = |atom: &Atom| match closure {
        _ if atom.pred() != Some(tie.pred) => atom.clone().into(),
        Some(closure) => Atom::new(closure, atom.args.clone()).into(),
        None => {
            Formula::or([atom.args.clone(), mirror.mirrored(&atom.args)].map(|args| Atom::new(tie.pred, args).into()))
        }
    };
    let mut result = Vec::new();
    for clause in clauses {
        if are_all_paired || clause.as_written && are_written_paired || !mirror.is_in(&clause.body) {
            result.push(clause.clone());
            continue;
        }
        let body = clause.condition().map_atoms(&mut either_way).normal_form(true);
        let bodies = body.conjuncts().iter().map(Formula::disjuncts).multi_cartesian_product();
        result.extend(bodies.map(|goals| clause.with_condition(Formula::and(goals.into_iter().unique().cloned()))));
    }
    result
}

/// The tie's own clauses: the facts and whatever is unchanged as they were, and each new clause with the old order.
fn ordered(program: &Program, tie: &Tie) -> Result<Vec<Clause>> {
    let new = &program[tie.pred].clauses;
    let origin = |clause: &Clause| tie.clauses.iter().find(|(old, _)| old.span == clause.span);
    let mut clauses = Vec::new();
    for (old, order) in &tie.clauses {
        let own = new.iter().filter(|clause| clause.span == old.span && !clause.body.is_false()).collect_vec();
        match order {
            Some(order) if own.iter().any(|clause| !clause.as_written) || own.is_empty() => {
                clauses.extend(own.into_iter().map(|clause| with_order(clause, old, order)));
            }
            _ => clauses.push(old.clone()),
        }
    }
    let is_lost = |clause: &&Clause| origin(clause).is_none() && !clause.body.is_false();
    match new.iter().find(is_lost) {
        Some(clause) => Err(unprintable(clause)),
        None if clauses.is_empty() => Ok(new.clone()),
        None => Ok(clauses.into_iter().unique_by(|clause| (clause.head.clone(), clause.condition())).collect()),
    }
}

fn with_order(clause: &Clause, old: &Clause, order: &Order) -> Clause {
    let image = |var| old.head.iter().position(|&arg| arg == Arg::Var(var)).map_or(Arg::Var(var), |at| clause.head[at]);
    let [a, b] = order.places.map(|place| clause.head[place]);
    let is_implied = |goal: &Formula| {
        !order.either_way(&clause.head).is_true()
            && [Atom::same(a, b), Atom::same(b, a)].iter().any(|same| goal.literal() == Some((same, false)))
    };
    let goals = clause.body.conjuncts().iter().filter(|goal| !is_implied(goal)).cloned();
    Clause {
        body: Formula::and(goals.chain([order.goal.substitute(&image).into()])),
        as_written: false,
        ..clause.clone()
    }
}
