//! An influence diagram: a ground program with decisions, utilities and evidence, and the search for its best plan.
//!
//! Each head of a decision is a coin of its own, so one compiled form gives the expected utility of every plan. Utilities
//! that share no open decision are maximised apart, even if they share chance, for an expectation is a sum.

use std::ops::Range;

use indexmap::IndexMap;
use itertools::Itertools;
use num_rational::BigRational;
use petgraph::unionfind::UnionFind;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::allowed::{Allowed, Plan};
use super::evaluator::Evaluator;
use super::gains::{Gains, Term};
use super::search::{Assessment, Best, Part, Picks, Split, maximise};
use super::shapes::{Readers, Shape};
use crate::base::bdd::Diagrams;
use crate::base::diagnostic::Result;
use crate::ground::propositional::Ground;
use crate::ground::structure::{Event, Toss};
use crate::inference::problem::Problem;

/// Exactly one option is picked. It takes a head, which is an open atom of the program, or nothing.
pub struct Decision {
    pub options: Vec<Option<Event>>,
}

/// What a goal means for a plan.
#[derive(Clone, Copy)]
pub enum Stake {
    Utility(f64),
    Evidence(bool),
}

/// Up to so many plans, and a few more for each head, trying each is quicker than bounding them.
const FEW: [usize; 2] = [32, 4];
/// How often the first plan is improved in each of its decisions.
const CLIMBS: usize = 3;

struct Decisions<'a> {
    problem: &'a Problem,
    all: &'a [Decision],
    /// The decision and the option of each head.
    heads: FxHashMap<&'a Event, (usize, usize)>,
}

/// Some goals with their stakes, and what they still depend on.
struct Diagram<'a> {
    decisions: &'a Decisions<'a>,
    ground: Ground,
    stakes: Vec<Stake>,
    /// Whether no decision has been made yet.
    is_first: bool,
}

/// The decisions that are open in a diagram.
struct Open {
    /// The coin of each head, with its decision and its option, in the order of those.
    heads: Vec<(usize, (usize, usize))>,
    /// The heads of each decision, and an option that takes none of them, if it has one.
    groups: Vec<(Range<usize>, Option<usize>)>,
}

