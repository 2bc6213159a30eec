//! Which variables can only ever be named constants.

use rustc_hash::FxHashSet;

use super::{Arg, Atom, Dependencies, Formula, Pred, Program, Quantifier, Role, Symbol, Var};

/// For each predicate, the arguments at which every true atom has a named constant.
///
/// With listed `road/2`, both arguments of its closure are confined, and so is `Y` in
/// `road(X,Y), likes(Z,Y)`. A large domain adds nothing to such a variable's range.
pub struct Confined<'a> {
    program: &'a Program,
    positions: Vec<Vec<bool>>,
}

type Variables = FxHashSet<Var>;

impl<'a> Confined<'a> {
    pub fn new(program: &'a Program, dependencies: &Dependencies) -> Self {
        let hopeful = |pred: Pred| vec![program[pred].role == Role::Defined; program[pred].arity];
        let mut confined = Self { program, positions: program.preds().map(hopeful).collect() };
        for component in 0..dependencies.components.members.len() {
            let mut changed = true;
            while std::mem::take(&mut changed) {
                for pred in dependencies.members(component) {
                    for clause in &program[pred].clauses {
                        if clause.negated || clause.head.iter().all(|arg| arg.constant().is_some()) {
                            continue;
                        }
                        let known = confined.variables(&clause.body, &Variables::default());
                        for (position, &arg) in confined.positions[pred.index()].iter_mut().zip(&clause.head) {
                            changed |= !is_known(arg, &known) && std::mem::take(position);
                        }
                    }
                }
            }
        }
        confined
    }

    /// The variables that are named constants wherever `formula` holds, given that `known` are.
    pub fn variables(&self, formula: &Formula, known: &Variables) -> Variables {
        let mut known = known.clone();
        self.extend(formula, &mut known);
        known
    }

    fn extend(&self, formula: &Formula, known: &mut Variables) {
        match formula {
            Formula::Atom(atom) => known.extend(self.in_atom(atom, known)),
            Formula::And(parts) => loop {
                let before = known.len();
                for part in parts {
                    self.extend(part, known);
                }
                if known.len() == before {
                    break;
                }
            },
            Formula::Or(parts) => {
                let shared = parts.iter().map(|part| self.variables(part, known)).reduce(|all, part| &all & &part);
                known.extend(shared.into_iter().flatten());
            }
            Formula::Quantified(Quantifier::Exists, _, body) => self.extend(body, known),
            Formula::Not(_) | Formula::Quantified(..) => {}
        }
    }

    fn in_atom(&self, atom: &Atom, known: &Variables) -> Vec<Var> {
        let confines = |position: usize| match atom.symbol {
            Symbol::Pred(pred) => self.positions[pred.index()][position],
            Symbol::Same => is_known(atom.args[1 - position], known),
            Symbol::Builtin(builtin) => {
                self.program[builtin].generates() && atom.args[1..].iter().all(|&arg| is_known(arg, known))
            }
            Symbol::Outcome(..) => false,
        };
        (0..atom.args.len()).filter(|&position| confines(position)).filter_map(|at| atom.args[at].variable()).collect()
    }

    /// Whether the rules of a predicate look only at named individuals, for an atom that is about those.
    pub fn is_narrow(&self, pred: Pred) -> bool {
        let is_narrow = |formula: &Formula, given: &Variables| {
            let known = self.variables(formula, given);
            formula.free_variables().iter().all(|var| known.contains(var)) && self.covers(formula, &known)
        };
        let in_head = |head: &[Arg]| head.iter().filter_map(|arg| arg.variable()).collect();
        let (own, mut sets) =
            (&self.program[pred], self.program.aggregates.get(&pred).into_iter().flat_map(|it| &it.atoms));
        own.clauses.iter().all(|clause| is_narrow(&clause.condition().without_forall(), &in_head(&clause.head)))
            && sets.all(|set| is_narrow(set, &in_head(&Arg::parameters(own.arity))))
    }

    /// Whether all that `formula` quantifies or computes with is confined. It must have no `forall`.
    pub fn covers(&self, formula: &Formula, known: &Variables) -> bool {
        match formula {
            Formula::Atom(atom) => self.program.operands(atom).into_iter().all(|arg| is_known(arg, known)),
            _ if formula.literal().is_some() => self.covers(&formula.children()[0], known),
            _ => {
                let known = self.variables(formula, known);
                let bound = if let Formula::Quantified(_, vars, _) = formula { &vars[..] } else { &[] };
                bound.iter().all(|var| known.contains(var))
                    && formula.children().iter().all(|child| self.covers(child, &known))
            }
        }
    }
}

fn is_known(arg: Arg, known: &Variables) -> bool {
    arg.variable().is_none_or(|var| known.contains(&var))
}
