//! A program whose decisions are open atoms, so that any method leaves them alone, and a plan is just some facts.

use indexmap::IndexMap;
use itertools::Itertools;
use num_traits::ToPrimitive;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::base::diagnostic::{Diagnostic, Result, Span};
use crate::base::limits::Limits;
use crate::ground::propositional::Ground;
use crate::ground::structure::{Event, Patterns, Source, Structure, Symmetry};
use crate::inference::optimum::Decision;
use crate::inference::{Problem, Question};
use crate::language::print::ground_literal;
use crate::language::program::{
    Arg, Atom, ChoiceId, Clause, Dependencies, Formula, Individual, Pred, Program, Query, Symbol, Tuple, Utility,
    anonymous_count,
};
use crate::language::syntax::quote;
use crate::logic::egraph::{Plan, Purpose};

pub struct Model {
    pub program: Program,
    /// The heads of each clause with `?::`.
    clauses: IndexMap<ChoiceId, Vec<Head>, FxBuildHasher>,
}

/// One head of a decision. Its predicates have the variables of its clause for arguments.
struct Head {
    /// Whether the plan takes it, and whether the body holds.
    taken: Pred,
    applies: Pred,
    /// What it derives.
    atom: Atom,
    is_negated: bool,
    span: Span,
}

/// A decision on some individuals.
pub type Instance = (ChoiceId, Tuple);

impl Model {
    pub fn new(mut program: Program) -> Self {
        let mut clauses = IndexMap::<_, Vec<(u32, Head)>, FxBuildHasher>::default();
        for (pred, number) in
            program.preds().flat_map(|pred| (0..program[pred].clauses.len()).map(move |own| (pred, own))).collect_vec()
        {
            let Some(Atom { symbol: Symbol::Outcome(choice, place), ref args }) = program[pred].clauses[number].outcome
            else {
                continue;
            };
            if !program.is_decision(&program[choice]) {
                continue;
            }
            let (clause, args, name) =
                (program[pred].clauses[number].clone(), args.clone(), program[pred].name.clone());
            let [taken, applies] = [(); 2].map(|()| program.declare_hidden(&name, args.len(), clause.span));
            program
                .add_clause(applies, Clause::new(args.clone(), clause.body.clone(), clause.names.clone(), clause.span));
            let body = Formula::and([clause.body.clone(), Atom::new(taken, args).into()]);
            program[pred].clauses[number] = clause.with_condition(body);
            let atom = program[choice].heads[place as usize].clone();
            let head = Head { taken, applies, atom, is_negated: clause.negated, span: clause.span };
            clauses.entry(choice).or_default().push((place, head));
        }
        clauses.sort_keys();
        let in_order =
            |heads: Vec<(u32, Head)>| heads.into_iter().sorted_by_key(|own| own.0).map(|own| own.1).collect();
        Self { program, clauses: clauses.into_iter().map(|(choice, heads)| (choice, in_order(heads))).collect() }
    }

    pub fn has_decisions(&self) -> bool {
        !self.clauses.is_empty()
    }

    /// Every decision that the utilities and the evidence could depend on, or else the error for one that is about
    /// anonymous individuals too.
    pub fn instances(&self, limits: Limits) -> Result<Vec<Instance>> {
        let (program, dependencies) = (&self.program, Dependencies::new(&self.program));
        let reached = dependencies.below(program.asked_about());
        let clauses = self.clauses.iter().filter(|(_, heads)| heads.iter().any(|head| reached.contains(&head.taken)));
        let roots = clauses.clone().map(|(_, heads)| heads[0].applies).collect_vec();
        let plan = Plan::new(program, &dependencies, &roots, Purpose::Finite);
        let mut structure = Structure::new(program, &plan, limits);
        let patterns = Patterns { symmetry: Symmetry::none(&[]), populations: program.population_count() };
        let mut instances = Vec::new();
        for (&choice, heads) in clauses {
            let own = patterns.supported(&mut structure, heads[0].applies)?;
            if own.iter().any(|args| anonymous_count(args) > 0) {
                return Err(self.on_anonymous(&heads[0]));
            }
            instances.extend(own.into_iter().sorted().map(|args| (choice, args)));
        }
        Ok(instances)
    }

    fn on_anonymous(&self, head: &Head) -> Diagnostic {
        let name = self.program.indicator(head.atom.pred().unwrap_or(head.taken));
        let message =
            format!("{name} is a decision about anonymous individuals too, and a plan can only list named ones");
        let help = "bind its variables with listed facts, or make one decision for all, as in `?::campaign.`";
        Diagnostic::input(message, help).at(head.span)
    }

