//! What each goal means, and so which sentences the engine can take as they are.

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::builtins::{Builtin, builtin, private};
use super::exports::{is_control, is_reserved};
use super::{Setting, library};
use crate::language::program::{Parameter, is_function};
use crate::language::syntax::{Kind, Term};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Meaning {
    /// It has clauses, or is declared to be false without them.
    Defined,
    /// Nothing is known of it: any atom may hold.
    Open,
    Library,
    Builtin(Builtin),
    Missing,
}

/// How much of this step a sentence needs, from least to most.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fragment {
    Plain,
    /// Function-free, with comparisons or a computed probability.
    Compares,
    /// Function-free, with `is/2` or `between/3`.
    Generates,
    /// The engine can only take its instances.
    Structured,
}

/// The names of one program.
pub struct Vocabulary<'a> {
    pub setting: &'a Setting,
    /// The arities under each name.
    defined: FxHashMap<String, Vec<usize>>,
}

impl<'a> Vocabulary<'a> {
    pub fn new<'t>(sentences: impl Iterator<Item = &'t Term>, setting: &'a Setting) -> Self {
        let mut all: FxHashSet<_> = sentences.flat_map(Term::heads).filter_map(Term::signature).dedup().collect();
        all.extend(setting.closed.iter().map(|(name, arity)| (name.as_str(), *arity)));
        all.extend(setting.populations.iter().map(|name| (name.as_str(), 1)));
        let mut defined = FxHashMap::<_, Vec<_>>::default();
        for (name, arity) in all {
            defined.entry(name.to_owned()).or_default().push(arity);
        }
        Self { setting, defined }
    }

    /// Whether the predicate has clauses or a declaration.
    pub fn defines(&self, name: &str, arity: usize) -> bool {
        self.defined.get(name).is_some_and(|arities| arities.contains(&arity))
    }

    pub fn meaning(&self, name: &str, arity: usize) -> Meaning {
        if let Some(own) = name.strip_prefix(library::PREFIX) {
            let written = if library::defines(own, arity) { Meaning::Library } else { Meaning::Missing };
            return private(own, arity).map_or(written, Meaning::Builtin);
        }
        let is_among = |all: &[(String, usize)]| all.iter().any(|(other, width)| other == name && *width == arity);
        if is_among(&self.setting.random) {
            return Meaning::Open;
        }
        if self.defines(name, arity) && !is_control(name, arity) {
            return Meaning::Defined;
        }
        match (self.setting.libraries.provide(name, arity), builtin(name, arity)) {
            _ if is_among(&self.setting.open) => Meaning::Open,
            (None | Some(false), Some(builtin)) => Meaning::Builtin(builtin),
            (None | Some(true), _) if library::offers(name, arity) => Meaning::Library,
            (is_loaded, _) if is_loaded == Some(true) || is_reserved(name, arity) => Meaning::Missing,
            _ if self.setting.unknown_fails => Meaning::Defined,
            _ => Meaning::Open,
        }
    }

    pub fn fragment(&self, sentence: &Term) -> Fragment {
        let (head, body) = sentence.neck();
        let of_body = body.map_or(Fragment::Plain, |body| self.goal(body));
        let of_head = match (sentence.question(), head.functor()) {
            // The reader knows best what is wrong with an axiom.
            (_, Some(("axiom", [formula]))) => {
                let generates = |goal: &Term| matches!(goal.signature(), Some(("is", 2) | ("between", 3)));
                return if formula.subterms().any(generates) { Fragment::Generates } else { Fragment::Plain };
            }
            (Some(_), Some(("evidence", _))) if body.is_some() => Fragment::Structured,
            (Some(literal), _) if literal.sign().0.variable().is_some() && body.is_some() => Fragment::Structured,
            (Some(literal), _) => arguments(literal.sign().0),
            _ if self.is_replaced(head) => return Fragment::Plain,
            _ if self.is_about_a_population(head) && (body.is_some() || head.subterms().any(is_variable)) => {
                Fragment::Structured
            }
            _ => head.operands(";").iter().map(annotated).max().unwrap_or(Fragment::Plain),
        };
        of_head.max(of_body)
    }

    /// Whether `--random` takes the place of the clause.
    fn is_replaced(&self, head: &Term) -> bool {
        let is_random = |head: &Term| {
            let signature = head.annotation().0.sign().0.signature();
            self.setting.random.iter().any(|(name, arity)| signature == Some((name, *arity)))
        };
        head.operands(";").iter().all(is_random)
    }

    fn is_about_a_population(&self, head: &Term) -> bool {
        matches!(head.signature(), Some((name, 1)) if self.setting.populations.iter().any(|other| other == name))
    }

    fn goal(&self, goal: &Term) -> Fragment {
        let all = |goals: &[Term]| goals.iter().map(|goal| self.goal(goal)).max().unwrap_or(Fragment::Plain);
        let (name, operands) = match &goal.kind {
            Kind::Chain("," | ";", operands) => return all(operands),
            Kind::Variable(_) => return Fragment::Structured,
            Kind::Compound(name, operands) => (name.as_str(), &operands[..]),
            _ => return Fragment::Plain,
        };
        let computing = |least: Fragment, inputs: &[Term], result: Option<&Term>| {
            if inputs.iter().all(is_expression) && result.is_none_or(is_simple) { least } else { Fragment::Structured }
        };
        match (self.meaning(name, operands.len()), operands) {
            (_, [list, body]) if matches!(name, "forall" | "exists") && is_quantifier_list(list) => self.goal(body),
            (Meaning::Defined | Meaning::Open, _) => arguments(goal),
            (Meaning::Library | Meaning::Missing, _) => Fragment::Structured,
            (Meaning::Builtin(builtin), _) => match builtin {
                Builtin::Not if operands.len() > 1 => Fragment::Structured,
                Builtin::Forall if operands[0].variable().is_some() && operands[1].variable().is_none() => {
                    Fragment::Plain
                }
                Builtin::True | Builtin::Fail | Builtin::Not | Builtin::Forall | Builtin::Implies | Builtin::Iff => {
                    all(operands)
                }
                Builtin::Unify | Builtin::NotUnify | Builtin::Identical | Builtin::Different => arguments(goal),
                Builtin::Is => computing(Fragment::Generates, &operands[1..], operands.first()),
                Builtin::Between => computing(Fragment::Generates, &operands[..2], operands.last()),
                Builtin::Compare(_) => computing(Fragment::Compares, operands, None),
                Builtin::Order(_) => arguments(goal).max(Fragment::Compares),
                _ => Fragment::Structured,
            },
        }
    }
}

