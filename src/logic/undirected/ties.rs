//! Finds the predicates whose order cannot matter, and takes it out.

use std::cmp::Ordering;

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::mirror::{Mirror, is_symmetric};
use crate::language::program::{
    Arg, Atom, Clause, Comparison, Confined, Constants, Dependencies, Expression, Formula, Individual, Operation, Pred,
    Program, Symbol, Tuple, Var, ground_tuple,
};
use crate::language::syntax::Number;

/// A predicate that has become symmetric, with what it takes to print it as it was.
#[derive(Clone)]
pub struct Tie {
    pub pred: Pred,
    /// The two arguments that are unordered.
    pub ends: [usize; 2],
    /// Its clauses as they were, each with its order unless it is a ground fact.
    pub(super) clauses: Vec<(Clause, Option<Order>)>,
    /// The probabilistic clauses of other predicates that went, for their mirror images now do their work.
    pub(super) twins: Vec<(Pred, Clause)>,
}

/// Whose order to take out.
#[derive(Clone, Copy, PartialEq)]
pub enum Among {
    Anybody,
    /// Named individuals have an order, so a tie among them alone can stay.
    Anonymous,
}

/// The goal of a clause that orders two arguments of its head.
#[derive(Clone)]
pub(super) struct Order {
    pub goal: Atom,
    /// The places in the head of the smaller and of the greater.
    pub places: [usize; 2],
    is_strict: bool,
}

impl Order {
    /// The order of a clause that is otherwise symmetric in the two.
    fn of(program: &Program, clause: &Clause) -> Option<Self> {
        let found = clause.body.conjuncts().iter().filter_map(|goal| Self::in_goal(program, clause, goal));
        let order = found.exactly_one().ok()?;
        let pair = order.variables(clause)?;
        let is_once = |var: &Var| clause.head.iter().filter(|&&arg| arg == Arg::Var(*var)).count() == 1;
        let is_weighed = |var: Var| clause.outcome.iter().any(|own| program.operands(own).contains(&Arg::Var(var)));
        let has_one_head = clause.choice().is_none_or(|choice| program[choice].heads.len() == 1);
        let fits = !clause.negated && has_one_head && pair.iter().all(|var| is_once(var) && !is_weighed(*var));
        (fits && is_symmetric(program, &order.replaced(&clause.body, &Formula::TRUE), pair)).then_some(order)
    }

    fn in_goal(program: &Program, clause: &Clause, goal: &Formula) -> Option<Self> {
        let Formula::Atom(goal @ Atom { symbol: Symbol::Builtin(builtin), args }) = goal else { return None };
        let comparison = match program[*builtin].operation {
            Operation::Order(comparison) => comparison,
            Operation::Compare(comparison, Expression::Argument(_), Expression::Argument(_))
                if !has_equal_numbers(program) =>
            {
                comparison
            }
            _ => return None,
        };
        let place = |arg: Arg| clause.head.iter().position(|&own| own == arg && own.variable().is_some());
        let (left, right) = place(args[0]).zip(place(args[1])).filter(|(left, right)| left != right)?;
        let places = match comparison {
            Comparison::Less | Comparison::AtMost => [left, right],
            Comparison::Greater | Comparison::AtLeast => [right, left],
            _ => return None,
        };
        Some(Self {
            goal: goal.clone(),
            places,
            is_strict: matches!(comparison, Comparison::Less | Comparison::Greater),
        })
    }

    fn variables(&self, clause: &Clause) -> Option<[Var; 2]> {
        Some([clause.head[self.places[0]].variable()?, clause.head[self.places[1]].variable()?])
    }

    fn replaced(&self, body: &Formula, image: &Formula) -> Formula {
        body.map_atoms(&mut |atom| if *atom == self.goal { image.clone() } else { atom.clone().into() })
    }

    /// What is left of the goal once either way round will do.
    pub fn either_way(&self, head: &[Arg]) -> Formula {
        let same = Atom::same(head[self.places[0]], head[self.places[1]]);
        if self.is_strict { same.signed(false).into() } else { Formula::TRUE }
    }
}

/// Of `1` and `1.0`, neither is less than the other.
fn has_equal_numbers(program: &Program) -> bool {
    let numbers = program.constants.domain().into_iter().filter_map(|constant| program.constants.number(constant));
    numbers.into_iter().any(|number| matches!(&*number, Number::Real(value) if value.is_integer()))
}

impl Tie {
    fn of(program: &Program, pred: Pred) -> Option<Self> {
        let read = |clause: &Clause| {
            let is_fact = clause.ground_head().is_some() && clause.body.is_true() && !clause.negated;
            Some((clause.clone(), if is_fact { None } else { Some(Order::of(program, clause)?) }))
        };
        let clauses: Vec<_> = program[pred].clauses.iter().map(read).collect::<Option<_>>()?;
        let orders = || clauses.iter().filter_map(|(_, order)| order.as_ref());
        let ends = orders().map(|Order { places: [a, b], .. }| [*a.min(b), *a.max(b)]).all_equal_value().ok()?;
        let mirror = Mirror { program, tie: pred, ends };
        let mut twins = Vec::new();
        for user in program.preds() {
            let numbers = mirror.twins(&program[user].clauses)?;
            twins.extend(numbers.into_iter().map(|number| (user, program[user].clauses[number].clone())));
        }
        let is_one_way = orders().count() == clauses.len()
            && orders().all(|order| order.is_strict)
            && orders().map(|order| order.places).all_equal();
        let is_unseen = program.queries.iter().all(|query| mirror.is_blind(&query.condition));
        ((twins.is_empty() || is_one_way) && is_unseen).then(|| Self { pred, ends, clauses: clauses.clone(), twins })
    }

