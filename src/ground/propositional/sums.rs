//! Counts, proportions and aggregates as ground formulas.

use std::collections::BTreeMap;

use itertools::Itertools;
use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{One, Signed, ToPrimitive, Zero};
use rustc_hash::FxHashMap;

use super::Expr;
use super::grounder::{Grounder, PartialSums, Step, Stop};
use crate::base::diagnostic::Result;
use crate::ground::structure::Leaf;
use crate::language::program::{Aggregate, AggregateFunction, Comparison, Expression, Pred, Symbol, Threshold, Tuple};

/// The ways in which one tuple can turn out, each with how many members and how many others it counts as.
/// A way that gains more may hold together with one that gains less.
type Vote = Vec<(Expr, u64, u64)>;

/// The tuples that could be in a set, each with its weight.
type Members = Vec<(Expr, BigRational)>;

const TRUE: Expr = Expr::Constant(true);

fn junction(conjunctive: bool, parts: impl IntoIterator<Item = Expr>) -> Expr {
    let Ok(whole) = Expr::junction(conjunctive, parts.into_iter().map(Ok::<_, std::convert::Infallible>));
    whole
}

impl<'a> Grounder<'_, 'a> {
    pub(super) fn threshold(&mut self, aggregate: &'a Aggregate, threshold: Threshold, env: &Tuple) -> Step<Expr> {
        if let Some(is_met) = threshold.verdict() {
            return Ok(Expr::Constant(is_met));
        }
        let mut votes = Vec::new();
        for mut tuple in self.domain.tuples(self.structure, aggregate, env)?.ok_or(Stop::Grows)? {
            let member = self.formula(&aggregate.atoms[0], &mut tuple)?;
            let among = aggregate.atoms.get(1).map_or(Ok(TRUE), |among| self.formula(among, &mut tuple))?;
            votes.push(vec![(member, 1, 0), (among.negated(), 0, 0), (TRUE, 0, 1)]);
        }
        let key = (aggregate.member(), aggregate.range(), env.clone());
        let mut known = self.partial_sums.remove(&key).unwrap_or_default();
        let meets = self.meets(aggregate.holds, threshold, votes, &mut known, |this, left| {
            let leaf = this.domain.beyond(this.structure, aggregate, env, left);
            this.leaf(leaf)
        });
        self.partial_sums.insert(key, known);
        meets
    }

    /// Has an atom for each vote and each rest of the threshold: the votes from there on, and what lies `beyond` them,
    /// meet that rest. Other thresholds on the same votes share what is `known`. A member occurs only positively, so that
    /// recursion may pass through it.
    fn meets(
        &mut self,
        owner: Pred,
        start: Threshold,
        mut votes: Vec<Vote>,
        known: &mut PartialSums,
        beyond: impl Fn(&mut Self, Threshold) -> Step<Expr>,
    ) -> Step<Expr> {
        known.resize_with(votes.len() + 1, FxHashMap::default);
        let (mut rests, mut size) =
            (vec![Vec::from_iter(Some(start).filter(|left| !known[0].contains_key(left)))], self.ground.atoms.len());
        for (ways, later) in votes.iter_mut().zip(&known[1..]) {
            ways.retain(|(way, ..)| *way != Expr::Constant(false));
            ways.truncate(ways.iter().position(|(way, ..)| *way == TRUE).map_or(ways.len(), |sure| sure + 1));
            let steps = rests[rests.len() - 1].iter().cartesian_product(&*ways);
            let next = steps.map(|(left, &(_, members, others))| left.after(members, others));
            rests.push(next.filter(|left| !later.contains_key(left)).unique().collect());
            size += rests[rests.len() - 1].len();
            self.structure.limits.check_ground(size, "ground atoms")?;
        }
        for left in rests.pop().into_iter().flatten() {
            known[votes.len()].insert(left, beyond(self, left)?);
        }
        for (at, (ways, rests)) in votes.iter().zip(rests).enumerate().rev() {
            for left in rests {
                let way = |(way, members, others): &(Expr, u64, u64)| {
                    junction(true, [way.clone(), known[at + 1][&left.after(*members, *others)].clone()])
                };
                let meets = self.ground.named(owner, junction(false, ways.iter().map(way)));
                known[at].insert(left, meets);
            }
        }
        Ok(known[0][&start].clone())
    }

    pub(super) fn aggregate(&mut self, aggregate: &Aggregate, env: &Tuple) -> Step<Expr> {
        let (program, mut sets) = (self.structure.program, Vec::new());
        let args = env.iter().filter_map(|arg| arg.constant()).collect_vec();
        let mut fault = None;
        for &set in &aggregate.sets {
            let mut members = Members::new();
            for tuple in self.structure.named_tuples(set.member, env)? {
                let (first, leaf) =
                    (tuple[env.len()].constant(), self.structure.ground_leaf(Symbol::Pred(set.member), tuple));
                match (self.leaf(leaf)?, first.map(|first| aggregate.weight(&program.constants, set, first))) {
                    (Expr::Constant(false), _) | (_, None) => {}
                    (member, Some(Ok(weight))) => members.push((member, weight)),
                    (_, Some(Err(error))) => fault = fault.or(Some(error)),
                }
            }
            sets.push(members);
        }
        match fault.map_or_else(|| aggregate.difference(&program.constants, &args), Err) {
            Ok(difference) => match Linear::of(aggregate, &difference, &sets) {
                Some(linear) => self.linear(aggregate, &linear),
                None => self.by_values(aggregate, &difference, &sets),
            },
            Err(error) => self.leaf(Leaf::Fault(error)),
        }
    }

    fn linear(&mut self, aggregate: &Aggregate, Linear { terms, need }: &Linear) -> Step<Expr> {
        let mut at_least = |need: i64| {
            let votes = terms.iter().map(|(term, weight)| vec![(term.clone(), *weight, 0), (TRUE, 0, 0)]).collect();
            self.meets(aggregate.holds, Threshold::count(need), votes, &mut Vec::new(), |_, left| {
                Ok(Expr::Constant(left.is_met()))
            })
        };
        Ok(match aggregate.comparison {
            Comparison::AtLeast => at_least(*need)?,
            Comparison::Greater => at_least(need + 1)?,
            Comparison::Less => at_least(*need)?.negated(),
            Comparison::AtMost => at_least(need + 1)?.negated(),
            Comparison::Equal => junction(true, [at_least(*need)?, at_least(need + 1)?.negated()]),
            Comparison::Unequal => junction(false, [at_least(*need)?.negated(), at_least(need + 1)?]),
        })
    }

    /// Tries each value that each set can have.
    fn by_values(&mut self, aggregate: &Aggregate, difference: &Expression, sets: &[Members]) -> Step<Expr> {
        let values =
            aggregate.sets.iter().zip(sets).map(|(set, members)| self.values(aggregate.holds, set.function, members));
        let values: Vec<_> = values.collect::<Result<_>>()?;
        self.structure
            .limits
            .check_ground(values.iter().map(Vec::len).fold(1, usize::saturating_mul), "values of an aggregate")?;
        let mut cases = Vec::new();
        for case in values.into_iter().multi_cartesian_product() {
            let (values, when): (Vec<_>, Vec<_>) = case.into_iter().unzip();
            let holds = aggregate
                .value(difference, &values)
                .map_or_else(Leaf::Fault, |value| Leaf::Constant(aggregate.accepts(&value)));
            cases.push(junction(true, when.into_iter().chain([self.leaf(holds)?])));
        }
        Ok(junction(false, cases))
    }

    /// Each value of a set, and when it has that.
    fn values(
        &mut self,
        owner: Pred,
        function: AggregateFunction,
        members: &Members,
    ) -> Result<Vec<(BigRational, Expr)>> {
        // `None` is the empty set.
        let mut values = BTreeMap::from([(None::<BigRational>, TRUE)]);
        for (member, weight) in members {
            let mut ways = BTreeMap::<_, Vec<_>>::new();
            for (value, when) in values {
                let joined = value.as_ref().map_or_else(|| weight.clone(), |value| function.combine(value, weight));
                ways.entry(Some(joined)).or_default().push(junction(true, [when.clone(), member.clone()]));
                ways.entry(value).or_default().push(junction(true, [when, member.clone().negated()]));
            }
            values = ways
                .into_iter()
                .map(|(value, ways)| (value, self.ground.named(owner, junction(false, ways))))
                .collect();
            values.retain(|_, when| *when != Expr::Constant(false));
            self.structure.limits.check_ground(self.ground.atoms.len(), "values of an aggregate")?;
        }
        Ok(values.into_iter().map(|(value, when)| (value.unwrap_or_else(|| function.of_nothing()), when)).collect())
    }
}

