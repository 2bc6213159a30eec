//! One predicate for each step. An argument that ranges over named constants, such as a day, is no individual.
//!
//! ```text
//! ill(X,T) :- day(T), S is T-1, meets(X,Y,S), ill(Y,S).    =>    ill_1(X) :- meets_0(X,Y), ill_0(Y).
//!                                                                ill(X,1) :- ill_1(X).      and so on
//! ```
//!
//! The copy has trees for bodies, and no recursion that only time breaks. A rate that is read from a fact disappears in
//! the same way. An *index* is a constant that is a member of no population.

use indexmap::{IndexMap, IndexSet};
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::refusal;
use crate::base::diagnostic::Result;
use crate::base::limits::Limits;
use crate::ground::propositional::{Expr, ground};
use crate::ground::structure::{Leaf, Structure};
use crate::language::program::{
    Aggregate, Arg, Atom, Bound, Choice, ChoiceId, Clause, Confined, Const, Dependencies, Expression, Formula, Key,
    Pred, Program, Symbol, Var, ground_tuple,
};
use crate::logic::egraph::{Plan, Purpose};
use crate::logic::lfp::head_names;

/// A constant for some arguments, or for some variables.
type Pattern = Vec<Option<Const>>;

/// What the joins look at, for a predicate that may get copies: its atom, and the condition of each clause.
struct Definition {
    head: Formula,
    conditions: Vec<Formula>,
}

/// The arguments of a predicate that are always named, and are indices in some atom, with the values that they take.
#[derive(Clone, Default)]
struct Steps {
    places: Vec<usize>,
    values: Vec<Pattern>,
}

struct Specialiser<'a> {
    structure: Structure<'a>,
    confined: Confined<'a>,
    definitions: &'a FxHashMap<Pred, Definition>,
    members: FxHashSet<Const>,
    steps: FxHashMap<Pred, Steps>,
    /// Each predicate that is needed, with its copy. Where the pattern has no constant, that is the predicate itself.
    copies: IndexMap<(Pred, Pattern), Pred>,
    choices: IndexMap<(ChoiceId, Pattern), ChoiceId>,
    /// The value of each ground atom that was met, if nothing random decides it.
    certain: FxHashMap<Atom, Option<bool>>,
    output: Program,
    is_changed: bool,
}

/// Which atoms of a root get copies.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Extent {
    All,
    /// Those in the queries and the evidence, if it has any there. The step may then be one that only the question
    /// names, as in `ill(X,T) :- T > 0, S is T-1, ill(X,S)`. Such a root is partial.
    Asked,
}

/// Whether a recursion goes through an argument that is always named, beside one that is not.
pub fn has_steps(program: &Program) -> bool {
    let dependencies = Dependencies::new(program);
    let confined = Confined::new(program, &dependencies);
    program.preds().filter(|&pred| dependencies.is_recursive(pred)).any(|pred| {
        (1..program[pred].arity).contains(&confined.variables(&program.head(pred).into(), &<_>::default()).len())
    })
}

