//! What a finished derivation gives: an answer for its caller, and an instance of its rule.

use std::rc::Rc;

use itertools::Itertools;

use super::Need;
use super::convert::shown;
use super::derivation::{Derivation, Flaw};
use super::nature::Nature;
use super::rules::functor;
use super::solver::Solver;
use super::terms::{Id, Name};
use crate::base::diagnostic::Diagnostic;

#[derive(Clone)]
pub enum Standing {
    /// It holds in every world, whatever its variables are.
    Certain,
    /// The atom itself says where it holds.
    Possible,
    /// It holds where its residue does. The flaw says why no clause can have it for a head.
    Unfolded(Option<Rc<Flaw>>),
    Flawed(Rc<Flaw>),
}

#[derive(Clone)]
pub struct Answer {
    pub head: Id,
    pub residue: Id,
    /// How many the two have.
    pub variables: usize,
    pub standing: Standing,
}

/// A rule with values for its own variables, and what is left of its body.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Instance {
    pub rule: usize,
    /// The canonical tuple of the derived head, the residue and the values.
    pub parts: Id,
}

impl Standing {
    /// A table keeps the strongest standing of each answer.
    pub fn strength(&self) -> u8 {
        match self {
            Self::Certain => 2,
            Self::Flawed(flaw) => u8::from(flaw.is_fatal),
            _ => 0,
        }
    }
}

impl Answer {
    pub fn flaw(&self) -> Option<&Rc<Flaw>> {
        match &self.standing {
            Standing::Unfolded(flaw) => flaw.as_ref(),
            Standing::Flawed(flaw) => Some(flaw),
            _ => None,
        }
    }
}