/// A difference that is the sum of the weights of some terms, less `need`.
struct Linear {
    terms: Vec<(Expr, u64)>,
    need: i64,
}

impl Linear {
    fn of(aggregate: &Aggregate, difference: &Expression, sets: &[Members]) -> Option<Self> {
        let is_sum =
            aggregate.sets.iter().all(|set| matches!(set.function, AggregateFunction::Card | AggregateFunction::Sum));
        (is_sum && is_linear(difference)).then_some(())?;
        let at = |one: Option<usize>| {
            let values =
                (0..sets.len()).map(|set| BigRational::from_integer(u8::from(Some(set) == one).into())).collect_vec();
            aggregate.value(difference, &values).ok()
        };
        let (origin, mut terms) = (at(None)?, Vec::new());
        let mut need = -&origin;
        for (set, members) in sets.iter().enumerate() {
            let factor = at(Some(set))? - &origin;
            for (member, weight) in members.iter().map(|(member, weight)| (member.clone(), weight * &factor)) {
                need -= (&weight).min(&BigRational::zero());
                terms.push((if weight.is_negative() { member.negated() } else { member }, weight.abs()));
            }
        }
        let scale = terms
            .iter()
            .map(|(_, weight)| weight)
            .chain([&need])
            .fold(BigInt::one(), |scale, each| scale.lcm(each.denom()));
        let whole = |value: &BigRational| (value * &scale).to_integer().to_i64().filter(|whole| whole.abs() < 1 << 62);
        let terms =
            terms.into_iter().map(|(term, weight)| Some((term, whole(&weight)? as u64))).collect::<Option<_>>()?;
        Some(Self { terms, need: whole(&need)? })
    }
}

fn is_linear(expression: &Expression) -> bool {
    let Expression::Apply(name, operands) = expression else { return true };
    match (name.as_str(), &operands[..]) {
        _ if !expression.has_argument() => true,
        ("+" | "-", _) => operands.iter().all(is_linear),
        ("*", [a, b]) if !a.has_argument() => is_linear(b),
        ("*" | "/", [a, b]) => is_linear(a) && !b.has_argument(),
        _ => false,
    }
}
