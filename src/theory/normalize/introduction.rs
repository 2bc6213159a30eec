//! Names subformulas until every body is a conjunction of literals.
//!
//! A new predicate may stand for a subformula that occurs positively. It may also stand under a
//! negation if the recursion reaches it only positively. The Lloyd-Topor form of `forall`, a
//! negated predicate for a counterexample, is therefore wrong exactly where a recursive atom
//! occurs positively in it.

use rustc_hash::FxHashMap;

use super::normalizer::{Normalizer, Universals};
use crate::language::program::{
    Arg, Atom, ChoiceId, Clause, Const, Dependencies, Formula, Literal, Pred, Program, Quantifier, Symbol, Var,
};
use crate::logic::lfp::head_names;

pub struct Normal {
    pub program: Program,
    /// The predicates to print, in order, and those of them that the input had.
    pub preds: Vec<Pred>,
    pub shown: Vec<Pred>,
    pub domain: Vec<Const>,
}

pub fn normalize(source: &Program, preds: &[Pred], domain: Vec<Const>, universals: Universals) -> Normal {
    let mut normalizer = Normalizer {
        source,
        dependencies: Dependencies::new(source),
        universals,
        program: source.clone(),
        domain,
        domain_pred: None,
        iterators: FxHashMap::default(),
        rules: Vec::new(),
        facts: Vec::new(),
        heads: Vec::new(),
        names: Vec::new(),
    };
    let mut order = Vec::new();
    let mut disjunctions = FxHashMap::default();
    for &pred in preds {
        if !source.is_listed(pred) {
            normalizer.predicate(pred, &mut disjunctions);
        }
        order.push(pred);
        order.append(&mut normalizer.rules);
    }
    order.append(&mut normalizer.facts);
    Normal { program: normalizer.program, preds: order, shown: preds.to_vec(), domain: normalizer.domain }
}

impl Normalizer<'_> {
    fn predicate(&mut self, pred: Pred, disjunctions: &mut FxHashMap<ChoiceId, Clause>) {
        let (source, arity) = (self.source, self.source[pred].arity);
        self.program[pred].clauses.clear();
        self.heads = vec![pred];
        // ProbLog's negated heads: some clause is for the atom, and none is against it.
        let sides = source[pred]
            .clauses
            .iter()
            .any(|clause| clause.negated)
            .then(|| ["for", "against"].map(|side| self.introduce(side, arity)));
        if let Some([support, against]) = sides {
            self.names = head_names(source, pred);
            let literal = |pred, positive| Atom::new(pred, Arg::parameters(arity)).signed(positive);
            self.add(&literal(pred, true).atom, vec![literal(support, true), literal(against, false)]);
        }
        for clause in &source[pred].clauses {
            let head = Atom::new(sides.map_or(pred, |sides| sides[usize::from(clause.negated)]), clause.head.clone());
            self.names = clause.names.to_vec();
            let Some(outcome @ Atom { symbol: Symbol::Outcome(choice, _), .. }) = &clause.outcome else {
                self.heads = vec![pred];
                self.define(&head, &clause.body.normal_form(true));
                continue;
            };
            // The heads of a disjunction share one body, with exactly the variables of their choice.
            if !disjunctions.contains_key(choice) {
                self.heads = source[*choice].heads.iter().filter_map(Atom::pred).collect();
                let body = self.literals(&clause.body.normal_form(true), false);
                disjunctions.insert(*choice, self.clause(&outcome.args, body));
            }
            let shared =
                Clause { head: head.args.clone(), outcome: Some(outcome.clone()), ..disjunctions[choice].clone() };
            if let Some(head) = head.pred() {
                self.program.add_clause(head, shared.clone());
            }
        }
    }

    /// One clause for each disjunct.
    fn define(&mut self, head: &Atom, formula: &Formula) {
        match formula {
            Formula::Or(parts) => parts.iter().for_each(|part| self.define(head, part)),
            Formula::Quantified(Quantifier::Exists, _, body) => self.define(head, body),
            _ => {
                let body = self.literals(formula, true);
                self.add(head, body);
            }
        }
    }

    /// Literals equivalent to a formula in negation normal form. They may have new variables
    /// only if `widens`: in a probabilistic clause, each would multiply the choices.
    pub fn literals(&mut self, formula: &Formula, widens: bool) -> Vec<Literal> {
        match (formula, formula.literal()) {
            (_, Some((atom, positive))) => vec![atom.clone().signed(positive)],
            (Formula::And(parts), _) => parts.iter().flat_map(|part| self.literals(part, widens)).collect(),
            (Formula::Quantified(Quantifier::Exists, _, body), _) if widens => self.literals(body, widens),
            (Formula::Quantified(Quantifier::Forall, vars, body), _) if self.needs_iterator(body) => {
                vec![self.iterate(vars, body).signed(true)]
            }
            (Formula::Quantified(Quantifier::Forall, ..), _) => {
                vec![self.named("exception", &formula.normal_form(false)).signed(false)]
            }
            _ => vec![self.named("case", formula).signed(true)],
        }
    }

    fn needs_iterator(&self, body: &Formula) -> bool {
        let is_recursive = |pred: Pred| {
            self.heads.iter().any(|&head| self.dependencies.component(head) == self.dependencies.component(pred))
        };
        self.universals == Universals::Iterated
            || body.atoms().any(|(atom, positive)| positive && atom.pred().is_some_and(is_recursive))
    }

    fn named(&mut self, role: &str, formula: &Formula) -> Atom {
        let vars: Vec<Var> = formula.free_variables();
        let atom = Atom::over(self.introduce(role, vars.len()), &vars);
        self.define(&atom, formula);
        atom
    }
}
