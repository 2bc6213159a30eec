//! Grounds what the goals need, and nothing else.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{Expr, Ground, Proofs};
use crate::base::diagnostic::{Diagnostic, Result};
use crate::base::limits;
use crate::ground::structure::{Candidates, Coin, Event, Leaf, Source, Structure, Toss};
use crate::language::program::{Aggregate, Formula, Individual, Pred, Quantifier, Sizes, Symbol, Threshold, Tuple};
use crate::logic::egraph::Extension;

pub(super) enum Stop {
    /// In the limit, a new individual could be a witness, so no finite program will do.
    Grows,
    Error(Diagnostic),
}

pub(super) type Step<T> = Result<T, Stop>;

impl From<Diagnostic> for Stop {
    fn from(error: Diagnostic) -> Self {
        Self::Error(error)
    }
}

/// Whom the quantifiers range over.
pub trait Domain<'a> {
    /// Who could satisfy `body` as the variable after `env`. `None` if they are without end.
    fn range(
        &mut self,
        structure: &mut Structure<'a>,
        quantifier: Quantifier,
        body: &'a Formula,
        env: &Tuple,
    ) -> Result<Option<Range>>;

    /// The arguments of the atoms that an aggregate looks at one by one. `None` if they are without end.
    fn tuples(
        &mut self,
        structure: &mut Structure<'a>,
        aggregate: &'a Aggregate,
        env: &Tuple,
    ) -> Result<Option<Vec<Tuple>>>;

    /// What stands for the other tuples meeting what is `left` of the threshold.
    fn beyond(&mut self, _structure: &Structure<'a>, _aggregate: &'a Aggregate, _env: &Tuple, left: Threshold) -> Leaf {
        Leaf::Constant(left.is_met())
    }

    /// Whether the event has this outcome, if that is known. An open atom has only one.
    fn known(&self, _event: &Event, _outcome: usize) -> Option<bool> {
        None
    }

    /// One more goal, once all others are grounded.
    fn further_goal(&mut self) -> Option<(&'a Formula, Tuple)> {
        None
    }
}

pub struct Range {
    pub listed: Vec<Individual>,
    /// What stands for there being a witness among the others.
    pub rest: Option<Leaf>,
}

/// All individuals, with so many anonymous ones, or else those of the limit.
struct Everyone<'s> {
    sizes: Option<&'s Sizes>,
    known: &'s dyn Fn(&Event, usize) -> Option<bool>,
}

impl<'a> Domain<'a> for Everyone<'_> {
    fn range(
        &mut self,
        structure: &mut Structure<'a>,
        quantifier: Quantifier,
        body: &'a Formula,
        env: &Tuple,
    ) -> Result<Option<Range>> {
        let candidates = structure.candidates(body, env)?;
        Ok(self.listed(structure, quantifier, candidates)?.map(|listed| Range { listed, rest: None }))
    }

    fn tuples(
        &mut self,
        structure: &mut Structure<'a>,
        aggregate: &'a Aggregate,
        env: &Tuple,
    ) -> Result<Option<Vec<Tuple>>> {
        let mut tuples = vec![env.clone()];
        for _ in env.len()..structure.plan[aggregate.member()].arity {
            for tuple in std::mem::take(&mut tuples) {
                let candidates = structure.continuations(aggregate.range(), &tuple)?;
                let Some(listed) = self.listed(structure, Quantifier::Exists, candidates)? else { return Ok(None) };
                tuples.extend(listed.into_iter().map(|next| tuple.iter().copied().chain([next]).collect::<Tuple>()));
                structure.limits.check_ground(tuples.len(), "ground atoms")?;
            }
        }
        Ok(Some(tuples))
    }

    fn known(&self, event: &Event, outcome: usize) -> Option<bool> {
        (self.known)(event, outcome)
    }
}

impl Everyone<'_> {
    fn listed(
        &self,
        structure: &Structure,
        quantifier: Quantifier,
        candidates: Candidates,
    ) -> Result<Option<Vec<Individual>>> {
        let named = candidates.named.into_iter().filter(|_| quantifier != Quantifier::Exclusive);
        let mut listed: Vec<_> = named.map(Individual::Named).collect();
        for population in candidates.populations.into_iter().filter(|_| quantifier != Quantifier::Known) {
            let Some(size) = self.sizes.map(|sizes| sizes.of(population)) else { return Ok(None) };
            structure.limits.check_ground(size, "individuals")?;
            listed.extend((0..size).map(|number| Individual::anonymous(population, number)));
        }
        Ok(Some(listed))
    }
}

