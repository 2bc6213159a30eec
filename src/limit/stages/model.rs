//! Least and well-founded fixed points in the random structure, by stages.
//!
//! A stage evaluates only the cells whose inputs changed, and the iteration ends when a stage is equivalent to the one
//! before. What the e-graph left of a quantifier is decided here.

use std::rc::Rc;

use indexmap::IndexSet;
use itertools::Itertools;
use num_rational::BigRational;
use rustc_hash::FxHashMap;

use super::cells::{Cell, Cells, Iteration, Status};
use super::sealed::{Sealed, Seals};
use super::shares::{Mean, Vote, counted, is_new};
use super::trace::{Demand, Search, Trace};
use super::variables::Variables;
use crate::base::bdd::{Bdd, Diagrams, Fold, Level};
use crate::base::diagnostic::Result;
use crate::base::limits::{self, Limits};
use crate::base::number::Odds;
use crate::base::runtime;
use crate::ground::structure::{Coin, Event, Leaf, Patterns, Side, Source, Structure, Symmetry, WIDE};
use crate::language::program::{
    Aggregate, Arg, Atom, Const, Dependencies, Formula, Individual, Pred, Program, Quantifier, Symbol, Threshold,
    Tuple, anonymous_count, canonical,
};
use crate::logic::egraph::{Extension, Plan};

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

/// The patterns that one stage changed, with their new values.
pub struct Stage {
    pub side: Side,
    pub changes: Vec<(Pred, Tuple, Bdd)>,
}

/// The well-founded model of a plan in the random structure, as far as it was asked for. It gives each atom a
/// diagram that says, from the random atoms about its arguments, whether it holds on almost all large domains.
///
/// Cells are made on demand. Between two calls from outside no iteration is running, and the value that a call
/// returns is final.
pub struct Model<'a> {
    pub structure: Structure<'a>,
    pub variables: Variables<'a>,
    pub diagrams: &'a Diagrams,
    pub symmetry: Symmetry,
    /// The constants that a quantifier must try besides a new individual.
    named: Rc<[Const]>,
    /// Records the stages when it is `Some`.
    pub stages: Option<Vec<Stage>>,
    /// The shares that the proportions have tended to, in their order, each after its aggregate and its threshold.
    pub shares: IndexSet<(Pred, Threshold, BigRational)>,
    /// Records each evaluation when it is `Some`.
    pub trace: Option<Trace<'a>>,
    /// Ends each ascent after this many stages. In a plan where every component is
    /// three-valued, the two sides are then bounds.
    pub most_stages: usize,
    pub seals: Seals,
    cells: Cells<'a>,
    renamed: FxHashMap<(Bdd, Tuple), Bdd>,
}

impl<'a> Model<'a> {
    pub fn new(program: &'a Program, plan: &'a Plan, limits: Limits, diagrams: &'a Diagrams) -> Result<Self> {
        let mut structure = Structure::new(program, plan, limits);
        let all = structure.named_in_the_limit()?;
        let symmetry = Symmetry::new(program, plan, &all);
        let named: Rc<[_]> = all.iter().copied().filter(|&constant| !symmetry.is_like_anonymous(constant)).collect();
        Ok(Self {
            structure,
            variables: Variables::new(diagrams, named.len()),
            diagrams,
            symmetry,
            named,
            stages: None,
            shares: IndexSet::new(),
            trace: None,
            most_stages: usize::MAX,
            cells: Cells::new(plan, diagrams, limits),
            seals: Seals::default(),
            renamed: FxHashMap::default(),
        })
    }

    /// The odds of a variable of the diagrams. Both are 0 if it has no probability.
    pub fn odds(&self, level: Level) -> Odds<f64> {
        self.structure.biases.doubles(self.variables.get(level))
    }

    pub fn patterns(&self) -> Rc<Patterns> {
        Rc::new(Patterns { symmetry: self.symmetry.clone(), populations: self.structure.program.population_count() })
    }

    /// Why `pred` can be undefined: arithmetic that failed, or else a component with a negative cycle.
    pub fn cause(&self, dependencies: &Dependencies, pred: Pred) -> Result<Pred> {
        self.cells.cause(dependencies, pred)
    }

    /// Seals a predicate that has no undefined atom. Components are sealed bottom-up, each as a whole.
    pub fn seal(&mut self, pred: Pred, component: usize) {
        self.diagrams.tidy();
        self.seals.add(pred, component);
    }

    pub fn is_sealed(&self, pred: Pred) -> bool {
        self.seals.components.contains_key(&pred)
    }

    pub fn has_sealed(&self) -> bool {
        !self.seals.components.is_empty()
    }

