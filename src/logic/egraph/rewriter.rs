//! Equality saturation, once for each shape of formula.

use std::time::Duration;

use egg::{FlatTerm, Runner, SimpleScheduler};
use rustc_hash::FxHashMap;

use super::graph::{Best, Graph, add};
use super::language::{Node, Sort};
use super::rules::{Purpose, Rule};
use super::shape::Shape;
use super::tree::{Term, Tree};
use crate::base::runtime;
use crate::language::program::{Formula, Symbol};

// Budgets count nodes and iterations, never time, so that output is deterministic. Reaching one
// leaves a longer formula with the same meaning.
const MOST_ATOMS: usize = 600;
const MOST_NODES: usize = 4_000;
const MOST_ITERATIONS: usize = 40;

/// The name of a rule, and the whole formula after it.
pub type Step<T> = (&'static str, T);

/// The best term for a shape, and the steps to it.
type Rewritten = (Term, Vec<Step<Term>>);

/// Runs the rules on one formula at a time. Formulas that differ only in their names share one e-graph's result.
pub struct Rewriter {
    purpose: Purpose,
    explains: bool,
    shapes: FxHashMap<Term, Rewritten>,
}

impl Rewriter {
    pub fn new(purpose: Purpose, explains: bool) -> Self {
        Self { purpose, explains, shapes: FxHashMap::default() }
    }

    /// The best equivalent of a formula with at most one quantifier, over one variable, and the
    /// steps that lead there if they were asked for.
    pub fn rewrite(&mut self, formula: &Formula, sort: &impl Fn(Symbol) -> Sort) -> (Formula, Vec<Step<Formula>>) {
        runtime::checkpoint();
        if formula.atoms().nth(MOST_ATOMS).is_some() {
            return (formula.clone(), Vec::new());
        }
        let mut shape = Shape::default();
        let term = shape.term(formula, sort);
        let (best, steps) = &*self.shapes.entry(term).or_insert_with_key(|term| {
            // egg times its work, and calibrating its clock can take longer than a whole run.
            // A clock that stands still costs nothing, and no time limit can depend on it.
            quanta::with_clock(&quanta::Clock::mock().0, || {
                let mut graph = saturate(term, &self.purpose.rules(), self.purpose, self.explains);
                let best = best(&mut graph, term);
                let steps = if self.explains { explain(&mut graph, term, &best) } else { Vec::new() };
                (best, steps)
            })
        });
        let steps = steps.iter().map(|(rule, term)| (*rule, shape.formula(term))).collect();
        (shape.formula(best).map_atoms(&mut |atom| atom.clone().into()), steps)
    }
}

pub(super) fn saturate(term: &Term, rules: &[&Rule], purpose: Purpose, explains: bool) -> Graph {
    let mut graph = Graph::new(Best { by_spread: purpose == Purpose::Clauses });
    if explains {
        graph = graph.with_explanations_enabled();
    }
    let root = add(&mut graph, term);
    Runner::<_, _>::new(Best { by_spread: false })
        .with_egraph(graph)
        .with_scheduler(SimpleScheduler)
        .with_node_limit(MOST_NODES)
        .with_iter_limit(MOST_ITERATIONS)
        .with_time_limit(Duration::MAX)
        // Nothing is lighter than a constant.
        .with_hook(move |runner| if runner.egraph[root].data.weight == 1 { Err(String::new()) } else { Ok(()) })
        .run(rules.iter().copied())
        .egraph
}

pub(super) fn best(graph: &mut Graph, term: &Term) -> Term {
    let root = add(graph, term);
    let best = &graph[root].data;
    // A part that left a quantifier may equal a lighter term that still mentions z.
    if best.has_z { term } else { best }.clone()
}

fn explain(graph: &mut Graph, from: &Term, to: &Term) -> Vec<Step<Term>> {
    fn term(flat: &FlatTerm<Node>) -> Term {
        Tree::new(flat.node.op, flat.children.iter().map(term).collect())
    }
    fn rule(flat: &FlatTerm<Node>) -> Option<&'static str> {
        flat.forward_rule
            .or(flat.backward_rule)
            .map(|name| name.as_str())
            .or_else(|| flat.children.iter().find_map(rule))
    }
    let (from, to) = (add(graph, from), add(graph, to));
    graph.rebuild();
    let mut explanation = graph.explain_id_equivalence(from, to);
    explanation.make_flat_explanation().iter().filter_map(|flat| Some((rule(flat)?, term(flat)))).collect()
}
