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

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::gate::Gate;
use super::network::{Builder, Built};
use super::scope::{Scope, Variable, rankings};
use super::tabulate::tabulate;
use crate::base::limits::deeper;
use crate::base::number::{Weight, certain};
use crate::ground::propositional::{Expr, Unanswered};

/// The atoms of a cycle, and their times. An atom that occurs only once has none: its body takes its place.
struct Cycle(FxHashMap<usize, Option<Variable>>);

/// A rule as far as it has been read.
#[derive(Clone)]
struct Rule<W> {
    head: Variable,
    body: Vec<Variable>,
    /// What it needs from outside the cycle.
    conditions: Vec<Gate<W>>,
}

impl Cycle {
    fn occurs_in(&self, expr: &Expr) -> bool {
        matches!(expr, Expr::Atom(atom) if self.0.contains_key(atom))
            || expr.children().iter().any(|part| self.occurs_in(part))
    }
}

impl<W> Rule<W> {
    fn of(head: Variable) -> Self {
        Self { head, body: Vec::new(), conditions: Vec::new() }
    }
}

impl<W: Weight> Builder<'_, W> {
    pub fn cycle(&mut self, atoms: &[usize]) -> Built<()> {
        let mentions = &self.survey.mentions;
        let cycle = Cycle(atoms.iter().map(|&atom| (atom, (mentions[atom] > 1).then(|| self.new_time()))).collect());
        for (atom, time) in atoms.iter().filter_map(|&atom| Some((atom, cycle.0[&atom]?))) {
            self.derive(&cycle, Rule::of(time), &self.survey.ground.atoms[atom].1, true)?;
            self.atoms[atom] = self.truth(time, self.observed(atom));
        }
        Ok(())
    }

    /// A disjunction whose parts have nothing in common but one time.
    pub fn any(&mut self, parts: impl Iterator<Item = Gate<W>>) -> Built<Gate<W>> {
        let time = self.new_time();
        for part in parts {
            self.demand(time, &[], part)?;
        }
        Ok(self.truth(time, None))
    }

    fn new_time(&mut self) -> Variable {
        Variable::Time(self.new_id())
    }

    /// Adds the rules that continue `rule` with `expr`, or with its negation.
    fn derive(&mut self, cycle: &Cycle, mut rule: Rule<W>, expr: &Expr, positive: bool) -> Built<()> {
        let (mut waiting, mut disjunctions) = (vec![(expr, positive)], Vec::new());
        while let Some((expr, positive)) = waiting.pop() {
            match expr {
                _ if !cycle.occurs_in(expr) => rule.conditions.push(self.gate(expr, positive)),
                Expr::Atom(atom) => match cycle.0[atom] {
                    Some(time) => rule.body.push(time),
                    None => waiting.push((&self.survey.ground.atoms[*atom].1, positive)),
                },
                Expr::Junction(conjunctive, parts) if *conjunctive != positive => disjunctions.push((parts, positive)),
                _ => {
                    let positive = positive != matches!(expr, Expr::Not(_));
                    waiting.extend(expr.children().iter().rev().map(|part| (part, positive)));
                }
            }
        }
        // A time costs far more than a value, so the last disjunction is multiplied out.
        let last = disjunctions.pop();
        for (parts, positive) in disjunctions {
            let time = self.new_time();
            parts.iter().try_for_each(|part| deeper(|| self.derive(cycle, Rule::of(time), part, positive)))?;
            rule.body.push(time);
        }
        let mut body = rule.body.into_iter().unique().collect_vec();
        while body.len() > 2 {
            let both = self.new_time();
            self.demand(both, &body.split_off(body.len() - 2), Gate::Constant(true))?;
            body.push(both);
        }
        let condition = self.narrow(Gate::junction(true, rule.conditions))?;
        let Some((parts, positive)) = last else { return self.demand(rule.head, &body, condition) };
        let shared = Rule { head: rule.head, body, conditions: vec![self.define(condition, None)?] };
        parts.iter().try_for_each(|part| deeper(|| self.derive(cycle, shared.clone(), part, positive)))
    }

    /// The table of one rule: 1 if the head is in time, and otherwise the chance that the rule does not apply.
    fn demand(&mut self, head: Variable, body: &[Variable], condition: Gate<W>) -> Built<()> {
        if body.contains(&head) || matches!(condition, Gate::Constant(false)) {
            return Ok(());
        }
        let (times, parents) = (body.iter().copied().chain([head]).collect::<Scope>(), condition.scope());
        let table = tabulate(self.survey.ground, &[condition], &parents, usize::MAX).ok_or(Unanswered::TooLong)?;
        let [zero, one] = certain::<W>(true);
        let (in_time, mut late) = (vec![one; table.rows], vec![zero; table.rows]);
        for (row, _, chance) in table.entries.into_iter().filter(|&(_, pattern, _)| !table.patterns[pattern][0]) {
            late[row] = chance;
        }
        let rows = |ranking: Vec<usize>| {
            let rank = |time: &Variable| ranking[times.partition_point(|other| other < time)];
            if rank(&head) <= body.iter().map(rank).max().unwrap_or(0) { in_time.clone() } else { late.clone() }
        };
        let values = rankings(times.len()).into_iter().flat_map(rows).collect();
        self.add_table(times.union(&parents), values);
        Ok(())
    }

    /// What stands for a time being finite.
    fn truth(&mut self, time: Variable, observed: Option<bool>) -> Gate<W> {
        let odds = rankings(1).into_iter().map(|ranking| certain::<W>(ranking[0] < ranking[1]));
        if let Some(value) = observed {
            self.add_table(Scope::from_iter([time]), odds.map(|odds| odds[usize::from(value)].clone()).collect());
            return Gate::Constant(value);
        }
        let truth = Variable::Value { id: self.new_id(), size: 2 };
        self.add_table(Scope::from_iter([time, truth]), odds.flatten().collect());
        Gate::is(truth, [false, true])
    }
}
