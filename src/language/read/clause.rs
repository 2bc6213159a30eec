//! Rules, probabilistic clauses, queries, evidence and axioms.

use super::annotation::{choose, one_choice_per_assignment, weight};
use super::body::{read_atom, read_goal};
use super::portable::disagreement;
use super::reader::Reader;
use super::scope::Scope;
use super::thesis::thesis_rule;
use crate::base::diagnostic::{Diagnostic, Result, Span};
use crate::language::program::{Axiom, Clause, Evidence, Formula, Literal, Query, Symbol};
use crate::language::syntax::{Kind, Term};

pub fn read_statement(reader: &mut Reader, term: &Term, as_written: bool) -> Result<()> {
    if let Some(rules) = term.items() {
        reader.manuscript.is_thesis = true;
        reader.each(rules, thesis_rule);
        return Ok(());
    }
    let (head, body) = term.neck();
    match (head.functor(), body) {
        (Some(("query", [literal])), _) => read_query(reader, literal, body, as_written),
        (Some(("evidence", [literal])), None) => read_evidence(reader, literal, true, as_written),
        (Some(("evidence", [literal, value])), None) => {
            match value.atom() {
                Some(value @ ("true" | "false")) => read_evidence(reader, literal, value == "true", as_written),
                _ => Err(Diagnostic::input("evidence is either true or false", "write `true` or `false` here")
                    .at(value.span)),
            }
        }
        (Some(("axiom", [sentence])), None) => read_axiom(reader, sentence),
        (Some(("axiom", [_])), Some(body)) => {
            Err(Diagnostic::input("an axiom cannot have a body", "state it as a fact, with `=>`").at(body.span))
        }
        _ => read_clause(reader, head, body, term.span, as_written),
    }
}

fn read_clause(reader: &mut Reader, head: &Term, body: Option<&Term>, span: Span, as_written: bool) -> Result<()> {
    let annotated: Vec<_> = head.operands(";").iter().map(Term::annotation).collect();
    if let Some((bare, _)) = annotated.iter().find(|(_, probability)| probability.is_none() && annotated.len() > 1) {
        let help = "annotate each head, as in `0.3::a; 0.7::b`; clingo's disjunctive heads are not supported";
        return Err(Diagnostic::input("this head of a disjunction has no probability", help).at(bare.span));
    }
    let is_replaced = |head: &Term| {
        let functor = head.sign().0.functor();
        reader
            .setting
            .random
            .iter()
            .any(|(name, arity)| functor.is_some_and(|(n, args)| n == name && args.len() == *arity))
    };
    let replaced: Vec<_> = annotated.iter().map(|(head, _)| is_replaced(head)).collect();
    if replaced.iter().all(|&replaced| replaced) {
        for (name, arguments) in annotated.iter().filter_map(|(head, _)| head.sign().0.functor()) {
            let pred = reader.predicate(name, arguments.len(), span)?;
            reader.first_replaced.entry(pred).or_insert(span);
        }
        return Ok(());
    }

    let is_intact = !replaced.contains(&true);
    let mut scope = Scope::default();
    scope.open();
    let mut heads =
        annotated.iter().map(|(head, _)| read_literal(reader, head, &mut scope)).collect::<Result<Vec<_>>>()?;
    // A replaced head keeps its share of the disjunction, but no longer derives anything.
    for (head, _) in heads.iter_mut().zip(replaced).filter(|&(_, replaced)| replaced) {
        head.atom.symbol = Symbol::Pred(reader.program.declare_hidden("replaced", head.atom.args.len(), span));
    }
    let formula = read_body(reader, body, &mut scope)?;
    let probabilities: Vec<_> = annotated.iter().filter_map(|(_, probability)| *probability).collect();
    let weights = probabilities
        .iter()
        .map(|term| weight(term, &mut scope, &reader.manuscript.parameters))
        .collect::<Result<Vec<_>>>()?;
    let (vars, names) = (scope.close(), scope.names());
    if !weights.is_empty() {
        one_choice_per_assignment(&heads, &formula, &vars, &names, span)?;
    }
    reader.diagnostics.extend(probabilities.iter().flat_map(|term| term.subterms()).filter_map(disagreement));
    // A body loses goals that stand beside `fail`, and the text may have variables that it lacks.
    let as_written = as_written && is_intact && scope.atoms == formula.atoms().count();
    let shared = Clause { as_written, ..Clause::new(Vec::new(), formula, names, span) };
    let annotations = annotated.iter().filter_map(|(head, probability)| Some([(*probability)?.span, head.span]));
    reader.manuscript.annotations.extend(annotations);
    let places = probabilities.iter().map(|term| term.span).collect();
    let clauses = choose(reader, &heads, weights, places, &vars, shared)?;
    for (pred, clause) in heads.iter().filter_map(|head| head.atom.pred()).zip(clauses) {
        reader.program.add_clause(pred, clause);
    }
    Ok(())
}

