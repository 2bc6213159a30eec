//! The equations that the new probabilities solve, in the parameters:
//!
//! ```text
//! smokes_via_friend = 1 - exp(-friend * (stress + (1 - stress) * smokes_via_friend))
//! ```
//!
//! The rates were found stratum by stratum. But a neighbour is like anybody, so together they are a fixed point of
//! one step up the tree.

use std::ops::Range;

use itertools::Itertools;
use num_rational::BigRational;

use super::cavity::Kinds;
use super::child::{Ascent, Child, ODD};
use super::coins::{Basis, NewCoin};
use super::neighbours::{Neighbours, is_cast};
use super::quotient::leading_factor;
use super::rates::Link;
use crate::base::bdd::Level;
use crate::base::diagnostic::{Diagnostic, Result};
use crate::ground::closed_form::{Algebra, Events, Form};
use crate::language::print::double;
use crate::language::program::{Equation, Program, Symbol};

/// The rates solve their equations at least so closely.
const RESIDUAL: f64 = 1e-7;

/// What stands for a kind of neighbour.
struct Unknown {
    name: String,
    /// Whether that is the probability of having such a neighbour, and not their mean number.
    is_coin: bool,
}

struct Writer<'n, 'a> {
    neighbours: &'n Neighbours<'a>,
    algebra: Algebra,
    unknowns: Vec<Unknown>,
}

pub fn equations(
    neighbours: &Neighbours,
    kinds: &Kinds,
    program: &Program,
    coins: &[NewCoin],
) -> Result<Vec<Equation>> {
    let coin_of = |kind: usize| coins.iter().find(|coin| matches!(coin.basis, Basis::Kind(own) if own == kind));
    let stem = |kind: usize| &neighbours.branches[kinds.messages[kind].iter().position(is_cast).unwrap_or(0)].name;
    let unknown = |kind: usize| {
        let alike =
            (0..kinds.rates.len()).filter(|&other| coin_of(other).is_none() && stem(other) == stem(kind)).collect_vec();
        let number =
            if alike.len() > 1 { format!("_{}", alike.partition_point(|&own| own <= kind)) } else { String::new() };
        let name = coin_of(kind).map_or(format!("{}_rate{number}", stem(kind)), |coin| program[coin.pred].name.clone());
        Unknown { name, is_coin: coin_of(kind).is_some() }
    };
    let mut writer =
        Writer { neighbours, algebra: Algebra::default(), unknowns: (0..kinds.rates.len()).map(unknown).collect() };
    let (rates, mut equations) = (writer.rates(kinds)?, Vec::new());
    for NewCoin { pred, basis, probability } in coins {
        let form = match basis {
            Basis::Kind(kind) => {
                writer.algebra.exp_of_minus(rates[*kind]).map(|none| writer.algebra.complement(none))?
            }
            Basis::Counts(outcome, counted) => {
                let condition = counted.0.condition(*outcome, neighbours.model.diagrams)?;
                writer.events(&counted.1)?.probability(&mut writer.algebra, &condition)?
            }
        };
        let (name, meaning) = (program[*pred].name.clone(), program[*pred].comment.clone().unwrap_or_default());
        equations.push(Equation { name, formula: writer.algebra.text(form)?, value: double(probability), meaning });
    }
    for (kind, Unknown { name, .. }) in writer.unknowns.iter().enumerate().filter(|(_, own)| !own.is_coin) {
        let (formula, meaning) =
            (writer.algebra.text(rates[kind])?, format!("{name} is the mean number of neighbours of one kind."));
        equations.push(Equation { name: name.clone(), formula, value: kinds.rates[kind], meaning });
    }
    Ok(equations)
}

impl<'a> Writer<'_, 'a> {
    /// The mean number of children of each kind, from the children of those.
    fn rates(&mut self, kinds: &Kinds) -> Result<Vec<Form>> {
        let (neighbours, stages) = (self.neighbours, self.neighbours.stages());
        let mut child = Child::new(neighbours, kinds.messages.clone(), &stages, Ascent::Step)?;
        let (diagrams, odds) = (neighbours.model.diagrams, child.odds(&kinds.rates, 0.0));
        let mut events = self.events(&child.senders)?;
        let coins = child.coins.iter().sorted().map(|(&coin, &level)| (level, neighbours.model.variables.get(coin)));
        events.add_tosses(&mut self.algebra, &neighbours.forest.program, coins)?;
        let (mut terms, mut values) = (vec![Vec::new(); kinds.rates.len()], vec![0.0; kinds.rates.len()]);
        for replies in child.replies()? {
            let rate = self.rate(replies.link)?;
            for (outcome, (message, chance)) in replies.messages.iter().zip(replies.cases.chances(&odds)).enumerate() {
                let Some(kind) = kinds.messages.iter().position(|own| own == message) else { continue };
                let condition = replies.cases.condition(outcome, diagrams)?.given(&diagrams.cube([(ODD, false)])?)?;
                let share = events.probability(&mut self.algebra, &condition)?;
                terms[kind].push(self.algebra.times(rate, share));
                values[kind] += replies.link.rate * chance;
            }
        }
        if values.iter().zip(&kinds.rates).any(|(new, old)| (new - old).abs() > RESIDUAL * old) {
            return Err(no_equations("its probabilities are no solution of one system"));
        }
        Ok(terms.iter().map(|terms| self.algebra.sum(terms)).collect())
    }

    fn rate(&mut self, link: Link) -> Result<Form> {
        let (program, Symbol::Outcome(choice, head)) = (&self.neighbours.forest.program, link.symbol) else {
            unreachable!("a link is a choice")
        };
        let (weight, place) = (&program[choice].weights[head as usize], program[choice].places[head as usize]);
        let factor =
            leading_factor(weight, program).ok_or_else(|| no_equations("the terms of this rate cancel").at(place))?;
        self.algebra.weight(&factor, place)
    }

    /// The number of children of each kind is Poisson. Its variables say whether there is a first, a second, and so on.
    fn events(&mut self, senders: &[Range<Level>]) -> Result<Events<'a>> {
        let mut events = Events::new(self.neighbours.model.diagrams);
        for (kind, (Unknown { name, is_coin }, levels)) in self.unknowns.iter().zip(senders).enumerate() {
            let own = self.algebra.atom(name.clone(), usize::MAX / 2 + kind);
            if *is_coin {
                events.add(&[(levels.clone().next(), own)], true, None)?;
                continue;
            }
            let (mut power, mut share, mut counts) =
                (self.algebra.exp_of_minus(own)?, BigRational::from_integer(1.into()), Vec::new());
            for (level, next) in levels.clone().zip(1u32..) {
                let factor = self.algebra.number(&share);
                counts.push((Some(level), self.algebra.times(factor, power)));
                (power, share) = (self.algebra.times(power, own), share / BigRational::from_integer(next.into()));
            }
            events.add(&counts, false, None)?;
        }
        Ok(events)
    }
}

fn no_equations(reason: &str) -> Diagnostic {
    Diagnostic::input(format!("asym cannot write the equations of this limit: {reason}"), "leave out --formula")
}