    /// Each search in the trace, with the predicate whose clause made it.
    pub fn searches(&self) -> impl Iterator<Item = (Pred, &Search<'a>)> {
        self.trace.iter().flat_map(|trace| trace.cells.iter().zip(&self.cells.all)).flat_map(|(history, cell)| {
            let searches = history.evaluations.iter().flat_map(|(evaluation, _)| &evaluation.searches);
            searches.map(|search| (self.structure.plan[cell.pred].owner, search))
        })
    }

    /// The meaning of a ground atom.
    pub fn value(&mut self, symbol: Symbol, args: Tuple, side: Side) -> Result<Bdd> {
        let leaf = self.structure.ground_leaf(symbol, args);
        self.leaf(leaf, Reading { side, positive: true })
    }

    /// Solves patterns of one recursive component together, so that they share their stages.
    pub fn solve(&mut self, patterns: &[(Pred, Tuple)]) -> Result<()> {
        let plan = self.structure.plan;
        let Some(&(first, _)) = patterns.first().filter(|(pred, _)| plan.is_recursive(*pred)) else { return Ok(()) };
        let iteration = Iteration {
            component: plan.component(first),
            side: Side::Certain,
            members: Vec::new(),
            waiting: Vec::new(),
            postponed: Some(Vec::new()),
        };
        self.cells.iterations.push(iteration);
        for (pred, args) in patterns {
            if !self.cells.numbers.contains_key(&(*pred, Side::Certain, args.clone())) {
                self.cells.join(*pred, args)?;
            }
        }
        self.ascend()?;
        let mut rounds = 0..;
        // The alternating fixed point: what is possible given what is certain, and back.
        while plan.is_three_valued(first) {
            self.cells.begin(Side::Possible);
            self.ascend()?;
            if !self.cells.iteration().waiting.is_empty() || rounds.next() == Some(self.most_stages) {
                self.cells.give_up();
                break;
            }
            let members = self.cells.iteration().members.len();
            self.cells.begin(Side::Certain);
            if !self.ascend()? && members == self.cells.iteration().members.len() {
                break;
            }
        }
        for member in self.cells.iterations.pop().into_iter().flat_map(|iteration| iteration.members) {
            self.cells.all[member].status = Status::Final;
            self.cells.all[member].readers = Vec::new();
        }
        Ok(())
    }

    /// Runs stages until nothing changes, and says whether anything did.
    fn ascend(&mut self) -> Result<bool> {
        let mut grew = false;
        for _ in 0..self.most_stages {
            if self.cells.iteration().waiting.is_empty() {
                let Some(postponed) = self.cells.iteration().postponed.take() else { return Ok(grew) };
                self.cells.invalidate(postponed);
            }
            let mut changes = Vec::new();
            for cell in std::mem::take(&mut self.cells.iteration().waiting) {
                self.cells.all[cell].status = Status::Current;
                let value = self.evaluate_cell(cell)?.or(&self.cells.all[cell].value)?;
                if value != self.cells.all[cell].value {
                    changes.push((cell, value));
                }
            }
            grew |= !changes.is_empty();
            let side = self.cells.iteration().side;
            if let Some(stages) = self.stages.as_mut().filter(|_| !changes.is_empty()) {
                let changes = changes.iter().map(|(cell, value)| {
                    (self.cells.all[*cell].pred, self.cells.all[*cell].args.clone(), value.clone())
                });
                stages.push(Stage { side, changes: changes.collect() });
            }
            for (cell, value) in changes {
                self.cells.set(cell, value);
            }
            self.diagrams.tidy();
        }
        Ok(grew)
    }

    /// The value of a derived atom, where the definition under evaluation uses it.
    fn derived(&mut self, pred: Pred, args: &Tuple, side: Side) -> Result<Bdd> {
        let own = self
            .cells
            .evaluating
            .last()
            .and_then(|&cell| self.seals.components.get(&self.structure.plan[self.cells.all[cell].pred].owner));
        if self
            .seals
            .components
            .get(&pred)
            .is_none_or(|component| own == Some(component) || self.structure.program[pred].is_helper)
        {
            return self.call(pred, args, side);
        }
        if !self.structure.is_supported(pred, args)? {
            return Ok(self.diagrams.constant(false));
        }
        self.variables.outcome(
            &Event::new(self.structure.program, Source::Open(pred), args.clone()),
            &[Coin::Placeholder].into(),
            0,
        )
    }

