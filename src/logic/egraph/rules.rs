//! The rules in `rules/`, as egg rewrites.

use std::sync::LazyLock;

use egg::{Applier, ENodeOrVar, Id, Pattern, PatternAst, Rewrite, Subst, Symbol};

use super::graph::{Best, Graph, add};
use super::language::{Node, Op};
use super::tree::{Term, Tree};

pub type Rule = Rewrite<Node, Best>;

/// What a formula is rewritten for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purpose {
    /// Evaluation on a finite domain.
    Finite,
    /// Evaluation in the random structure.
    Limit,
    /// A short disjunctive normal form.
    Clauses,
}

static BOOLEAN: LazyLock<Vec<Rule>> = LazyLock::new(|| parse(include_str!("../../../rules/boolean.rules")));
static SCOPE: LazyLock<Vec<Rule>> = LazyLock::new(|| parse(include_str!("../../../rules/scope.rules")));
static EXCLUSIVE: LazyLock<Vec<Rule>> = LazyLock::new(|| parse(include_str!("../../../rules/exclusive.rules")));
static DNF: LazyLock<Vec<Rule>> = LazyLock::new(|| parse(include_str!("../../../rules/dnf.rules")));

impl Purpose {
    pub(super) fn rules(self) -> Vec<&'static Rule> {
        let own: &[&LazyLock<Vec<Rule>>] = match self {
            Self::Finite => &[&SCOPE],
            Self::Limit => &[&SCOPE, &EXCLUSIVE],
            Self::Clauses => &[&DNF],
        };
        BOOLEAN.iter().chain(own.iter().flat_map(|rules| rules.iter())).collect()
    }
}

/// Reads lines of the form `name: left => right if condition`.
fn parse(text: &str) -> Vec<Rule> {
    let rule = |line: &str| {
        let (name, sides) = line.split_once(": ")?;
        let (left, right) = sides.split_once(" => ")?;
        let (right, condition) = right.split_once(" if ").unwrap_or((right, "true"));
        let conclusion =
            Conclusion { left: left.parse().ok()?, right: right.parse().ok()?, condition: condition.parse().ok()? };
        Rewrite::new(name, Pattern::new(conclusion.left.clone()), conclusion).ok()
    };
    let lines = text.lines().filter(|line| !line.is_empty() && !line.starts_with('#'));
    lines.map(|line| rule(line).unwrap_or_else(|| panic!("the built-in rule `{line}` is malformed"))).collect()
}

struct Conclusion {
    left: PatternAst<Node>,
    right: PatternAst<Node>,
    condition: PatternAst<Node>,
}

impl Applier<Node, Best> for Conclusion {
    fn apply_one(
        &self,
        graph: &mut Graph,
        class: Id,
        subst: &Subst,
        _: Option<&PatternAst<Node>>,
        name: Symbol,
    ) -> Vec<Id> {
        let term = |pattern: &PatternAst<Node>, build| instantiate(pattern, pattern.root(), graph, subst, build);
        let Some(right) = term(&self.condition, Tree::build).and_then(|_| term(&self.right, Tree::build)) else {
            return Vec::new();
        };
        // An explanation must pass through the very terms that the operations read.
        let left = graph.are_explanations_enabled().then(|| term(&self.left, Tree::new)).flatten();
        let left = left.map_or(class, |left| add(graph, &left));
        let right = add(graph, &right);
        if graph.union_trusted(left, right, name) { vec![class] } else { Vec::new() }
    }
}

fn instantiate(
    pattern: &PatternAst<Node>,
    at: Id,
    graph: &Graph,
    subst: &Subst,
    build: fn(Op, Vec<Term>) -> Term,
) -> Option<Term> {
    match &pattern[at] {
        ENodeOrVar::Var(var) => Some(graph[subst[*var]].data.clone()),
        ENodeOrVar::ENode(node) => {
            let children = node.children.iter().map(|&child| instantiate(pattern, child, graph, subst, build));
            let children = children.collect::<Option<Vec<_>>>()?;
            if let Op::Call(operation) = node.op { operation.apply(&children) } else { Some(build(node.op, children)) }
        }
    }
}
