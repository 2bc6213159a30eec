//! The parametrised well-founded model as a circuit or a decision diagram.

use indexmap::IndexSet;
use itertools::Itertools;

use crate::base::bdd::Bdd;
use crate::base::diagnostic::{Diagnostic, Result};
use crate::ground::propositional::{Circuit, Decision, Drawing, Input, Netlist, Order, Output, Wire, well_founded};
use crate::ground::structure::{Biases, Sides, Situation, Toss};
use crate::inference::Inference;
use crate::inference::diagrams::{self, Interpretation};
use crate::language::program::Individual;

/// The largest diagram that is still a picture.
const DRAWN_NODES: usize = 20_000;

/// A circuit of polynomial size. In the limit there is no ground program, and the circuit is
/// read off the diagrams.
pub fn compile(inference: &Inference) -> Result<Netlist> {
    let problem = &inference.problem;
    let (mut circuit, (tosses, biases), values) = match problem.ground(problem.limits)? {
        Some(ground) => {
            ground.fault(&ground.goals).map_or(Ok(()), Err)?;
            let mut circuit = Circuit::new(ground.tosses.len(), problem.limits.nodes / 4);
            let values = well_founded(ground, &ground.goals, &mut circuit, &Order::new(ground).ranks)?;
            (circuit, (ground.tosses.clone(), ground.biases.clone()), values)
        }
        None => diagrams::solve(problem, |solution| {
            let levels = solution
                .values
                .iter()
                .flat_map(|value| [&value.certain, &value.possible])
                .flat_map(Bdd::support)
                .sorted_unstable()
                .dedup()
                .collect_vec();
            let mut circuit = Circuit::new(levels.len(), usize::MAX);
            let mut wire = |bdd: &Bdd| {
                let input = |level| Circuit::input(levels.partition_point(|&other| other < level));
                bdd.fold(&|value| Wire(value.into()), &mut |level, high, low| Ok(circuit.ite(input(level), high, low)))
            };
            let values = solution
                .values
                .iter()
                .map(|value| Sides::try_from_fn(|side| wire(&value[side])))
                .collect::<Result<Vec<_>>>()?;
            Ok((
                circuit,
                (levels.iter().map(|&level| solution.toss(level).clone()).collect_vec(), solution.biases.clone()),
                values,
            ))
        })?,
    };
    let (outputs, mut wires): (Vec<_>, Vec<_>) =
        outputs(inference, &values, |wire| wire.signed(false), |wire| *wire == Wire(0)).into_iter().unzip();
    let inputs = circuit.trim(&mut wires).into_iter().map(|coin| input(inference, &tosses[coin], &biases)).collect();
    Ok(Netlist { circuit, inputs, outputs: outputs.into_iter().zip(wires).collect() })
}

/// The diagrams of the queries and the evidence, with shared nodes listed once.
pub fn drawn_diagram(inference: &Inference) -> Result<Drawing> {
    diagrams::solve(&inference.problem, |solution: &Interpretation| {
        let mut nodes = IndexSet::from([false, true].map(|value| solution.diagrams.constant(value)));
        let roots = outputs(inference, &solution.values, Bdd::not, |bdd| !bdd.is_satisfiable());
        let roots = roots.into_iter().map(|(output, bdd)| (output, nodes.insert_full(bdd).0)).collect();
        let mut decisions = Vec::new();
        while let Some(branch) = nodes.get_index(decisions.len() + 2).and_then(Bdd::branch) {
            if nodes.len() > DRAWN_NODES {
                return Err(Diagnostic::limit(
                    format!("the diagram has more than {DRAWN_NODES} nodes, too many to draw"),
                    "use a smaller --size, or --to dimacs",
                ));
            }
            let high = nodes.insert_full(branch.high).0;
            let low = nodes.insert_full(branch.low).0;
            decisions.push(Decision {
                input: input(inference, solution.toss(branch.level), solution.biases),
                level: branch.level,
                high,
                low,
            });
        }
        Ok(Drawing { decisions, roots })
    })
}

/// One output for each question, and a second where what is possible may exceed what is certain.
fn outputs<V: Clone + PartialEq>(
    inference: &Inference,
    values: &[Sides<V>],
    not: impl Fn(&V) -> V,
    is_false: impl Fn(&V) -> bool,
) -> Vec<(Output, V)> {
    let queries = inference.questions.asked(|guard| !is_false(&values[guard].possible));
    let mut outputs = Vec::new();
    for (question, is_evidence) in
        queries.map(|query| (query, false)).chain(inference.questions.evidence.iter().map(|each| (each, true)))
    {
        let Sides { certain, possible } = values[question.goal].signed(question.positive, &not);
        let output = |possibly| Output { atom: question.subject(&inference.problem).label, is_evidence, possibly };
        let second = (certain != possible).then(|| (output(true), possible));
        outputs.extend([(output(false), certain)].into_iter().chain(second));
    }
    outputs
}

fn input(inference: &Inference, coin: &Toss, biases: &Biases) -> Input {
    let (problem, mut coin) = (&inference.problem, coin.clone());
    // At a size, the populations take turns with the letters, so that no two individuals share one.
    for arg in coin.event.args.iter_mut().filter(|_| problem.sizes.is_some()) {
        if let Some((population, number)) = arg.population().zip(arg.number()) {
            *arg = Individual::anonymous(population, number * problem.program.population_count() + population);
        }
    }
    let probability = biases.of(&coin).filter(|_| coin.open_parameters(&problem.program).next().is_none()).cloned();
    Input { name: Situation::coin(&problem.program, &coin), probability }
}