    /// The value of a derived atom.
    fn call(&mut self, pred: Pred, args: &[Individual], side: Side) -> Result<Bdd> {
        let (pattern, originals) = canonical(args);
        let renames = pattern[..] != *args;
        let cell = limits::deeper(|| self.cell(pred, pattern, side))?;
        if self.cells.all[cell].status != Status::Final {
            self.cells.all[cell].readers.extend(self.cells.evaluating.last());
        }
        let value = self.cells.all[cell].value.clone();
        if !renames || value.is(true) || value.is(false) {
            return Ok(value);
        }
        let key = (value, originals);
        if let Some(renamed) = self.renamed.get(&key) {
            return Ok(renamed.clone());
        }
        let renamed = self.variables.rename(&key.0, &key.1)?;
        // Remembered results keep their nodes alive, so only recent ones stay.
        if self.renamed.len() > 1024.max(self.cells.all.len()) {
            self.renamed.clear();
        }
        self.renamed.insert(key, renamed.clone());
        Ok(renamed)
    }

    fn cell(&mut self, pred: Pred, args: Tuple, side: Side) -> Result<usize> {
        let plan = self.structure.plan;
        let key = (pred, if plan.is_three_valued(pred) { side } else { Side::Certain }, args);
        let iterated = plan.is_recursive(pred) && plan[pred].extension != Extension::Part;
        let cell = match self.cells.numbers.get(&key) {
            Some(&cell) => cell,
            None if !iterated => self.cells.add(pred, key.2, key.1, false)?,
            None => {
                if self.cells.iterations.last().is_some_and(|iteration| iteration.component == plan.component(pred)) {
                    self.cells.join(pred, &key.2)?;
                } else {
                    self.solve(&[(pred, key.2.clone())])?;
                }
                self.cells.numbers[&key]
            }
        };
        if !iterated && self.cells.all[cell].status == Status::Stale {
            self.cells.all[cell].value = self.evaluate_cell(cell)?;
            self.cells.all[cell].status = if plan.is_recursive(pred) { Status::Current } else { Status::Final };
        }
        Ok(cell)
    }

    fn evaluate_cell(&mut self, cell: usize) -> Result<Bdd> {
        let Cell { pred, side, ref args, .. } = self.cells.all[cell];
        let args = args.clone();
        let is_wide = args.len() >= WIDE && self.structure.plan[pred].extension == Extension::Part;
        let is_void = is_wide && !self.named.is_empty() && !self.structure.is_supported(pred, &args)?;
        self.cells.evaluating.push(cell);
        self.trace.iter_mut().for_each(Trace::start);
        let value = if is_void { Ok(self.diagrams.constant(false)) } else { self.definition(pred, args, side) };
        self.cells.evaluating.pop();
        value.inspect(|value| self.trace.iter_mut().for_each(|trace| trace.end(&self.cells, cell, value)))
    }