/// The same program with copies for what the `roots` need, unless it has nothing to specialise on.
pub fn specialised(program: &Program, roots: &[Pred], extent: Extent, limits: Limits) -> Result<Option<Program>> {
    let dependencies = Dependencies::new(program);
    let plan = Plan::new(program, &dependencies, roots, Purpose::Finite);
    let has_size = |atom: &Atom| atom.choice().is_some_and(|choice| program[choice].depends_on_size());
    let may_need_copies = |&pred: &Pred| {
        let is_wide = program[pred].arity > 1 && program[pred].unordered.is_none();
        let mut clauses = program[pred].clauses.iter();
        program.aggregates.get(&pred).is_some_and(|each| each.bound.is_some())
            || clauses.any(|each| {
                is_wide && !each.is_determinate() || each.condition().atoms().any(|(atom, _)| has_size(atom))
            })
    };
    let above = dependencies.above(plan.planned.iter().copied().filter(may_need_copies));
    let sets =
        above.iter().filter_map(|pred| program.aggregates.get(pred)).flat_map(|each| &each.sets).map(|set| set.member);
    let definition = |pred: Pred| {
        let conditions = program[pred].clauses.iter().map(|clause| clause.condition().without_forall()).collect();
        (pred, Definition { head: program.head(pred).into(), conditions })
    };
    let definitions = &above.iter().copied().chain(sets).map(definition).collect();
    let questions = &if extent == Extent::Asked { questions(program, roots) } else { Vec::new() };
    let asked: IndexSet<_> = questions.iter().flat_map(Formula::preds).filter(|pred| roots.contains(pred)).collect();
    let mut specialiser = Specialiser {
        structure: Structure::new(program, &plan, limits),
        confined: Confined::new(program, &dependencies),
        definitions,
        members: program.populations.iter().flat_map(|&pred| plan[pred].table.rows().flatten()).copied().collect(),
        steps: FxHashMap::default(),
        copies: IndexMap::new(),
        choices: IndexMap::new(),
        certain: FxHashMap::default(),
        output: program.clone(),
        is_changed: false,
    };
    for &root in roots.iter().filter(|&root| definitions.contains_key(root) && !asked.contains(root)) {
        specialiser.copy(root, vec![None; program[root].arity]);
    }
    for question in questions {
        let unknown = vec![None; question.variables().iter().map(|var| var.index() + 1).max().unwrap_or(0)];
        for assignment in specialiser.instances(question, &unknown, &question.free_variables())? {
            specialiser.formula(question, &assignment)?;
        }
    }
    let mut done = 0;
    while let Some(((pred, pattern), &copy)) = specialiser.copies.get_index(done) {
        limits.check_ground(done, "argument patterns")?;
        specialiser.define(*pred, &pattern.clone(), copy)?;
        done += 1;
    }
    for root in asked.into_iter().filter(|root| definitions.contains_key(root)) {
        specialiser.define_in_part(root);
    }
    Ok(specialiser.is_changed.then_some(specialiser.output))
}

/// The same for finite worlds, if the program may have time steps and that works out. With one predicate for each step,
/// the links of a step are a list, and its negations are stratified.
pub fn in_steps(program: &Program, roots: &[Pred], extent: Extent, limits: Limits) -> Option<Program> {
    let may_have_steps = program.depends_on_size() || !program.populations.is_empty() && !program.builtins.is_empty();
    may_have_steps.then(|| specialised(program, roots, extent, limits).ok()?)?
}

/// What the queries and the evidence about the `roots` need the value of.
fn questions(program: &Program, roots: &[Pred]) -> Vec<Formula> {
    let queries = program.queries.iter().flat_map(|query| {
        let condition = query.condition.without_forall();
        [Formula::and([condition.clone(), query.literal.atom.clone().into()]), condition]
    });
    let all = queries.chain(program.evidence.iter().map(|evidence| evidence.literal.atom.clone().into()));
    let needed = FxHashSet::from_iter(Dependencies::new(program).below(roots.iter().copied()));
    all.filter(|question| question.preds().all(|pred| needed.contains(&pred))).collect()
}

/// The arguments for which the pattern has no constant.
fn open<T: Copy>(args: &[T], pattern: &[Option<Const>]) -> Vec<T> {
    args.iter().zip(pattern).filter(|(_, fixed)| fixed.is_none()).map(|(&arg, _)| arg).collect()
}

/// What becomes of the argument with some number, once those in the pattern are gone.
fn renumbered(pattern: &[Option<Const>], var: Var) -> Arg {
    pattern[var.index()]
        .map_or_else(|| Arg::var(pattern[..var.index()].iter().filter(|each| each.is_none()).count()), Arg::Const)
}

fn assigned(arg: Arg, assignment: &Pattern) -> Arg {
    arg.substitute(&|var| assignment[var.index()].map_or(Arg::Var(var), Arg::Const))
}

