//! Whether a formula stays the same when two arguments change places. The tests are syntactic, up to the order of
//! goals and the names of bound variables, so a no may only mean that they cannot tell.

use itertools::Itertools;

use crate::language::program::{Arg, Atom, BuiltinId, Clause, Formula, Pred, Program, Quantifier, Role, Symbol, Var};
use crate::logic::lfp::{Equation, clause_formula};

/// Bound variables are renumbered from here on.
const FIRST_BOUND: usize = 1 << 24;
/// Up to so many variables of one quantifier are tried in every order.
const FEW_VARIABLES: usize = 4;
/// So many definitions down, a predicate is no longer searched for a symmetry.
const DEEPEST: usize = 3;

/// The two arguments of one predicate that are to be unordered.
#[derive(Clone, Copy)]
pub struct Mirror<'p> {
    pub program: &'p Program,
    pub tie: Pred,
    pub ends: [usize; 2],
}

/// An occurrence of the tie that has not met its mirror image yet.
struct Unpaired {
    /// The formula at hand, with this occurrence mirrored.
    mirrored: Formula,
    positive: bool,
}

/// Whether exchanging two variables leaves the formula as it is.
pub fn is_symmetric(program: &Program, formula: &Formula, pair: [Var; 2]) -> bool {
    is_symmetric_within(program, formula, pair, DEEPEST)
}

fn is_symmetric_within(program: &Program, formula: &Formula, [a, b]: [Var; 2], depth: usize) -> bool {
    let other = |var: Var| Arg::Var([(a, b), (b, a)].into_iter().find(|each| each.0 == var).map_or(var, |each| each.1));
    let shape = |formula: &Formula| shape(program, &formula.normal_form(true), FIRST_BOUND, depth);
    shape(formula) == shape(&formula.substitute(&other))
}

/// The same formula for all that differ only in the order of their parts and in their bound variables.
fn shape(program: &Program, formula: &Formula, next: usize, depth: usize) -> Formula {
    match formula {
        Formula::Atom(atom) => atom_shape(program, atom, depth).into(),
        Formula::Not(inner) => shape(program, inner, next, depth).negated(),
        Formula::And(parts) | Formula::Or(parts) => Formula::junction(
            matches!(formula, Formula::And(_)),
            parts.iter().map(|part| shape(program, part, next, depth)).sorted().dedup(),
        ),
        Formula::Quantified(quantifier, vars, body) => {
            let in_order = |order: Vec<&Var>| {
                let image =
                    |var| order.iter().position(|&&own| own == var).map_or(Arg::Var(var), |at| Arg::var(next + at));
                shape(program, &body.substitute(&image), next + vars.len(), depth)
            };
            let orders =
                vars.iter().permutations(vars.len()).take(if vars.len() > FEW_VARIABLES { 1 } else { usize::MAX });
            let body = orders.map(in_order).min().unwrap_or(Formula::FALSE);
            Formula::quantified(*quantifier, (next..next + vars.len()).map(Var::new).collect(), body)
        }
    }
}

fn atom_shape(program: &Program, atom: &Atom, depth: usize) -> Atom {
    let is_symmetric = |pred: Pred| {
        let pair = [Var::new(0), Var::new(1)];
        let is_candidate = depth > 0 && program[pred].arity == 2 && program[pred].role == Role::Defined;
        is_candidate && is_symmetric_within(program, &Equation::of(program, pred).body, pair, depth - 1)
    };
    let mut atom = atom.clone();
    let ends = match atom.symbol {
        Symbol::Same => Some([0, 1]),
        Symbol::Builtin(own) => {
            let first = program.builtins.iter().position(|other| other.operation == program[own].operation);
            atom.symbol = Symbol::Builtin(first.map_or(own, BuiltinId::new));
            None
        }
        symbol => program.unordered(symbol).or_else(|| atom.pred().is_some_and(is_symmetric).then_some([0, 1])),
    };
    if let Some([a, b]) = ends.filter(|&[a, b]| atom.args[a] > atom.args[b]) {
        atom.args.swap(a, b);
    }
    atom
}

