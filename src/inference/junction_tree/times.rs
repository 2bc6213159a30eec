//! Least fixed points as products of local tables.
//!
//! Give each atom of a cycle a *time* from 0 to infinity, and let each rule that applies demand that its head
//! comes no later than the last atom of its body. An atom counts as true if its time is finite. Many
//! assignments meet these demands, and most make too many atoms true. Now weigh each order of the times by -1
//! for every distinct time strictly between 0 and infinity. The orders that make a set true are the chains of
//! models that end in that set, and by Hall's theorem on the Möbius function their weights add up to 1 for
//! the least model and to 0 for any other.
//!
//! That sum is an Euler characteristic, so it can be taken one variable at a time. A bag of `w` atoms then has
//! a state for each weak order, about `2 w! / (ln 2)^(w+1)`, far fewer than the ways in which they could derive
//! one another. With some times fixed, the assignments to the rest form an empty or a contractible set, so
//! every table along the tree holds probabilities, whatever the signs of its terms.

use super::builder::{Builder, Built};
use super::gate::Gate;
use super::scope::{Scope, Variable, rankings};
use crate::base::number::{Semiring, Symbolic, certain};

pub fn new_time(builder: &mut Builder) -> Variable {
    Variable::Time(builder.new_id())
}

/// A disjunction whose parts have nothing in common but one time.
pub fn any<'r>(builder: &mut Builder<'r>, parts: impl Iterator<Item = Gate<'r>>) -> Built<Gate<'r>> {
    let time = new_time(builder);
    for part in parts {
        demand(builder, time, &[], part)?;
    }
    Ok(truth(builder, time, None))
}

/// The table of one rule: 1 if the head is in time, and otherwise the chance that the rule does not apply.
pub fn demand<'r>(builder: &mut Builder<'r>, head: Variable, body: &[Variable], condition: Gate<'r>) -> Built<()> {
    if body.contains(&head) || matches!(condition, Gate::Constant(false)) {
        return Ok(());
    }
    let times: Scope = body.iter().copied().chain([head]).collect();
    let (parents, table) = builder.table_of(condition)?;
    let (in_time, mut late) = (vec![Symbolic::one(); table.rows], vec![Symbolic::zero(); table.rows]);
    for (row, _, chance) in table.entries.into_iter().filter(|(_, pattern, _)| pattern.is_empty()) {
        late[row] = chance;
    }
    let rows = |ranking: Vec<usize>| {
        let rank = |time: &Variable| ranking[times.partition_point(|other| other < time)];
        if rank(&head) <= body.iter().map(rank).max().unwrap_or(0) { &in_time } else { &late }
    };
    builder.add_table(times.union(&parents), rankings(times.len()).into_iter().flat_map(rows).copied());
    Ok(())
}

/// What stands for a time being finite.
pub fn truth<'r>(builder: &mut Builder<'r>, time: Variable, observed: Option<bool>) -> Gate<'r> {
    let odds = rankings(1).into_iter().map(|ranking| certain(ranking[0] < ranking[1]));
    if let Some(value) = observed {
        builder.add_table(Scope::from_iter([time]), odds.map(|odds| odds[usize::from(value)]));
        return Gate::Constant(value);
    }
    let truth = Variable::Value { id: builder.new_id(), size: 2 };
    builder.add_table(Scope::from_iter([time, truth]), odds.flatten());
    Gate::is(truth, [1])
}
