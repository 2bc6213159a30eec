//! Formulas as e-graph terms and back. Symbols, variables and constants are numbered in the order
//! they occur, so that formulas of the same shape give the same term.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::language::{Op, Sort};
use super::tree::{Term, Tree};
use crate::language::program::{Arg, Atom, Formula, Symbol, Var};

#[derive(Default)]
pub struct Shape {
    symbols: IndexSet<Symbol, FxBuildHasher>,
    args: IndexSet<Arg, FxBuildHasher>,
    bound: Option<Var>,
}

impl Shape {
    /// The term for a formula with at most one quantifier, over one variable.
    pub fn term(&mut self, formula: &Formula, sort: &impl Fn(Symbol) -> Sort) -> Term {
        if let Formula::Quantified(_, vars, _) = formula {
            self.bound = vars.first().copied();
        }
        let children: Vec<_> = formula.children().iter().map(|child| self.term(child, sort)).collect();
        match formula {
            _ if formula.is_true() => Tree::leaf(Op::True),
            _ if formula.is_false() => Tree::leaf(Op::False),
            Formula::Atom(atom) => self.atom(atom, sort),
            Formula::Not(_) => Tree::new(Op::Not, children),
            Formula::And(_) => Tree::junction(Op::And, children),
            Formula::Or(_) => Tree::junction(Op::Or, children),
            Formula::Quantified(quantifier, ..) => Tree::build(Op::Quantifier(*quantifier), children),
        }
    }

    fn atom(&mut self, atom: &Atom, sort: &impl Fn(Symbol) -> Sort) -> Term {
        let mut leaf = |&arg: &Arg| match arg {
            Arg::Var(var) if Some(var) == self.bound => Op::Z,
            Arg::Var(_) => Op::Var(self.args.insert_full(arg).0 as u32),
            Arg::Const(_) => Op::Const(self.args.insert_full(arg).0 as u32),
        };
        let mut args: Vec<_> = atom.args.iter().map(|arg| Tree::leaf(leaf(arg))).collect();
        if atom.symbol == Symbol::Same {
            args.sort();
            return Tree::new(Op::Same, args);
        }
        Tree::new(Op::Atom(self.symbols.insert_full(atom.symbol).0 as u32, sort(atom.symbol)), args)
    }

    /// The formula for a term, exactly as it stands: nothing is simplified on the way.
    pub fn formula(&self, term: &Term) -> Formula {
        let args = || {
            let arg = |leaf: &Term| match leaf.op {
                Op::Var(index) | Op::Const(index) => Some(self.args[index as usize]),
                _ => self.bound.map(Arg::Var),
            };
            term.children.iter().filter_map(arg).collect::<Vec<_>>()
        };
        let inner = || Box::new(self.formula(&term.children[0]));
        match term.op {
            Op::Atom(index, _) => Atom { symbol: self.symbols[index as usize], args: args() }.into(),
            Op::Same => Atom { symbol: Symbol::Same, args: itertools::sorted(args()).collect() }.into(),
            Op::Not => Formula::Not(inner()),
            Op::Quantifier(quantifier) => Formula::Quantified(quantifier, self.bound.into_iter().collect(), inner()),
            Op::And | Op::Or => {
                let mut parts: Vec<_> = term.members(term.op).iter().map(|member| self.formula(member)).collect();
                match (parts.len(), term.op) {
                    (1, _) => parts.swap_remove(0),
                    (_, Op::And) => Formula::And(parts),
                    _ => Formula::Or(parts),
                }
            }
            Op::True => Formula::TRUE,
            _ => Formula::FALSE,
        }
    }
}