/// For each vote of a count, and each rest of a threshold: that the votes from there on meet it.
pub(super) type PartialSums = Vec<FxHashMap<Threshold, Expr>>;

pub(super) struct Grounder<'s, 'a> {
    pub structure: &'s mut Structure<'a>,
    pub domain: &'s mut dyn Domain<'a>,
    pub ground: Ground,
    /// What stands for each atom met so far: its number, or its body if that is trivial.
    atoms: FxHashMap<(Pred, Tuple), Expr>,
    first_coins: FxHashMap<Event, usize>,
    /// By the two sets of an aggregate, and its arguments.
    pub partial_sums: FxHashMap<(Pred, Pred, Tuple), PartialSums>,
    /// Whether an atom that holds for certain stays an atom, as a proof needs it.
    keeps_true_atoms: bool,
    depth: usize,
    leaves: usize,
}

/// The ground program for `goals`, with so many anonymous individuals in each population. In the
/// limit, where `sizes` is `None`, there is one only if the goals need no anonymous individual.
pub fn ground(structure: &mut Structure, sizes: Option<&Sizes>, goals: &[(Pred, Tuple)]) -> Result<Option<Ground>> {
    if sizes.is_none() && goals.iter().flat_map(|(_, args)| args).any(|arg| arg.constant().is_none()) {
        return Ok(None);
    }
    ground_over(structure, &mut Everyone { sizes, known: &|_, _| None }, goals)
}

/// The ground program over the named individuals, with values for some open atoms.
pub fn ground_given(
    structure: &mut Structure,
    known: &FxHashMap<Event, bool>,
    goals: &[(Pred, Tuple)],
) -> Result<Ground> {
    let sizes = Sizes::uniform(structure.program, 0);
    Ok(ground_over(
        structure,
        &mut Everyone { sizes: Some(&sizes), known: &|event, _| known.get(event).copied() },
        goals,
    )?
    .expect("a finite domain has an end"))
}

pub fn ground_over<'a>(
    structure: &mut Structure<'a>,
    domain: &mut dyn Domain<'a>,
    goals: &[(Pred, Tuple)],
) -> Result<Option<Ground>> {
    let mut grounder = Grounder::new(structure, domain, false);
    match grounder.goals(goals) {
        Ok(()) => Ground { biases: grounder.structure.biases.clone(), ..grounder.ground }.simplified().map(Some),
        Err(Stop::Grows) => Ok(None),
        Err(Stop::Error(error)) => Err(error),
    }
}

/// Why the `goals` hold, and all that they need, in a world with these `outcomes`.
pub fn prove(
    structure: &mut Structure,
    sizes: &Sizes,
    outcomes: &FxHashMap<Event, usize>,
    goals: &[(Pred, Tuple)],
) -> Result<Proofs> {
    let mut domain = Everyone { sizes: Some(sizes), known: &|event, outcome| Some(*outcomes.get(event)? == outcome) };
    let mut grounder = Grounder::new(structure, &mut domain, true);
    if let Err(Stop::Error(error)) = grounder.goals(goals) {
        return Err(error);
    }
    let number = |(name, leaf)| if let Expr::Atom(number) = leaf { Some((name, number)) } else { None };
    Ok(Proofs::new(grounder.ground, grounder.atoms.into_iter().filter_map(number).collect()))
}

impl<'s, 'a> Grounder<'s, 'a> {
    fn new(structure: &'s mut Structure<'a>, domain: &'s mut dyn Domain<'a>, keeps_true_atoms: bool) -> Self {
        let (ground, atoms, first_coins, partial_sums) = Default::default();
        Self { structure, domain, ground, atoms, first_coins, partial_sums, keeps_true_atoms, depth: 0, leaves: 0 }
    }

    fn goals(&mut self, goals: &[(Pred, Tuple)]) -> Step<()> {
        for (pred, args) in goals {
            let leaf = self.structure.ground_leaf(Symbol::Pred(*pred), args.clone());
            let goal = self.leaf(leaf)?;
            self.ground.goals.push(goal);
        }
        while let Some((formula, mut env)) = self.domain.further_goal() {
            let goal = self.formula(formula, &mut env)?;
            self.ground.goals.push(goal);
        }
        Ok(())
    }

