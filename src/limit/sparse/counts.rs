//! Counts and proportions over neighbours, as branches.
//!
//! The tuples of `card([Y], (friend(X,Y), ill(Y))) >= 3` are X's neighbours, and a few named individuals if X has listed
//! friends. For each number of those, the neighbours must meet what is left of the threshold:
//!
//! ```text
//! holds(X) :- found_3(X).
//! holds(X) :- at_least_1_named(X), found_2(X).    and so on
//! ```

use itertools::Itertools;

use super::forest::{Branch, Forest};
use super::refusal;
use crate::base::diagnostic::Result;
use crate::base::limits::Limits;
use crate::ground::structure::Structure;
use crate::language::program::{
    Aggregate, Arg, Atom, Clause, Dependencies, Formula, Names, Pred, Symbol, Threshold, Var,
};
use crate::logic::egraph::{Plan, Purpose};
use crate::logic::lfp::Equation;

/// A count of neighbours may need so many, and a share may have so many listed tuples for one individual.
const HIGHEST_COUNT: i128 = 200;
const MOST_LISTED: usize = 12;

impl Forest {
    /// Makes a count of the neighbours of one constant, or of the seeds, a count for anybody that is asked of that one.
    pub(super) fn anchor_count(&mut self, holds: Pred) {
        let Some((aggregate, threshold)) = self.program.counted(holds) else { return };
        let (aggregate, name) = (aggregate.clone(), self.program[holds].name.clone());
        let ends = self.ends(Var::new(0), &Equation::of(&self.program, aggregate.range()).body);
        let anchors = ends.into_iter().filter(|end| end.constant().is_some()).collect_vec();
        let ([anchor], 0, 1) = (&anchors[..], self.program[holds].arity, self.program[aggregate.range()].arity) else {
            return;
        };
        let mut sets = Vec::new();
        for set in &aggregate.sets {
            let Equation { body, names } = Equation::of(&self.program, set.member);
            let body = self.anchored(&body.substitute(&|var| Arg::var(var.index() + 1)), *anchor);
            let names = ["X".to_owned()].into_iter().chain(names).collect();
            let pred = self.program.declare_helper(&format!("{name}_counted"), 2, aggregate.span);
            self.program.add_clause(pred, Clause::new(Arg::parameters(2), body, names, aggregate.span));
            sets.push(pred);
        }
        let anybody = self.program.declare_helper(&name, 1, aggregate.span);
        let own = Aggregate::with_threshold(anybody, &sets, threshold, [1, 2], aggregate.span);
        self.program.set_aggregate(Aggregate { bound: aggregate.bound, ..own }, x_and_y());
        self.program.aggregates.shift_remove(&holds);
        self.program[holds].clauses =
            vec![Clause::new(Vec::new(), Atom::new(anybody, vec![*anchor]).into(), [].into(), aggregate.span)];
        self.anchors.insert(anybody, *anchor);
    }

    /// Makes a branch of each count among the `needed` predicates that follows links. The others must leave them alone.
    pub(super) fn take_counts(&mut self, needed: &[Pred], limits: Limits) -> Result<()> {
        let aggregates = needed.iter().filter_map(|pred| self.program.aggregates.get(pred)).cloned().collect_vec();
        let Some(severed) = (!aggregates.is_empty()).then(|| self.severed(self.program.clone(), |_| Formula::FALSE))
        else {
            return Ok(());
        };
        let dependencies = Dependencies::new(&self.program);
        let has_link =
            |&pred: &Pred| self.program[pred].clauses.iter().any(|clause| self.follows_link(&clause.condition()));
        let above_links = dependencies.above(needed.iter().copied().filter(has_link));
        let plan = Plan::new(&severed, &Dependencies::new(&severed), needed, Purpose::Finite);
        for aggregate in aggregates.iter().filter(|each| above_links.contains(&each.holds)) {
            let (holds, arity) = (aggregate.holds, self.program[aggregate.holds].arity);
            let is_along_links = aggregate.sets.iter().any(|set| self.relations.contains(&Symbol::Pred(set.member)));
            let reason = match () {
                () if self.program[aggregate.member()].arity > arity + 1 => {
                    "this counts tuples that depend on sparse links"
                }
                () if is_along_links => {
                    let listed = self.most_listed(aggregate, &mut Structure::new(&severed, &plan, limits))?;
                    self.count_neighbours(aggregate, listed)?;
                    continue;
                }
                () if !aggregate.is_proportion() => continue,
                () if arity == 0 && !dependencies.is_recursive(holds) => {
                    self.overall_shares.push(aggregate.clone());
                    continue;
                }
                () => {
                    "this proportion depends on sparse links, and is neither among neighbours nor the same for everybody"
                }
            };
            return Err(refusal(reason, aggregate.span));
        }
        Ok(())
    }

