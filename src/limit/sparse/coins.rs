//! The limit program, with new facts for what the neighbours say.
//!
//! Where branches only ask for some neighbour, each kind is a coin: there is one of that kind. Where a branch counts, the
//! kinds that speak to it make one choice, among the values that they can give their branches.

use std::ops::Range;
use std::rc::Rc;

use indexmap::IndexMap;
use itertools::Itertools;
use num_rational::BigRational;
use num_traits::One;
use petgraph::unionfind::UnionFind;

use super::cases::Cases;
use super::cavity::Kinds;
use super::child::{Ascent, Child};
use super::forest::{Branch, Forest};
use super::meaning::Meaning;
use super::neighbours::{Message, Neighbours, OWN_LEVELS, is_cast};
use crate::base::bdd::{Bdd, Fold, Level};
use crate::base::diagnostic::{Result, Span};
use crate::language::program::{
    Arg, Atom, Choice, ChoiceId, Clause, Expression, Formula, Origin, Parameter, Pred, Program, Role, Symbol, Threshold,
};
use crate::language::syntax::Number;

const DIGITS: usize = 12;
/// Heads that come nearer to 1 than this would be read as summing to it.
const LEAST_REST: f64 = 1e-4;

/// A new choice. At most one of its heads holds.
pub struct Fact {
    name: String,
    is_about_seeds: bool,
    /// The population of all whom it can concern, if there is one.
    guard: Option<Atom>,
    heads: Vec<Head>,
    /// The `found` predicates that hold whatever it picks, and when.
    always: Vec<(Pred, Formula)>,
}

struct Head {
    probability: BigRational,
    /// Each `found` predicate that it makes true, and when.
    says: Vec<(Pred, Formula)>,
    /// Its comment, but for its own name at the start.
    meaning: String,
    basis: Basis,
}

/// What a head says of the neighbours.
#[derive(Clone)]
pub enum Basis {
    /// There is one of the kind with this number.
    Kind(usize),
    /// Their numbers lead to one outcome of some cases, in which each kind has these variables.
    Counts(usize, Rc<(Cases, Vec<Range<Level>>)>),
}

/// A head, once it is in the program.
pub struct NewCoin {
    pub pred: Pred,
    pub basis: Basis,
    pub probability: BigRational,
}

/// A `found` predicate, with its branch and its threshold.
type Slot<'b> = (&'b Branch, Pred, Threshold);

fn rounded(value: f64) -> BigRational {
    format!("{value:.0$e}", DIGITS - 1).parse().ok().and_then(Number::shortest).unwrap_or_default()
}

/// The chance of an event, of which both it and the chance of its opposite keep their digits.
fn probability([no, yes]: [f64; 2]) -> BigRational {
    if yes < 0.632 { rounded(yes) } else { BigRational::one() - rounded(no) }
}

pub fn facts(neighbours: &Neighbours, kinds: &Kinds) -> Result<Vec<Fact>> {
    let branches = &neighbours.branches;
    let heard = |message: &Message| message.iter().positions(is_cast).collect_vec();
    let mut linked = UnionFind::new(branches.len());
    for (a, b) in kinds.messages.iter().flat_map(|message| heard(message).into_iter().tuple_windows()) {
        linked.union(a, b);
    }
    let mut facts = Vec::new();
    for first in (0..branches.len()).unique_by(|&at| linked.find(at)) {
        let group = (0..branches.len()).filter(|&at| linked.equiv(at, first)).collect_vec();
        let own = kinds.messages.iter().zip(0..).filter(|(message, _)| group.contains(&heard(message)[0]));
        if !group.iter().all(|&at| branches[at].is_existential()) {
            facts.push(Fact::of_counts(neighbours, kinds, &group)?);
            continue;
        }
        for (message, kind) in own.clone() {
            let says = heard(message);
            // A branch is worth denying if some kind says both.
            let others =
                own.clone().map(|(other, _)| heard(other)).filter(|other| other.iter().any(|at| says.contains(at)));
            let denied = others.flatten().filter(|at| !says.contains(at)).sorted().dedup().collect_vec();
            facts.push(Fact::of_a_kind(neighbours, kinds, kind, (&says, &denied), own.clone().count() == 1)?);
        }
    }
    Ok(facts)
}

