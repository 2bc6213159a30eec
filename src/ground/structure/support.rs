//! Which instances of a predicate could be true at all: tabled, top-down, by indexed joins.
//!
//! The answers are an upper bound. Random atoms and negated calls count as true, so leaving out
//! any goal is always safe.

use indexmap::{IndexMap, IndexSet};
use itertools::Itertools;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

use super::value::{Value, Values};
use crate::base::diagnostic::Result;
use crate::base::limits::Limits;
use crate::base::runtime;
use crate::language::program::{Arg, Atom, Formula, Individual, Pred, Program, Quantifier, Symbol};
use crate::logic::egraph::{Extension, Plan};

/// More goals than this in one body are left out.
const MOST_GOALS: usize = 128;
const MOST_MODES: usize = 4;

/// What a task is solved for.
#[derive(Clone, Copy, PartialEq)]
enum Wanted {
    /// The head's arguments, for the table with this number.
    Answers(usize),
    /// The last variable. Once it has a value, the other goals are left out.
    Witnesses,
    /// All variables but the last.
    Solutions,
}

/// A body that is partly solved.
#[derive(Clone)]
struct Task<'a> {
    wanted: Wanted,
    /// The head's arguments, then the quantified variable.
    env: Values,
    goals: SmallVec<[&'a Formula; 4]>,
}

#[derive(Default)]
struct Answers<'a> {
    found: IndexSet<Values, FxBuildHasher>,
    /// Whether some answer leaves an argument open.
    is_vague: bool,
    /// Tasks that wait at an atom for each further answer.
    consumers: Vec<(Task<'a>, &'a Atom)>,
}

pub struct Support<'a> {
    program: &'a Program,
    plan: &'a Plan,
    limits: Limits,
    tables: IndexMap<(Pred, Values), Answers<'a>, FxBuildHasher>,
    /// For each recursive predicate, the sets of arguments that its first calls left open.
    modes: FxHashMap<Pred, Vec<SmallVec<[bool; 8]>>>,
    /// Tables before this one are complete.
    complete: usize,
    agenda: Vec<Task<'a>>,
    /// The variables of the finished tasks that have no table.
    results: Vec<Values>,
    size: usize,
}

impl<'a> Task<'a> {
    fn value(&self, arg: Arg) -> Value {
        Value::of(arg, &self.env)
    }

    fn is_bound(&self, arg: &Arg) -> bool {
        self.value(*arg) != Value::Any
    }

    /// The task with `args` bound to `values`, unless they disagree.
    fn unified(&self, args: &[Arg], values: impl IntoIterator<Item = Value>) -> Option<Self> {
        runtime::checkpoint();
        let mut task = self.clone();
        for (&arg, value) in args.iter().zip(values).filter(|&(_, value)| value != Value::Any) {
            match (task.value(arg), arg) {
                (Value::Any, Arg::Var(var)) => task.env[var.index()] = value,
                (known, _) if known == value => {}
                _ => return None,
            }
        }
        Some(task)
    }
}

/// The disjuncts, without an exclusive quantifier that has a known one beside it. A join takes that for any individual,
/// and to try both would double the tables at each level.
fn cases(formula: &Formula) -> impl Iterator<Item = &Formula> {
    let all = formula.disjuncts();
    all.iter().filter(move |case| {
        let Formula::Quantified(Quantifier::Exclusive, _, body) = case else { return true };
        !all.iter().any(|other| matches!(other, Formula::Quantified(Quantifier::Known, _, same) if same == body))
    })
}

impl<'a> Support<'a> {
    pub fn new(program: &'a Program, plan: &'a Plan, limits: Limits) -> Self {
        Self {
            program,
            plan,
            limits,
            tables: IndexMap::default(),
            modes: FxHashMap::default(),
            complete: 0,
            agenda: Vec::new(),
            results: Vec::new(),
            size: 0,
        }
    }

    /// Tuples that cover every true instance of `call`.
    pub fn answers(&mut self, pred: Pred, call: Values) -> Result<impl Iterator<Item = &Values>> {
        let table = self.table(pred, call);
        self.run()?;
        Ok(self.tables[table].found.iter())
    }

    /// Whether a call without open arguments has an answer, if the complete table of a more general call tells.
    /// Without this subsumption, each pair of a closure would search all that lies below its first node.
    pub fn subsumed(&self, pred: Pred, call: impl Fn() -> Values) -> Option<bool> {
        let modes = self.modes.get(&pred)?;
        let call = Some(call()).filter(|call| !call.contains(&Value::Any))?;
        modes.iter().find_map(|mode| {
            let general = call.iter().zip(mode).map(|(&value, &is_open)| if is_open { Value::Any } else { value });
            let (number, _, answers) = self.tables.get_full(&(pred, general.collect()))?;
            (number < self.complete && !answers.is_vague).then(|| answers.found.contains(&call))
        })
    }

