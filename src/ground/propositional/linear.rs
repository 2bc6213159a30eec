//! Linear recursion by Gaussian elimination, which is Bekić's principle on ground atoms.
//!
//! Stages build "derivable in k steps" for every atom and every k, and those diagrams are far
//! larger than the fixed point. Elimination builds only the atoms that are asked for.

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::Expr;
use super::algebra::Algebra;
use super::induction::Induction;
use crate::base::diagnostic::Result;
use crate::ground::structure::Side;

/// A disjunction of terms, each a coefficient and an atom of the component. The term without an
/// atom has the key `None`.
type Form<V> = BTreeMap<Option<usize>, V>;

impl<A: Algebra> Induction<'_, A> {
    /// Whether no conjunction needs two atoms of the component, and none is under a negation.
    pub fn is_linear(&self, component: usize, members: &[usize]) -> bool {
        members.iter().all(|&member| self.degree(component, &self.ground.atoms[member].1) <= 1)
    }

    fn degree(&self, component: usize, expr: &Expr) -> usize {
        let inner = expr.children().iter().map(|child| self.degree(component, child));
        match expr {
            Expr::Atom(atom) => usize::from(self.components.of[*atom] == component),
            Expr::Not(_) => 2 * inner.sum::<usize>(),
            Expr::Junction(true, _) => inner.sum(),
            _ => inner.max().unwrap_or(0),
        }
    }

    pub fn eliminate(&mut self, component: usize, members: &[usize], side: Side) -> Result<()> {
        let mut forms = FxHashMap::default();
        let mut readers = FxHashMap::<usize, BTreeSet<usize>>::default();
        for &member in members {
            let form = self.form(component, &self.ground.atoms[member].1, side)?;
            for &used in form.keys().flatten() {
                readers.entry(used).or_default().insert(member);
            }
            forms.insert(member, form);
        }
        let order = members
            .iter()
            .copied()
            .sorted_by_key(|&atom| (self.uses[atom] > 0, self.ranks.get(atom).copied(), std::cmp::Reverse(atom)));
        let mut asked = Vec::new();
        for atom in order {
            let mut form = forms.remove(&atom).unwrap_or_default();
            // In a least fixed point, an atom gains nothing from itself.
            form.remove(&Some(atom));
            // Beyond the horizon of some bounds, most coefficients are constants, and would only fill the forms.
            let is_settled = form.get(&None) == Some(&self.algebra.constant(true));
            form.retain(|key, coefficient| {
                *coefficient != self.algebra.constant(false) && !(is_settled && key.is_some())
            });
            for reader in readers.remove(&atom).unwrap_or_default() {
                let Some((target, factor)) =
                    forms.get_mut(&reader).and_then(|target| target.remove(&Some(atom)).map(|factor| (target, factor)))
                else {
                    continue;
                };
                for (&key, coefficient) in form.iter().filter(|&(&key, _)| key != Some(reader)) {
                    let product = self.algebra.junction(true, vec![factor.clone(), coefficient.clone()])?;
                    let sum =
                        self.algebra.junction(false, target.remove(&key).into_iter().chain([product]).collect())?;
                    target.insert(key, sum);
                    if let Some(used) = key {
                        readers.entry(used).or_default().insert(reader);
                    }
                }
            }
            if self.uses[atom] > 0 {
                asked.push((atom, form));
            }
        }
        for (atom, form) in asked.into_iter().rev() {
            let term = |(key, coefficient): (Option<usize>, A::Value)| {
                let value = key.map(|used| self.values[used][side].clone());
                self.algebra.junction(true, value.into_iter().chain([coefficient]).collect())
            };
            let terms = form.into_iter().map(term).collect::<Result<_>>()?;
            self.values[atom][side] = self.algebra.junction(false, terms)?;
        }
        Ok(())
    }

    fn form(&mut self, component: usize, expr: &Expr, side: Side) -> Result<Form<A::Value>> {
        match expr {
            _ if self.degree(component, expr) == 0 => Ok([(None, self.evaluate(expr, side)?)].into()),
            Expr::Atom(atom) => Ok([(Some(*atom), self.algebra.constant(true))].into()),
            Expr::Junction(true, parts) => {
                let (calls, fixed): (Vec<_>, Vec<_>) = parts.iter().partition(|part| self.degree(component, part) > 0);
                let fixed = fixed.into_iter().map(|part| self.evaluate(part, side)).collect::<Result<_>>()?;
                let factor = self.algebra.junction(true, fixed)?;
                let form = self.form(component, calls[0], side)?;
                form.into_iter()
                    .map(|(key, coefficient)| {
                        Ok((key, self.algebra.junction(true, vec![factor.clone(), coefficient])?))
                    })
                    .collect()
            }
            _ => {
                let mut terms = BTreeMap::<_, Vec<_>>::new();
                for part in expr.children() {
                    for (key, coefficient) in self.form(component, part, side)? {
                        terms.entry(key).or_default().push(coefficient);
                    }
                }
                terms.into_iter().map(|(key, all)| Ok((key, self.algebra.junction(false, all)?))).collect()
            }
        }
    }
}