impl Fact {
    /// For one kind, which is `heard` in some branches. Where it `is_alone` in those, the first of them defines it.
    fn of_a_kind(
        neighbours: &Neighbours,
        kinds: &Kinds,
        kind: usize,
        (heard, denied): (&[usize], &[usize]),
        is_alone: bool,
    ) -> Result<Self> {
        let (branches, mut meaning) = (&neighbours.branches, Meaning::new(neighbours.forest));
        let (message, rate) = (&kinds.messages[kind], kinds.rates[kind]);
        let (guard, known) = guard(neighbours, &heard.iter().map(|&at| &message[at][0]).collect_vec())?;
        let (mut says, mut parts) = (Vec::new(), Vec::new());
        for &at in heard {
            let when = formula(neighbours, &message[at][0].given(&known)?)?;
            if parts.is_empty() || !is_alone {
                parts.push(meaning.goals(&branches[at].member) + &provided(&mut meaning, &when));
            }
            says.push((branches[at].found[0].0, when));
        }
        let is_repeated = |part: &&String| parts.iter().any(|other| other.starts_with(&format!("{part}, ")));
        let has = parts.iter().filter(|part| !is_repeated(part)).unique().join("; and ");
        let denials = denied.iter().map(|&at| format!("; and not ({})", meaning.goals(&branches[at].member))).join("");
        let meaning = meaning.comment(&format!("some Y has {has}{denials}"), &left_aside(neighbours, heard)?);
        let head = Head {
            probability: probability([(-rate).exp(), -(-rate).exp_m1()]),
            says,
            meaning,
            basis: Basis::Kind(kind),
        };
        let Branch { name, is_about_seeds, .. } = branches[heard[0]];
        Ok(Self { name: name.clone(), is_about_seeds: *is_about_seeds, guard, heads: vec![head], always: Vec::new() })
    }

    /// For a `group` of branches that share their kinds with no other.
    fn of_counts(neighbours: &Neighbours, kinds: &Kinds, group: &[usize]) -> Result<Self> {
        let (diagrams, branches) = (neighbours.model.diagrams, &neighbours.branches);
        let slots =
            group.iter().flat_map(|&at| branches[at].found.iter().map(move |each| (branches[at], each.0, each.1)));
        let (slots, stages): (Vec<Slot>, _) = (slots.collect(), neighbours.stages());
        let child = Child::new(neighbours, kinds.messages.clone(), &stages, Ascent::End)?;
        let (cases, odds) = (Cases::new(child.tallies(group)?, OWN_LEVELS)?, child.odds(&kinds.rates, 0.0));
        let counted = Rc::new((cases, child.senders));
        let cases = &counted.0;
        let outcomes = cases.outcomes.iter().zip(cases.chances(&odds)).filter(|each| each.1 > 0.0).collect_vec();
        let in_all = |at: usize| Fold::all(diagrams, true, outcomes.iter().map(|(values, _)| Ok(values[at].clone())));
        let always: Vec<_> = (0..slots.len()).map(in_all).try_collect()?;
        let (plain, mut picked): (Vec<_>, Vec<_>) =
            outcomes.iter().copied().partition(|(values, _)| **values == always);
        let rest: f64 = plain.iter().map(|each| each.1).sum();
        let probabilities = if let [(_, only)] = picked[..] {
            vec![probability([rest, only])]
        } else {
            picked.extend(plain.into_iter().filter(|_| rest < LEAST_REST));
            let mut all = picked.iter().map(|each| rounded(each.1)).collect_vec();
            if let Some(most) = all.iter().position_max().filter(|_| rest < LEAST_REST) {
                all[most] = BigRational::one() + &all[most] - all.iter().sum::<BigRational>();
            }
            all
        };
        let news = picked
            .iter()
            .flat_map(|(values, _)| values.iter().zip(&always).map(|(value, always)| value.and_not(always)));
        let (guard, known) = guard(neighbours, &news.collect::<Result<Vec<_>>>()?.iter().collect_vec())?;
        let (mut heads, aside) = (Vec::new(), left_aside(neighbours, group)?);
        for ((values, _), probability) in picked.into_iter().zip(probabilities) {
            let (mut meaning, mut says, mut parts) = (Meaning::new(neighbours.forest), Vec::new(), Vec::new());
            let mut ranges = IndexMap::<String, (i128, Option<i128>)>::new();
            for ((&(branch, found, threshold), value), always) in slots.iter().zip(values).zip(&always) {
                let when = formula(neighbours, &value.given(&known)?)?;
                if branch.among.is_none() && (when.is_true() || when.is_false()) {
                    let (least, below) = ranges.entry(meaning.goals(&branch.member)).or_default();
                    *least = if when.is_true() { threshold.need.max(*least) } else { *least };
                    *below = below.iter().copied().chain(when.is_false().then_some(threshold.need)).min();
                } else {
                    let text = meaning.of_threshold(branch, threshold);
                    parts.push(if when.is_false() {
                        format!("not {text}")
                    } else {
                        text + &provided(&mut meaning, &when)
                    });
                }
                says.extend((value != always).then_some((found, when)));
            }
            parts.extend(ranges.iter().map(|(goals, &(least, below))| Meaning::of_range(goals, least, below)));
            let basis = Basis::Counts(cases.outcomes.get_index_of(values).expect("it is one of them"), counted.clone());
            heads.push(Head { probability, says, meaning: meaning.comment(&parts.join("; and "), &aside), basis });
        }
        let always = slots.iter().zip(&always).map(|(slot, always)| Ok((slot.1, formula(neighbours, always)?)));
        let Branch { name, is_about_seeds, .. } = slots[0].0;
        Ok(Self {
            name: name.clone(),
            is_about_seeds: *is_about_seeds,
            guard,
            heads,
            always: always.collect::<Result<_>>()?,
        })
    }

