//! Programs that are legal, but probably not what their author meant.

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::diagnostic::{Diagnostic, Result, Span};
use crate::program::{Comparison, Pred, Program, Role};
use crate::syntax::{Term, quote};

/// Past this many pairs of names, the program is generated, not typed.
const COMPARED_NAMES: usize = 200_000;

/// The first test that Prolog would run before the goal that binds its variable. A head with terms is made for
/// a caller that binds them, so its variables count as bound.
pub fn goal_order(clause: &Term) -> Option<Diagnostic> {
    let (head, body) = clause.neck();
    let body = body.filter(|_| clause.question().is_none())?;
    let arguments = head.functor().map_or(&[][..], |(_, arguments)| arguments);
    let has_terms = head.annotation().1.is_none()
        && head.children().flat_map(Term::children).any(|inner| inner.variable().is_some());
    let mut bound: FxHashSet<_> = named_variables(if has_terms { arguments } else { &[] }).collect();
    let mut tested = FxHashMap::default();
    for goal in body.operands(",") {
        let (inputs, outputs): (&[Term], &[Term]) = match goal.functor() {
            Some(("is", [result, value])) => (std::slice::from_ref(value), std::slice::from_ref(result)),
            Some(("between", arguments @ [_, _, _])) => arguments.split_at(2),
            Some(("dif", _)) => continue,
            Some(("\\+" | "not" | "forall" | "\\=" | "\\==" | "==", arguments)) => (arguments, &[]),
            Some((name, arguments)) if Comparison::named(name.trim_start_matches('@')).is_some() => (arguments, &[]),
            _ => (&[], std::slice::from_ref(goal)),
        };
        for name in named_variables(inputs).filter(|name| !bound.contains(name)) {
            tested.entry(name).or_insert(goal.span);
        }
        for name in named_variables(outputs) {
            if let Some(&test) = tested.get(name) {
                let message =
                    format!("Prolog would run this test before {name} is bound; asym reads the goals in any order");
                let warning = Diagnostic::warning(message, "move the test after the goal that binds its variable");
                return Some(warning.at(test).label(goal.span, format!("{name} is bound here")));
            }
            bound.insert(name);
        }
    }
    None
}

fn named_variables(terms: &[Term]) -> impl Iterator<Item = &str> {
    terms.iter().flat_map(Term::subterms).filter_map(Term::variable).filter(|&name| name != "_")
}

/// Open predicates that are one slip away from a defined one.
pub fn misspellings(program: &Program) -> Vec<Diagnostic> {
    let (open, defined): (Vec<_>, Vec<_>) =
        program.preds().filter(|&p| !program[p].hidden).partition(|&p| program[p].role == Role::Open);
    let resembles = |a: Pred, b: Pred| {
        let (a, b) = (&program[a], &program[b]);
        // Names that differ in a number, like button1 and button2, are a family and no slip.
        let stem = |name: &'_ str| name.trim_end_matches(|c: char| c.is_ascii_digit()).to_lowercase();
        let close = || {
            a.name.len().min(b.name.len()) > 3
                && stem(&a.name) != stem(&b.name)
                && strsim::osa_distance(&a.name, &b.name) == 1
        };
        a.name.eq_ignore_ascii_case(&b.name)
            || a.arity == b.arity && a.name.len().abs_diff(b.name.len()) <= 2 && close()
    };
    let warning = |&pred: &Pred| {
        let meant = program.indicator(*defined.iter().find(|&&other| resembles(pred, other))?);
        let message = format!("{} has no clauses, so it is an open predicate", program.indicator(pred));
        Some(Diagnostic::warning(message, format!("did you mean {meant}?")).at(program[pred].span))
    };
    open.iter().take(COMPARED_NAMES / defined.len().max(1)).filter_map(warning).collect()
}

/// A failed export leaves a file like this.
pub fn emptiness(program: &Program) -> Option<Diagnostic> {
    let is_empty = program.pred_count() == 0 && program.axioms.is_empty();
    is_empty.then(|| Diagnostic::warning("the program has no clauses", "check that this is the right file"))
}

/// Warns if anonymous individuals can take no part, so that the limit is the program itself.
pub fn nothing_grows(program: &Program) -> Option<Diagnostic> {
    if program.pred_count() == 0 || program.grows() {
        return None;
    }
    let used = program.preds().flat_map(|pred| &program[pred].clauses).flat_map(|clause| clause.body.preds()).counts();
    let types = program.preds().filter(|&pred| program[pred].arity == 1 && program.is_listed(pred));
    let help = match types.max_by_key(|pred| (used.get(pred), std::cmp::Reverse(*pred))) {
        Some(pred) => format!("to add anonymous individuals, pass --population {}", quote(&program[pred].name)),
        None => {
            "name the predicate that lists the individuals with --population, or make a relation random with --random"
                .into()
        }
    };
    Some(Diagnostic::warning(
        "nothing in this program grows with the domain: it is only about its named constants",
        help,
    ))
}

/// Names the predicates that instantiation left out.
pub fn left_out(program: &Program) -> Option<Diagnostic> {
    let all = &program.reach.left_out;
    let names = all.iter().map(|&pred| program.indicator(pred)).join(", ");
    let note = Diagnostic::note(
        format!("the output leaves out what the queries can do without: {names}"),
        "a predicate with terms or unbound arithmetic is printed as instances; add a query to get some",
    );
    Some(note.at(program[*all.first()?].span))
}

/// A population must list its members, or it is unclear who the anonymous ones are.
pub fn unlisted_population(program: &Program, pred: Pred) -> Option<Diagnostic> {
    let clause = program[pred].clauses.iter().find(|clause| !clause.is_listed_fact())?;
    let message = format!("the population {} has a clause that is not a ground fact", program.indicator(pred));
    Some(
        Diagnostic::input(message, "list its members as facts, or make the predicate in the body the population")
            .at(clause.span),
    )
}

pub fn require_first_order(program: &Program) -> Result<()> {
    let count = program.preds().find(|&pred| program[pred].is_helper);
    count.map_or_else(
        || require_fixed_probabilities(program),
        |pred| Err(cannot_take("a count in a rule", program[pred].span)),
    )
}

pub fn require_fixed_probabilities(program: &Program) -> Result<()> {
    program
        .choices
        .iter()
        .find(|choice| choice.depends_on_size())
        .map_or(Ok(()), |choice| Err(cannot_take("a size", choice.span)))
}

fn cannot_take(what: &str, span: Span) -> Diagnostic {
    Diagnostic::input(format!("this command cannot take {what}"), "use `asym rewrite` or `asym prob`").at(span)
}

pub fn only_listed_members(program: &Program) -> Option<Diagnostic> {
    let message = format!(
        "the domain is finite here, so {} has its listed members only",
        program.indicator(*program.populations.first()?)
    );
    Some(Diagnostic::warning(message, "list all its members as facts"))
}

pub fn require_queries(program: &Program) -> Result<()> {
    let error = || Diagnostic::input("there is no query", "add `query(p(X)).` to the program, or pass --query 'p(X)'");
    if program.queries.is_empty() { Err(error()) } else { Ok(()) }
}
