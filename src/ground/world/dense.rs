//! The well-founded model of one world.

use std::cell::RefCell;

use itertools::Itertools;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::bits::{Bits, Matrix};
use super::draws::Draws;
use super::schedule::Rule;
use super::{Domain, Element, Schedule};
use crate::base::runtime;
use crate::ground::structure::{Side, Sides};
use crate::language::program::{Aggregate, Formula, Pred, Threshold, Var};

/// The relations of one finite world, as bit matrices. The draws fix every random atom, whether or not it is looked
/// at.
pub struct World<'a> {
    pub(super) schedule: &'a Schedule<'a>,
    pub domain: &'a Domain,
    pub(super) draws: RefCell<Draws>,
    /// The members of each listed predicate with one argument, once they were asked for.
    pub(super) listed_sets: RefCell<FxHashMap<Pred, Bits>>,
    pub everyone: Bits,
    /// What is certain, and for a three-valued predicate what is possible.
    relations: Vec<Sides<Matrix>>,
    /// What the last round added to each predicate, if anything.
    additions: FxHashMap<Pred, Matrix>,
}

impl<'a> World<'a> {
    /// Call `solve` before reading it.
    pub fn new(schedule: &'a Schedule, domain: &'a Domain, draws: Draws) -> Self {
        let everyone = Bits::full(domain.size());
        let relations = vec![Default::default(); schedule.plan.preds().len()];
        let mut world = Self {
            schedule,
            domain,
            draws: RefCell::new(draws),
            listed_sets: <_>::default(),
            everyone,
            relations,
            additions: <_>::default(),
        };
        for &pred in schedule.components.iter().flatten() {
            world.relations[pred.index()].certain = world.matrix(pred);
        }
        world
    }

    fn matrix(&self, pred: Pred) -> Matrix {
        Matrix::new(self.domain.size(), self.schedule.plan[pred].arity)
    }

    /// Makes an atom of a stored predicate a fact for the next `solve`. Says whether that is news.
    pub fn assume(&mut self, pred: Pred, tuple: &[Element]) -> bool {
        let (last, leading) = tuple.split_last().unwrap_or((&0, &[]));
        let row = self.relations[pred.index()].certain.row_number(leading);
        let is_news = !self.is_stored(pred, tuple);
        self.relations[pred.index()].certain.add(row, &Bits::of(self.domain.size(), [*last]));
        is_news
    }

    /// Whether an atom of a stored predicate is certainly true.
    pub fn is_stored(&self, pred: Pred, tuple: &[Element]) -> bool {
        self.relations[pred.index()].certain.contains(tuple)
    }

    /// Empties a predicate and its parts, for the next `solve` to compute them afresh.
    pub fn forget(&mut self, owner: Pred) {
        for &pred in self.schedule.components.iter().flatten().filter(|&&pred| self.schedule.plan[pred].owner == owner)
        {
            self.relations[pred.index()].certain = self.matrix(pred);
        }
    }

    /// Computes every stored relation. In a positive program it may be called again after `assume`.
    pub fn solve(&mut self) {
        let plan = self.schedule.plan;
        let components = &self.schedule.components;
        for members in components {
            if !plan.is_three_valued(members[0]) {
                self.ascend(members, Side::Certain);
                continue;
            }
            // The alternating fixed point: what is possible given what is certain, and back.
            loop {
                runtime::checkpoint();
                for pred in members {
                    self.relations[pred.index()].possible = self.relations[pred.index()].certain.clone();
                }
                self.ascend(members, Side::Possible);
                if !self.ascend(members, Side::Certain) || !plan.components.negative_cycle[plan.component(members[0])] {
                    break;
                }
            }
        }
    }

    /// Runs rounds until one adds nothing, and says whether any did.
    fn ascend(&mut self, members: &[Pred], side: Side) -> bool {
        let (schedule, mut grew) = (self.schedule, false);
        // The matrices of additions are reused, and wiped by the rows that were written.
        let mut spare = FxHashMap::<Pred, Matrix>::default();
        let mut written = Vec::<(Pred, usize)>::new();
        for round in 0.. {
            let mut found = Vec::new();
            for &pred in members {
                let aggregate = schedule.program.counted(pred);
                if let Some(counted) =
                    aggregate.filter(|(aggregate, _)| round == 0 || self.additions.contains_key(&aggregate.member()))
                {
                    self.count(counted, side, &mut found);
                }
                for rule in &schedule.rules[pred.index()] {
                    let bodies = if round == 0 { std::slice::from_ref(&rule.body) } else { &rule.increments };
                    for body in bodies {
                        let is_idle =
                            |used: Pred| self.is_addition(used) && !self.additions.contains_key(&self.original(used));
                        if !body.preds().any(is_idle) {
                            self.fire(pred, rule, body, side, &mut found);
                        }
                    }
                }
            }
            spare.extend(self.additions.drain());
            for (pred, row) in written.drain(..) {
                if let Some(matrix) = spare.get_mut(&pred) {
                    matrix.row_mut(row).fill(0);
                }
            }
            grew |= !found.is_empty();
            if found.is_empty() || !schedule.plan.is_recursive(members[0]) {
                break;
            }
            for (pred, row, bits) in found {
                if !self.additions.contains_key(&pred) {
                    self.additions.insert(pred, spare.remove(&pred).unwrap_or_else(|| self.matrix(pred)));
                }
                if let Some(matrix) = self.additions.get_mut(&pred) {
                    matrix.add(row, &bits);
                }
                written.push((pred, row));
            }
        }
        grew
    }

