//! Programs that are legal, but probably not what their author meant.

use itertools::Itertools;

use crate::base::diagnostic::{Diagnostic, Result, Span};
use crate::language::program::{Pred, Program, Role, grows, places_below};
use crate::language::syntax::{Term, quote};
use crate::language::tabling::Setting;

/// Past this many pairs of names, the program is generated, not typed.
const COMPARED_NAMES: usize = 200_000;

/// Whether one name is one slip away from the other.
pub fn is_near(a: &str, b: &str) -> bool {
    // Names that differ in a number, like button1 and button2, are a family and no slip.
    let stem = |name: &'_ str| name.trim_end_matches(|c: char| c.is_ascii_digit()).to_lowercase();
    a.eq_ignore_ascii_case(b) || a.len().abs_diff(b.len()) <= 2 && stem(a) != stem(b) && strsim::osa_distance(a, b) == 1
}

/// Whether one predicate is likely to be meant for the other.
pub fn resembles((a, width): (&str, usize), (b, arity): (&str, usize)) -> bool {
    a.eq_ignore_ascii_case(b) || width == arity && a.len().min(b.len()) > 3 && is_near(a, b)
}

/// Open predicates that are one slip away from a defined one.
pub fn misspellings(program: &Program) -> Vec<Diagnostic> {
    let (open, defined): (Vec<_>, Vec<_>) =
        program.preds().filter(|&p| !program[p].hidden).partition(|&p| program[p].role == Role::Open);
    let signature = |pred: Pred| (program[pred].name.as_str(), program[pred].arity);
    let warning = |&pred: &Pred| {
        let meant = program.indicator(*defined.iter().find(|&&other| resembles(signature(pred), signature(other)))?);
        let message = format!("{} has no clauses, so it is an open predicate", program.indicator(pred));
        Some(Diagnostic::warning(message, format!("did you mean {meant}?")).at(program[pred].span))
    };
    open.iter().take(COMPARED_NAMES / defined.len().max(1)).filter_map(warning).collect()
}

/// Warns of the predicates without clauses that a library of which asym knows nothing may define.
pub fn maybe_imported(program: &Program, libraries: &[Term], setting: &Setting) -> Option<Diagnostic> {
    let is_declared = |pred: Pred| {
        let signature = (program[pred].name.clone(), program[pred].arity);
        setting.open.contains(&signature) || setting.random.contains(&signature)
    };
    let first = libraries.first()?;
    let open = program.preds().filter(|&pred| program[pred].role == Role::Open && !program[pred].hidden);
    let open = open.filter(|&pred| !is_declared(pred)).collect_vec();
    let message = format!(
        "asym does not have {}, and has no clauses for {}",
        libraries.iter().join(" or "),
        open.iter().map(|&pred| program.indicator(pred)).join(", ")
    );
    let warning = Diagnostic::warning(message, "define what the library would, or remove the directive");
    Some(warning.at(program[*open.first()?].span).at(first.span))
}

/// A failed export leaves a file like this.
pub fn emptiness(program: &Program) -> Option<Diagnostic> {
    let is_empty = program.pred_count() == 0 && program.axioms.is_empty();
    is_empty.then(|| Diagnostic::warning("the program has no clauses", "check that this is the right file"))
}

/// Warns if anonymous individuals can take no part, so that the limit is the program itself.
pub fn nothing_grows(program: &Program) -> Option<Diagnostic> {
    if program.pred_count() == 0 || grows(program) {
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
    if let Some(pred) = program.preds().find(|&pred| program[pred].unordered.is_some()) {
        return Err(cannot_take("an open predicate that is undirected", program[pred].span));
    }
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

/// A note if the numbers in `t(0.5)` are taken for probabilities.
pub fn starts_as_values(program: &Program) -> Option<Diagnostic> {
    let mut starts = program.manuscript.parameters.iter().filter(|each| each.is_tunable() && !each.is_open).peekable();
    let used = starts.peek().map(|_| places_below(program, program.asked_about()))?;
    let first = starts.find(|each| each.places.iter().any(|place| used.contains(place)))?;
    let message = "the number in `t(...)` is only where learning starts, and is taken for the probability here";
    Some(Diagnostic::note(message, format!("give it another with --set {}=VALUE", first.name)).at(first.span))
}
