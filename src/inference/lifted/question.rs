//! One conditional probability, from the plan to its digits.

use itertools::{Itertools, chain};
use rustc_hash::{FxHashMap, FxHashSet};

use super::census::{Census, Crowd, FEW};
use super::digits::Counter;
use super::lift::Lifted;
use super::theory::{Mark, Theory};
use super::work::{Budget, Counted, Stop};
use crate::base::bdd::{Bdd, Diagrams, Fold};
use crate::base::diagnostic::Severity;
use crate::base::limits::Limits;
use crate::ground::structure::Structure;
use crate::language::print::Decimal;
use crate::language::program::{Dependencies, Individual, Pred, Program, Tuple, linear_closures};
use crate::logic::egraph::{Plan, Purpose};

/// Classes of up to this many constants are listed after all, if that saves a third variable.
const SEVERAL: usize = 32;

type Signed = (Pred, Tuple, bool);

/// A literal given others.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Conditional {
    pub query: Signed,
    pub evidence: Vec<Signed>,
    /// An atom that must be possible for the query to be asked at all.
    pub guard: Option<(Pred, Tuple)>,
}

impl Conditional {
    /// The query, the evidence, and the guard if there is one.
    fn literals(&self) -> impl Iterator<Item = Signed> {
        chain![[&self.query], &self.evidence].cloned().chain(self.guard.clone().map(|(pred, args)| (pred, args, true)))
    }

    fn goals(&self) -> Vec<(Pred, Tuple)> {
        self.literals().map(|(pred, args, _)| (pred, args)).collect()
    }
}

#[derive(Clone)]
pub enum Outcome {
    Probability(Decimal),
    NotAsked,
    ImpossibleEvidence,
    /// It rests on this predicate, which has no probability.
    Open(Pred),
}

pub struct Counting<'a> {
    pub program: &'a Program,
    pub plan: &'a Plan,
    pub census: &'a Census,
    pub limits: Limits,
    pub budget: &'a Budget,
    pub is_exact: bool,
}

impl Counting<'_> {
    /// The outcome of each question.
    pub fn outcomes(&self, questions: &[Conditional]) -> Counted<Vec<Outcome>> {
        let Self { program, plan, .. } = *self;
        let dependencies = Dependencies::new(program);
        if let Some(&pred) = plan.planned.iter().find(|&&pred| dependencies.is_on_negative_cycle(pred)) {
            let is_cyclic = |used| dependencies.component(used) == dependencies.component(pred);
            let rule = program[pred].clauses.iter().find(|clause| clause.body.preds().any(is_cyclic));
            return Err(Stop::outside(
                "this recursion has a negation",
                rule.map_or(program[pred].span, |rule| rule.span),
            ));
        }
        let first = self.all(questions, FEW);
        if !matches!(first, Err(Stop::Outside(_))) {
            return first;
        }
        let turned = |is_kept| {
            let program = linear_closures(program, &plan.planned, |_| is_kept)?;
            let plan = Plan::new(&program, &Dependencies::new(&program), &plan.planned, Purpose::Finite);
            Some(Counting { program: &program, plan: &plan, ..*self }.all(questions, FEW))
        };
        let listed = self.census.has_class_within(FEW + 1..=SEVERAL).then_some(SEVERAL);
        let mut others =
            chain![[true, false].into_iter().filter_map(turned), listed.map(|few| self.all(questions, few))];
        others.find(|outcomes| !matches!(outcomes, Err(Stop::Outside(_)))).unwrap_or(first)
    }

    fn all(&self, questions: &[Conditional], few: usize) -> Counted<Vec<Outcome>> {
        let (mut structure, mut atoms) = (Structure::new(self.program, self.plan, self.limits), 0);
        let mut outcome = |question: &Conditional| {
            let goals = question.goals();
            let crowd = |marked| self.census.crowd(goals.iter().map(|(_, args)| args), marked, few);
            let (loners, nobody) = (self.census.loners(goals.iter().map(|(_, args)| args)), FxHashSet::default());
            let (apart, marked) = (crowd(&nobody), crowd(&loners));
            let mut count = |crowd: &Crowd, budget: &Budget| {
                let lifted = Lifted::new(&mut structure, crowd, &goals)?;
                atoms += lifted.size();
                self.limits.check_ground(atoms, "ground atoms")?;
                budget.spend((16 * lifted.size() + crowd.singles.len()) as u64)?;
                let nodes =
                    self.limits.nodes.min(usize::try_from(budget.left() / 8).unwrap_or(usize::MAX).max(1 << 14));
                match (Counting { budget, ..*self }).one(&Diagrams::new(nodes), &lifted, crowd, question) {
                    Err(Stop::Error(error)) if error.severity == Severity::Nodes && nodes < self.limits.nodes => {
                        Err(Stop::Spent)
                    }
                    outcome => outcome,
                }
            };
            if marked.marked.len() > 1 {
                self.budget.race([&marked, &apart], count)
            } else {
                count(&apart, self.budget)
            }
        };
        questions.iter().map(&mut outcome).collect()
    }

    fn one(&self, diagrams: &Diagrams, lifted: &Lifted, crowd: &Crowd, question: &Conditional) -> Counted<Outcome> {
        let (vocabulary, theory, values) = lifted.compiled(diagrams)?;
        let literal = |((_, args, positive), value): (Signed, Bdd)| {
            Ok((args.iter().find_map(|each| crowd.marked.get_key_value(each)), value.signed(positive)))
        };
        let literals = question.literals().zip(values).map(literal).collect::<Counted<Vec<_>>>()?;
        let event = |literals: &[(Option<(&Individual, &usize)>, Bdd)]| {
            let mut theory = theory.clone();
            for (bearer, own) in &literals.iter().sorted_by_key(|each| each.0).chunk_by(|each| each.0) {
                let holds = Fold::all(diagrams, true, own.map(|each| Ok(each.1.clone())))?;
                match bearer {
                    Some((_, &kind)) => theory.marks.push(Mark { kind, holds }),
                    None => theory.goal = holds,
                }
            }
            theory.merged(&vocabulary)
        };
        let (both, guard) = literals.split_at(1 + question.evidence.len());
        let (part, whole) = (event(both)?, event(&both[1..])?);
        let guard = guard.first().map(|(_, holds)| Ok::<_, Stop>((both[0].1.implies(holds)?, event(guard)?)));
        let guard = guard.transpose()?;

        let events = chain![[&part, &whole], guard.iter().map(|(_, guard)| guard)];
        let mut levels = events.flat_map(Theory::functions).flat_map(Bdd::support);
        if let Some(open) = levels.find_map(|level| vocabulary.variables[level as usize].chance.clone().err()) {
            return Ok(Outcome::Open(open));
        }
        let (budget, most_states) = (self.budget, self.limits.ground);
        let mut counter = Counter { vocabulary: &vocabulary, budget, most_states, known: FxHashMap::default() };
        let chance = if self.is_exact { counter.fraction(&part, &whole) } else { counter.decimal(&part, &whole) };
        Ok(match (chance?, &guard) {
            (None, _) => Outcome::ImpossibleEvidence,
            (Some(chance), Some((is_implied, guard)))
                if (chance.is_zero() || !is_implied) && !counter.is_possible(guard)? =>
            {
                Outcome::NotAsked
            }
            (Some(chance), _) => Outcome::Probability(chance),
        })
    }
}