    /// Whether each clause wants some anonymous argument to be listed, or in another population. With many
    /// populations that holds of most calls, and they need no table.
    pub fn is_ill_typed(&self, pred: Pred, call: &[Value]) -> bool {
        let fails = |goal: &Formula| {
            let Formula::Atom(Atom { symbol: Symbol::Pred(used), args }) = goal else { return false };
            let Extension::Listed(population) = self.plan[*used].extension else { return false };
            args.iter()
                .any(|&arg| matches!(Value::of(arg, call), Value::Anonymous(own) if population != Some(own.into())))
        };
        let definition = &self.plan[pred];
        definition.extension == Extension::Derived
            && call.iter().any(|value| matches!(value, Value::Anonymous(_)))
            && definition.general.disjuncts().iter().all(|body| body.conjuncts().iter().any(fails))
    }

    /// Values that cover every witness for `body`, as the variable after `env`.
    pub fn witnesses(&mut self, body: &'a Formula, env: &[Individual]) -> Result<impl Iterator<Item = Value> + use<>> {
        let results = self.results(Wanted::Witnesses, body, env.iter().copied().map(Value::from))?;
        Ok(results.into_iter().filter_map(|mut values| values.pop()))
    }

    /// Instances of `env` that cover every way for `body` to hold.
    pub fn solutions(&mut self, body: &'a Formula, env: &[Value]) -> Result<Vec<Values>> {
        let results = self.results(Wanted::Solutions, body, env.iter().copied())?;
        Ok(results.iter().map(|values| values[..env.len()].into()).unique().collect())
    }

    fn results(&mut self, wanted: Wanted, body: &'a Formula, env: impl Iterator<Item = Value>) -> Result<Vec<Values>> {
        self.start(Task { wanted, env: env.chain([Value::Any]).collect(), goals: SmallVec::new() }, body);
        self.run()?;
        Ok(std::mem::take(&mut self.results))
    }

    fn run(&mut self) -> Result<()> {
        while let Some(task) = self.agenda.pop() {
            self.limits.check_ground(self.size.max(self.agenda.len()).max(self.results.len()), "ground atoms")?;
            self.step(task)?;
        }
        for table in self.complete..self.tables.len() {
            self.tables[table].consumers = Vec::new();
        }
        self.complete = self.tables.len();
        Ok(())
    }

    fn table(&mut self, pred: Pred, call: Values) -> usize {
        let key = (pred, call);
        if let Some(table) = self.tables.get_index_of(&key) {
            return table;
        }
        let (definition, call) = (&self.plan[pred], key.1.clone());
        let table = self.tables.insert_full(key, Answers::default()).0;
        self.size += 1;
        if call.contains(&Value::Any) && self.plan.is_recursive(pred) {
            let (modes, mode) =
                (self.modes.entry(pred).or_default(), call.iter().map(|&each| each == Value::Any).collect());
            if modes.len() < MOST_MODES && !modes.contains(&mode) {
                modes.push(mode);
            }
        }
        let task = Task {
            wanted: Wanted::Answers(table),
            env: call.iter().copied().chain([Value::Any]).collect(),
            goals: SmallVec::new(),
        };
        let head = Arg::parameters(definition.arity);
        let pattern: SmallVec<[_; 4]> = call.iter().map(|value| value.constant()).collect();
        if !call.iter().any(|value| matches!(value, Value::Anonymous(_))) {
            for (row, constants) in definition.table.matching(&pattern) {
                let bound = task.unified(&head, constants.iter().copied().map(Value::Named));
                if let Some(bound) = bound {
                    self.start(bound, &definition.rows[row]);
                }
            }
        }
        match definition.extension {
            Extension::Open => self.agenda.push(task),
            Extension::Listed(population) => {
                self.agenda.extend(population.and_then(|p| task.unified(&head, [Value::Anonymous(p as u16)])));
            }
            Extension::Derived | Extension::Part => {
                for body in cases(&definition.general) {
                    self.start(task.clone(), body);
                }
            }
        }
        table
    }

    fn start(&mut self, mut task: Task<'a>, body: &'a Formula) {
        runtime::checkpoint();
        let room = MOST_GOALS.saturating_sub(task.goals.len());
        task.goals.extend(body.conjuncts().iter().filter(|goal| self.constrains(goal)).take(room));
        self.agenda.push(task);
    }

    fn constrains(&self, goal: &Formula) -> bool {
        match (goal, goal.literal()) {
            (_, Some((atom, positive))) => match atom.symbol {
                Symbol::Same | Symbol::Builtin(_) => true,
                Symbol::Outcome(..) => false,
                Symbol::Pred(pred) => {
                    self.plan.is_listed(pred) || positive && self.plan[pred].extension != Extension::Open
                }
            },
            (Formula::Or(parts), _) => parts.iter().all(|part| self.constrains(part)),
            (Formula::Not(_), _) => false,
            _ => goal.children().iter().any(|part| self.constrains(part)),
        }
    }