    /// The decisions that a ground program has.
    pub fn instances_in(&self, ground: &Ground) -> Vec<Instance> {
        let heads = self.clauses.iter().flat_map(|(&choice, heads)| heads.iter().map(move |head| (head.taken, choice)));
        let choices: FxHashMap<_, _> = heads.collect();
        let instance = |event: &Event| match event.source {
            Source::Open(pred) => Some((*choices.get(&pred)?, event.args.clone())),
            Source::Choice(_) => None,
        };
        ground.tosses.iter().filter_map(|toss| instance(&toss.event)).sorted().dedup().collect()
    }

    /// The head of each option. A decision with one head may leave it, and that comes first.
    fn options(&self, choice: ChoiceId) -> Vec<Option<&Head>> {
        let heads = &self.clauses[&choice];
        (heads.len() == 1).then_some(None).into_iter().chain(heads.iter().map(Some)).collect()
    }

    pub fn decision(&self, (choice, args): &Instance) -> Decision {
        let event = |head: &Head| Event::new(&self.program, Source::Open(head.taken), args.clone());
        Decision { options: self.options(*choice).into_iter().map(|head| head.map(event)).collect() }
    }

    /// What an option takes, as the user would write it.
    pub fn text(&self, (choice, args): &Instance, option: usize) -> Option<String> {
        let Head { atom, is_negated, .. } = self.options(*choice)[option]?;
        let args = atom.args.iter().map(|&arg| Individual::of(arg, args)).collect_vec();
        Some(ground_literal(&self.program, atom.pred()?, &args, !is_negated))
    }

    /// The program under a plan. After its own queries, it asks of each pick that takes a head whether its body holds.
    pub fn with_plan(&self, plan: &[(&Instance, usize)]) -> Program {
        let mut program = self.program.clone();
        self.clauses.values().flatten().for_each(|head| program.define(head.taken));
        for &((choice, args), option) in plan {
            let Some(Head { taken, applies, span, .. }) = self.options(*choice)[option] else { continue };
            let args = args.iter().filter_map(|arg| arg.constant()).map(Arg::Const).collect_vec();
            program.add_clause(*taken, Clause::new(args.clone(), Formula::TRUE, [].into(), *span));
            let literal = Atom::new(*applies, args).signed(true);
            program.queries.push(Query { literal, ..program.query_all(*applies) });
        }
        program
    }
}

/// A utility on one pattern of individuals.
pub struct Term {
    pub goal: usize,
    /// For all tuples with that pattern.
    pub utility: f64,
    /// The predicate that it is about, such as `ill/1`.
    pub heading: String,
}

/// The utilities among the queries, each once.
pub fn terms(problem: &Problem, queries: &[Question], tell: &dyn Fn(Diagnostic)) -> Result<Vec<Term>> {
    let (program, mut terms) = (&problem.program, Vec::new());
    let mut stated = IndexMap::<_, Vec<(f64, Span)>, FxBuildHasher>::default();
    for query in queries {
        let (pred, args) = &problem.goals[query.goal];
        let value = match program.utilities.get(pred) {
            Some(Utility::Fixed(value)) => Some(value.clone()),
            Some(Utility::LastArgument) => {
                args.last().and_then(|own| Some(program.constants.number(own.constant()?)?.value()))
            }
            None => continue,
        };
        let subject = query.subject(problem).label;
        let Some(value) = value.and_then(|own| own.to_f64()).filter(|own| own.is_finite()) else {
            let message = format!("the utility of {subject} is not a number");
            return Err(Diagnostic::input(message, "bind it to one in the body").at(query.span));
        };
        let count = match &problem.sizes {
            Some(sizes) => sizes.tuples(args),
            None if anonymous_count(args) == 0 => 1.0,
            None => {
                let message = format!("{subject} has a utility for each anonymous individual, and the sum has no end");
                let help = "say how many there are with --size N, or bind its variables with listed facts";
                return Err(Diagnostic::input(message, help).at(query.span));
            }
        };
        let earlier = stated.entry(subject).or_default();
        if earlier.iter().all(|(own, _)| *own != value) {
            earlier.push((value, query.span));
            terms.push(Term { goal: query.goal, utility: value * count, heading: heading(program, *pred) });
        }
    }
    if let Some((subject, values)) = stated.iter().find(|(_, values)| values.len() > 1) {
        let message = format!("{subject} has several utilities; asym adds them, where ProbLog keeps one");
        let warning = Diagnostic::warning(message, "state their sum once");
        tell(values.iter().map(|(_, span)| *span).unique().fold(warning, Diagnostic::at));
    }
    Ok(terms)
}

fn heading(program: &Program, pred: Pred) -> String {
    let formula = &program.labels[&pred].formula;
    match (formula.sign(), formula.sign().0.signature()) {
        ((_, positive), Some((name, arity @ 1..))) => {
            format!("{}{}/{arity}", if positive { "" } else { "\\+ " }, quote(name))
        }
        _ => formula.readable(&str::to_owned),
    }
}