impl<'a> Specialiser<'a> {
    fn copy(&mut self, pred: Pred, pattern: Pattern) -> Pred {
        let (own, output) = (&self.structure.program[pred], &mut self.output);
        *self.copies.entry((pred, pattern)).or_insert_with_key(|(_, pattern)| {
            let arity = pattern.iter().filter(|each| each.is_none()).count();
            if arity == own.arity {
                return pred;
            }
            let word = |&each: &Const| output.constants.text(each).replace(|c: char| !c.is_ascii_alphanumeric(), "_");
            let name = format!("{}_{}", own.name, pattern.iter().flatten().map(word).join("_"));
            let copy = if own.is_helper {
                output.declare_helper(name.trim_end_matches('_'), arity, own.span)
            } else {
                output.declare_fresh(name.trim_end_matches('_'), arity)
            };
            output.define(copy);
            output[copy].span = own.span;
            copy
        })
    }

    fn steps(&mut self, pred: Pred) -> Result<&Steps> {
        if !self.steps.contains_key(&pred) {
            let (head, own) = (&self.definitions[&pred].head, &self.structure.program[pred]);
            let vars = self.confined.variables(head, &FxHashSet::default()).into_iter().filter(|_| !own.is_helper);
            let (vars, values) = self.assignments(head, &vec![None; own.arity], vars.sorted().collect())?;
            self.steps.insert(pred, Steps { places: vars.into_iter().map(Var::index).collect(), values });
        }
        Ok(&self.steps[&pred])
    }

    /// Those of some confined variables that are an index in some solution, and `outer` with each of their values.
    fn assignments(
        &mut self,
        body: &'a Formula,
        outer: &Pattern,
        mut vars: Vec<Var>,
    ) -> Result<(Vec<Var>, Vec<Pattern>)> {
        let solutions = if vars.is_empty() { vec![outer.clone()] } else { self.structure.solutions(body, outer)? };
        vars.retain(|var| {
            let values = || solutions.iter().map(|solution| solution[var.index()]);
            values().all(|value| value.is_some()) && values().flatten().any(|value| !self.members.contains(&value))
        });
        let extended = |solution: &Pattern| {
            let value = |at: usize| if vars.contains(&Var::new(at)) { solution[at] } else { outer[at] };
            (0..outer.len()).map(value).collect_vec()
        };
        let constants = &self.output.constants;
        let order = |own: &Pattern| own.iter().flatten().map(|&each| constants.display_order(each)).collect_vec();
        let assignments = solutions.iter().map(extended).unique().sorted_by_cached_key(order).collect();
        Ok((vars, assignments))
    }

    /// The same for those of `vars` that the body confines, now that the variables in `outer` have values.
    fn instances(&mut self, body: &'a Formula, outer: &Pattern, vars: &[Var]) -> Result<Vec<Pattern>> {
        let known = outer.iter().positions(Option::is_some).map(Var::new).collect();
        let confined = &self.confined.variables(body, &known) - &known;
        Ok(self.assignments(body, outer, vars.iter().copied().filter(|var| confined.contains(var)).collect())?.1)
    }

    fn define(&mut self, pred: Pred, pattern: &Pattern, copy: Pred) -> Result<()> {
        let program = self.structure.program;
        self.is_changed |= copy != pred;
        if let Some(aggregate) = program.aggregates.get(&pred) {
            self.define_aggregate(aggregate, pattern, copy);
            return Ok(());
        }
        let steps = if copy == pred { self.steps(pred)?.clone() } else { Steps::default() };
        let values = steps.values.into_iter().filter(|_| !steps.places.is_empty());
        let mut clauses = values.map(|step| self.by_its_copy(pred, step)).collect_vec();
        let conditions = self.definitions[&pred].conditions.iter().filter(|_| steps.places.is_empty());
        for (clause, condition) in program[pred].clauses.iter().zip(conditions) {
            clauses.extend(self.clauses(clause, condition, pattern)?);
        }
        self.output[copy].clauses = clauses;
        Ok(())
    }

    /// Defines a predicate by the copies that it has, unless somebody needs all of it.
    fn define_in_part(&mut self, pred: Pred) {
        let own = self.copies.keys().filter(|(other, _)| *other == pred).map(|(_, step)| step.clone()).collect_vec();
        if own.iter().all(|step| step.iter().any(Option::is_some)) {
            self.output[pred].clauses = own.into_iter().map(|step| self.by_its_copy(pred, step)).collect();
            if !self.output.reach.partial.contains(&pred) {
                self.output.reach.partial.push(pred);
            }
        }
    }

