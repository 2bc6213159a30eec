//! The types and functions of a theory. A function becomes its graph:
//!
//! ```text
//! paint(X) = red      =>    paint(X,red)
//! age(X) > 17         =>    exists([V], (age(X,V), V > 17))
//! ```

use itertools::Itertools;

use super::aggregate::has_set;
use super::build::{all, compound};
use super::reader::{Reader, Sentence};
use super::scope::set_term;
use crate::base::diagnostic::{Diagnostic, Result};
use crate::language::program::{Pred, Signature};
use crate::language::syntax::{Kind, Term};

/// Takes the calls out of one sentence.
struct Flattener<'r> {
    /// Each function's name, and the types of its arguments.
    functions: &'r [(String, Vec<String>)],
    taken: Vec<String>,
    is_axiom: bool,
}

/// `predicate(link(node,node))`, or with a `value`, `function(paint(node), colour)`.
pub fn read_signature(reader: &mut Reader, declared: &Term, value: Option<&Term>) -> Result<()> {
    let malformed = |term: &Term| {
        let help = "write `:- predicate(link(node,node)).` or `:- function(paint(node), colour).`";
        Diagnostic::input("a declaration needs a name, and the names of unary predicates as types", help).at(term.span)
    };
    let (name, arguments) = declared.functor().ok_or_else(|| malformed(declared))?;
    let mut types = Vec::new();
    for each in arguments.iter().chain(value) {
        types.push(reader.predicate(each.atom().ok_or_else(|| malformed(each))?, 1, each.span)?);
    }
    let (pred, span) =
        (reader.predicate(name, types.len(), declared.span)?, declared.span.to(value.unwrap_or(declared).span));
    reader.setting.open.push((name.into(), types.len()));
    match reader.program.signatures.insert(pred, Signature { types, is_function: value.is_some(), span }) {
        Some(earlier) => Err(Diagnostic::input(format!("{name} is declared twice"), "keep one declaration")
            .at(span)
            .at(earlier.span)),
        None => Ok(()),
    }
}

pub fn flatten_calls(reader: &Reader, sentences: &mut [Sentence]) {
    let name = |pred: Pred| reader.program[pred].name.clone();
    let functions = reader.program.signatures.iter().filter(|(_, signature)| signature.is_function);
    let functions =
        functions.map(|(&pred, own)| (name(pred), own.types.iter().dropping_back(1).copied().map(name).collect()));
    let mut flattener = Flattener { functions: &functions.collect_vec(), taken: Vec::new(), is_axiom: false };
    for sentence in sentences {
        if sentence.term.subterms().any(|term| flattener.types(term).is_some()) {
            flattener.taken = sentence.term.subterms().filter_map(Term::variable).map(str::to_owned).collect();
            *sentence = Sentence::made(flattener.sentence(&sentence.term));
        }
    }
}

impl Flattener<'_> {
    /// The types of the arguments, if the term is a call.
    fn types(&self, term: &Term) -> Option<&[String]> {
        let signature = term.signature()?;
        self.functions
            .iter()
            .find(|(name, types)| (name.as_str(), types.len()) == signature)
            .map(|(_, types)| &types[..])
    }

    fn sentence(&mut self, sentence: &Term) -> Term {
        let (head, body) = sentence.neck();
        let (mut head, mut goals) = (head.clone(), Vec::from_iter(body.cloned()));
        self.is_axiom = head.signature() == Some(("axiom", 1));
        for goal in &mut goals {
            self.goal(goal, true);
        }
        if self.is_axiom || sentence.question().is_some() {
            head.children_mut().take(1).for_each(|formula| self.goal(formula, true));
        } else {
            let mut calls = Vec::new();
            head.children_mut().for_each(|argument| self.argument(argument, &mut calls));
            goals.extend(calls.iter().map(|(call, value)| graph(call, value.clone())));
        }
        if goals.is_empty() { head } else { compound(":-", [head, all(goals, sentence.span)], sentence.span) }
    }

    fn goal(&mut self, goal: &mut Term, positive: bool) {
        let (span, is_quantifier) = (goal.span, goal.children().next().is_some_and(|list| list.items().is_some()));
        let signs: &[bool] = match (&goal.kind, goal.functor()) {
            (Kind::Chain("," | ";", _), _) | (_, Some(("->" | "<=>", [_, _]))) => &[true],
            (_, Some(("\\+" | "not", [_]))) => &[false],
            (_, Some(("forall" | "exists", [_, _]))) if is_quantifier => &[true],
            (_, Some(("forall" | "=>", [_, _]))) => &[false, true],
            (_, Some(("\\=" | "\\==" | "dif", sides @ [_, _])))
                if sides.iter().any(|side| self.types(side).is_some()) =>
            {
                *goal = compound("\\+", [compound("=", sides.to_vec(), span)], span);
                &[false]
            }
            _ => return self.atom(goal, positive),
        };
        for (part, &sign) in goal.children_mut().skip(usize::from(is_quantifier)).zip(signs.iter().cycle()) {
            self.goal(part, positive == sign);
        }
    }

    /// A function has one value, so "some value" and "every value" agree. Where an axiom asserts an atom, the
    /// second gives clauses that propagate further.
    fn atom(&mut self, goal: &mut Term, positive: bool) {
        if let Some(("=" | "==", [left, right])) = goal.functor().filter(|(_, sides)| !sides.iter().any(has_set)) {
            let equation = [(left, right), (right, left)].into_iter().find(|(call, _)| self.types(call).is_some());
            *goal = equation
                .map_or_else(|| goal.clone(), |(call, value)| Term { span: goal.span, ..graph(call, value.clone()) });
        }
        let (mut calls, span) = (Vec::new(), goal.span);
        goal.children_mut().for_each(|argument| self.argument(argument, &mut calls));
        for (call, value) in calls.into_iter().rev() {
            let (list, both) = (Term::list(vec![value.clone()], None, span), [graph(&call, value), goal.clone()]);
            *goal = if positive && self.is_axiom {
                let types = self.types(&call).into_iter().flatten().zip(call.children());
                let types = types.map(|(name, argument)| compound(name, [argument.clone()], span));
                all(types.chain([compound("forall", [list, compound("=>", both, span)], span)]), span)
            } else {
                compound("exists", [list, all(both, span)], span)
            };
        }
    }

    /// Puts a new variable in the place of each call, innermost first.
    fn argument(&mut self, term: &mut Term, calls: &mut Vec<(Term, Term)>) {
        if set_term(term).is_some() {
            return term.children_mut().skip(1).for_each(|goal| self.goal(goal, false));
        }
        term.children_mut().for_each(|inner| self.argument(inner, calls));
        if self.types(term).is_some() {
            let name =
                (1..).map(|number| format!("V{number}")).find(|name| !self.taken.contains(name)).unwrap_or_default();
            self.taken.push(name.clone());
            let value = Term { kind: Kind::Variable(name), span: term.span };
            calls.push((std::mem::replace(term, value.clone()), value));
        }
    }
}

fn graph(call: &Term, value: Term) -> Term {
    compound(call.signature().unwrap_or_default().0, call.children().cloned().chain([value]), call.span)
}