/// The picks of the greatest expected utility, given the evidence. A decision that is not among them has no effect.
pub fn best_plan(
    problem: &Problem,
    ground: &Ground,
    (all, stakes): (&[Decision], Vec<Stake>),
    shown: &dyn Fn(&Best),
) -> Result<Best> {
    let options = |(number, decision): (usize, &'_ Decision)| (0..decision.options.len()).map(move |own| (number, own));
    let heads = all.iter().enumerate().flat_map(options);
    let heads = heads.filter_map(|(number, option)| Some((all[number].options[option].as_ref()?, (number, option))));
    let decisions = &Decisions { problem, all, heads: heads.collect() };
    let mut ground = ground.residual(&ground.goals, |_| None)?;
    for toss in ground.tosses.iter_mut().filter(|toss| decisions.heads.contains_key(&toss.event)) {
        toss.coins = ground.biases.add_choice(toss.event.source, &[], vec![BigRational::new(1.into(), 2.into())]);
    }
    let ground = ground.residual(&ground.goals, |_| None)?;
    if !ground.is_total() {
        // An atom that is undefined is refused here, where the goals still have their names.
        Evaluator::new(problem, &ground, &[], &(0..stakes.len()).map(|goal| (goal, true)).collect_vec())?;
    }
    maximise(Diagram { decisions, ground, stakes, is_first: true }.given(&Vec::new())?, shown)
}

impl Open {
    fn picks(&self, plan: &Plan) -> Picks {
        let pick = |(heads, spare): &(Range<usize>, Option<usize>)| {
            let taken = heads.clone().find(|&head| plan[head]).map(|head| self.heads[head].1);
            taken.or(Some(self.heads[heads.start].1.0).zip(*spare))
        };
        self.groups.iter().filter_map(pick).collect()
    }

    /// The options of a decision, each with the head that it takes.
    fn options(&self, group: usize) -> impl Iterator<Item = ((usize, usize), Option<usize>)> {
        let (heads, spare) = self.groups[group].clone();
        let spare = spare.map(|option| ((self.heads[heads.start].1.0, option), None));
        spare.into_iter().chain(heads.map(|head| (self.heads[head].1, Some(head))))
    }

    /// Changes one decision at a time, while that helps.
    fn climb(&self, best: &mut Best, mut plan: Plan, value: impl Fn(&Plan) -> Result<f64>) -> Result<()> {
        for _ in 0..CLIMBS {
            let before = plan.clone();
            for (group, (heads, _)) in self.groups.iter().enumerate() {
                for (_, taken) in self.options(group) {
                    let mut other = plan.clone();
                    heads.clone().for_each(|head| other[head] = Some(head) == taken);
                    if other != plan && best.offer(value(&other)?, || self.picks(&other)) {
                        plan = other;
                    }
                }
            }
            if plan == before {
                break;
            }
        }
        Ok(())
    }
}

impl Diagram<'_> {
    fn head(&self, toss: &Toss) -> Option<(usize, usize)> {
        self.decisions.heads.get(&toss.event).copied()
    }

    fn open(&self) -> Open {
        let heads = self.ground.tosses.iter().enumerate().filter_map(|(coin, toss)| Some((coin, self.head(toss)?)));
        let (heads, mut groups) = (heads.sorted_by_key(|(_, pick)| *pick).collect_vec(), Vec::new());
        for own in heads.chunk_by(|(_, a), (_, b)| a.0 == b.0) {
            let start = groups.last().map_or(0, |(heads, _): &(Range<usize>, _)| heads.end);
            let mut options = 0..self.decisions.all[own[0].1.0].options.len();
            let spare = options.find(|&option| own.get(option).is_none_or(|(_, pick)| pick.1 != option));
            groups.push((start..start + own.len(), spare));
        }
        Open { heads, groups }
    }

    /// For each goal, whether it depends on one of the coins.
    fn goals_above(&self, readers: &Readers, coins: impl IntoIterator<Item = usize>) -> Vec<bool> {
        let is_above = readers.above(coins, |_, _| {});
        self.ground.goals.iter().map(|goal| readers.node(goal).is_some_and(|node| is_above[node])).collect()
    }

    /// For each goal that depends on some of the coins, a number that it shares with those that depend on the same.
    fn clusters(&self, readers: &Readers, coins: &[Vec<usize>]) -> Vec<Option<usize>> {
        let (mut sets, atoms) = (UnionFind::new(readers.count()), self.ground.atoms.len());
        for (a, b) in coins.iter().flat_map(|tied| tied.iter().tuple_windows()) {
            sets.union(atoms + a, atoms + b);
        }
        let is_above = readers.above(coins.concat(), |node, reader| _ = sets.union(node, reader));
        let cluster = |goal| readers.node(goal).filter(|&node| is_above[node]).map(|node| sets.find(node));
        self.ground.goals.iter().map(cluster).collect()
    }

    fn chance_coins(&self) -> impl Iterator<Item = usize> {
        self.ground.tosses.iter().positions(|toss| self.head(toss).is_none())
    }

    /// The goals in groups that share no decision. Evidence goes with each group whose utilities it says something about.
    fn groups(&self) -> Vec<Vec<usize>> {
        let (readers, open) = (&Readers::new(&self.ground), self.open());
        let coins = |(heads, _): &(Range<usize>, _)| open.heads[heads.clone()].iter().map(|(coin, _)| *coin).collect();
        let by_decision = self.clusters(readers, &open.groups.iter().map(coins).collect_vec());
        let by_chance = self.clusters(readers, &self.chance_coins().map(|coin| vec![coin]).collect_vec());
        let goals = || 0..self.stakes.len();
        let evidence = goals().filter(|&goal| matches!(self.stakes[goal], Stake::Evidence(_)));
        let evidence = evidence.filter_map(|goal| Some((by_chance[goal]?, goal))).into_group_map();
        // Through evidence that depends on a decision, so does all that it says something about.
        let steered = |goals: &Vec<usize>| goals.iter().find_map(|&goal| by_decision[goal]);
        let steered: FxHashMap<_, _> = evidence.iter().map(|(&cluster, goals)| (cluster, steered(goals))).collect();
        let links = |goal: usize| [by_decision[goal], by_chance[goal].and_then(|own| *steered.get(&own)?)];
        let mut sets = UnionFind::new(readers.count());
        for (a, b) in goals().filter_map(|goal| links(goal).into_iter().flatten().collect_tuple()) {
            sets.union(a, b);
        }
        let mut groups = IndexMap::<_, Vec<_>, FxBuildHasher>::default();
        for goal in goals() {
            groups.entry(links(goal).into_iter().flatten().next().map(|own| sets.find(own))).or_default().push(goal);
        }
        let with_evidence = |own: Vec<usize>| {
            let beside = own.iter().filter_map(|&goal| by_chance[goal]).unique().filter_map(|own| evidence.get(&own));
            beside.flatten().chain(&own).copied().sorted_unstable().dedup().collect()
        };
        groups.into_values().map(with_evidence).collect()
    }

    /// Each utility with its shape and its heads, and for each head whether some evidence depends on it.
    fn terms(&self, readers: &Readers, open: &Open, is_random: &[bool]) -> (Vec<Term>, Vec<bool>) {
        let shapes = readers.shapes(|coin| self.head(&self.ground.tosses[coin]).is_some());
        let reached = open.heads.iter().map(|(coin, _)| self.goals_above(readers, [*coin])).collect_vec();
        let evidence = || (0..self.stakes.len()).filter(|&goal| matches!(self.stakes[goal], Stake::Evidence(_)));
        let is_steered = evidence().any(|goal| is_random[goal] && reached.iter().any(|goals| goals[goal]));
        let term = |(goal, stake): (usize, &Stake)| {
            let &Stake::Utility(utility) = stake else { return None };
            let heads = reached.iter().positions(|goals| goals[goal] || is_steered).collect();
            Some(Term { utility, shape: if is_steered { Shape::UNKNOWN } else { shapes[goal] }, heads })
        };
        let is_observed = reached.iter().map(|goals| evidence().any(|goal| goals[goal])).collect();
        (self.stakes.iter().enumerate().filter_map(term).collect(), is_observed)
    }
}