    /// Lower goes first. `None` is a goal that must wait for its variables.
    fn urgency(&self, goal: &Formula, task: &Task) -> Option<u8> {
        let Some((atom, positive)) = goal.literal() else {
            let settled = matches!(goal, Formula::Or(_))
                && goal.atoms().all(|(atom, _)| atom.args.iter().all(|arg| task.is_bound(arg)));
            return (!settled || goal.is_false()).then_some(7);
        };
        let bound = atom.args.iter().filter(|arg| task.is_bound(arg)).count();
        let (all, some) = (bound == atom.args.len(), bound > 0);
        match atom.symbol {
            Symbol::Pred(pred) if !self.plan.is_listed(pred) => Some(match (self.plan.is_recursive(pred), all, some) {
                (false, true, _) => 1,
                (false, _, true) => 4,
                (true, _, true) | (_, true, _) => 6,
                (recursive, ..) => 9 + u8::from(recursive),
            }),
            _ if all => Some(0),
            _ if !positive => None,
            Symbol::Pred(_) => Some(if some { 3 } else { 8 }),
            Symbol::Builtin(builtin) => {
                let ready = self.program[builtin].generates() && atom.args[1..].iter().all(|arg| task.is_bound(arg));
                ready.then_some(if self.program[builtin].is_range() { 5 } else { 2 })
            }
            _ => some.then_some(2),
        }
    }

    fn step(&mut self, mut task: Task<'a>) -> Result<()> {
        let urgencies =
            task.goals.iter().enumerate().filter_map(|(index, goal)| Some((self.urgency(goal, &task)?, index)));
        let answered = task.wanted == Wanted::Witnesses && task.env.last() != Some(&Value::Any);
        let Some((_, index)) = urgencies.min().filter(|_| !answered) else {
            self.answer(task);
            return Ok(());
        };
        let goal = task.goals.remove(index);
        match (goal, goal.literal()) {
            (_, Some((atom, positive))) => self.solve(task, atom, positive)?,
            (Formula::Quantified(Quantifier::Exclusive, vars, body), _) => {
                for population in 0..self.program.population_count() {
                    task.env[vars[0].index()] = Value::Anonymous(population as u16);
                    self.start(task.clone(), body);
                }
            }
            (Formula::Or(_), _) => cases(goal).for_each(|part| self.start(task.clone(), part)),
            _ => goal.children().iter().for_each(|part| self.start(task.clone(), part)),
        }
        Ok(())
    }

    fn solve(&mut self, task: Task<'a>, atom: &'a Atom, positive: bool) -> Result<()> {
        let values: Values = atom.args.iter().map(|&arg| task.value(arg)).collect();
        let constants: SmallVec<[_; 4]> = values.iter().map(|value| value.constant()).collect();
        match atom.symbol {
            Symbol::Same if positive => self.agenda.extend(task.unified(&atom.args, [values[1], values[0]])),
            Symbol::Same => {
                self.agenda.extend((constants[0].is_none() || constants[0] != constants[1]).then_some(task));
            }
            Symbol::Builtin(builtin) if values.first() == Some(&Value::Any) => {
                match self.program[builtin].results(&constants, &self.program.constants) {
                    Ok(results) => self.agenda.extend(
                        results.into_iter().filter_map(|result| task.unified(&atom.args, [Value::Named(result)])),
                    ),
                    Err(_) => self.agenda.push(task),
                }
            }
            Symbol::Builtin(builtin) => {
                let holds = self.program[builtin].holds(&constants, &self.program.constants);
                if holds.ok() != Some(!positive) {
                    self.agenda.push(task);
                }
            }
            Symbol::Pred(pred) if !positive => {
                let Extension::Listed(population) = self.plan[pred].extension else { return Ok(()) };
                let row: Option<SmallVec<[_; 4]>> = constants.into_iter().collect();
                let listed = row.is_some_and(|row| self.plan[pred].table.position(&row).is_some());
                let member = population.is_some_and(|population| values[0] == Value::Anonymous(population as u16));
                if !listed && !member {
                    self.agenda.push(task);
                }
            }
            Symbol::Pred(pred) => {
                if let Some(has_answer) = self.subsumed(pred, || values.clone()) {
                    self.agenda.extend(has_answer.then_some(task));
                    return Ok(());
                }
                let table = self.table(pred, values);
                let answers = &mut self.tables[table];
                self.agenda
                    .extend(answers.found.iter().filter_map(|answer| task.unified(&atom.args, answer.iter().copied())));
                if table >= self.complete {
                    answers.consumers.push((task, atom));
                }
            }
            Symbol::Outcome(..) => self.agenda.push(task),
        }
        Ok(())
    }

    fn answer(&mut self, mut task: Task<'a>) {
        let Wanted::Answers(table) = task.wanted else { return self.results.push(task.env) };
        task.env.pop();
        let answers = &mut self.tables[table];
        if answers.found.insert(task.env.clone()) {
            self.size += 1;
            answers.is_vague |= task.env.contains(&Value::Any);
            let resumed = answers
                .consumers
                .iter()
                .filter_map(|(waiting, atom)| waiting.unified(&atom.args, task.env.iter().copied()));
            self.agenda.extend(resumed);
        }
    }
}
