//! Directives, and the options that act like them.

use super::annotation::{choose, sized_expression};
use super::files::{Files, unconditional};
use super::flags::{cplint_setting, indicator, members, prolog_flag, table};
use super::functions::read_signature;
use super::reader::Reader;
use super::scope::Scope;
use super::undirected::declare_undirected;
use crate::base::diagnostic::{Diagnostic, Result, Span};
use crate::language::program::{Clause, Formula, Pred, Role, Var};
use crate::language::syntax::{Operators, Term};
use crate::language::tabling::{Signature, refusal};

/// Directives that leave the meaning of a program as it is.
const SKIPPED: &str = "multifile style_check use_rendering else elif sc lemur cplint \
    begin_lpad end_lpad begin_plp end_plp begin_in end_in begin_bg end_bg";

/// Goals that change the program, so that a directive cannot be skipped if it has one.
const CHANGING: &str = "assert asserta assertz retract retractall abolish consult csv_load sqlite_load load_external \
    set_prolog_flag set_pita set_mc set_sw use_semiring recorda recordz";

pub fn read_directive(reader: &mut Reader, term: &Term, files: &mut Files, operators: &mut Operators) -> Result<()> {
    for goal in term.operands(",") {
        let as_list = goal.items().map(|_| ("consult", std::slice::from_ref(goal)));
        match goal.functor().or(as_list).unwrap_or_default() {
            ("op", [priority, kind, names]) => define_operators(priority, kind, names, operators)?,
            ("population", [names]) => {
                reader.manuscript.header.get_or_insert(goal.span);
                for name in members(names) {
                    declare_population(reader, &population(name)?, name.span);
                }
            }
            ("undirected", [names]) => {
                reader.manuscript.header.get_or_insert(goal.span);
                members(names).try_for_each(|name| declare_undirected(reader, name))?;
            }
            ("dynamic" | "action" | "mcaction", lists) => {
                for item in lists.iter().flat_map(members) {
                    let (name, arity) = indicator(item)?;
                    close(reader, &name, arity, item.span)?;
                }
            }
            ("predicate", [all]) if reader.is_theory => {
                members(all).try_for_each(|each| read_signature(reader, each, None))?;
            }
            ("function", [call, value]) if reader.is_theory => read_signature(reader, call, Some(value))?,
            ("discontiguous", _) => reader.manuscript.is_discontiguous = true,
            ("if", [_]) => files.conditionals += 1,
            ("endif", []) => files.conditionals = files.conditionals.saturating_sub(1),
            ("module", [_, exports]) => {
                files.modules.push(goal.span);
                for export in members(exports).filter(|export| export.signature() == Some(("op", 3))) {
                    read_directive(reader, export, files, operators)?;
                }
            }
            ("pita" | "mc", []) => operators.add_cplint(),
            ("table", specifications) => specifications.iter().try_for_each(table)?,
            ("unknown", [value] | [_, value]) => prolog_flag(reader, goal, "unknown", value, files)?,
            ("set_prolog_flag", [name, value]) => prolog_flag(reader, goal, &name.to_string(), value, files)?,
            ("set_pita" | "set_mc" | "set_sc", [name, value]) => {
                cplint_setting(goal, &name.to_string(), value, files)?;
            }
            ("assert" | "assertz", [clause]) => {
                unconditional("clause", goal.span, files)?;
                files.add(clause.clone(), true);
            }
            ("use_module" | "ensure_loaded" | "consult" | "include", [names, imports @ ..]) => {
                members(names).try_for_each(|name| want(reader, goal, name, imports, files))?;
            }
            ("csv_load", [name, _]) => want(reader, goal, name, &[], files)?,
            (name, _) if SKIPPED.split(' ').any(|skipped| skipped == name) => {}
            _ => {
                let is_changing = |(name, _): &(&str, usize)| CHANGING.split(' ').any(|each| each == *name);
                if let Some((name, arity)) = term.subterms().filter_map(Term::signature).find(is_changing) {
                    let help = "state the clauses themselves, or add each with a directive `:- assertz(Clause).`";
                    return Err(Diagnostic { help: help.into(), ..refusal(name, arity, term.span) });
                }
                reader.unknown.push(term.clone());
                break;
            }
        }
    }
    Ok(())
}

/// Notes a file to load. A library's predicates are built in, or else refused where they are called.
fn want(reader: &mut Reader, goal: &Term, name: &Term, imports: &[Term], files: &mut Files) -> Result<()> {
    if let Some(renaming) = imports.iter().flat_map(Term::subterms).find(|each| each.signature() == Some(("as", 2))) {
        let help = "call the predicate by its own name";
        return Err(
            Diagnostic::input("importing a predicate under another name is not supported", help).at(renaming.span)
        );
    }
    if let Some(("library", [library])) = name.functor() {
        let own = library.atom().unwrap_or_default();
        if own.starts_with("nlp4plp") {
            let message = "library(nlp4plp), which makes its own queries, is not supported";
            return Err(Diagnostic::input(message, "state the model with clauses of your own").at(name.span));
        }
        if !reader.setting.libraries.load(own.trim_end_matches(".pl").trim_end_matches(".py")) {
            reader.unknown_libraries.push(name.clone());
        }
        return Ok(());
    }
    files.wanted.push((goal.clone(), name.clone()));
    unconditional("directive", goal.span, files)
}

