//! `subquery/2,3,5` and cplint's `prob/2,3`.

use itertools::Itertools;

use super::budget::Step;
use super::builtins::Builtin;
use super::convert::{Export, shown};
use super::derivation::{Derivation, Goal};
use super::search::possible_values;
use super::solver::{Next, Solver};
use super::terms::{Id, Name, Node};
use crate::base::diagnostic::Diagnostic;
use crate::language::syntax::Number;

/// Those of ProbLog's that give the exact probability, and so differ only in how they find it.
const SEMIRINGS: [&str; 2] = ["prob", "logprob"];
const EVALUATORS: [&str; 7] = ["sdd", "sddx", "bdd", "nnf", "ddnnf", "fsdd", "fbdd"];

/// Binds the probability of each instance of a goal, given a list of evidence or, for `prob/3`, a goal.
pub fn run_subquery<'a>(
    solver: &mut Solver<'a>,
    builtin: Builtin,
    goal: Goal,
    term: Id,
    derivation: &mut Derivation,
    next: Next<'_, 'a>,
) -> Step {
    let resolved = derivation.bindings.resolve(&mut solver.terms, term);
    let place = derivation.place(goal);
    let (asked, result, evidence) = match solver.terms.arguments(resolved)[..] {
        [asked, evidence, result] if builtin == Builtin::Conditional => (asked, result, solver.terms.list(&[evidence])),
        [asked, result, evidence] => (asked, result, evidence),
        [asked, result, evidence, semiring, evaluator] => {
            let named = [("semiring", semiring, &SEMIRINGS[..]), ("evaluator", evaluator, &EVALUATORS[..])];
            if let Some(error) =
                named.into_iter().find_map(|(what, name, known)| unknown_name(solver, what, name, known))
            {
                derivation.spoil(error.at(place));
                return solver.give_up(derivation, next);
            }
            (asked, result, evidence)
        }
        ref others => (others[0], others[1], Id::NIL),
    };
    let instances = possible_values(solver, asked, goal.with(asked), derivation)?;
    let is_ground = instances.iter().chain([&evidence]).all(|&each| solver.terms.is_ground(each));
    let Some(given) = solver.terms.items(evidence).filter(|_| is_ground && derivation.flaw.is_none()) else {
        let help = "ask about named constants, and give the evidence as a list of ground goals";
        derivation.spoil(Diagnostic::input("this subquery has an unbound variable", help).at(place));
        return solver.give_up(derivation, next);
    };
    for instance in instances {
        let key = solver.terms.compound(Name::TUPLE, [instance, evidence]);
        if !solver.subqueries.contains_key(&key) {
            let mut export = Export::default();
            export.span = place;
            let goals =
                [&instance].into_iter().chain(&given).map(|&each| export.term(&solver.terms, each)).collect_vec();
            let probability = (solver.subquery)(&goals[0], &goals[1..])?;
            let number = solver.terms.number(Number::Real(probability));
            solver.subqueries.insert(key, number);
        }
        let [pattern, found] =
            [[asked, result], [instance, solver.subqueries[&key]]].map(|pair| solver.terms.compound(Name::TUPLE, pair));
        solver.solve_if_equal(pattern, found, derivation, next)?;
    }
    Ok(())
}

fn unknown_name(solver: &Solver, what: &str, name: Id, known: &[&str]) -> Option<Diagnostic> {
    let is_known = matches!(solver.terms.node(name), Node::Text(text) if known.contains(&&**text));
    let message = format!("the {what} {} of subquery/5 is not supported", shown(&solver.terms, name));
    (!is_known).then(|| Diagnostic::input(message, format!("name one of \"{}\"", known.join("\", \""))))
}
