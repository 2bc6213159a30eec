//! The limit program, with a coin for each kind of neighbour.

use itertools::Itertools;
use num_rational::BigRational;
use num_traits::One;

use super::forest::Forest;
use super::neighbours::{Message, Neighbours};
use crate::base::bdd::Bdd;
use crate::base::diagnostic::{Result, Span};
use crate::language::program::{Arg, Atom, Choice, ChoiceId, Clause, Expression, Formula, Pred, Program, Role, Symbol};
use crate::language::syntax::Number;

const DIGITS: usize = 12;

/// The neighbours who send one message.
pub struct Kind {
    name: String,
    rate: f64,
    /// The population of all who can have such a neighbour, if there is one.
    guard: Option<Atom>,
    /// Each `found` predicate that it makes true, and when.
    says: Vec<(Pred, Formula)>,
}

impl Kind {
    pub fn new(neighbours: &Neighbours, message: &Message, rate: f64) -> Result<Self> {
        let (program, diagrams) = (&neighbours.forest.program, neighbours.model.diagrams);
        let says = neighbours.branches.iter().zip(message).filter(|(_, says)| says.is_satisfiable()).collect_vec();
        let (mut guard, mut known) = (None, diagrams.constant(true));
        for (&level, atom) in &neighbours.parent {
            let is_population = atom.pred().is_some_and(|pred| matches!(program[pred].role, Role::Population(_)));
            let member = diagrams.variable(level)?;
            if is_population
                && says.iter().map(|(_, says)| says.implies(&member)).fold_ok(true, |all, one| all && one)?
            {
                (guard, known) = (Some(atom.clone()), member);
            }
        }
        let name = says.first().map(|(branch, _)| branch.name.clone()).unwrap_or_default();
        let says =
            says.into_iter().map(|(branch, says)| Ok((branch.found, formula(neighbours, &says.given(&known)?)?)));
        Ok(Self { name, rate, guard, says: says.collect::<Result<_>>()? })
    }

    /// The chance of having one. Both it and the chance of having none keep their digits.
    fn probability(&self) -> BigRational {
        let rounded = |value: f64| {
            format!("{value:.0$e}", DIGITS - 1).parse().ok().and_then(Number::shortest).unwrap_or_default()
        };
        if self.rate < 1.0 { rounded(-(-self.rate).exp_m1()) } else { BigRational::one() - rounded((-self.rate).exp()) }
    }
}

/// An atom that the function grows with is not negated, so a recursion stays positive.
fn formula(neighbours: &Neighbours, function: &Bdd) -> Result<Formula> {
    let diagrams = neighbours.model.diagrams;
    let end = |value: bool| (diagrams.constant(value), Formula::TRUE.signed(value));
    let whole = function.fold(&end, &mut |level, (high, then), (low, otherwise)| {
        let atom = Formula::from(neighbours.parent.get(&level).cloned().unwrap_or_else(|| {
            let variable = neighbours.model.variables.get(level);
            let args = variable.event.args.iter().filter_map(|arg| arg.constant()).map(Arg::Const).collect();
            Atom { symbol: variable.event.source.symbol(variable.position), args }
        }));
        let then = if high.implies(&low)? { then } else { Formula::and([atom.clone(), then]) };
        let otherwise = if low.implies(&high)? { otherwise } else { Formula::and([atom.negated(), otherwise]) };
        Ok((diagrams.variable(level)?.ite(&high, &low)?, Formula::or([then, otherwise])))
    });
    Ok(whole?.1)
}

pub fn install(forest: Forest, kinds: &[Kind]) -> Program {
    let mut program = forest.severed(forest.program.clone(), |_| Formula::FALSE);
    // The coins follow the last sparse clause.
    let clauses = forest.program.preds().flat_map(|pred| &forest.program[pred].clauses);
    let sparse = clauses.filter(|clause| clause.condition().atoms().any(|(atom, _)| forest.is_link(atom.symbol)));
    let place = sparse.map(|clause| clause.span.end).max().map_or(Span::default(), |end| Span::new(end, end));
    let rule = |body| Clause::new(Arg::parameters(1), body, ["X".to_owned()].into(), place);
    for branch in &forest.branches {
        (program[branch.found].is_helper, program[branch.found].role) = (true, Role::Defined);
    }
    for kind in kinds.iter().sorted_by_key(|kind| kind.says.iter().map(|(found, _)| *found).min()) {
        let pred = program.declare_fresh(&kind.name, 1);
        let (head, symbol) = (program.head(pred), Symbol::Outcome(ChoiceId::new(program.choices.len()), 0));
        program.choices.push(Choice {
            arity: 1,
            weights: [Expression::Number(Number::Real(kind.probability()))].into_iter().collect(),
            heads: vec![head.clone()],
            has_body: kind.guard.is_some(),
            unordered: None,
            places: vec![Span::default()],
            span: place,
        });
        let body = Formula::and(kind.guard.clone().map(Formula::Atom));
        program.add_clause(pred, Clause { outcome: Some(Atom { symbol, args: head.args.clone() }), ..rule(body) });
        for (found, when) in &kind.says {
            program.add_clause(*found, rule(Formula::and([head.clone().into(), when.clone()])));
        }
    }
    program.is_sparse_limit = true;
    program
}