    /// Returns the predicate of each head.
    fn add_to(&self, program: &mut Program, place: Span) -> Vec<NewCoin> {
        let rule = |head, body| Clause::new(head, body, ["X".to_owned()].into(), place);
        let (args, choice) = (Arg::parameters(usize::from(!self.is_about_seeds)), ChoiceId::new(program.choices.len()));
        let (mut atoms, mut coins, mut weights) = (Vec::new(), Vec::new(), Vec::new());
        for (Head { says, meaning, probability, basis }, number) in self.heads.iter().zip(0..) {
            let pred = program.declare_fresh(&self.name, args.len());
            let (head, body) = (program.head(pred), Formula::and(self.guard.clone().map(Formula::Atom)));
            let outcome = Some(Atom { symbol: Symbol::Outcome(choice, number), args: args.clone() });
            program.add_clause(pred, Clause { outcome, ..rule(args.clone(), body) });
            program[pred].comment =
                Some(format!("{}{} {meaning}", program.spelling(pred), if args.is_empty() { "" } else { "(X)" }));
            for (found, when) in says {
                program.add_clause(*found, rule(Arg::parameters(1), Formula::and([head.clone().into(), when.clone()])));
            }
            atoms.push(head);
            coins.push(NewCoin { pred, basis: basis.clone(), probability: probability.clone() });
            let named = Parameter::new(program[pred].name.clone(), Some(probability.clone()), Origin::Number, place);
            weights.push(if program.manuscript.are_named {
                Expression::Parameter(
                    Parameter { number: program.manuscript.parameters.all.len() + pred.index(), ..named }.into(),
                )
            } else {
                Expression::Number(Number::Real(named.value))
            });
        }
        for (found, when) in self.always.iter().filter(|(_, when)| !when.is_false()) {
            program.add_clause(*found, rule(Arg::parameters(1), when.clone()));
        }
        program.choices.extend((!atoms.is_empty()).then(|| Choice {
            arity: args.len(),
            weights: weights.into_iter().collect(),
            places: vec![Span::default(); atoms.len()],
            heads: atoms,
            has_body: self.guard.is_some(),
            unordered: None,
            span: place,
        }));
        coins
    }
}

/// What the votes in some branches take no account of, as it cannot matter to X.
fn left_aside(neighbours: &Neighbours, group: &[usize]) -> Result<String> {
    let Neighbours { branches, dependencies, exchanges, relevance, .. } = neighbours;
    let component = |at: usize| dependencies.component(branches[at].holds);
    let (mut has_echo, mut has_earlier) = (false, false);
    for (&at, exchange) in group.iter().cartesian_product(exchanges).filter(|(at, each)| is_cast(&each.says[**at])) {
        let (known, silent) = &relevance[at];
        let end = component(at) + usize::from(dependencies.is_recursive(branches[at].holds));
        for heard in
            (0..branches.len()).filter(|&other| component(other) < end).flat_map(|other| &exchange.hears[other])
        {
            has_echo |= heard.given(known)? != *heard;
        }
        has_earlier |= silent.iter().any(|&earlier| is_cast(&exchange.says[earlier]));
    }
    let aside = [(has_echo, "X's own effect on Y"), (has_earlier, "any Y who counted at an earlier step")];
    let aside = aside.into_iter().filter(|each| each.0).map(|each| each.1).join(" and ");
    Ok(if aside.is_empty() { aside } else { format!(", leaving aside {aside}") })
}