    /// Of an atom and its mirror image, the one that the clauses derive as they were written. Anonymous individuals come last.
    pub fn as_written(&self, args: &Tuple, constants: &Constants) -> Tuple {
        let mut mirrored = args.clone();
        mirrored.swap(self.ends[0], self.ends[1]);
        let is_fact = |args: &Tuple| self.clauses.iter().any(|(own, _)| ground_tuple(&own.head).as_ref() == Some(args));
        let Some([low, high]) = self.clauses.iter().find_map(|(_, order)| Some(order.as_ref()?.places)) else {
            return mirrored;
        };
        let is_ascending = match [args[low], args[high]].map(Individual::constant) {
            [Some(a), Some(b)] => constants.compare(a, b).is_none_or(Ordering::is_le),
            [None, None] => args[low] <= args[high],
            [first, _] => first.is_some(),
        };
        if is_fact(args) || is_ascending && !is_fact(&mirrored) { args.clone() } else { mirrored }
    }

    fn is_among_named(&self, confined: &Confined) -> bool {
        self.clauses.iter().all(|(clause, order)| {
            let known = confined.variables(&clause.body, &FxHashSet::default());
            order.iter().flat_map(|order| order.goal.variables()).all(|var| known.contains(&var))
        })
    }

    fn install(&self, program: &mut Program) {
        let mut clauses = Vec::new();
        for (clause, order) in &self.clauses {
            let Some(order) = order else {
                let head = Mirror { program, tie: self.pred, ends: self.ends }.mirrored(&clause.head);
                clauses.extend([clause.clone(), Clause { head, ..clause.clone() }]);
                continue;
            };
            if let Some((choice, outcome)) = clause.choice().zip(clause.outcome.as_ref()) {
                let place = |end: usize| outcome.args.iter().position(|&arg| arg == clause.head[end]);
                program.choices[choice.index()].unordered =
                    place(self.ends[0]).zip(place(self.ends[1])).map(Into::into);
            }
            clauses
                .push(Clause { body: order.replaced(&clause.body, &order.either_way(&clause.head)), ..clause.clone() });
        }
        (program[self.pred].clauses, program[self.pred].unordered) = (clauses, Some(self.ends));
        for (user, twin) in &self.twins {
            program[*user].clauses.retain(|clause| clause.outcome != twin.outcome);
        }
    }
}

/// Makes each tie symmetric, the lowest first, and returns them.
pub fn without_orders(program: &mut Program, among: Among) -> Vec<Tie> {
    let has_order = |pred: Pred| {
        let is_ordered = |clause: &Clause| {
            clause.body.conjuncts().iter().any(|goal| Order::in_goal(program, clause, goal).is_some())
        };
        !program[pred].hidden && program[pred].clauses.iter().filter(|clause| clause.head.len() > 1).any(is_ordered)
    };
    let candidates = program.preds().filter(|&pred| !program.builtins.is_empty() && has_order(pred)).collect_vec();
    let Some(dependencies) = (!candidates.is_empty()).then(|| Dependencies::new(program)) else { return Vec::new() };
    let mut ties = Vec::new();
    for pred in candidates.into_iter().sorted_by_key(|&pred| dependencies.component(pred)) {
        let is_wanted =
            |tie: &Tie| among == Among::Anybody || !tie.is_among_named(&Confined::new(program, &dependencies));
        if let Some(tie) =
            (!dependencies.is_recursive(pred)).then(|| Tie::of(program, pred)).flatten().filter(is_wanted)
        {
            tie.install(program);
            ties.push(tie);
        }
    }
    ties
}

/// Lets the queries and the evidence on a tie keep their meaning, by a hidden copy that still has the order.
pub fn ask_as_written(program: &mut Program, ties: &[Tie]) {
    for tie in ties {
        let symbol = Symbol::Pred(tie.pred);
        if program.questioned().all(|atom| atom.symbol != symbol) {
            continue;
        }
        let own = program[tie.pred].clone();
        let copy = program.declare_hidden(&own.name, own.arity, own.span);
        for (clause, _) in &tie.clauses {
            // A choice can be in the head of only one clause.
            program.add_clause(copy, clause.with_condition(clause.condition()));
        }
        let queries = program.queries.iter_mut().map(|query| &mut query.literal.atom);
        for atom in queries.chain(program.evidence.iter_mut().map(|evidence| &mut evidence.literal.atom)) {
            atom.symbol = if atom.symbol == symbol { Symbol::Pred(copy) } else { atom.symbol };
        }
    }
}
