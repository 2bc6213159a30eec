//! Which goal of a body runs next.

use super::builtins::Builtin;
use super::derivation::Derivation;
use super::fragment::Meaning;
use super::rules::{Rules, functor};
use super::terms::{Id, Terms};

/// So many goals are looked at to choose the next.
const LOOKAHEAD: usize = 128;

/// Lower goes first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Urgency {
    Now,
    Test,
    Computation,
    Lookup,
    Call,
    Range,
    Recursion,
    Branching,
    Scan,
    BlindCall,
    /// A recursion that computes numbers. A goal to its left may be what ends it.
    Loop,
    BlindLoop,
    Repetition,
    Stuck,
    Waiting,
}

pub struct Selection<'s, 'a> {
    pub terms: &'s mut Terms,
    pub rules: &'s mut Rules<'a>,
    pub keeps_order: bool,
}

impl Selection<'_, '_> {
    pub fn next(&mut self, derivation: &Derivation) -> Option<usize> {
        let last = derivation.goals.len().checked_sub(1)?;
        let mut best = (Urgency::Waiting, last);
        for at in (0..=last).rev().take(if last == 0 { 0 } else { LOOKAHEAD }) {
            match self.urgency(derivation, at) {
                urgency if urgency == Urgency::Now || self.keeps_order && urgency < Urgency::Repetition => {
                    return Some(at);
                }
                urgency if urgency < best.0 => best = (urgency, at),
                _ => {}
            }
        }
        Some(best.1)
    }

    fn urgency(&mut self, derivation: &Derivation, at: usize) -> Urgency {
        let (terms, bindings) = (&*self.terms, &derivation.bindings);
        let goal = bindings.walk(terms, derivation.goals[at].term);
        let arguments = terms.arguments(goal);
        let are_bound = |inputs: &[Id]| inputs.iter().all(|&input| bindings.is_ground(terms, input));
        let if_bound = |inputs: &[Id], urgency| if are_bound(inputs) { urgency } else { Urgency::Stuck };
        match self.rules.meaning(terms, goal) {
            _ if derivation.goals[at].is_repeated => Urgency::Repetition,
            None => Urgency::Stuck,
            Some(Meaning::Builtin(Builtin::Compare(_) | Builtin::Order(_))) => if_bound(&arguments, Urgency::Now),
            Some(Meaning::Builtin(Builtin::Is)) => if_bound(&arguments[1..], Urgency::Computation),
            Some(Meaning::Builtin(Builtin::Between)) => if_bound(&arguments[..2], Urgency::Range),
            Some(Meaning::Builtin(builtin)) if self.is_test(builtin) => {
                if self.waits(derivation, at) {
                    Urgency::Waiting
                } else {
                    Urgency::Test
                }
            }
            Some(Meaning::Builtin(Builtin::Or)) => Urgency::Branching,
            Some(Meaning::Defined | Meaning::Open) if !self.keeps_order => {
                let predicate = functor(terms, goal).and_then(|functor| self.rules.predicates.get(&functor));
                let (has_body, is_recursive) =
                    predicate.map_or((false, false), |each| (each.has_body, each.is_recursive));
                let some = arguments.iter().any(|&argument| are_bound(&[argument]));
                let can_loop = predicate.is_some_and(|each| each.can_loop);
                match (has_body, is_recursive, are_bound(&arguments), some) {
                    (.., false, false) if can_loop => Urgency::BlindLoop,
                    _ if can_loop && at + 1 < derivation.goals.len() => Urgency::Loop,
                    (false, _, true, _) => Urgency::Now,
                    (false, _, _, true) => Urgency::Lookup,
                    (false, ..) => Urgency::Scan,
                    (_, false, true, _) => Urgency::Test,
                    (_, false, _, true) => Urgency::Call,
                    (_, _, true, _) | (_, _, _, true) => Urgency::Recursion,
                    _ => Urgency::BlindCall,
                }
            }
            _ => Urgency::Now,
        }
    }

    /// Whether the goal binds nothing.
    fn is_test(&self, builtin: Builtin) -> bool {
        use Builtin::{Different, Forall, Identical, Iff, Implies, Not, NotUnify};
        matches!(builtin, Not | Forall | Implies | Iff | NotUnify | Different)
            || builtin == Identical && self.keeps_order
    }

    /// Whether another goal could still bind a variable of this one.
    fn waits(&mut self, derivation: &Derivation, at: usize) -> bool {
        let goal = derivation.bindings.resolve(self.terms, derivation.goals[at].term);
        let variables = self.terms.variables([goal]);
        let others = derivation.goals.iter().enumerate().filter(|(other, _)| *other != at && !variables.is_empty());
        let (mut parts, mut quantified) = (Vec::new(), Vec::new());
        for (_, other) in others {
            match self.rules.meaning(self.terms, other.term) {
                Some(Meaning::Builtin(builtin)) if self.is_test(builtin) => {}
                _ => self.rules.claim(self.terms, other.term, &mut parts, &mut quantified),
            }
        }
        parts.into_iter().any(|part| derivation.bindings.any(self.terms, part, &|each| variables.contains(&each)))
    }
}
