//! One body at one stage, as a diagram. What the e-graph left of a quantifier is decided here.

use super::{Demand, Model};
use crate::base::bdd::{Bdd, Fold};
use crate::base::diagnostic::Result;
use crate::base::runtime;
use crate::ground::structure::{Leaf, Side};
use crate::language::program::{Arg, Atom, Formula, Individual, Pred, Quantifier, Symbol, Tuple, anonymous_count};

/// Up to this many constants are tried without asking which could be witnesses.
const FEW_CONSTANTS: usize = 12;

/// The side that atoms are read from, and whether a smaller value makes the whole body smaller.
#[derive(Clone, Copy)]
struct Reading {
    side: Side,
    positive: bool,
}

impl Reading {
    fn negated(self) -> Self {
        Self { side: self.side.opposite(), positive: !self.positive }
    }
}

impl<'a> Model<'a> {
    /// The meaning of a ground atom.
    pub fn value(&mut self, symbol: Symbol, args: Tuple, side: Side) -> Result<Bdd> {
        let leaf = self.structure.ground_leaf(symbol, args);
        self.leaf(leaf, Reading { side, positive: true })
    }

    pub(super) fn definition(&mut self, pred: Pred, mut env: Tuple, side: Side) -> Result<Bdd> {
        if let Some((tally, threshold)) = self.structure.program.counted(pred) {
            return self.tally(tally, threshold, env, side);
        }
        let bodies = self.structure.row(pred, &env).into_iter().chain(self.structure.plan[pred].general.disjuncts());
        Fold::all(
            self.diagrams,
            false,
            bodies.map(|body| self.formula(body, &mut env, Reading { side, positive: true })),
        )
    }

    fn leaf(&mut self, leaf: Leaf, Reading { side, positive }: Reading) -> Result<Bdd> {
        match leaf {
            Leaf::Constant(value) => Ok(self.diagrams.constant(value)),
            Leaf::Random(event, coins, position) => self.variables.outcome(&event, &coins, position),
            Leaf::Call(pred, args) => {
                let value = self.derived(pred, &args, side)?;
                self.note_read(pred, &args, side, positive);
                Ok(value)
            }
            Leaf::Fault(fault) => {
                self.record(fault);
                Ok(self.diagrams.constant(side == Side::Possible))
            }
        }
    }

    fn formula(&mut self, formula: &'a Formula, env: &mut Tuple, reading: Reading) -> Result<Bdd> {
        runtime::checkpoint();
        match formula {
            Formula::Atom(atom) => {
                let leaf = self.structure.leaf(atom, env);
                self.leaf(leaf, reading)
            }
            Formula::Not(inner) => Ok(self.formula(inner, env, reading.negated())?.not()),
            Formula::Or(parts) if !self.sealed.is_empty() && formula.has_quantifier() => {
                parts.iter().try_fold(self.diagrams.constant(false), |earlier, part| match part {
                    _ if earlier.is(true) => Ok(earlier),
                    Formula::Quantified(Quantifier::Known, _, body) => {
                        self.known(body, env, reading, Some(&earlier))?.or(&earlier)
                    }
                    _ => self.formula(part, env, reading)?.or(&earlier),
                })
            }
            Formula::And(parts) | Formula::Or(parts) => Fold::all(
                self.diagrams,
                matches!(formula, Formula::And(_)),
                parts.iter().map(|part| self.formula(part, env, reading)),
            ),
            Formula::Quantified(Quantifier::Exclusive, _, body) => self.exclusive(body, env, reading),
            Formula::Quantified(Quantifier::Known, _, body) => self.known(body, env, reading, None),
            // The e-graph ran out of its budget before it split this one.
            Formula::Quantified(_, _, body) => {
                self.exclusive(body, env, reading)?.or(&self.known(body, env, reading, None)?)
            }
        }
    }

    /// Tries a new individual from each population, and projects out the atoms about it.
    fn exclusive(&mut self, body: &'a Formula, env: &mut Tuple, reading: Reading) -> Result<Bdd> {
        let Some((last, others)) = body.conjuncts().split_last() else { return Ok(self.diagrams.constant(true)) };
        let (diagrams, number) = (self.diagrams, anonymous_count(env));
        let populations = (0..self.structure.program.population_count()).map(|population| {
            let new = Individual::anonymous(population, number);
            env.push(new);
            let others = Fold::all(diagrams, true, others.iter().map(|part| self.formula(part, env, reading)))?;
            let last = if others.is(false) { others.clone() } else { self.formula(last, env, reading)? };
            env.pop();
            if last.is(false) {
                return Ok(last);
            }
            self.note_search(Demand::Witness(body), new, [&others, &last], reading.positive)?;
            self.project(&others, &last, new)
        });
        Fold::all(diagrams, false, populations)
    }

    /// Tries the free variables, and then the named constants unless those have decided.
    /// Instances that imply `covered` are left out, where sealed atoms would hide that they add nothing.
    fn known(&mut self, body: &'a Formula, env: &mut Tuple, reading: Reading, covered: Option<&Bdd>) -> Result<Bdd> {
        let mut any = Fold::new(self.diagrams, false);
        for at in 0..env.len() {
            if !env[..at].contains(&env[at]) && any.add(self.instance(body, env, env[at], reading, covered)?)? {
                return any.finish();
            }
        }
        let named = match self.named.len() <= FEW_CONSTANTS {
            true if !self.structure.plan.computes_numbers => self.named.to_vec(),
            false if reading.positive && self.postpones() => Vec::new(),
            _ => {
                let candidates = self.structure.candidates(body, env)?;
                // A result that cannot be computed could be anything. Trying every constant for it would
                // only put off the error, perhaps past the limit of nodes.
                if !candidates.populations.is_empty()
                    && let Some(fault) = self.failed_generator(body, env)
                {
                    any.add(self.leaf(fault, reading)?)?;
                    return any.finish();
                }
                candidates.named
            }
        };
        for constant in named {
            let witness = Individual::Named(constant);
            let needed = !env.contains(&witness) && !self.symmetry.is_like_anonymous(constant);
            if needed && any.add(self.instance(body, env, witness, reading, covered)?)? {
                break;
            }
        }
        any.finish()
    }

    /// The fault of a goal that would compute the variable after `env`, if there is one.
    fn failed_generator(&mut self, body: &Formula, env: &Tuple) -> Option<Leaf> {
        let own = Arg::var(env.len());
        body.conjuncts().iter().find_map(|goal| {
            let Formula::Atom(atom @ Atom { symbol: Symbol::Builtin(builtin), args }) = goal else { return None };
            if !self.structure.program[*builtin].generates() || args[0] != own || args[1..].contains(&own) {
                return None;
            }
            let env = [&env[..], &[Individual::anonymous(0, anonymous_count(env))]].concat();
            Some(self.structure.leaf(atom, &env)).filter(|leaf| matches!(leaf, Leaf::Fault(_)))
        })
    }

    fn instance(
        &mut self,
        body: &'a Formula,
        env: &mut Tuple,
        witness: Individual,
        reading: Reading,
        covered: Option<&Bdd>,
    ) -> Result<Bdd> {
        env.push(witness);
        let value = self.formula(body, env, reading);
        env.pop();
        let value = value?;
        let adds_nothing = covered.map_or(Ok(false), |covered| self.entails(&value, covered))?;
        Ok(if adds_nothing { self.diagrams.constant(false) } else { value })
    }
}
