//! Bodies: the first ones, which the e-graph finds, and the clause that each becomes.

use itertools::Itertools;

use super::Base;
use crate::base::diagnostic::Span;
use crate::language::program::{Arg, Clause, Formula, Literal, Names, Symbol};
use crate::logic::egraph::{Rewriter, Sort};

/// A clause's body over the head's arguments, which are the first variables.
pub type Body = Vec<Literal>;

/// The clauses that the e-graph finds in a definition's quantifier-free part over the base.
pub fn seeds(rewriter: &mut Rewriter, base: &Base, definition: &Formula) -> Vec<Body> {
    let over_base = |part: &&Formula| part.atoms().all(|(atom, _)| base.contains(atom.symbol));
    let mut formula = Formula::or(definition.disjuncts().iter().filter(over_base).cloned());
    if !formula.is_false() && formula.literals().is_none() {
        formula = rewriter.rewrite(&formula, &|_| Sort::Total).0;
    }
    formula.disjuncts().iter().filter_map(Formula::literals).collect()
}

/// Positive atoms before the tests on them, each kind in the order of the user's first mentions.
pub fn in_reading_order(mut body: Body) -> Body {
    body.sort_by_key(|literal| (literal.atom.symbol == Symbol::Same, !literal.positive));
    body
}

/// A clause for a body and a `head`, with its equalities folded into the head.
pub fn clause(head: &[Arg], body: Body, names: &Names) -> Clause {
    let mut image = Arg::parameters(names.len());
    let (equalities, rest): (Vec<_>, Vec<_>) =
        body.into_iter().partition(|literal| literal.positive && literal.atom.symbol == Symbol::Same);
    let mut possible = true;
    for equality in equalities {
        let [a, b] = [0, 1].map(|side| equality.atom.args[side].substitute(&|var| image[var.index()]));
        // Variables sort before constants, and a constant or the earlier variable stays.
        let (from, to) = if a.max(b).constant().is_some() { (a.min(b), a.max(b)) } else { (a.max(b), a.min(b)) };
        possible &= from == to || from.constant().is_none();
        for arg in image.iter_mut().filter(|arg| **arg == from) {
            *arg = to;
        }
    }
    let body = Formula::and(rest.into_iter().map(Formula::from)).substitute(&|var| image[var.index()]);
    let body = if possible { Formula::and(body.conjuncts().iter().unique().cloned()) } else { Formula::FALSE };
    Clause::new(
        head.iter().map(|arg| arg.substitute(&|var| image[var.index()])).collect(),
        body,
        names.clone(),
        Span::default(),
    )
}
