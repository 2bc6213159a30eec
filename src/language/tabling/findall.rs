//! All the solutions of a goal: one list for each way in which chance may decide them.

use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::FxBuildHasher;

use super::budget::Step;
use super::convert::shown;
use super::derivation::{Derivation, Goal};
use super::search::{Search, Solution, listed, note_mode};
use super::solver::{Next, Solver};
use super::terms::{Id, Name, Terms};
use crate::base::diagnostic::Diagnostic;
use crate::base::limits::deeper;

/// The worlds in which a list starts with these values.
#[derive(Default)]
struct Case {
    taken: Vec<Id>,
    /// The conditions that were assumed to hold or not, and what follows for their parts.
    known: IndexMap<Id, bool, FxBuildHasher>,
}

/// The operator and operands of a formula. A negation with variables may bind some, and so has none.
fn parts(terms: &Terms, formula: Id) -> Option<(Name, Vec<Id>)> {
    match terms.functor(formula)? {
        (link @ (Name::AND | Name::OR), _) => {
            let (first, last) = terms.unlinked(link, formula);
            Some((link, [first, vec![last]].concat()))
        }
        (Name::NOT, inner) if terms.is_ground(formula) => Some((Name::NOT, inner.into())),
        _ => None,
    }
}

impl Case {
    fn value(&self, terms: &Terms, formula: Id) -> Option<bool> {
        self.known.get(&formula).copied().or_else(|| self.value_of_parts(terms, formula))
    }

    fn value_of_parts(&self, terms: &Terms, formula: Id) -> Option<bool> {
        let Some((link, parts)) = parts(terms, formula) else { return (formula == Id::TRUE).then_some(true) };
        let values = parts.iter().map(|&part| self.value(terms, part)).collect_vec();
        let decisive = link == Name::OR;
        match link {
            Name::NOT => values[0].map(|value| !value),
            _ if values.contains(&Some(decisive)) => Some(decisive),
            _ => (!values.contains(&None)).then_some(!decisive),
        }
    }

    fn assume(&mut self, terms: &Terms, formula: Id, holds: bool) {
        self.known.entry(formula).or_insert(holds);
        let Some((link, mut parts)) = parts(terms, formula) else { return };
        parts.retain(|&part| self.value(terms, part).is_none());
        let is_undecided = self.value_of_parts(terms, formula).is_none();
        if link == Name::NOT || holds == (link == Name::AND) || parts.len() == 1 && is_undecided {
            for part in parts {
                self.assume(terms, part, holds != (link == Name::NOT));
            }
        }
    }

    fn is_consistent(&self, terms: &Terms) -> bool {
        self.known.iter().all(|(&formula, &holds)| self.value_of_parts(terms, formula) != Some(!holds))
    }
}

/// `findall/3` if it `counts_proofs`. Else `all_or_none/3`, which has an item for each binding of the goal.
pub fn collect_solutions<'a>(
    solver: &mut Solver<'a>,
    counts_proofs: bool,
    [template, result]: [Id; 2],
    goal: Goal,
    derivation: &mut Derivation,
    next: Next<'_, 'a>,
) -> Step {
    let list = derivation.bindings.resolve(&mut solver.terms, result);
    let end = solver.terms.unlinked(Name::CONS, list).1;
    if end != Id::NIL && !solver.terms.is_variable(end) {
        let message = format!("the solutions form a list, and {} is none", shown(&solver.terms, list));
        derivation.spoil(Diagnostic::input(message, "pass a variable or a list").at(derivation.place(goal)));
        return solver.give_up(derivation, next);
    }
    let bound = if counts_proofs {
        Vec::new()
    } else {
        let goal = derivation.bindings.resolve(&mut solver.terms, goal.term);
        solver.rules.claimed(&solver.terms, goal, Vec::new())
    };
    let template = solver.terms.compound(Name::TUPLE, [template].into_iter().chain(bound));
    let both = solver.terms.compound(Name::TUPLE, [template, goal.term]);
    let both = derivation.bindings.resolve(&mut solver.terms, both);
    let kept = solver.terms.variables([both]).into_iter().filter(|&each| solver.terms.is_someone(each)).collect_vec();
    note_mode(solver, both, goal, derivation);
    let flaw = derivation.flaw.take();
    let found = listed(solver, &Search { goal, template, kept: &kept, counts_proofs, wants_one: false }, derivation)?;
    if derivation.flaw.is_some() {
        return solver.give_up(derivation, next);
    }
    derivation.flaw = flaw;
    let mut groups = IndexMap::<_, (Id, Vec<_>), FxBuildHasher>::default();
    for (number, Solution { value, condition }) in found.into_iter().enumerate() {
        let key = if counts_proofs { (value, number) } else { (solver.terms.canonical(value).0, 0) };
        groups.entry(key).or_insert((solver.terms.arguments(value)[0], Vec::new())).1.push(condition);
    }
    let solution = |(value, conditions)| Solution { value, condition: solver.terms.junction(Name::OR, conditions) };
    let solutions = groups.into_values().map(solution).collect_vec();
    solver.budget.latest = (derivation.bindings.resolve(&mut solver.terms, derivation.head), derivation.place(goal));
    sublists(solver, &solutions, &mut Case::default(), result, derivation, next)
}

/// Goes on with each list that some world of the case may give.
fn sublists<'a>(
    solver: &mut Solver<'a>,
    solutions: &[Solution],
    case: &mut Case,
    result: Id,
    derivation: &mut Derivation,
    next: Next<'_, 'a>,
) -> Step {
    let [Solution { value, condition }, rest @ ..] = solutions else {
        let list = solver.terms.list(&case.taken);
        return solver.solve_if_equal(result, list, derivation, next);
    };
    let known = case.value(&solver.terms, *condition);
    for holds in [true, false].into_iter().filter(|&holds| known.is_none_or(|known| known == holds)) {
        let lengths = (case.taken.len(), case.known.len(), derivation.residue.len());
        case.taken.extend(holds.then_some(*value));
        if known.is_none() {
            case.assume(&solver.terms, *condition, holds);
            solver.terms.work += case.known.len();
            derivation.residue.push(if holds { *condition } else { solver.terms.not(*condition) });
        }
        if known.is_some() || case.is_consistent(&solver.terms) {
            deeper(|| sublists(solver, rest, case, result, derivation, next))?;
        }
        case.taken.truncate(lengths.0);
        case.known.truncate(lengths.1);
        derivation.residue.truncate(lengths.2);
    }
    solver.budget.count_step(&mut solver.terms)
}