fn is_variable(term: &Term) -> bool {
    term.variable().is_some()
}

fn is_quantifier_list(list: &Term) -> bool {
    list.items().is_some_and(|items| items.iter().all(is_variable))
}

fn is_simple(term: &Term) -> bool {
    is_variable(term) || !term.has_variable()
}

fn is_expression(term: &Term) -> bool {
    match &term.kind {
        Kind::Compound(name, operands) => is_function(name, operands.len()) && operands.iter().all(is_expression),
        kind => matches!(kind, Kind::Number(_) | Kind::Variable(_)),
    }
}

fn is_weight(term: &Term) -> bool {
    match term.functor() {
        Some(("size", [_])) => true,
        Some((name, [])) if Parameter::is_mark(name) => true,
        Some((name, operands)) => is_function(name, operands.len()) && operands.iter().all(is_weight),
        None => is_expression(term),
    }
}

/// What is no atom is left to the reader, which says why.
fn arguments(atom: &Term) -> Fragment {
    if atom.functor().is_none_or(|(_, arguments)| arguments.iter().all(is_simple)) {
        Fragment::Plain
    } else {
        Fragment::Structured
    }
}

fn annotated(head: &Term) -> Fragment {
    let (literal, weight) = head.annotation();
    let atom = literal.sign().0;
    let is_computed = weight.is_some_and(|weight| is_weight(weight) && weight.subterms().any(is_variable));
    match atom.signature() {
        Some((name, arity)) if is_control(name, arity) || name == "-->" => Fragment::Plain,
        _ => arguments(atom).max(if is_computed { Fragment::Compares } else { Fragment::Plain }),
    }
}
