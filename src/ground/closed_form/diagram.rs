//! From a decision diagram to a form, one event at a time.

use std::rc::Rc;

use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::algebra::{Algebra, Form};
use crate::base::bdd::{Bdd, Diagrams, Level};
use crate::base::diagnostic::Result;
use crate::base::limits::deeper;
use crate::ground::structure::{Coin, Source, Toss};
use crate::language::program::Program;

/// One way for an event to turn out. The weight is `None` for what the others leave.
struct Outcome {
    cube: Bdd,
    weight: Option<Form>,
}

/// The event that each level of some diagrams belongs to. The bias of a coin is a quotient, so a formula takes all
/// coins of an event together.
pub struct Events<'d> {
    diagrams: &'d Diagrams,
    outcomes: FxHashMap<Level, Rc<[Outcome]>>,
    done: FxHashMap<Bdd, Form>,
}

impl<'d> Events<'d> {
    pub fn new(diagrams: &'d Diagrams) -> Self {
        Self { diagrams, outcomes: FxHashMap::default(), done: FxHashMap::default() }
    }

    /// An event whose coins are tossed in turn until one shows the `end`. Each has the probability of ending there,
    /// and no level if no diagram tests it. That of never ending is `last`, or what is left.
    pub fn add(&mut self, coins: &[(Option<Level>, Form)], end: bool, last: Option<Form>) -> Result<()> {
        let (mut so_far, mut outcomes) = (self.diagrams.constant(true), Vec::new());
        for &(level, weight) in coins {
            let [ends, goes_on] =
                [end, !end].map(|value| so_far.and(&self.diagrams.cube(level.map(|own| (own, value)))?));
            outcomes.push(Outcome { cube: ends?, weight: Some(weight) });
            so_far = goes_on?;
        }
        let outcomes: Rc<[_]> = outcomes.into_iter().chain([Outcome { cube: so_far, weight: last }]).collect();
        self.outcomes.extend(coins.iter().filter_map(|(level, _)| Some(((*level)?, outcomes.clone()))));
        Ok(())
    }

    /// The events of a program that these coins belong to.
    pub fn add_tosses<'t>(
        &mut self,
        algebra: &mut Algebra,
        program: &Program,
        tosses: impl Iterator<Item = (Level, &'t Toss)>,
    ) -> Result<()> {
        let mut events = IndexMap::<_, (&Toss, FxHashMap<_, _>), FxBuildHasher>::default();
        for (level, toss) in tosses {
            events.entry(&toss.event).or_insert_with(|| (toss, <_>::default())).1.insert(toss.position, level);
        }
        for (event, (toss, levels)) in events {
            let arguments = event.args.iter().map(|arg| arg.constant()).collect_vec();
            let mut weight = |head: usize| match event.source {
                Source::Open(pred) => Ok(algebra.atom(program[pred].name.clone(), usize::MAX)),
                Source::Choice(choice) => {
                    let own = &program[choice];
                    algebra.weight(&own.weights[head].at(&arguments, &program.constants), own.places[head])
                }
            };
            let biased = toss.coins.iter().positions(|coin| coin.bias().is_some());
            let coins =
                biased.map(|head| Ok((levels.get(&head).copied(), weight(head)?))).collect::<Result<Vec<_>>>()?;
            let last = toss.coins.iter().position(|&coin| coin == Coin::Certain(true)).map(weight).transpose()?;
            self.add(&coins, true, last)?;
        }
        Ok(())
    }

    pub fn probability(&mut self, algebra: &mut Algebra, function: &Bdd) -> Result<Form> {
        let Some(top) = function.branch() else { return Ok(if function.is(true) { Form::ONE } else { Form::ZERO }) };
        if let Some(&known) = self.done.get(function) {
            return Ok(known);
        }
        let (outcomes, mut classes) = (self.outcomes[&top.level].clone(), IndexMap::<_, Vec<_>>::new());
        for (number, outcome) in outcomes.iter().enumerate() {
            let rest = function.given(&outcome.cube)?;
            classes.entry(deeper(|| self.probability(algebra, &rest))?).or_default().push(number);
        }
        let weights = classes.values().map(|class| weight_of(algebra, &outcomes, class)).collect_vec();
        let values = classes.into_keys().collect_vec();
        let form = if let [only] = values[..] { only } else { algebra.mean(&weights, &values) };
        self.done.insert(function.clone(), algebra.checked(form)?);
        Ok(form)
    }
}

/// The sum over some outcomes, or 1 less that over the others, whichever is shorter.
fn weight_of(algebra: &mut Algebra, outcomes: &[Outcome], class: &[usize]) -> Form {
    let part = |is_in: bool| {
        let own = outcomes.iter().enumerate().filter(|(number, _)| class.binary_search(number).is_ok() == is_in);
        own.map(|(_, outcome)| outcome.weight).collect::<Option<Vec<_>>>()
    };
    match (part(true), part(false)) {
        (Some(own), others) if others.as_ref().is_none_or(|others| own.len() <= others.len()) => algebra.sum(&own),
        (_, others) => {
            let others = algebra.sum(&others.expect("only one outcome has no weight"));
            algebra.complement(others)
        }
    }
}