    /// The most tuples that one individual has without a link.
    fn most_listed<'a>(&self, aggregate: &'a Aggregate, structure: &mut Structure<'a>) -> Result<usize> {
        let (range, anchor) = (&aggregate.atoms[aggregate.atoms.len() - 1], self.anchors.get(&aggregate.holds));
        let tuples = structure.solutions(range, &[anchor.and_then(|anchor| anchor.constant()), None])?;
        if tuples.iter().flatten().any(Option::is_none) {
            return Err(refusal("this counts neighbours together with others who need no link", aggregate.span));
        }
        Ok(tuples.iter().counts_by(|tuple| tuple[0]).into_values().max().unwrap_or(0))
    }

    fn count_neighbours(&mut self, aggregate: &Aggregate, listed: usize) -> Result<()> {
        let (holds, span) = (aggregate.holds, aggregate.span);
        let threshold = aggregate.threshold.and_then(|fixed| self.program.threshold_at(aggregate, fixed, &[None]).ok());
        let threshold = threshold.ok_or_else(|| refusal("this threshold is no named number", span))?;
        if threshold.loss == 0 && threshold.need > HIGHEST_COUNT || threshold.loss > 0 && listed > MOST_LISTED {
            let reason = format!(
                "this needs over {HIGHEST_COUNT} neighbours, or is a share with over {MOST_LISTED} listed ones"
            );
            return Err(refusal(reason, span));
        }
        self.program.aggregates.shift_remove(&holds);
        let (x, name) = (vec![Arg::var(0)], self.program[holds].name.clone());
        let rule = |body| Clause::new(x.clone(), body, x_and_y(), span);
        if let Some(is_met) = threshold.verdict() {
            self.program[holds].clauses = vec![rule(Formula::TRUE.signed(is_met))];
            return Ok(());
        }
        // The first clause never fires. It says what the count depends on.
        let nobody = Atom::same(x[0], Arg::Const(self.program.constants.outsider())).into();
        let mut clauses = vec![rule(Formula::and(aggregate.atoms.iter().cloned().chain([nobody])))];
        let mut at_least = |set: Pred, least: usize| {
            if least == 0 || least > listed {
                return Formula::TRUE.signed(least == 0);
            }
            let pred = self.program.declare_helper(&format!("{name}_listed"), 1, span);
            let count = Aggregate::with_threshold(pred, &[set], Threshold::count(least as i64), [1, 2], span);
            self.program.set_aggregate(count, x_and_y());
            Atom::new(pred, x.clone()).into()
        };
        let need = usize::try_from(threshold.need).unwrap_or(usize::MAX);
        let most_members = if threshold.loss == 0 { listed.min(need) } else { listed };
        let members = (0..=most_members).map(|least| at_least(aggregate.member(), least)).collect_vec();
        let at_most = |most: usize| {
            if threshold.loss == 0 { Formula::TRUE } else { at_least(aggregate.range(), most + 1).negated() }
        };
        let at_most = (0..=most_members).map(at_most).collect_vec();
        let mut found = Vec::<(Pred, Threshold)>::new();
        for (some, all) in (0..=most_members)
            .flat_map(|all| (if threshold.loss == 0 { all } else { 0 }..=all).map(move |some| (some, all)))
        {
            let left = threshold.after(some as u64, (all - some) as u64);
            if left.verdict().is_none() && found.iter().all(|each| each.1 != left) {
                found.push((self.program.declare_hidden(&format!("{name}_nearby"), 1, span), left));
            }
            let nearby = found.iter().find(|each| each.1 == left).map(|each| Atom::new(each.0, x.clone()).into());
            let nearby = nearby.unwrap_or_else(|| Formula::TRUE.signed(left.is_met()));
            clauses.push(rule(Formula::and([members[some].clone(), at_most[all].clone(), nearby])));
        }
        self.program[holds].clauses = clauses;
        self.branches.push(Branch {
            holds,
            found,
            member: aggregate.atoms[0].clone(),
            among: aggregate.atoms.get(1).filter(|_| threshold.loss > 0).cloned(),
            is_about_seeds: self.anchors.get(&holds) == Some(&self.hub()),
            span,
            name: format!("{name}_reached"),
        });
        Ok(())
    }
}

fn x_and_y() -> Names {
    ["X", "Y"].map(String::from).into()
}