impl Mirror<'_> {
    pub fn mirrored(&self, args: &[Arg]) -> Vec<Arg> {
        let mut args = args.to_vec();
        args.swap(self.ends[0], self.ends[1]);
        args
    }

    pub fn is_in(&self, formula: &Formula) -> bool {
        formula.preds().contains(&self.tie)
    }

    fn shape(&self, formula: &Formula) -> Formula {
        shape(self.program, formula, FIRST_BOUND, 0)
    }

    /// If each use of the tie in these clauses comes with its mirror image: the numbers of the probabilistic clauses
    /// that are the mirror image of an earlier one. With a symmetric tie, such a pair would fire twice.
    pub fn twins(&self, clauses: &[Clause]) -> Option<Vec<usize>> {
        let whole = |clause: &Clause, body: Formula| {
            let names = &mut vec![String::new(); clause.head.len()];
            clause_formula(&clause.with_condition(body), &clause.head, names).normal_form(true)
        };
        let users = || clauses.iter().enumerate().filter(|(_, clause)| self.is_in(&clause.body));
        for negated in [false, true] {
            let certain = users().filter(|(_, clause)| clause.outcome.is_none() && clause.negated == negated);
            let parts = certain.map(|(_, clause)| whole(clause, clause.body.clone()));
            self.unpaired(&Formula::or(parts))?.is_empty().then_some(())?;
        }
        let (mut twins, mut waiting) = (Vec::new(), Vec::new());
        for (number, clause) in users() {
            let Some(choice) = clause.choice().map(|choice| &self.program[choice]) else { continue };
            let mirrored = match &self.unpaired(&clause.body.normal_form(true))?[..] {
                [] => continue,
                [Unpaired { mirrored, positive: true }] if choice.is_coin() => mirrored.clone(),
                _ => return None,
            };
            let key = |body| (self.shape(&whole(clause, body)), &choice.weights[..], choice.arity, clause.negated);
            match waiting.iter().position(|wanted| *wanted == key(clause.body.clone())) {
                Some(at) => {
                    waiting.swap_remove(at);
                    twins.push(number);
                }
                None => waiting.push(key(mirrored)),
            }
        }
        waiting.is_empty().then_some(twins)
    }

    /// Whether a formula cannot tell the tie from its symmetric closure.
    pub fn is_blind(&self, formula: &Formula) -> bool {
        self.unpaired(&formula.normal_form(true)).is_some_and(|left| left.is_empty())
    }

    /// A positive occurrence is paired in a disjunction that also has its mirrored part, and a negative one in a
    /// conjunction. `None` if a quantifier stands in the way of that. The formula is in negation normal form.
    fn unpaired(&self, formula: &Formula) -> Option<Vec<Unpaired>> {
        if let Some((atom, positive)) = formula.literal().filter(|(atom, _)| atom.pred() == Some(self.tie)) {
            let mirrored = Formula::from(Atom::new(self.tie, self.mirrored(&atom.args)).signed(positive));
            return Some(Vec::from_iter((mirrored != *formula).then_some(Unpaired { mirrored, positive })));
        }
        if !self.is_in(formula) {
            return Some(Vec::new());
        }
        let (parts, mut left) = (formula.children(), Vec::new());
        let pairs = matches!(formula, Formula::Or(_) | Formula::Quantified(Quantifier::Exists, ..));
        let is_junction = matches!(formula, Formula::And(_) | Formula::Or(_));
        let shapes = parts.iter().filter(|_| is_junction).map(|part| self.shape(part)).collect_vec();
        for (at, part) in parts.iter().enumerate() {
            for Unpaired { mirrored, positive } in self.unpaired(part)? {
                if positive == pairs && shapes.contains(&self.shape(&mirrored)) {
                    continue;
                }
                (is_junction || positive == pairs).then_some(())?;
                let mut place = 0..;
                let mirrored =
                    formula.map_children(|own| if place.next() == Some(at) { &mirrored } else { own }.clone());
                if self.shape(&mirrored) != self.shape(formula) {
                    left.push(Unpaired { mirrored, positive });
                }
            }
        }
        Some(left)
    }
}