    pub(super) fn leaf(&mut self, leaf: Leaf) -> Step<Expr> {
        self.leaves += 1;
        let size = (self.atoms.len() + self.ground.tosses.len() + self.ground.faults.len()).max(self.leaves / 32);
        self.structure.limits.check_ground(size, "ground atoms")?;
        match leaf {
            Leaf::Constant(value) => Ok(Expr::Constant(value)),
            Leaf::Random(Event { source: Source::Open(pred), args, .. }, ..)
                if self.structure.program.aggregates.contains_key(&pred) =>
            {
                limits::deeper(|| self.atom(pred, args))
            }
            Leaf::Random(event, coins, position) => match self.domain.known(&event, position) {
                Some(value) => Ok(Expr::Constant(value)),
                None => Ok(self.outcome(event, &coins, position)),
            },
            Leaf::Call(pred, args) => limits::deeper(|| self.atom(pred, args)),
            Leaf::Fault(fault) => {
                self.ground.faults.push(fault);
                Ok(Expr::Fault(self.ground.faults.len() - 1))
            }
        }
    }

    fn outcome(&mut self, event: Event, coins: &Arc<[Coin]>, position: usize) -> Expr {
        if let Coin::Certain(value) = coins[position]
            && (!value || coins[..position].iter().all(|&earlier| earlier == Coin::Certain(false)))
        {
            return Expr::Constant(value);
        }
        let all = &mut self.ground.tosses;
        let first = *self.first_coins.entry(event).or_insert_with_key(|event| {
            all.extend((0..coins.len()).map(|position| Toss { event: event.clone(), coins: coins.clone(), position }));
            all.len() - coins.len()
        });
        Expr::Coin(first + position)
    }

    fn atom(&mut self, pred: Pred, args: Tuple) -> Step<Expr> {
        let (key, number) = ((pred, args), self.ground.atoms.len());
        if let Some(known) = self.atoms.get(&key) {
            return Ok(known.clone());
        }
        let definition = &self.structure.plan[pred];
        let program = self.structure.program;
        if self.depth > limits::CALL_DEPTH {
            let message = format!(
                "grounding {} does not end: it reached the limit of {} nested calls",
                program.indicator(definition.owner),
                limits::CALL_DEPTH
            );
            return Err(Diagnostic::limit(message, "give the recursion a bound, such as `T > 0`")
                .at(program[definition.owner].span)
                .into());
        }
        self.atoms.insert(key.clone(), Expr::Atom(number));
        self.ground.atoms.push((definition.owner, Expr::Constant(false)));
        self.depth += 1;
        let mut env = key.1.clone();
        let bodies = self.structure.row(pred, &env).into_iter().chain(definition.general.disjuncts());
        let body = match program.aggregates.get(&pred) {
            Some(aggregate @ Aggregate { threshold: Some(threshold), .. }) => {
                match program.threshold_at(
                    aggregate,
                    *threshold,
                    &env.iter().map(|arg| arg.constant()).collect::<Vec<_>>(),
                ) {
                    Ok(threshold) => self.threshold(aggregate, threshold, &env)?,
                    Err(fault) => self.leaf(Leaf::Fault(fault))?,
                }
            }
            Some(aggregate) => self.aggregate(aggregate, &env)?,
            _ => Expr::junction(false, bodies.map(|body| self.formula(body, &mut env)))?,
        };
        self.depth -= 1;
        // The first head of a disjunction stays an atom, like the others.
        let is_trivial = match body {
            _ if self.keeps_true_atoms => body == Expr::Constant(false),
            Expr::Coin(coin) => self.ground.tosses[coin].coins.len() == 1,
            // A quantifier with one witness is no step further from the facts.
            Expr::Atom(_) => definition.extension == Extension::Part,
            _ => matches!(body, Expr::Constant(_)),
        };
        let reference = if is_trivial { body.clone() } else { Expr::Atom(number) };
        self.ground.atoms[number].1 = body;
        self.atoms.insert(key, reference.clone());
        Ok(reference)
    }

    pub(super) fn formula(&mut self, formula: &'a Formula, env: &mut Tuple) -> Step<Expr> {
        match formula {
            Formula::Atom(atom) => {
                let leaf = self.structure.leaf(atom, env);
                self.leaf(leaf)
            }
            Formula::Not(inner) => Ok(self.formula(inner, env)?.negated()),
            Formula::And(parts) | Formula::Or(parts) => {
                Expr::junction(matches!(formula, Formula::And(_)), parts.iter().map(|part| self.formula(part, env)))
            }
            Formula::Quantified(quantifier, _, body) => {
                let Range { listed, rest } =
                    self.domain.range(self.structure, *quantifier, body, env)?.ok_or(Stop::Grows)?;
                let rest = rest.map(|leaf| self.leaf(leaf));
                let instance = |witness| {
                    env.push(witness);
                    let instance = self.formula(body, env);
                    env.pop();
                    instance
                };
                Expr::junction(false, listed.into_iter().map(instance).chain(rest))
            }
        }
    }
}
