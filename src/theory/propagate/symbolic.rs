//! Symbolic propagation: what some rounds derive, as formulas that hold in every structure.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::Rules;
use crate::base::diagnostic::{Diagnostic, Result};
use crate::language::program::{Arg, Formula, Pred, Var};
use crate::logic::lfp::{Equation, Thesis, head_names};

/// Formulas grow exponentially with the rounds, and past this nobody can use them.
const MOST_ATOMS: usize = 100_000;

/// The head and the formula of each derived predicate after so many rounds, in which `p_ct0` and
/// `p_cf0` are what is known at the start.
pub fn steps(mut rules: Rules, rounds: usize) -> Result<Vec<(String, String)>> {
    let program = &mut rules.program;
    let mut current = FxHashMap::<Pred, Formula>::default();
    let mut equations = Vec::new();
    let hidden = rules.parts.values().flatten().filter(|part| !rules.derived.contains(part)).sorted();
    for &pred in rules.derived.iter().chain(hidden) {
        let start = (pred != rules.inconsistent && rules.derived.contains(&pred))
            .then(|| program.declare_fresh(&format!("{}0", program[pred].name), program[pred].arity));
        current.insert(pred, start.map_or(Formula::FALSE, |start| program.head(start).into()));
        equations.push((pred, Equation::of(program, pred).body));
    }
    for round in 1..=rounds {
        let mut room = MOST_ATOMS;
        let mut next = FxHashMap::default();
        for (pred, body) in &equations {
            let arity = program[*pred].arity;
            let derived = substituted(
                body,
                &mut (0..arity).map(|index| (Var::new(index), Arg::var(index))).collect(),
                arity,
                &current,
                &mut room,
            );
            let too_long = || {
                Diagnostic::limit(
                    format!("round {round} gives formulas of more than {MOST_ATOMS} atoms"),
                    "use fewer --steps, or --limit",
                )
            };
            let derived = derived.ok_or_else(too_long)?;
            next.insert(
                *pred,
                Formula::or(current[pred].disjuncts().iter().chain(derived.disjuncts()).unique().cloned()),
            );
        }
        if std::mem::replace(&mut current, next) == current {
            break;
        }
    }
    let program = &rules.program;
    for &pred in &rules.answers {
        let (body, arity) = (Equation::of(program, pred).body, program[pred].arity);
        let mut image = (0..arity).map(|index| (Var::new(index), Arg::var(index))).collect();
        let answer = substituted(&body, &mut image, arity, &current, &mut { usize::MAX });
        current.extend(answer.map(|answer| (pred, answer)));
    }
    let thesis = Thesis::new(&rules.program);
    let text = |pred: &Pred| {
        let mut names = head_names(program, *pred);
        let head = program.head(*pred);
        names.resize(
            current[pred].variables().into_iter().map(|var| var.index() + 1).fold(names.len(), usize::max),
            "Z".into(),
        );
        (program.indicator(*pred), thesis.equation(&head, &current[pred], &names))
    };
    Ok(rules.derived.iter().chain(&rules.answers).map(text).collect())
}

/// The formula with the current value in place of each derived atom. Bound variables are numbered
/// by depth from `next`, so that a disjunct which was there before is seen to be the same.
fn substituted(
    formula: &Formula,
    image: &mut FxHashMap<Var, Arg>,
    next: usize,
    values: &FxHashMap<Pred, Formula>,
    room: &mut usize,
) -> Option<Formula> {
    match formula {
        Formula::Atom(atom) => {
            *room = room.checked_sub(1)?;
            let atom = atom.substitute(&|var| image[&var]);
            let Some(value) = atom.pred().and_then(|pred| values.get(&pred)) else { return Some(atom.into()) };
            substituted(value, &mut (0..).map(Var::new).zip(atom.args).collect(), next, &FxHashMap::default(), room)
        }
        Formula::Quantified(quantifier, vars, body) => {
            let fresh = (next..next + vars.len()).map(Var::new).collect_vec();
            image.extend(vars.iter().copied().zip(fresh.iter().copied().map(Arg::Var)));
            Some(Formula::quantified(*quantifier, fresh, substituted(body, image, next + vars.len(), values, room)?))
        }
        _ => formula.try_map_children(|child| substituted(child, image, next, values, room).ok_or(())).ok(),
    }
}
