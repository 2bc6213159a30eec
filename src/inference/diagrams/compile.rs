//! The diagrams of a task, as an arithmetic circuit.

use rustc_hash::FxHashMap;

use super::Interpretation;
use crate::base::bdd::Bdd;
use crate::base::diagnostic::Result;
use crate::base::number::{ArithmeticCircuit, Node, Recorder};
use crate::ground::structure::Side;
use crate::inference::task::{Mass, Masses, Task};

/// The circuit, with its nodes for the evidence and for each wanted literal together with it. `None` if the
/// evidence is impossible.
pub fn compile(values: &Interpretation, task: Task) -> Result<Option<(ArithmeticCircuit, Masses<Node>)>> {
    let evidence = values.conjunction(task.evidence, Side::Possible)?;
    if !evidence.is_satisfiable() {
        return Ok(None);
    }
    task.evidence.iter().chain(task.wanted).try_for_each(|&(goal, _)| values.require_total(goal, &evidence))?;
    let (recorder, mut done) = (Recorder::new(values.biases.count()), FxHashMap::default());
    let odds = |level| recorder.input(values.toss(level).coin().bias().expect("only biased coins are tested"));
    let mut count = |event: &Bdd| event.weighted_count(odds, &mut done).map(|weight| weight.node);
    let whole = count(&evidence)?;
    let mass = |&literal| -> Result<_> {
        Ok(match values.literal(literal).certain.and(&evidence)? {
            both if both == evidence || !both.is_satisfiable() => Mass::Decided(both == evidence),
            both => Mass::Share { part: count(&both)?, whole },
        })
    };
    let wanted = task.wanted.iter().map(mass).collect::<Result<_>>()?;
    drop(done);
    Ok(Some((recorder.finish(), Masses { evidence: vec![whole], wanted })))
}