fn read_body(reader: &mut Reader, body: Option<&Term>, scope: &mut Scope) -> Result<Formula> {
    let Some(body) = body else { return Ok(Formula::TRUE) };
    scope.claim(body);
    read_goal(reader, body, scope)
}

fn read_literal(reader: &mut Reader, term: &Term, scope: &mut Scope) -> Result<Literal> {
    let (atom, positive) = term.sign();
    Ok(read_atom(reader, atom, scope)?.signed(positive))
}

fn read_query(reader: &mut Reader, term: &Term, body: Option<&Term>, as_written: bool) -> Result<()> {
    let mut scope = Scope::default();
    scope.open();
    let literal = read_literal(reader, term, &mut scope)?;
    let condition = read_body(reader, body, &mut scope)?;
    reader.program.queries.push(Query { literal, condition, names: scope.names(), span: term.span, as_written });
    Ok(())
}

fn read_evidence(reader: &mut Reader, term: &Term, value: bool, as_written: bool) -> Result<()> {
    let mut literal = read_literal(reader, term, &mut Scope::default())?;
    if literal.atom.variables().next().is_some() {
        let help = "state it for each named individual; a name starts with a lower-case letter, or is in quotes";
        return Err(Diagnostic::input("evidence cannot have variables", help).at(term.span));
    }
    literal.positive = literal.positive == value;
    reader.program.evidence.push(Evidence { literal, is_denied: !value, span: term.span, as_written });
    Ok(())
}

fn read_axiom(reader: &mut Reader, sentence: &Term) -> Result<()> {
    let (mut scope, span) = (Scope::default(), sentence.span);
    scope.sentence = true;
    scope.open();
    let body = read_goal(reader, sentence, &mut scope)?;
    let sentence = Formula::exists(scope.close(), body);
    reader.program.axioms.push(Axiom { sentence, names: scope.names(), span });
    Ok(())
}

/// Names the habits of other languages that parse as Prolog but mean nothing as a head.
pub fn foreign_head(sentence: &Term) -> Result<()> {
    let head = sentence.neck().0;
    let comma =
        |term: &Term| matches!(&term.kind, Kind::Chain(",", parts) if parts.iter().any(|part| part.number().is_some()));
    let (message, help) = match head.functor() {
        _ if head.operands(";").iter().any(comma) => {
            ("this probability has a decimal comma", "write a decimal point, as in 0.3")
        }
        _ if head.operands(",").len() > 1 => (
            "a clause has one head, and this has several",
            "end each fact with a full stop, and start a body with `:-`",
        ),
        Some(("{}", _)) => ("clingo's choice rules are not supported", "write `0.5::a.` for a random atom"),
        Some(("-->", _)) => ("grammar rules (-->) are not supported", "write the rule with `:-`"),
        Some(("=>" | "<=>", _)) => {
            ("a formula is not a clause", "write a rule with `:-`, or `axiom((...)).` for `asym propagate`")
        }
        _ => return Ok(()),
    };
    Err(Diagnostic::input(message, help).at(head.span))
}