/// Makes a predicate false where it has no clause, unless it is a random relation.
pub fn close(reader: &mut Reader, name: &str, arity: usize, span: Span) -> Result<()> {
    let (pred, signature) = (reader.predicate(name, arity, span)?, (name.to_owned(), arity));
    if !reader.setting.random.contains(&signature) {
        reader.program.define(pred);
        reader.setting.closed.push(signature);
    }
    Ok(())
}

/// A "directive" made of the program's own predicates is a constraint, and skipping it
/// would change the meaning.
pub fn judge_unknown_directives(reader: &mut Reader) {
    for term in std::mem::take(&mut reader.unknown) {
        let is_own = |goal: &Term| {
            goal.functor().is_some_and(|(name, args)| {
                matches!(name, "not" | "\\+") || reader.program.find(name, args.len()).is_some()
            })
        };
        reader.diagnostics.push(
            if term.operands(",").iter().any(is_own) {
                let help = "give it a head, such as `bad :- ...`, and add `evidence(bad, false).`; for a question, write `query(...).`";
                Diagnostic::input("a clause without a head, like a constraint in clingo, is not supported", help)
            } else {
                Diagnostic::warning("this directive is unknown, and was skipped", "remove it if the program does not need it")
            }
            .at(term.span),
        );
    }
}

pub fn declare_population(reader: &mut Reader, name: &str, span: Span) -> Pred {
    let pred = reader.program.declare(name, 1, span);
    if !reader.program.populations.contains(&pred) {
        reader.program[pred].role = Role::Population(reader.program.populations.len());
        reader.program.populations.push(pred);
        reader.setting.populations.push(name.into());
    }
    pred
}

pub fn population_flag(reader: &mut Reader, term: &Term) -> Result<()> {
    for name in members(term) {
        let known = reader.program.pred_count();
        let pred = declare_population(reader, &population(name)?, name.span);
        if pred.index() >= known {
            let message = format!("the program does not mention the population {}", reader.program.indicator(pred));
            reader.diagnostics.push(Diagnostic::warning(message, "check the spelling").at(name.span));
        }
    }
    Ok(())
}

pub fn random_flag(reader: &mut Reader, term: &Term) -> Result<()> {
    let ((name, arity), probability) = random_relation(term)?;
    let pred = reader.program.find(&name, arity).ok_or_else(|| {
        Diagnostic::input(format!("the program does not mention {name}/{arity}"), "check the name and the arity")
            .at(term.span)
    })?;
    if reader.program[pred].role != Role::Open {
        let message = format!("{name}/{arity} is already a population or a random relation");
        return Err(Diagnostic::input(message, "declare each predicate once").at(term.span));
    }
    reader.program.random.push(pred);
    let Some(probability) = probability else { return Ok(()) };
    let mut variables = Vec::new();
    let weight = sized_expression(probability, &mut variables, &mut Scope::default(), &reader.manuscript.parameters)?;
    if !variables.is_empty() {
        return Err(
            Diagnostic::input("this probability is not a number", "write one, such as 0.1").at(probability.span)
        );
    }
    reader.manuscript.annotations.extend(term.children().next().map(|relation| [probability.span, relation.span]));
    let place = reader.first_replaced.get(&pred).copied().unwrap_or_default();
    let vars: Vec<_> = (0..arity).map(Var::new).collect();
    let fact = Clause::new(Vec::new(), Formula::TRUE, vec!["_".to_owned(); arity].into(), place);
    let head = reader.program.head(pred).signed(true);
    for clause in choose(reader, &[head], vec![weight], vec![probability.span], &vars, fact)? {
        reader.program.add_clause(pred, clause);
    }
    Ok(())
}

/// `person` or `person/1`.
pub fn population(term: &Term) -> Result<String> {
    let unary = indicator(term).ok().filter(|(_, arity)| *arity == 1).map(|(name, _)| name);
    term.atom().map(str::to_owned).or(unary).ok_or_else(|| {
        Diagnostic::input("a population is a predicate with one argument", "give its name, such as `person`")
            .at(term.span)
    })
}

/// `friend/2` or `friend/2=0.1`.
pub fn random_relation(term: &Term) -> Result<(Signature, Option<&Term>)> {
    match term.functor() {
        Some(("=", [predicate, probability])) => Ok((indicator(predicate)?, Some(probability))),
        _ => Ok((indicator(term)?, None)),
    }
}

fn define_operators(priority: &Term, kind: &Term, names: &Term, operators: &mut Operators) -> Result<()> {
    let malformed = |term: &Term| {
        Diagnostic::input("this is not a valid operator declaration", "write it like `:- op(700, xfx, likes).`")
            .at(term.span)
    };
    let level = priority.natural().filter(|&level| level <= 1200).ok_or_else(|| malformed(priority))?;
    for name in members(names) {
        let text = name.atom().filter(|&text| text != ",").ok_or_else(|| malformed(name))?;
        if !operators.define(level as u16, kind.atom().unwrap_or(""), text.to_owned().into()) {
            return Err(malformed(kind));
        }
    }
    Ok(())
}