    /// A clause like `ill(X,1) :- ill_1(X)`.
    fn by_its_copy(&mut self, pred: Pred, step: Pattern) -> Clause {
        let (program, head) = (self.structure.program, Arg::parameters(step.len()));
        let (args, head) = (open(&head, &step), head.iter().map(|&arg| assigned(arg, &step)).collect());
        let body = Atom::new(self.copy(pred, step), args).into();
        Clause::new(head, body, head_names(program, pred).into(), program[pred].clauses[0].span)
    }

    fn define_aggregate(&mut self, aggregate: &Aggregate, pattern: &Pattern, holds: Pred) {
        let program = self.structure.program;
        let whole = pattern.iter().copied().pad_using(program[aggregate.member()].arity, |_| None).collect_vec();
        let sets = aggregate.sets.iter().map(|set| self.copy(set.member, whole.clone())).collect_vec();
        let Some(threshold) = aggregate.threshold.filter(|_| holds != aggregate.holds) else { return };
        let arities = [holds, sets[0]].map(|pred| self.output[pred].arity);
        let bound = |bound: &Bound| Bound { goal: bound.goal.substitute(&|var| renumbered(pattern, var)), ..*bound };
        let bound = aggregate.bound.as_ref().map(bound);
        let names = program[aggregate.holds].clauses[0].names.iter().zip(&whole).filter(|each| each.1.is_none());
        self.output.set_aggregate(
            Aggregate { bound, ..Aggregate::with_threshold(holds, &sets, threshold, arities, aggregate.span) },
            names.map(|each| each.0.clone()).collect(),
        );
    }

    /// The instances of a clause for the copy with this pattern.
    fn clauses(&mut self, clause: &Clause, condition: &'a Formula, pattern: &Pattern) -> Result<Vec<Clause>> {
        let mut known = vec![None; clause.names.len()];
        for (&arg, &wanted) in clause.head.iter().zip(pattern).filter_map(|(arg, wanted)| Some((arg, wanted.as_ref()?)))
        {
            match assigned(arg, &known) {
                Arg::Var(var) => known[var.index()] = Some(wanted),
                Arg::Const(own) if own == wanted => {}
                Arg::Const(_) => return Ok(Vec::new()),
            }
        }
        let mut clauses = Vec::new();
        for assignment in self.instances(condition, &known, &condition.free_variables())? {
            let body = self.formula(condition, &assignment)?;
            if body == *condition && pattern.iter().all(Option::is_none) {
                return Ok(vec![clause.clone()]);
            }
            let head = open(&clause.head, pattern).into_iter().map(|arg| assigned(arg, &assignment)).collect();
            clauses.extend((!body.is_false()).then(|| Clause { head, ..clause.with_condition(body) }));
            self.is_changed = true;
        }
        Ok(clauses.into_iter().unique_by(|clause| (clause.head.clone(), clause.body.clone())).collect())
    }

    fn formula(&mut self, formula: &'a Formula, assignment: &Pattern) -> Result<Formula> {
        match formula {
            Formula::Atom(atom) => self.atom(atom, assignment),
            Formula::Quantified(_, vars, body) => {
                let mut cases = Vec::new();
                for assignment in self.instances(body, assignment, vars)? {
                    let left = vars.iter().copied().filter(|var| assignment[var.index()].is_none()).collect();
                    cases.push(Formula::exists(left, self.formula(body, &assignment)?));
                }
                Ok(Formula::or(cases))
            }
            _ => {
                let mut children = formula.children().iter();
                formula.try_map_children(|own| {
                    children.next().map_or(Ok(own.clone()), |child| self.formula(child, assignment))
                })
            }
        }
    }

