//! Transitive closures, rewritten to recurse on one end only.
//!
//! `p(X,Z) :- p(X,Y), p(Y,Z)` has a cubic ground program whose cycles are not linear. With `step` for the other
//! clauses of `p`, it says the same as `p(X,Z) :- p(X,Y), step(Y,Z)`, which *keeps* its first argument, and as
//! `p(X,Z) :- step(X,Y), p(Y,Z)`. If a query fixes the argument that is kept, the recursion is one on individuals.

use itertools::Itertools;

use super::{Arg, Atom, Clause, Dependencies, Formula, Pred, Program, Symbol};

/// A predicate that is the transitive closure of its other clauses.
struct Closure {
    /// The clause that joins two paths, and the places of their goals in its body.
    join: usize,
    goals: [usize; 2],
    /// The clause `p(X,Y) :- p(Y,X)`, if there is one.
    mirror: Option<usize>,
    /// The end that must be kept, because the join has a condition on it: whether it is the first.
    kept: Option<bool>,
}

/// The program with each doubly recursive closure made linear, on the end that its callers name more often.
pub fn without_double_closures(program: Program) -> Program {
    let is_double = |&pred: &Pred| {
        let calls = |clause: &Clause| clause.body.preds().filter(|&called| called == pred).count();
        program[pred].arity == 2 && program[pred].clauses.iter().any(|clause| calls(clause) == 2)
    };
    let keeps_first = |pred: Pred| {
        let bodies = program.preds().flat_map(|caller| &program[caller].clauses).flat_map(|clause| clause.body.atoms());
        let calls = program.questioned().chain(bodies.map(|(atom, _)| atom)).filter(|atom| atom.pred() == Some(pred));
        let calls = calls.collect_vec();
        // Each different argument at the kept end starts a recursion of its own, and a variable starts many.
        let starts = |end: usize| {
            let args = || calls.iter().map(move |call| call.args[end]);
            (args().filter(|arg| arg.variable().is_some()).count(), args().filter_map(Arg::constant).unique().count())
        };
        starts(0) <= starts(1)
    };
    linear_closures(&program, &program.preds().filter(is_double).collect_vec(), keeps_first).unwrap_or(program)
}

/// The program with each closure among `preds` made linear. `None` if there is no closure.
pub fn linear_closures(program: &Program, preds: &[Pred], keeps_first: impl Fn(Pred) -> bool) -> Option<Program> {
    let dependencies = (!preds.is_empty()).then(|| Dependencies::new(program))?;
    let closures =
        preds.iter().filter_map(|&pred| Some((pred, Closure::of(program, &dependencies, pred)?))).collect_vec();
    let mut linear = (!closures.is_empty()).then(|| program.clone())?;
    for (pred, Closure { join, goals, mirror, kept }) in closures {
        let mut declare = || linear.declare_hidden(&program[pred].name, 2, program[pred].span);
        let base = declare();
        let step = if mirror.is_some() { declare() } else { base };
        for (place, clause) in std::mem::take(&mut linear[pred].clauses).into_iter().enumerate() {
            if place != join && Some(place) != mirror {
                linear.add_clause(base, clause);
            }
        }
        let join = &program[pred].clauses[join];
        let copy = |from: Pred, args: [usize; 2]| {
            let body = Atom::new(from, args.map(Arg::var).into()).into();
            Clause::new(Arg::parameters(2), body, ["X", "Y"].map(String::from).into(), join.span)
        };
        if mirror.is_some() {
            linear.add_clause(step, copy(base, [0, 1]));
            linear.add_clause(step, copy(base, [1, 0]));
        }
        let mut body = join.body.conjuncts().to_vec();
        let is_first = kept.unwrap_or_else(|| keeps_first(pred));
        let called = if is_first { [pred, step] } else { [step, pred] };
        // A path that returns to the kept end adds nothing. Without it, each step serves only one clause.
        let path =
            body[goals[usize::from(!is_first)]].literal().map(|(path, _)| Atom::same(path.args[0], path.args[1]));
        body.extend(path.map(|same| same.signed(false).into()));
        for (goal, called) in goals.into_iter().zip(called) {
            body[goal] = body[goal].map_atoms(&mut |atom| Atom::new(called, atom.args.clone()).into());
        }
        linear.add_clause(pred, copy(step, [0, 1]));
        linear.add_clause(pred, join.with_condition(Formula::and(body)));
    }
    Some(linear)
}

impl Closure {
    fn of(program: &Program, dependencies: &Dependencies, pred: Pred) -> Option<Self> {
        let clauses = &program[pred].clauses;
        let is_recursive =
            |body: &Formula| body.preds().any(|used| dependencies.component(used) == dependencies.component(pred));
        let is_plain = |clause: &Clause| clause.head.iter().filter_map(|arg| arg.variable()).unique().count() == 2;
        let calls = |clause: &Clause, symbol: Symbol, args: Vec<Arg>| {
            is_plain(clause) && clause.condition() == Atom { symbol, args }.into()
        };
        let mirror = clauses
            .iter()
            .position(|clause| calls(clause, Symbol::Pred(pred), clause.head.iter().rev().copied().collect()));
        let others = || clauses.iter().enumerate().filter(|&(place, _)| Some(place) != mirror);
        let (join, clause) = others().filter(|(_, clause)| is_recursive(&clause.body)).exactly_one().ok()?;
        let [x, z] = clause.head[..] else { return None };
        if !is_plain(clause) || clause.outcome.is_some() || clauses.iter().any(|clause| clause.negated) {
            return None;
        }

        // A goal of the join is a path, or else the one step that the only other clause calls.
        let body = clause.body.conjuncts();
        let only_base = others().filter(|&(place, _)| place != join).exactly_one().ok();
        let is_path = |atom: &Atom| {
            atom.pred() == Some(pred) || only_base.is_some_and(|(_, base)| calls(base, atom.symbol, base.head.clone()))
        };
        let paths = body.iter().enumerate().filter_map(|(place, goal)| match goal {
            Formula::Atom(atom) if is_path(atom) => Some((place, atom)),
            _ => None,
        });
        let (a, b) = paths.collect_tuple()?;
        let (first, second) = if a.1.args.first() == Some(&x) { (a, b) } else { (b, a) };
        let y = *first.1.args.get(1)?;
        if first.1.args != [x, y] || second.1.args != [y, z] || y.variable().is_none() || y == x || y == z {
            return None;
        }

        // A path without repeats meets every inequality, and each of its inner nodes is the middle of one join.
        let goals = [first.0, second.0];
        let conditions = body.iter().enumerate().filter(|(place, _)| !goals.contains(place)).map(|(_, goal)| goal);
        let mut ends = Vec::new();
        for condition in conditions {
            let args = condition.free_variables().into_iter().map(Arg::Var).collect_vec();
            let is_inequality =
                condition.literal().is_some_and(|(atom, positive)| atom.symbol == Symbol::Same && !positive);
            match args[..] {
                _ if is_recursive(condition) || args.iter().any(|arg| ![x, y, z].contains(arg)) => return None,
                [_, _] if is_inequality => {}
                [end] if end != y => ends.push(end == x),
                [] | [_] => {}
                _ => return None,
            }
        }
        let kept = ends.into_iter().dedup().at_most_one().ok()?;
        let is_double = first.1.symbol == second.1.symbol;
        let is_bare = body.len() == 2 && mirror.is_none();
        (is_bare || is_double && (kept.is_none() || mirror.is_none())).then_some(Self { join, goals, mirror, kept })
    }
}