impl Part for Diagram<'_> {
    fn fingerprint(&self) -> [u64; 2] {
        let bits = |stake: &Stake| match *stake {
            Stake::Utility(utility) => Ok(utility.to_bits()),
            Stake::Evidence(value) => Err(value),
        };
        self.ground.fingerprint(self.stakes.iter().map(bits).collect_vec())
    }

    fn assess(&self) -> Result<Assessment> {
        let (Self { decisions: Decisions { problem, .. }, ground, stakes, .. }, open) = (self, self.open());
        let readers = &Readers::new(ground);
        let is_random = self.goals_above(readers, self.chance_coins());
        // Evidence without chance in it only rules out plans.
        let (mut wanted, mut utilities, mut evidence) = (Vec::new(), Vec::new(), [Vec::new(), Vec::new()]);
        for (goal, stake) in stakes.iter().enumerate() {
            match *stake {
                Stake::Evidence(value) => evidence[usize::from(is_random[goal])].push((goal, value)),
                Stake::Utility(utility) => {
                    wanted.push((goal, true));
                    utilities.push(utility);
                }
            }
        }
        let (diagrams, coins) = (Diagrams::new(problem.limits), open.heads.iter().map(|(coin, _)| *coin).collect_vec());
        let groups = open.groups.iter().map(|(heads, spare)| (heads.clone(), spare.is_some()));
        let allowed = Allowed::new(&diagrams, (ground, &evidence[0]), &coins, groups)?;
        let most = FEW[0] + FEW[1] * coins.len();
        let is_few = allowed.iter().nth(most).is_none();
        let Some(evaluator) = allowed
            .iter()
            .next()
            .map(|_| Evaluator::new(problem, ground, &evidence[1], &wanted))
            .transpose()?
            .flatten()
        else {
            return Ok(Best::NONE.into());
        };
        let biases = coins.iter().filter_map(|&coin| ground.tosses[coin].coin().bias()).collect_vec();
        let chances = |plan: &Plan| {
            let values = evaluator.at(&biases.iter().copied().zip(plan.iter().copied()).collect_vec())?;
            Result::<_>::Ok(values.map(|values| values.wanted))
        };
        let expected = |chances: Vec<f64>| chances.iter().zip(&utilities).map(|(chance, own)| chance * own).sum();
        let value = |plan: &Plan| Ok(chances(plan)?.map_or(f64::NEG_INFINITY, expected));
        let mut best = Best::NONE;
        if is_few {
            for plan in allowed.iter() {
                best.offer(value(&plan)?, || open.picks(&plan));
            }
            return Ok(best.into());
        }

        let (terms, is_observed) = self.terms(readers, &open, &is_random);
        let gains =
            Gains::new(&terms, coins.len(), |plan| Ok(chances(plan)?.unwrap_or_else(|| vec![0.0; terms.len()])))?;
        let (bound, guesses) = gains.bound(&allowed);
        best.bound = bound;
        let mut start = guesses[0].clone();
        for plan in guesses {
            if best.offer(value(&plan)?, || open.picks(&plan)) {
                start = plan;
            }
        }
        if self.is_first && !best.is_proved() {
            open.climb(&mut best, start, |plan| if allowed.has(plan) { value(plan) } else { Ok(f64::NEG_INFINITY) })?;
        }
        Ok(Assessment { best, branches: branches(&open, &terms, &gains, &is_observed) })
    }

    fn given(&self, picks: &Picks) -> Result<Split<Self>> {
        let picks: FxHashMap<_, _> = picks.iter().copied().collect();
        let value = |toss: &Toss| self.head(toss).and_then(|(number, option)| Some(*picks.get(&number)? == option));
        let (ground, is_first) = (self.ground.residual(&self.ground.goals, value)?, picks.is_empty());
        let whole = Self { ground, stakes: self.stakes.clone(), is_first, ..*self };
        let part = |goals: Vec<usize>| {
            let ground = whole.ground.residual(goals.iter().map(|&goal| &whole.ground.goals[goal]), |_| None)?;
            Ok(Self { ground, stakes: goals.iter().map(|&goal| self.stakes[goal]).collect(), ..whole })
        };
        Ok(Split { constant: 0.0, parts: whole.groups().into_iter().map(part).collect::<Result<_>>()? })
    }
}

/// The decisions that are right whatever the others are. If there are none, the options of the one on which most
/// utilities depend. That order is nearly the same in every part, so the same parts come up again.
fn branches(open: &Open, terms: &[Term], gains: &Gains, is_observed: &[bool]) -> Vec<Picks> {
    let dominant = |group: usize| {
        let ((without, None), (with, Some(head))) = open.options(group).collect_tuple()? else { return None };
        let [least, most] = gains.range(head);
        if most <= 0.0 { Some(without) } else { (least > 0.0).then_some(with) }.filter(|_| !is_observed[head])
    };
    let forced = (0..open.groups.len()).filter_map(dominant).collect_vec();
    if !forced.is_empty() {
        return vec![forced];
    }
    let uses = terms.iter().flat_map(|term| &term.heads).counts();
    let reach = |&group: &usize| open.groups[group].0.clone().filter_map(|head| uses.get(&head)).max();
    let first = (0..open.groups.len()).rev().max_by_key(reach).unwrap_or(0);
    open.options(first).map(|(pick, _)| vec![pick]).collect()
}
