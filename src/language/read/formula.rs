//! One formula on its own, in the notation of the thesis or as a Prolog goal.

use itertools::Itertools;

use super::body::read_goal;
use super::finish::finish;
use super::reader::{Read, Reader};
use super::scope::Scope;
use super::thesis::{is_thesis_formula, thesis_definition};
use super::undirected::{adopt_undirected, declare_undirected};
use crate::base::diagnostic::{Diagnostic, Result};
use crate::language::program::{Arg, Clause, Formula, Pred, Program};
use crate::language::syntax::{Kind, Operators, Parser, Sources, Term};

/// A formula as a program: a hidden predicate for the whole, and one for each fixed point,
/// numbered from the outside in.
pub struct Goal {
    pub program: Program,
    pub pred: Pred,
    /// Whether it is in the notation of the thesis, as its limit then is.
    pub is_thesis: bool,
    pub warnings: Vec<Diagnostic>,
}

/// Reads the one text in `sources`, in which the relations that `undirected` names are undirected.
pub fn read_formula(sources: &mut Sources, undirected: &[String]) -> Read<Goal> {
    let [source] = sources.iter().collect_vec()[..] else {
        return Err(vec![Diagnostic::input("a formula is one text", "give exactly one")]);
    };
    let term = Parser::new(source, Operators::formulas()).only_term().map_err(|error| vec![error])?;
    let (mut reader, is_thesis) = (Reader::default(), is_thesis_formula(&term));
    let read = if is_thesis { thesis_definition(&mut reader, &term) } else { prolog_definition(&mut reader, term) };
    let pred = read.map_err(|error| vec![error])?;
    for text in undirected {
        let name = Parser::new(sources.add("--undirected", text), Operators::standard()).only_term();
        let done = name.and_then(|name| declare_undirected(&mut reader, &name));
        reader.report(done);
    }
    adopt_undirected(&mut reader);
    // The thesis notation reserves no names.
    let is_whole = is_thesis && !reader.diagnostics.iter().any(Diagnostic::is_error);
    let (program, warnings) = if is_whole { (reader.program, reader.diagnostics) } else { finish(reader)? };
    Ok(Goal { program, pred, is_thesis, warnings })
}

fn prolog_definition(reader: &mut Reader, mut term: Term) -> Result<Pred> {
    with_prolog_connectives(&mut term);
    let mut scope = Scope::default();
    scope.open();
    let head = free_names(&term).into_iter().map(|name| Arg::Var(scope.variable(name))).collect_vec();
    let pred = reader.program.declare_hidden("formula", head.len(), term.span);
    scope.claim(&term);
    let body = read_goal(reader, &term, &mut scope)?;
    if let Some(builtin) = reader.program.builtins.first() {
        let message = "arithmetic and order on anonymous individuals have no zero-one law";
        return Err(
            Diagnostic::input(message, "for a graph without directions, pass --undirected e/2").at(builtin.span)
        );
    }
    let blanks = scope.close().into_iter().filter(|&var| !head.contains(&Arg::Var(var))).collect();
    reader.program.add_clause(pred, Clause::new(head, Formula::exists(blanks, body), scope.names(), term.span));
    Ok(pred)
}

fn with_prolog_connectives(term: &mut Term) {
    if let Kind::Chain(operator @ ("and" | "or"), _) = &mut term.kind {
        *operator = if *operator == "and" { "," } else { ";" };
    }
    term.children_mut().for_each(with_prolog_connectives);
}

/// The named variables that no list binds, in alphabetical order. As in Prolog, `forall(Condition, Goal)` binds those
/// that occur nowhere else.
fn free_names(term: &Term) -> Vec<&str> {
    let names = match term.functor() {
        Some(("forall" | "exists", [list, body])) if list.items().is_some() => {
            let is_free = |name: &&str| list.children().all(|item| item.variable() != Some(name));
            free_names(body).into_iter().filter(is_free).collect()
        }
        Some(("forall", [_, _])) => Vec::new(),
        _ => term
            .variable()
            .filter(|&name| name != "_")
            .into_iter()
            .chain(term.children().flat_map(free_names))
            .collect(),
    };
    names.into_iter().sorted_unstable().dedup().collect()
}
