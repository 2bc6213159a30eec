//! Helper predicates, at most one for each node of a diagram.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::clauses::Helper;
use super::{Body, Cover};
use crate::base::bdd::{Bdd, Branch, Fold};
use crate::base::diagnostic::Result;
use crate::language::program::{Atom, Individual, Pred, Symbol, Tuple};

/// The diagram that is being written out.
#[derive(Default)]
struct Nodes {
    parents: FxHashMap<Bdd, usize>,
    named: FxHashMap<Bdd, Body>,
}

impl Cover<'_, '_> {
    pub(super) fn helper_number(&self, symbol: Symbol) -> Option<usize> {
        let Symbol::Pred(pred) = symbol else { return None };
        pred.index().checked_sub(self.model.structure.plan.preds().len())
    }

    pub(super) fn helper_meaning(
        &mut self,
        helper: usize,
        pattern: &[Individual],
        done: &mut FxHashMap<usize, Bdd>,
    ) -> Result<Bdd> {
        if let Some(value) = done.get(&helper) {
            return Ok(value.clone());
        }
        let diagrams = self.model.diagrams;
        let bodies = self.helpers[helper].bodies.clone();
        let values = bodies.iter().map(|body| {
            let values = body.iter().map(|literal| match self.helper_number(literal.atom.symbol) {
                Some(inner) => self.helper_meaning(inner, pattern, done),
                None => self.meaning(literal, pattern),
            });
            Fold::all(diagrams, true, values)
        });
        let value = Fold::all(diagrams, false, values)?;
        done.insert(helper, value.clone());
        Ok(value)
    }

    /// A body that means `value` at `pattern`.
    pub(super) fn helpers_for(&mut self, value: &Bdd, pattern: &Tuple) -> Result<Body> {
        let mut nodes = Nodes::default();
        let mut waiting = vec![value.clone()];
        while let Some(node) = waiting.pop() {
            let parents = nodes.parents.entry(node.clone()).or_default();
            *parents += 1;
            waiting.extend(
                node.branch().filter(|_| *parents == 1).into_iter().flat_map(|branch| [branch.high, branch.low]),
            );
        }
        self.body(value, pattern, &mut nodes)
    }

    /// One body for a node: its only clause if nothing else needs that, or else a helper.
    fn body(&mut self, node: &Bdd, pattern: &Tuple, nodes: &mut Nodes) -> Result<Body> {
        if let Some(body) = nodes.named.get(node) {
            return Ok(body.clone());
        }
        let mut bodies = self.bodies(node, pattern, nodes)?;
        let body = if bodies.len() == 1 && (nodes.parents[node] == 1 || bodies[0].len() <= 1) {
            bodies.swap_remove(0)
        } else {
            let vars = bodies
                .iter()
                .flatten()
                .flat_map(|literal| literal.atom.variables())
                .sorted_unstable()
                .dedup()
                .collect_vec();
            let atom = Atom::over(Pred::new(self.model.structure.plan.preds().len() + self.helpers.len()), &vars);
            self.helpers.push(Helper { vars, bodies });
            vec![atom.signed(true)]
        };
        if nodes.parents[node] > 1 {
            nodes.named.insert(node.clone(), body.clone());
        }
        Ok(body)
    }

    fn bodies(&mut self, node: &Bdd, pattern: &Tuple, nodes: &mut Nodes) -> Result<Vec<Body>> {
        let Some(Branch { level, high, low }) = node.branch() else {
            return Ok(Vec::from_iter(node.is_satisfiable().then(Vec::new)));
        };
        let variable = self.model.variables.get(level);
        let test = self.lifted(&variable.event, variable.position, pattern);
        // A later coin of a disjunction means its head only after the earlier ones, so every
        // test on the way must stay.
        let is_coin = variable.coins.len() == 1;
        let mut bodies = Vec::new();
        for (positive, child, sibling) in [(true, &high, &low), (false, &low, &high)] {
            let needs_test = !is_coin || !child.implies(sibling)?;
            if child.is_satisfiable() && !needs_test && nodes.parents[child] == 1 {
                bodies.extend(self.bodies(child, pattern, nodes)?);
            } else if child.is_satisfiable() {
                let mut body = self.body(child, pattern, nodes)?;
                if needs_test {
                    body.push(test.clone().signed(positive));
                }
                bodies.push(body);
            }
        }
        Ok(bodies)
    }
}
