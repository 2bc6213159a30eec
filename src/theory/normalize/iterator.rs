//! A universal quantifier as a recursion along the individuals that it ranges over.

use indexmap::IndexMap;
use itertools::Itertools;

use super::normalizer::{Enumeration, Normalizer};
use crate::language::program::{Arg, Atom, Const, Formula, Quantifier, Var};

type Row = Vec<Const>;

impl Normalizer<'_> {
    /// An atom for `forall vars (body)`. It runs along a listed guard if there is one, and
    /// otherwise along the domain.
    pub(super) fn iterate(&mut self, vars: &[Var], body: &Formula) -> Atom {
        let covered = |atom: &Atom| atom.variables().filter(|var| vars.contains(var)).unique().collect_vec();
        let guards = body
            .disjuncts()
            .iter()
            .enumerate()
            .filter_map(|(index, part)| Some((index, part.literal().filter(|(_, positive)| !positive)?.0)));
        let guards = guards.filter(|(_, atom)| {
            !covered(atom).is_empty() && atom.pred().is_some_and(|pred| self.source.is_listed(pred))
        });
        let (used, guard) = match guards
            .max_by_key(|(index, atom)| (covered(atom).len(), atom.args.len(), std::cmp::Reverse(*index)))
        {
            Some((index, guard)) => (Some(index), guard.clone()),
            None => (None, Atom::over(self.domain_pred(), &vars[..1])),
        };
        let inner = covered(&guard);
        let outer = guard.variables().filter(|var| !vars.contains(var)).unique().collect_vec();
        let rest = Formula::or(
            body.disjuncts().iter().enumerate().filter(|&(index, _)| Some(index) != used).map(|(_, part)| part.clone()),
        );
        let step = Formula::quantified(
            Quantifier::Forall,
            vars.iter().copied().filter(|var| !inner.contains(var) && rest.mentions(*var)).collect(),
            rest,
        );
        let free = body.free_variables().into_iter().filter(|var| !vars.contains(var)).collect_vec();
        let later = (self.names.len()..).take(inner.len()).map(Var::new).collect_vec();
        for var in &inner {
            self.names.push(self.names[var.index()].clone());
        }

        let Enumeration { first, next, last, inhabited } = self.enumeration(&guard, &outer, &inner);
        let all = self.introduce("all", free.len());
        let from = self.introduce("from", free.len() + inner.len());
        let atom = |pred, parts: &[&[Var]]| Atom::over(pred, &parts.concat());
        let holds = |pred, parts: &[&[Var]]| atom(pred, parts).signed(true);
        let step = self.literals(&step, true);
        self.add(&atom(all, &[&free]), vec![holds(first, &[&outer, &inner]), holds(from, &[&free, &inner])]);
        if let Some(inhabited) = inhabited {
            self.add(&atom(all, &[&free]), vec![atom(inhabited, &[&outer]).signed(false)]);
        }
        let onward = [vec![holds(next, &[&outer, &inner, &later])], step.clone(), vec![holds(from, &[&free, &later])]];
        self.add(&atom(from, &[&free, &inner]), [vec![holds(last, &[&outer, &inner])], step].concat());
        self.add(&atom(from, &[&free, &inner]), onward.concat());
        atom(all, &[&free])
    }

    /// Guards of the same shape share their facts, which keeps the output linear in the rules.
    fn enumeration(&mut self, guard: &Atom, outer: &[Var], inner: &[Var]) -> Enumeration {
        let order = [outer, inner].concat();
        let shape = guard.substitute(&|var| Arg::var(order.iter().position(|&other| other == var).unwrap_or(0)));
        let key = (shape.clone(), outer.len());
        if let Some(&known) = self.iterators.get(&key) {
            return known;
        }
        let predicate = &self.program[guard.pred().expect("a guard is an atom of a listed predicate")];
        let name = predicate.name.clone();
        let mut groups = IndexMap::<Row, Vec<Row>>::new();
        for row in predicate.clauses.iter().filter_map(|clause| clause.ground_head()).unique() {
            let value = |index| shape.args.iter().position(|&arg| arg == Arg::var(index)).map(|place| row[place]);
            let values = (0..order.len()).filter_map(value).collect_vec();
            if shape.matches(&row) {
                groups.entry(values[..outer.len()].to_vec()).or_default().push(values[outer.len()..].to_vec());
            }
        }
        let rows = |pick: fn(&[Row]) -> Vec<Row>| {
            groups
                .iter()
                .flat_map(|(key, tuples)| pick(tuples).into_iter().map(move |tuple| [&key[..], &tuple].concat()))
                .collect()
        };
        let enumeration = Enumeration {
            first: self.listed(&format!("{name}_first"), order.len(), rows(|tuples| tuples[..1].to_vec())),
            next: self.listed(
                &format!("{name}_next"),
                order.len() + inner.len(),
                rows(|tuples| tuples.windows(2).map(<[_]>::concat).collect()),
            ),
            last: self.listed(&format!("{name}_last"), order.len(), rows(|tuples| tuples[tuples.len() - 1..].to_vec())),
            inhabited: (!outer.is_empty() || groups.is_empty())
                .then(|| self.listed(&format!("{name}_some"), outer.len(), groups.keys().cloned().collect())),
        };
        *self.iterators.entry(key).or_insert(enumeration)
    }
}
