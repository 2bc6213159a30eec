//! `subquery/2,3,5` and cplint's `prob/2,3`.

use itertools::Itertools;

use super::builtins::Builtin;
use super::convert::{Export, shown};
use super::derivation::{Derivation, Goal};
use super::solver::{Next, Solver, Step};
use super::terms::{Id, Name, Node};
use crate::base::diagnostic::Diagnostic;
use crate::language::syntax::Number;

/// Those of ProbLog's that give the exact probability, and so differ only in how they find it.
const SEMIRINGS: [&str; 2] = ["prob", "logprob"];
const EVALUATORS: [&str; 7] = ["sdd", "sddx", "bdd", "nnf", "ddnnf", "fsdd", "fbdd"];

impl<'a> Solver<'a> {
    /// Binds the probability of each instance of a goal, given a list of evidence or, for `prob/3`, a goal.
    pub fn subquery(
        &mut self,
        builtin: Builtin,
        goal: Goal,
        term: Id,
        derivation: &mut Derivation,
        next: Next<'_, 'a>,
    ) -> Step {
        let resolved = derivation.bindings.resolve(&mut self.terms, term);
        let place = derivation.place(goal);
        let (asked, result, evidence) = match self.terms.arguments(resolved)[..] {
            [asked, evidence, result] if builtin == Builtin::Conditional => {
                (asked, result, self.terms.list(&[evidence]))
            }
            [asked, result, evidence] => (asked, result, evidence),
            [asked, result, evidence, semiring, evaluator] => {
                let named = [("semiring", semiring, &SEMIRINGS[..]), ("evaluator", evaluator, &EVALUATORS[..])];
                if let Some(error) = named.into_iter().find_map(|(what, name, known)| self.unknown(what, name, known)) {
                    derivation.spoil(error.at(place));
                    return self.give_up(derivation, next);
                }
                (asked, result, evidence)
            }
            ref others => (others[0], others[1], Id::NIL),
        };
        let instances = self.possible_values(asked, goal.with(asked), derivation)?;
        let is_ground = instances.iter().chain([&evidence]).all(|&each| self.terms.is_ground(each));
        let Some(given) = self.terms.items(evidence).filter(|_| is_ground && derivation.flaw.is_none()) else {
            let help = "ask about named constants, and give the evidence as a list of ground goals";
            derivation.spoil(Diagnostic::input("this subquery has an unbound variable", help).at(place));
            return self.give_up(derivation, next);
        };
        for instance in instances {
            let key = self.terms.compound(Name::TUPLE, [instance, evidence]);
            if !self.subqueries.contains_key(&key) {
                let mut export = Export::default();
                export.span = place;
                let goals =
                    [&instance].into_iter().chain(&given).map(|&each| export.term(&self.terms, each)).collect_vec();
                let probability = (self.subquery)(&goals[0], &goals[1..])?;
                let number = self.terms.number(Number::Real(probability));
                self.subqueries.insert(key, number);
            }
            let [pattern, found] =
                [[asked, result], [instance, self.subqueries[&key]]].map(|pair| self.terms.compound(Name::TUPLE, pair));
            self.solve_if_equal(pattern, found, derivation, next)?;
        }
        Ok(())
    }

    fn unknown(&self, what: &str, name: Id, known: &[&str]) -> Option<Diagnostic> {
        let is_known = matches!(self.terms.node(name), Node::Text(text) if known.contains(&&**text));
        let message = format!("the {what} {} of subquery/5 is not supported", shown(&self.terms, name));
        (!is_known).then(|| Diagnostic::input(message, format!("name one of \"{}\"", known.join("\", \""))))
    }
}