impl Solver<'_> {
    /// A negated head has no answer, and only a rule that computes has instances. `as_proof` asks for
    /// the residue in the answer.
    pub fn outcome(
        &mut self,
        derivation: &mut Derivation,
        number: usize,
        as_proof: bool,
    ) -> (Option<Answer>, Option<Instance>) {
        let rule = derivation.rule.clone();
        let checkpoint = derivation.checkpoint();
        let wants_instances = self.rules.vocabulary.setting.need == Need::Instances || self.keeps_order;
        let may_be_replaced = (rule.nature > Nature::Plain || rule.needs_its_caller.get()) && wants_instances;
        self.numbers.extend(&derivation.numbers);
        for weight in rule.heads.iter().filter_map(|head| head.weight).filter(|_| rule.nature > Nature::Plain) {
            self.check_weight(weight, derivation);
        }
        let mut resolve = |term: &Id| derivation.bindings.resolve(&mut self.terms, *term);
        let (head, mut goals) = (resolve(&derivation.head), derivation.residue.iter().map(&mut resolve).collect_vec());
        let heads = rule.heads.iter().map(|each| resolve(&each.atom)).collect_vec();
        let values =
            rule.own.iter().filter(|_| rule.is_random() && as_proof || may_be_replaced).map(resolve).collect_vec();
        if rule.is_random() && may_be_replaced {
            self.check_choice(&heads, &goals, &values, derivation);
        }
        let in_body = goals.iter().find_map(|&goal| self.loose_part(goal));
        let loose = in_body.or_else(|| heads.iter().find_map(|&atom| self.loose_part(atom)));
        let loose = loose.map(|term| Rc::new(Flaw { error: self.too_general(term).at(rule.span), is_fatal: true }));
        let holds_someone = |&argument: &Id| {
            !self.terms.is_simple(argument)
                && self.terms.variables([argument]).iter().any(|&each| self.terms.is_someone(each))
        };
        let is_overruled = functor(&self.terms, head)
            .and_then(|functor| self.rules.predicates.get(&functor))
            .is_some_and(|predicate| predicate.has_negated_head);
        let can_unfold = !rule.is_random() && !is_overruled && in_body.is_none();
        let standing = match (derivation.flaw.clone(), loose) {
            (Some(flaw), _) if rule.nature == Nature::Structured && !flaw.is_fatal => {
                Standing::Flawed(Rc::new(Flaw { error: flaw.error.clone(), is_fatal: true }))
            }
            (Some(flaw), _) => Standing::Flawed(flaw),
            (_, Some(flaw)) if can_unfold && !self.terms.arguments(head).iter().any(holds_someone) => {
                Standing::Unfolded(Some(flaw))
            }
            (_, Some(flaw)) => Standing::Flawed(flaw),
            _ if as_proof => Standing::Unfolded(None),
            _ if can_unfold && goals.is_empty() => Standing::Certain,
            _ => Standing::Possible,
        };
        derivation.restore(&checkpoint);

        let is_sound = matches!(standing, Standing::Certain | Standing::Possible);
        let instance = (is_sound && may_be_replaced).then(|| {
            let residue = self.terms.junction(Name::AND, goals.clone());
            let parts = self.terms.compound(Name::TUPLE, [head, residue].into_iter().chain(values.clone()));
            Instance { rule: rule.number, parts: self.terms.canonical(parts).0 }
        });
        if as_proof && rule.is_random() {
            let numbers = [rule.number, number].map(|each| self.terms.integer(each));
            goals.push(self.terms.compound(Name::CHOSEN, numbers.into_iter().chain(values)));
        }
        let has_answer = rule.heads[number].positive || !is_sound && !matches!(standing, Standing::Unfolded(None));
        (has_answer.then(|| self.answer(head, goals, standing, as_proof.then_some(derivation))), instance)
    }

    fn answer(&mut self, head: Id, goals: Vec<Id>, mut standing: Standing, proof: Option<&mut Derivation>) -> Answer {
        let is_unfolded = matches!(standing, Standing::Unfolded(_));
        let residue = if is_unfolded { self.terms.junction(Name::AND, goals) } else { Id::TRUE };
        if let Some(derivation) = proof
            && self.terms.variables([head, residue]).len() > self.terms.variables([head]).len()
        {
            standing = Standing::Flawed(Rc::new(Flaw { error: uncounted().at(derivation.rule.span), is_fatal: true }));
        }
        let both = self.terms.compound(Name::TUPLE, [head, residue]);
        let (both, variables) = self.terms.canonical(both);
        let parts = self.terms.arguments(both);
        Answer { head: parts[0], residue: parts[1], variables, standing }
    }

    /// An instance must show each variable that it has a choice for, and no other outside a negation.
    fn check_choice(&mut self, heads: &[Id], goals: &[Id], values: &[Id], derivation: &mut Derivation) {
        let positive =
            goals.iter().copied().filter(|&goal| self.terms.functor(goal).is_none_or(|(name, _)| name != Name::NOT));
        let shown = self.terms.variables(heads.iter().copied().chain(positive));
        let is_shown = |value: &Id| self.terms.is_ground(*value) || shown.contains(value);
        if !values.iter().all(is_shown) || !shown.iter().all(|variable| values.contains(variable)) {
            let message = "the number of choices that this clause makes is unclear, for a variable of it stays unbound";
            let help = "bind each variable, or move the goals that have it into a predicate of their own";
            let loose = heads.iter().chain(goals).any(|&atom| self.loose_part(atom).is_some());
            if !loose {
                self.unfit(derivation, Diagnostic::input(message, help).at(derivation.rule.span));
            }
        }
    }

    /// Notes that the derivation is fine as a search, but cannot be written as a clause.
    pub fn unfit(&mut self, derivation: &mut Derivation, error: Diagnostic) {
        if derivation.rule.nature == Nature::Structured {
            derivation.spoil(error);
        } else if derivation.flaw.is_none() {
            derivation.rule.must_stay.set(true);
        }
    }

    /// An argument, of any atom in the formula, that is a compound with variables.
    pub fn loose_part(&self, formula: Id) -> Option<Id> {
        let mut waiting = vec![formula];
        while let Some(formula) = waiting.pop() {
            match self.terms.functor(formula).filter(|_| !self.terms.is_ground(formula)) {
                Some((Name::AND | Name::OR | Name::NOT, parts)) => waiting.extend(parts),
                Some((_, arguments)) if !arguments.iter().all(|&each| self.terms.is_simple(each)) => {
                    return arguments.iter().copied().find(|&each| !self.terms.is_simple(each));
                }
                _ => {}
            }
        }
        None
    }

    pub fn too_general(&self, term: Id) -> Diagnostic {
        Diagnostic::input(
            format!("the term {} would hold an anonymous individual", shown(&self.terms, term)),
            "terms can only hold named constants; bind its variables with listed facts, or in the query",
        )
    }
}

/// The error for a search whose solutions would have to be counted among anonymous individuals.
pub fn uncounted() -> Diagnostic {
    Diagnostic::input(
        "these solutions depend on anonymous individuals, so they cannot be listed",
        "search over listed or probabilistic facts about named constants, or use `\\+` or `forall/2`",
    )
}
