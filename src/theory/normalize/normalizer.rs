//! The program under construction: its new predicates, facts and clauses.

use rustc_hash::FxHashMap;

use crate::base::diagnostic::Span;
use crate::language::program::{Arg, Atom, Clause, Const, Dependencies, Formula, Literal, Pred, Program, safe};

/// How to treat a universal quantifier outside recursion.
#[derive(Clone, Copy, PartialEq)]
pub enum Universals {
    Negated,
    /// By an iterator there too, so that a positive program stays positive.
    Iterated,
}

/// The tuples of a guard in a row, for each value of its outer variables.
#[derive(Clone, Copy)]
pub struct Enumeration {
    pub first: Pred,
    pub next: Pred,
    pub last: Pred,
    /// The values of the outer variables that have any tuple; `None` if none can lack one.
    pub inhabited: Option<Pred>,
}

/// The normal program so far. It starts as a copy of the source, and each predicate in turn gets new clauses. Every
/// clause that is added is safe: a positive goal binds each of its variables.
pub struct Normalizer<'a> {
    pub source: &'a Program,
    pub dependencies: Dependencies,
    pub universals: Universals,
    pub program: Program,
    pub domain: Vec<Const>,
    pub domain_pred: Option<Pred>,
    pub iterators: FxHashMap<(Atom, usize), Enumeration>,
    /// New predicates with rules, and with facts alone.
    pub rules: Vec<Pred>,
    pub facts: Vec<Pred>,
    /// The clause at hand: its heads, and the names of its variables.
    pub heads: Vec<Pred>,
    pub names: Vec<String>,
}

impl Normalizer<'_> {
    pub fn introduce(&mut self, role: &str, arity: usize) -> Pred {
        let pred = self.program.declare_fresh(&format!("{}_{role}", self.source[self.heads[0]].name), arity);
        self.program.define(pred);
        self.rules.push(pred);
        pred
    }

    /// The listed predicate of all individuals.
    pub fn domain_pred(&mut self) -> Pred {
        if let Some(pred) = self.domain_pred {
            return pred;
        }
        let pred = self.listed("domain", 1, self.domain.iter().map(|&constant| vec![constant]).collect());
        *self.domain_pred.insert(pred)
    }

    pub fn listed(&mut self, stem: &str, arity: usize, rows: Vec<Vec<Const>>) -> Pred {
        let pred = self.program.declare_fresh(stem, arity);
        self.program.define(pred);
        let fact = |row: Vec<Const>| {
            Clause::new(row.into_iter().map(Arg::Const).collect(), Formula::TRUE, [].into(), Span::default())
        };
        self.program[pred].clauses = rows.into_iter().map(fact).collect();
        self.facts.push(pred);
        pred
    }

    pub fn clause(&mut self, head: &[Arg], body: Vec<Literal>) -> Clause {
        let source = self.source;
        let body = safe(head, body, source, &mut |var| Atom::over(self.domain_pred(), &[var]));
        Clause::new(
            head.to_vec(),
            Formula::and(body.into_iter().map(Formula::from)),
            self.names.as_slice().into(),
            Span::default(),
        )
    }

    pub fn add(&mut self, head: &Atom, body: Vec<Literal>) {
        let clause = self.clause(&head.args, body);
        if let Some(pred) = head.pred() {
            self.program.add_clause(pred, clause.clone());
        }
    }
}
