//! The domain, and the values of the atoms that no rule derives.

use std::rc::Rc;
use std::sync::Arc;

use itertools::Itertools;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::support::Support;
use super::value::{Value, Values};
use super::{Biases, Coin, Event, Source};
use crate::base::diagnostic::{Diagnostic, Result};
use crate::base::limits::Limits;
use crate::language::program::{Atom, Const, Formula, Individual, Pred, Program, Symbol, Tuple};
use crate::logic::egraph::{Extension, Plan};

/// Nested quantifiers over a table try every pattern of their variables. From so many on, a join says first whether
/// any row begins like that.
pub const WIDE: usize = 4;

/// What a ground atom comes to before any rule is applied.
pub enum Leaf {
    Constant(bool),
    /// The coin at this position is the first of the event's to come up.
    Random(Event, Arc<[Coin]>, usize),
    Call(Pred, Tuple),
    /// Arithmetic that fails. It counts as undefined, and is an error only if a result depends
    /// on it, so that the order of goals never matters.
    Fault(Diagnostic),
}

/// The individuals that might satisfy a formula.
#[derive(Default)]
pub struct Candidates {
    /// In ascending order.
    pub named: Vec<Const>,
    pub populations: Vec<usize>,
}

/// What the limit and a finite domain share: the named individuals, the listed facts, the coins of each event, and
/// which atoms could be true at all. It makes no diagram.
pub struct Structure<'a> {
    pub program: &'a Program,
    pub plan: &'a Plan,
    pub limits: Limits,
    pub(super) support: Support<'a>,
    named: Option<Rc<[Const]>>,
    pub biases: Biases,
    /// By the constants too, where a probability is computed from them.
    coins: FxHashMap<(Source, Constants), Arc<[Coin]>>,
}

impl<'a> Structure<'a> {
    pub fn new(program: &'a Program, plan: &'a Plan, limits: Limits) -> Self {
        Self {
            program,
            plan,
            limits,
            support: Support::new(program, plan, limits),
            named: None,
            biases: Biases::default(),
            coins: FxHashMap::default(),
        }
    }

    /// The named individuals. They may be endless, so only what ranges over them all asks.
    pub fn named(&mut self) -> Result<Rc<[Const]>> {
        if let Some(named) = &self.named {
            return Ok(named.clone());
        }
        let named = self.program.named_individuals()?;
        Ok(self.named.insert(named.into()).clone())
    }

    /// The named individuals that matter in the random structure. Without populations, a number
    /// that the plan never meets is like any anonymous individual, and the others may be endless.
    pub fn named_in_the_limit(&mut self) -> Result<Rc<[Const]>> {
        if self.program.populations.is_empty() {
            self.named = Some(if self.plan.computes_numbers {
                self.program.constants.domain().into()
            } else {
                self.program.constants.written().into()
            });
        }
        self.named()
    }

    pub fn leaf(&mut self, atom: &Atom, env: &[Individual]) -> Leaf {
        self.ground_leaf(atom.symbol, atom.args.iter().map(|&arg| Individual::of(arg, env)).collect())
    }

    pub fn ground_leaf(&mut self, symbol: Symbol, args: Tuple) -> Leaf {
        let (source, position) = match symbol {
            Symbol::Same => return Leaf::Constant(args[0] == args[1]),
            Symbol::Builtin(builtin) => {
                return self.program[builtin]
                    .holds(&constants(&args), &self.program.constants)
                    .map_or_else(Leaf::Fault, Leaf::Constant);
            }
            Symbol::Outcome(choice, position) => (Source::Choice(choice), position as usize),
            Symbol::Pred(pred) => match self.plan[pred].extension {
                Extension::Open if self.program[pred].unordered.is_some() && args[0] == args[1] => {
                    return Leaf::Constant(false);
                }
                Extension::Open => (Source::Open(pred), 0),
                Extension::Listed(population) => {
                    let anonymous_member = population.is_some() && args[0].population() == population;
                    return Leaf::Constant(anonymous_member || self.row(pred, &args).is_some());
                }
                Extension::Derived | Extension::Part => {
                    let is_excluded = self.support.subsumed(pred, || values(&args)) == Some(false);
                    return if is_excluded { Leaf::Constant(false) } else { Leaf::Call(pred, args) };
                }
            },
        };
        let event = Event::new(self.program, source, args);
        self.coins(&event).map_or_else(Leaf::Fault, |coins| Leaf::Random(event, coins, position))
    }