    fn definition(&mut self, pred: Pred, mut env: Tuple, side: Side) -> Result<Bdd> {
        if let Some((aggregate, threshold)) = self.structure.program.counted(pred) {
            let constants = env.iter().map(|arg| arg.constant()).collect_vec();
            return match self.structure.program.threshold_at(aggregate, threshold, &constants) {
                Ok(threshold) => match threshold.verdict() {
                    Some(is_met) => Ok(self.diagrams.constant(is_met)),
                    None => self.aggregate(aggregate, threshold, env, side),
                },
                Err(fault) => self.leaf(Leaf::Fault(fault), Reading { side, positive: true }),
            };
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
                let side = if self.structure.plan.is_three_valued(pred) { side } else { Side::Certain };
                self.trace.iter_mut().for_each(|trace| trace.read(&self.cells, (pred, side, &args), positive));
                Ok(value)
            }
            Leaf::Fault(fault) => {
                self.cells.record(fault);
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
            Formula::Or(parts) if !self.seals.components.is_empty() && formula.has_quantifier() => {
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
            false if reading.positive && self.cells.postpones() => Vec::new(),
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

    fn aggregate(&mut self, aggregate: &Aggregate, threshold: Threshold, args: Tuple, side: Side) -> Result<Bdd> {
        let (first_new, mut known, mut patterns) = (anonymous_count(&args), Vec::new(), Vec::new());
        for tuple in self.completions(aggregate.range(), args)? {
            let member = self.value(Symbol::Pred(aggregate.member()), tuple.clone(), side)?;
            let among = aggregate
                .is_proportion()
                .then(|| self.value(Symbol::Pred(aggregate.range()), tuple.clone(), side.opposite()));
            let against = among.map_or(Ok(self.diagrams.constant(false)), |among| among?.and_not(&member))?;
            let news = tuple.into_iter().filter(|each| each.number() >= Some(first_new)).unique().collect_vec();
            match [member, against] {
                vote if !vote.iter().any(Bdd::is_satisfiable) => {}
                vote if news.is_empty() => known.push(vote),
                vote => patterns.push((news, vote)),
            }
        }
        let (mut value, mut undecided) = (self.diagrams.constant(false), self.diagrams.constant(true));
        patterns.sort_by_key(|(news, _)| std::cmp::Reverse(news.len()));
        for patterns in patterns.chunk_by(|a, b| a.0.len() == b.0.len()) {
            let any = self.any_voter(aggregate, threshold, patterns)?.and(&undecided)?;
            let met = if aggregate.is_proportion() {
                let opened = |(_, vote): &(_, Vote)| {
                    let [member, against] =
                        vote.clone().map(|part| self.opened_where(part, |event| is_new(event, first_new)));
                    Ok([member?, against?])
                };
                let votes = patterns.iter().map(opened).collect::<Result<_>>()?;
                let mut mean = Mean::new(&self.structure, &self.variables, threshold, first_new);
                let met = mean.is_above(aggregate, votes, &any, side)?;
                let Mean { shares, faults, .. } = mean;
                self.shares.extend(shares.into_iter().map(|share| (aggregate.holds, threshold, share)));
                for fault in faults {
                    self.cells.record(fault);
                }
                met
            } else {
                any.clone()
            };
            (value, undecided) = (value.or(&met)?, undecided.and_not(&any)?);
            if !undecided.is_satisfiable() {
                return Ok(value);
            }
        }
        value.or(&undecided.and(&counted(self.diagrams, threshold, &known)?)?)
    }

    /// The patterns of the true atoms that begin with `args`, and perhaps others.
    fn completions(&mut self, pred: Pred, args: Tuple) -> Result<Vec<Tuple>> {
        let mut tuples = vec![args];
        while tuples.first().is_some_and(|tuple| tuple.len() < self.structure.plan[pred].arity) {
            for tuple in std::mem::take(&mut tuples) {
                let candidates = self.structure.continuations(pred, &tuple)?;
                let named = candidates.named.into_iter().filter(|&each| !self.symmetry.is_like_anonymous(each));
                let new =
                    candidates.populations.into_iter().map(|own| Individual::anonymous(own, anonymous_count(&tuple)));
                let next = tuple.iter().copied().chain(named.map(Individual::Named)).chain(new).unique();
                tuples.extend(next.map(|next| tuple.iter().copied().chain([next]).collect::<Tuple>()));
                self.structure.limits.check_ground(tuples.len(), "argument patterns")?;
            }
        }
        Ok(tuples)
    }

    /// Whether some tuple of these patterns takes part.
    fn any_voter(
        &mut self,
        aggregate: &Aggregate,
        threshold: Threshold,
        patterns: &[(Vec<Individual>, Vote)],
    ) -> Result<Bdd> {
        let (mut any, always) = (self.diagrams.constant(false), self.diagrams.constant(true));
        for (news, [member, against]) in patterns {
            let demand = match aggregate.is_proportion() {
                is_proportion if news.len() > 1 || is_proportion && patterns.len() > 1 => Demand::Other(aggregate.span),
                true => Demand::Share(aggregate.span, threshold, member.clone()),
                false => Demand::Count(aggregate.span, threshold),
            };
            let voter = member.or(against)?;
            self.note_search(demand, news[0], [&voter, &always], true)?;
            any = any.or(&news.iter().try_fold(voter, |voter, &new| self.project(&voter, &always, new))?)?;
        }
        Ok(any)
    }

    fn note_search(&mut self, demand: Demand<'a>, new: Individual, factors: [&Bdd; 2], positive: bool) -> Result<()> {
        if let Some(evaluation) = self.trace.as_mut().and_then(|trace| trace.open.last_mut()) {
            evaluation.searches.push(Search { demand, new, witness: factors[0].and(factors[1])?, positive });
        }
        Ok(())
    }
}

impl<'a> Sealed<'a> for Model<'a> {
    fn seals(&self) -> &Seals {
        &self.seals
    }

    fn seals_mut(&mut self) -> &mut Seals {
        &mut self.seals
    }

    fn structure(&self) -> &Structure<'a> {
        &self.structure
    }

    fn variables(&self) -> &Variables<'a> {
        &self.variables
    }

    fn is_iterating(&self) -> bool {
        !self.cells.iterations.is_empty()
    }

    fn definition_of(&mut self, pred: Pred, args: &Tuple) -> Result<Bdd> {
        let definition = self.call(pred, args, Side::Certain)?;
        if self.structure.plan.has_arithmetic_in(pred) && definition != self.call(pred, args, Side::Possible)? {
            self.cells.fault_in(pred).map_or(Ok(()), Err)?;
        }
        Ok(definition)
    }
}