    fn atom(&mut self, written: &Atom, assignment: &Pattern) -> Result<Formula> {
        let (program, atom) = (self.structure.program, written.substitute(&|var| assigned(Arg::Var(var), assignment)));
        let is_index =
            |(own, was): (&Arg, &Arg)| own.constant().filter(|each| own != was || !self.members.contains(each));
        let mut pattern = atom.args.iter().zip(&written.args).map(is_index).collect_vec();
        match atom.symbol {
            Symbol::Outcome(choice, head) if program[choice].depends_on_size() => {
                let symbol = Symbol::Outcome(self.choice(choice, &pattern)?, head);
                return Ok(Atom { symbol, args: open(&atom.args, &pattern) }.into());
            }
            Symbol::Outcome(..) => return Ok(atom.into()),
            Symbol::Pred(pred) if self.definitions.contains_key(&pred) => {
                let Steps { places, values } = self.steps(pred)?;
                for &at in places {
                    pattern[at] = atom.args[at].constant();
                }
                if places.iter().any(|&at| pattern[at].is_none()) {
                    pattern.fill(None);
                } else if !values.iter().any(|step| places.iter().all(|&at| step[at] == pattern[at])) {
                    return Ok(Formula::FALSE);
                }
                let args = open(&atom.args, &pattern);
                return Ok(Atom::new(self.copy(pred, pattern), args).into());
            }
            _ => {}
        }
        let value = match ground_tuple(&atom.args).map(|args| self.structure.ground_leaf(atom.symbol, args)) {
            Some(Leaf::Constant(value)) => Some(value),
            Some(Leaf::Call(pred, args)) => *self.certain.entry(atom.clone()).or_insert_with(|| {
                let goals = ground(&mut self.structure, None, &[(pred, args)]).ok()??.goals;
                if let [Expr::Constant(value)] = goals[..] { Some(value) } else { None }
            }),
            _ => None,
        };
        Ok(value.map_or_else(|| atom.into(), |value| Formula::TRUE.signed(value)))
    }

    /// The choice for the instances with this pattern. No instance may belong to two.
    fn choice(&mut self, id: ChoiceId, pattern: &Pattern) -> Result<ChoiceId> {
        let (own, key) = (&self.structure.program[id], (id, pattern.clone()));
        if let Some(&known) = self.choices.get(&key) {
            return Ok(known);
        }
        let is_alike = |other: &Pattern| other.iter().map(Option::is_some).eq(pattern.iter().map(Option::is_some));
        if self.choices.keys().any(|(other, pattern)| *other == id && !is_alike(pattern)) {
            return Err(refusal(
                "an argument of this clause is a named constant in one use, and anybody in another",
                own.span,
            ));
        }
        let known = |leaf: &Expression| match leaf {
            Expression::Argument(at) => match renumbered(pattern, Var::new(*at)) {
                Arg::Var(var) => Expression::Argument(var.index()),
                Arg::Const(each) => self
                    .output
                    .constants
                    .number(each)
                    .map_or(leaf.clone(), |number| Expression::Number((*number).clone())),
            },
            _ => leaf.clone(),
        };
        let place = |at: usize| renumbered(pattern, Var::new(at)).variable().map(Var::index);
        let moved = |key: &Key| match key {
            Key::Argument(at) => Some(place(*at).map_or(Key::Text("_".into()), Key::Argument)),
            Key::Text(_) => None,
        };
        let weights = own.weights.map_parameters(&|each| each.map_keys(moved));
        let choice = Choice {
            arity: pattern.iter().filter(|each| each.is_none()).count(),
            weights: weights.iter().map(|weight| weight.map_leaves(&known)).collect(),
            heads: own.heads.iter().map(|head| head.substitute(&|var| renumbered(pattern, var))).collect(),
            unordered: own.unordered.and_then(|[a, b]| Some([place(a)?, place(b)?])),
            ..own.clone()
        };
        if own.unordered.is_some() && choice.unordered.is_none() {
            return Err(refusal("an end of this undirected link is outside all populations", own.span));
        }
        let copy = if choice.arity == own.arity { id } else { ChoiceId::new(self.output.choices.len()) };
        self.output.choices.extend((copy != id).then_some(choice));
        Ok(*self.choices.entry(key).or_insert(copy))
    }
}