    /// Adds what one body derives, and notes the rows that are new.
    fn fire(&mut self, pred: Pred, rule: &Rule, body: &Formula, side: Side, found: &mut Vec<(Pred, usize, Bits)>) {
        let definition = &self.schedule.plan[pred];
        let size = self.domain.size();
        let mut env = vec![0; definition.arity + 2];
        let mut rows = Vec::new();
        match rule.row.map(|row| definition.table.row(row)) {
            None if definition.arity > 0 => {
                let known = &self.relations[pred.index()][side];
                self.for_each_row(body, definition.arity, &mut env, side, &mut |env| {
                    let row = known.row_number(&env[..definition.arity - 1]);
                    let mut mask = self.everyone.clone();
                    mask.subtract(known.row(row));
                    self.filter(body, env, Var::new(definition.arity - 1), &mut mask, side);
                    if !mask.is_empty() {
                        rows.push((row, mask));
                    }
                });
            }
            head => {
                let tuple: Vec<_> =
                    head.unwrap_or_default().iter().map(|&constant| self.domain.element(constant)).collect();
                let known = &self.relations[pred.index()][side];
                let (last, leading) = tuple.split_last().unwrap_or((&0, &[]));
                if !known.contains(&tuple) && self.holds(body, &mut env, side) {
                    rows.push((known.row_number(leading), Bits::of(size, [*last])));
                }
            }
        }
        for (row, bits) in rows {
            self.relations[pred.index()][side].add(row, &bits);
            found.push((pred, row, bits));
        }
    }

    /// Adds the atoms whose tuples now meet the threshold.
    fn count(
        &mut self,
        (aggregate, threshold): (&Aggregate, Threshold),
        side: Side,
        found: &mut Vec<(Pred, usize, Bits)>,
    ) {
        let pred = aggregate.holds;
        let (plan, size, atoms) = (self.schedule.plan, self.domain.size(), &self.schedule.aggregates[&pred]);
        let (arity, last) = (plan[pred].arity, plan[aggregate.member()].arity - 1);
        let tuples = |width: usize| std::iter::repeat_n(0..size, width).multi_cartesian_product();
        let meets = |head: &Vec<Element>| {
            let after = |left: Threshold, rest: Vec<Element>| {
                let (mut env, mut members) = ([head, &rest[..], &[0]].concat(), self.everyone.clone());
                self.filter(&atoms[0], &mut env, Var::new(last), &mut members, side);
                let others = atoms.get(1).map_or(0, |among| {
                    let mut others = self.everyone.clone();
                    others.subtract(members.words());
                    self.filter(among, &mut env, Var::new(last), &mut others, side.opposite());
                    others.count()
                });
                left.after(members.count() as u64, others as u64)
            };
            // A threshold that cannot be computed leaves the atom undefined.
            let own = || self.schedule.program.threshold_at(aggregate, threshold, &self.domain.constants(head));
            !self.relations[pred.index()][side].contains(head)
                && own().map_or(side == Side::Possible, |own| tuples(last - arity).fold(own, after).is_met())
        };
        for head in tuples(arity).filter(meets).collect_vec() {
            let (relation, (last, leading)) =
                (&mut self.relations[pred.index()][side], head.split_last().unwrap_or((&0, &[])));
            let (row, bits) = (relation.row_number(leading), Bits::of(size.max(1), [*last]));
            relation.add(row, &bits);
            found.push((pred, row, bits));
        }
    }

    /// Visits the values of all arguments but the last for which `body` could hold.
    fn for_each_row(
        &self,
        body: &Formula,
        arity: usize,
        env: &mut [Element],
        side: Side,
        visit: &mut impl FnMut(&mut [Element]),
    ) {
        // A goal can rule out a value as soon as all its variables have one.
        let mut ready = vec![Vec::new(); arity];
        for goal in body.conjuncts() {
            ready[goal.free_variables().into_iter().max().map_or(0, Var::index)].push(goal);
        }
        self.extend(&ready[..arity - 1], 0, env, side, visit);
    }

    fn extend(
        &self,
        ready: &[Vec<&Formula>],
        at: usize,
        env: &mut [Element],
        side: Side,
        visit: &mut impl FnMut(&mut [Element]),
    ) {
        let Some(goals) = ready.get(at) else { return visit(env) };
        let mut values = self.everyone.clone();
        for goal in goals {
            self.filter(goal, env, Var::new(at), &mut values, side);
        }
        for value in values.iter() {
            env[at] = value;
            self.extend(ready, at + 1, env, side, visit);
        }
    }

    fn is_addition(&self, pred: Pred) -> bool {
        pred.index() >= self.relations.len()
    }

    fn original(&self, addition: Pred) -> Pred {
        Pred::new(addition.index() - self.relations.len())
    }

    /// The matrix of a stored predicate or of its additions; `None` for listed facts.
    pub(super) fn stored(&self, pred: Pred, side: Side) -> Option<&Matrix> {
        let plan = self.schedule.plan;
        match self.is_addition(pred) {
            true => self.additions.get(&self.original(pred)),
            false if plan.is_listed(pred) => None,
            false => Some(&self.relations[pred.index()][if plan.is_three_valued(pred) { side } else { Side::Certain }]),
        }
    }

    /// Whether an atom holds on one side.
    pub fn contains(&self, lookup: &Formula, tuple: &[Element], side: Side) -> bool {
        // One more place, for the variable of a quantifier.
        let mut env: SmallVec<[_; 8]> = tuple.iter().copied().chain([0]).collect();
        self.holds(lookup, &mut env, side)
    }
}
