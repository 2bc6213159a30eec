//! Circuits and decision diagrams as DIMACS, AIGER and DOT.

use itertools::Itertools;
use num_rational::BigRational;
use num_traits::One;

use super::{Circuit, Wire};
use crate::language::print::significant;

pub struct Input {
    pub name: String,
    /// `None` for an atom of an open predicate.
    pub probability: Option<BigRational>,
}

pub struct Output {
    pub atom: String,
    pub is_evidence: bool,
    /// Whether this is the possibly true part of an atom that may be undefined.
    pub possibly: bool,
}

pub struct Netlist {
    pub circuit: Circuit,
    pub inputs: Vec<Input>,
    pub outputs: Vec<(Output, Wire)>,
}

/// An inner node of a decision diagram. Nodes 0 and 1 are false and true, and these follow.
pub struct Decision {
    pub input: Input,
    pub level: u32,
    pub high: usize,
    pub low: usize,
}

/// Decision diagrams that share their nodes, and the node of each output.
pub struct Drawing {
    pub decisions: Vec<Decision>,
    pub roots: Vec<(Output, usize)>,
}

impl Output {
    fn role(&self) -> &'static str {
        match (self.possibly, self.is_evidence) {
            (true, _) => "possibly",
            (_, true) => "evidence",
            _ => "query",
        }
    }

    fn dot_node(&self, number: usize) -> String {
        let label = if self.role() == "query" { self.atom.clone() } else { format!("{} {}", self.role(), self.atom) };
        format!("  o{number} [shape=plaintext, label={}];", dot_string(&label))
    }
}

impl Input {
    fn label(&self) -> String {
        self.probability.as_ref().map_or_else(|| self.name.clone(), |p| format!("{}::{}", significant(p, 8), self.name))
    }
}

fn lines(lines: impl IntoIterator<Item = String>) -> String {
    lines.into_iter().map(|line| line + "\n").collect()
}

fn dot_string(text: &str) -> String {
    format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;"))
}

impl Netlist {
    /// The format of the model counting competition. Every gate is defined by equivalences, so
    /// the weighted count is the probability of the evidence.
    pub fn dimacs(&self) -> String {
        // The last variable is the constant true.
        let truth = self.inputs.len() + self.circuit.gates.len() + 1;
        let literal = |wire: Wire| {
            let variable = if wire.node() == 0 { -(truth as i64) } else { wire.node() as i64 };
            if wire.is_inverted() { -variable } else { variable }
        };
        let gates = self.circuit.gates.iter().enumerate().flat_map(|(number, &[a, b])| {
            let [gate, a, b] = [self.circuit.gate(number), a, b].map(literal);
            [format!("{} {a} 0", -gate), format!("{} {b} 0", -gate), format!("{gate} {} {} 0", -a, -b)]
        });
        let observed = self.outputs.iter().filter(|(output, _)| output.role() == "evidence").map(|(_, wire)| *wire);
        let clauses = gates.chain(observed.chain([Wire(1)]).map(|wire| format!("{} 0", literal(wire)))).collect_vec();
        let outputs =
            self.outputs.iter().map(|(output, wire)| format!("c {} {} {}", output.role(), literal(*wire), output.atom));
        let inputs = (1..).zip(&self.inputs).flat_map(|(variable, input)| {
            let weights = input
                .probability
                .iter()
                .flat_map(move |p| [(variable, p.clone()), (-variable, BigRational::one() - p)]);
            [format!("c input {variable} {}", input.name)]
                .into_iter()
                .chain(weights.map(|(literal, p)| format!("c p weight {literal} {} 0", significant(&p, 17))))
        });
        lines(itertools::chain!(
            [format!("p cnf {truth} {}", clauses.len()), "c t wmc".into()],
            outputs,
            inputs,
            clauses
        ))
    }

    /// ASCII AIGER, with the probabilities in the names of the inputs.
    pub fn aiger(&self) -> String {
        let (inputs, gates) = (self.inputs.len(), &self.circuit.gates);
        lines(itertools::chain!(
            [format!("aag {} {inputs} 0 {} {}", inputs + gates.len(), self.outputs.len(), gates.len())],
            (0..inputs).map(|input| Circuit::input(input).0.to_string()),
            self.outputs.iter().map(|(_, wire)| wire.0.to_string()),
            gates.iter().enumerate().map(|(number, [a, b])| format!("{} {} {}", self.circuit.gate(number).0, a.0, b.0)),
            self.inputs.iter().enumerate().map(|(number, input)| format!("i{number} {}", input.label())),
            self.outputs.iter().enumerate().map(|(number, (output, _))| format!(
                "o{number} {} {}",
                output.role(),
                output.atom
            )),
        ))
    }

    /// A small circle on an edge inverts it.
    pub fn dot(&self) -> String {
        let edge = |wire: Wire, to: String| {
            format!("  n{} -> {to}{};", wire.node(), if wire.is_inverted() { " [arrowhead=odot]" } else { "" })
        };
        let uses_constant = self.outputs.iter().any(|(_, wire)| wire.node() == 0);
        lines(itertools::chain!(
            ["digraph circuit {".into(), "  rankdir=BT;".into()],
            uses_constant.then(|| "  n0 [shape=box, label=\"false\"];".into()),
            (1..).zip(&self.inputs).map(|(node, input): (usize, _)| format!(
                "  n{node} [shape=box, label={}];",
                dot_string(&input.label())
            )),
            self.circuit.gates.iter().enumerate().flat_map(|(number, &[a, b])| {
                let gate = format!("n{}", self.circuit.gate(number).node());
                [format!("  {gate} [label=\"and\"];"), edge(a, gate.clone()), edge(b, gate)]
            }),
            self.outputs
                .iter()
                .enumerate()
                .flat_map(|(number, (output, wire))| [output.dot_node(number), edge(*wire, format!("o{number}"))]),
            ["}".into()],
        ))
    }
}

/// A dashed edge is taken when the atom is false.
pub fn diagram_dot(Drawing { decisions, roots }: &Drawing) -> String {
    let numbered = || (2usize..).zip(decisions);
    let ranks = numbered().map(|(node, decision)| (decision.level, node)).sorted().chunk_by(|(level, _)| *level);
    let ranks = ranks
        .into_iter()
        .map(|(_, nodes)| format!("  {{ rank=same; {} }}", nodes.map(|(_, node)| format!("n{node};")).join(" ")))
        .collect_vec();
    lines(itertools::chain!(
        [
            "digraph diagram {".into(),
            "  n0 [shape=box, label=\"false\"];".into(),
            "  n1 [shape=box, label=\"true\"];".into()
        ],
        numbered().flat_map(|(node, Decision { input, high, low, .. })| {
            [
                format!("  n{node} [label={}];", dot_string(&input.label())),
                format!("  n{node} -> n{high};"),
                format!("  n{node} -> n{low} [style=dashed];"),
            ]
        }),
        ranks,
        roots
            .iter()
            .enumerate()
            .flat_map(|(number, (output, node))| [output.dot_node(number), format!("  o{number} -> n{node};")]),
        ["}".into()],
    ))
}