    fn coins(&mut self, event: &Event) -> Result<Arc<[Coin]>> {
        if let Some(coins) = self.coins.get(&(event.source, Constants::new())) {
            return Ok(coins.clone());
        }
        let is_flexible = matches!(event.source, Source::Choice(choice) if self.program[choice].is_flexible());
        let key = (event.source, if is_flexible { constants(&event.args) } else { Constants::new() });
        let coins = match (self.coins.get(&key), event.source) {
            (Some(coins), _) => return Ok(coins.clone()),
            (_, Source::Open(pred)) => self.biases.add_open(pred),
            (_, Source::Choice(choice)) => {
                let probabilities = self.program[choice].generic_probabilities(&key.1, &self.program.constants)?;
                self.biases.add_choice(event.source, &key.1, probabilities)
            }
        };
        Ok(self.coins.entry(key).or_insert(coins).clone())
    }

    /// The body of the clauses whose head is exactly this ground atom.
    pub fn row(&self, pred: Pred, args: &[Individual]) -> Option<&'a Formula> {
        let definition = &self.plan[pred];
        if definition.rows.is_empty() {
            return None;
        }
        let row: SmallVec<[Const; 4]> = args.iter().map(|arg| arg.constant()).collect::<Option<_>>()?;
        Some(&definition.rows[definition.table.position(&row)?])
    }

    /// False only if the joins of the rules show that the atom never holds.
    pub fn is_supported(&mut self, pred: Pred, args: &[Individual]) -> Result<bool> {
        let call = values(args);
        if let Some(has_answer) = self.support.subsumed(pred, || call.clone()) {
            return Ok(has_answer);
        }
        Ok(!self.support.is_ill_typed(pred, &call) && self.support.answers(pred, call)?.next().is_some())
    }

    /// Instances of `env` that cover every way for `body` to hold. `None` stands for any individual.
    pub fn solutions(&mut self, body: &'a Formula, env: &[Option<Const>]) -> Result<Vec<Vec<Option<Const>>>> {
        let env: Values = env.iter().map(|known| known.map_or(Value::Any, Value::Named)).collect();
        let solutions = self.support.solutions(body, &env)?;
        Ok(solutions.iter().map(|values| values.iter().map(|value| value.constant()).collect()).collect())
    }

    /// Who could satisfy `body` as the variable after `env`. Nobody else does.
    pub fn candidates(&mut self, body: &'a Formula, env: &[Individual]) -> Result<Candidates> {
        let values = self.support.witnesses(body, env)?;
        self.among(values, env)
    }

    /// Who could be the next argument of a true atom that begins with `args`.
    pub fn continuations(&mut self, pred: Pred, args: &[Individual]) -> Result<Candidates> {
        let call = args.iter().copied().map(Value::from).pad_using(self.plan[pred].arity, |_| Value::Any).collect();
        let values = self.support.answers(pred, call)?.map(|answer| answer[args.len()]).unique().collect_vec();
        self.among(values, args)
    }

    /// The tuples of constants that begin with `args`, and for which the predicate could hold.
    pub fn named_tuples(&mut self, pred: Pred, args: &[Individual]) -> Result<Vec<Tuple>> {
        let mut tuples = vec![Tuple::from(args)];
        for _ in args.len()..self.plan[pred].arity {
            for tuple in std::mem::take(&mut tuples) {
                let named = self.continuations(pred, &tuple)?.named.into_iter().map(Individual::Named);
                tuples.extend(named.map(|next| tuple.iter().copied().chain([next]).collect::<Tuple>()));
                self.limits.check_ground(tuples.len(), "ground atoms")?;
            }
        }
        Ok(tuples)
    }

    fn among(&mut self, values: impl IntoIterator<Item = Value>, env: &[Individual]) -> Result<Candidates> {
        let mut candidates = Candidates::default();
        for value in values {
            match value {
                Value::Named(constant) => candidates.named.push(constant),
                Value::Anonymous(population) => candidates.populations.push(population.into()),
                Value::Any => {
                    candidates
                        .named
                        .extend(self.named()?.iter().copied().chain(env.iter().filter_map(|known| known.constant())));
                    candidates.populations.extend(0..self.program.population_count());
                }
            }
        }
        candidates.named.sort_unstable();
        candidates.named.dedup();
        candidates.populations.sort_unstable();
        candidates.populations.dedup();
        Ok(candidates)
    }
}

/// Arguments, of which an anonymous one is `None`.
type Constants = SmallVec<[Option<Const>; 4]>;

fn constants(args: &[Individual]) -> Constants {
    args.iter().map(|arg| arg.constant()).collect()
}

fn values(args: &[Individual]) -> Values {
    args.iter().copied().map(Value::from).collect()
}
