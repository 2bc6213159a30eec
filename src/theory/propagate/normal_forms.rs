//! Equivalence normal form (ENF) and implicational normal form (INF).

use indexmap::IndexSet;

use crate::base::diagnostic::Span;
use crate::language::program::{Arg, Atom, Formula, Literal, Program, Quantifier, Var};

/// An ENF sentence: for all values of its arguments, `atom` holds exactly when `formula` does,
/// which is one connective over literals and two-valued formulas.
pub struct Equivalence {
    pub atom: Atom,
    pub formula: Formula,
    /// The operands that are two-valued.
    given: IndexSet<Formula>,
}

/// An INF sentence: for all values of the variables, `condition` implies `literal`.
pub struct Implication {
    pub condition: Formula,
    pub literal: Literal,
}

/// Names each subformula of a negation normal form that has an unknown atom, and returns what
/// stands for the whole.
pub fn enf(
    formula: &Formula,
    program: &mut Program,
    is_unknown: &impl Fn(&Atom) -> bool,
    found: &mut Vec<Equivalence>,
) -> Formula {
    if formula.literal().is_some() || !formula.atoms().any(|(atom, _)| is_unknown(atom)) {
        return formula.clone();
    }
    let vars = formula.free_variables();
    let atom = Atom::over(program.declare_hidden("subformula", vars.len(), Span::default()), &vars);
    let given =
        formula.children().iter().filter(|child| !child.atoms().any(|(atom, _)| is_unknown(atom))).cloned().collect();
    let formula = formula.map_children(|child| enf(child, program, is_unknown, found));
    found.push(Equivalence { atom: atom.clone(), formula, given });
    atom.into()
}

impl Equivalence {
    /// About how many operands the implications have together.
    pub fn inf_size(&self) -> usize {
        let parts = self.formula.children().len();
        let repeated = if matches!(self.formula, Formula::Or(_)) { parts } else { self.given.len() };
        self.formula.children().iter().filter(|&part| !self.given.contains(part)).count() * repeated
    }

    /// The implications that carry truth down to the parts, and falsity up from them.
    ///
    /// The paper's table has the two opposite directions as well. A sentence in negation normal
    /// form is only ever asserted true, so in a consistent structure those derive nothing new.
    pub fn inf(&self, names: &mut Vec<String>) -> Vec<Implication> {
        let whole = || Formula::from(self.atom.clone());
        let parts = self.formula.children();
        let alone = |index: usize, names: &mut Vec<String>| match &self.formula {
            Formula::Or(_) => Formula::and(
                parts.iter().enumerate().filter(|&(other, _)| other != index).map(|(_, part)| part.normal_form(false)),
            ),
            Formula::Quantified(Quantifier::Exists, vars, body) => no_other_witness(vars, body, names),
            // Where a two-valued operand fails there is a clash anyway, so it can guard the others.
            Formula::And(_) => Formula::and(self.given.iter().cloned()),
            _ => Formula::TRUE,
        };
        let down =
            parts.iter().enumerate().filter(|&(_, part)| !self.given.contains(part)).filter_map(|(index, part)| {
                let (atom, positive) = part.literal()?;
                Some(Implication {
                    condition: Formula::and([alone(index, names), whole()]),
                    literal: atom.clone().signed(positive),
                })
            });
        down.chain([Implication {
            condition: self.formula.normal_form(false),
            literal: self.atom.clone().signed(false),
        }])
        .collect()
    }
}

/// `forall others (others = vars or not body(others))`.
fn no_other_witness(vars: &[Var], body: &Formula, names: &mut Vec<String>) -> Formula {
    let others: Vec<_> = (0..vars.len()).map(|offset| Var::new(names.len() + offset)).collect();
    for var in vars {
        names.push(names[var.index()].clone());
    }
    let renamed = |var| Arg::Var(vars.iter().position(|&own| own == var).map_or(var, |index| others[index]));
    let same = vars.iter().map(|&var| Atom::same(Arg::Var(var), renamed(var)).into());
    Formula::quantified(
        Quantifier::Forall,
        others.clone(),
        Formula::or([Formula::and(same), body.normal_form(false).substitute(&renamed)]),
    )
}