fn provided(meaning: &mut Meaning, when: &Formula) -> String {
    if when.is_true() { String::new() } else { format!(", provided that {}", meaning.goals(when)) }
}

/// A population that all the functions imply, as an atom and as a diagram.
fn guard(neighbours: &Neighbours, functions: &[&Bdd]) -> Result<(Option<Atom>, Bdd)> {
    let (program, diagrams) = (&neighbours.forest.program, neighbours.model.diagrams);
    for (&level, atom) in &neighbours.parent {
        let is_population = atom.pred().is_some_and(|pred| matches!(program[pred].role, Role::Population(_)));
        let member = diagrams.variable(level)?;
        if is_population && functions.iter().map(|each| each.implies(&member)).fold_ok(true, |all, one| all && one)? {
            return Ok((Some(atom.clone()), member));
        }
    }
    Ok((None, diagrams.constant(true)))
}

/// An atom that the function grows with is not negated, so a recursion stays positive.
fn formula(neighbours: &Neighbours, function: &Bdd) -> Result<Formula> {
    let diagrams = neighbours.model.diagrams;
    let end = |value: bool| (diagrams.constant(value), Formula::TRUE.signed(value));
    let whole = function.fold(&end, &mut |level, (high, then), (low, otherwise)| {
        let atom = Formula::from(neighbours.parent.get(&level).cloned().unwrap_or_else(|| {
            let variable = neighbours.model.variables.get(level);
            let args = variable.event.args.iter().filter_map(|arg| arg.constant()).map(Arg::Const).collect();
            Atom { symbol: variable.event.source.symbol(variable.position), args }
        }));
        let then = if high.implies(&low)? { then } else { Formula::and([atom.clone(), then]) };
        let otherwise = if low.implies(&high)? { otherwise } else { Formula::and([atom.negated(), otherwise]) };
        Ok((diagrams.variable(level)?.ite(&high, &low)?, Formula::or([then, otherwise])))
    });
    Ok(whole?.1)
}

pub fn install(forest: &Forest, facts: &[Fact]) -> (Program, Vec<NewCoin>) {
    let mut program = forest.severed(forest.program.clone(), |_| Formula::FALSE);
    // The new facts follow the last sparse clause.
    let clauses = forest.program.preds().flat_map(|pred| &forest.program[pred].clauses);
    let sparse = clauses.filter(|clause| clause.condition().atoms().any(|(atom, _)| forest.is_link(atom.symbol)));
    let place = sparse.map(|clause| clause.span.end).max().map_or(Span::default(), |end| Span::new(end, end));
    for &(found, _) in forest.branches.iter().flat_map(|branch| &branch.found) {
        (program[found].is_helper, program[found].role) = (true, Role::Defined);
    }
    let facts =
        facts.iter().sorted_by_key(|fact| fact.heads.iter().flat_map(|head| &head.says).map(|each| each.0).min());
    let coins = facts.flat_map(|fact| fact.add_to(&mut program, place)).collect();
    forest.without_the_hub(&mut program);
    without_dead_clauses(&mut program);
    program.is_sparse_limit = true;
    (program, coins)
}

/// Takes what no longer has a clause out of the clauses that are new anyway. Otherwise each day would keep its links.
fn without_dead_clauses(program: &mut Program) {
    let is_dead = |program: &Program, pred: Pred| {
        program[pred].role == Role::Defined && program[pred].clauses.iter().all(|clause| clause.body.is_false())
    };
    let mut has_changed = true;
    while std::mem::take(&mut has_changed) {
        let dead = program.preds().map(|pred| is_dead(program, pred)).collect_vec();
        let is_dead = |atom: &Atom| atom.pred().is_some_and(|pred| dead[pred.index()]);
        for pred in program.preds().filter(|pred| !program.aggregates.contains_key(pred)).collect_vec() {
            for clause in
                program[pred].clauses.iter_mut().filter(|clause| !clause.as_written && clause.outcome.is_none())
            {
                has_changed |= clause.body.atoms().any(|(atom, _)| is_dead(atom));
                clause.body =
                    clause.body.map_atoms(&mut |atom| if is_dead(atom) { Formula::FALSE } else { atom.clone().into() });
            }
        }
    }
}
