//! A program whose proofs name the user's own clauses.
//!
//! A ground program has forgotten its clauses. So each rule gets a predicate for its instances, and a proof in that
//! program names the instance by which an atom is derived:
//!
//! ```text
//! wet(Y) :- wet(X), leak(X,Y).    =>    wet(Y) :- rule(Y,X).
//!                                       rule(Y,X) :- wet(X), leak(X,Y).
//! ```

use itertools::Itertools;
use rustc_hash::FxHashMap;

use crate::base::diagnostic::Result;
use crate::ground::propositional::{Proofs, prove};
use crate::ground::structure::Structure;
use crate::inference::Problem;
use crate::inference::optimum::Outcomes;
use crate::language::print::ground_atom;
use crate::language::program::{
    Atom, Clause, Dependencies, Formula, Individual, Pred, Program, Quantifier, Sizes, Symbol, Tuple, Var,
};
use crate::logic::egraph::{Plan, Purpose};
use crate::logic::undirected::Tie;

pub type Fact = (Pred, Tuple);

/// A program with a predicate for the instances of each rule.
pub struct Traced<'p> {
    problem: &'p Problem,
    sizes: &'p Sizes,
    ties: &'p [Tie],
    pub program: Program,
    plan: Plan,
    pub roles: Roles,
}

#[derive(Default)]
pub struct Roles {
    /// What each new predicate stands for.
    pub parts: FxHashMap<Pred, Piece>,
    /// For the outcome of a choice, the predicate in its head, and its clause.
    heads: FxHashMap<Symbol, (Pred, Clause)>,
}

pub enum Piece {
    /// The instances of a clause, or of a branch in one, over some of its variables.
    Instance(Clause, Vec<Var>),
    /// A disjunction or an existential quantifier, with an instance for each way to hold.
    Branching,
    /// A universal quantifier, and the formula that it is.
    Whole(Formula),
}

impl Roles {
    /// The clause, by way of a predicate for its instances.
    fn traced(&mut self, program: &mut Program, clause: &Clause) -> Clause {
        let goals = clause.body.conjuncts().iter().map(|goal| self.named(program, goal, clause)).collect_vec();
        let own = Clause { body: Formula::And(goals), ..clause.clone() };
        let in_head =
            clause.outcome.iter().flat_map(|own| &own.args).chain(&clause.head).filter_map(|arg| arg.variable());
        let vars = in_head.chain(own.body.free_variables()).unique().collect_vec();
        let instance = Atom::over(program.declare_hidden("rule", vars.len(), clause.span), &vars);
        let pred = instance.pred().expect("it was just declared");
        program.add_clause(pred, Clause::new(instance.args.clone(), own.condition(), own.names.clone(), own.span));
        self.parts.insert(pred, Piece::Instance(own, vars));
        clause.with_condition(instance.into())
    }

    /// A goal that means the same, and is a literal or a negation.
    fn named(&mut self, program: &mut Program, goal: &Formula, clause: &Clause) -> Formula {
        let branches = match goal {
            Formula::Atom(_) | Formula::Not(_) => return goal.clone(),
            Formula::Or(parts) => &parts[..],
            Formula::Quantified(Quantifier::Exists, _, inner) => std::slice::from_ref(&**inner),
            _ => &[],
        };
        let vars = goal.free_variables();
        let pred = program.declare_hidden("goal", vars.len(), clause.span);
        let atom = Atom::over(pred, &vars);
        let with = |body: &Formula| Clause::new(atom.args.clone(), body.clone(), clause.names.clone(), clause.span);
        let clauses = branches.iter().map(|branch| self.traced(program, &with(branch))).collect_vec();
        let (clauses, piece) = if clauses.is_empty() {
            (vec![with(goal)], Piece::Whole(goal.clone()))
        } else {
            (clauses, Piece::Branching)
        };
        for clause in clauses {
            program.add_clause(pred, clause);
        }
        self.parts.insert(pred, piece);
        atom.into()
    }
}

impl<'p> Traced<'p> {
    pub fn new(problem: &'p Problem, sizes: &'p Sizes, ties: &'p [Tie]) -> Self {
        let (mut program, mut roles) = (problem.program.clone(), Roles::default());
        let mut roots = problem.goals.iter().map(|(pred, _)| *pred).collect_vec();
        // The other heads of a disjunction may be what a choice picks.
        let reached = problem.dependencies.below(roots.clone());
        let heads = reached.iter().flat_map(|&pred| &program[pred].clauses).filter_map(Clause::choice).unique();
        roots.extend(heads.flat_map(|choice| &problem.program[choice].heads).filter_map(Atom::pred).unique());
        for pred in problem.dependencies.below(roots.clone()) {
            if problem.program.aggregates.contains_key(&pred) {
                continue;
            }
            for (number, clause) in problem.program[pred].clauses.iter().enumerate() {
                let traced = if clause.body.is_true() { clause.clone() } else { roles.traced(&mut program, clause) };
                roles.heads.extend(clause.outcome.as_ref().map(|outcome| {
                    (outcome.symbol, (pred, Clause { outcome: clause.outcome.clone(), ..traced.clone() }))
                }));
                program[pred].clauses[number] = traced;
            }
        }
        let plan = Plan::new(&program, &Dependencies::new(&program), &roots, Purpose::Finite);
        Self { problem, sizes, ties, program, plan, roles }
    }

    /// For an outcome with these arguments: the atom that it derives, its clause, and the instance of that if it is a rule.
    pub fn head(&self, outcome: Symbol, args: &Tuple) -> Option<(Fact, &Clause, Option<Fact>)> {
        let (pred, clause) = self.roles.heads.get(&outcome)?;
        let vars = clause.outcome.as_ref()?.variables().collect_vec();
        let env = assignment(clause, &vars, args);
        let head = clause.head.iter().map(|&arg| Individual::of(arg, &env)).collect();
        Some(((*pred, head), clause, clause.body.preds().next().map(|instance| (instance, args.clone()))))
    }

    pub fn prove(&self, outcomes: &Outcomes, goals: &[Fact]) -> Result<Proofs> {
        prove(&mut Structure::new(&self.program, &self.plan, self.problem.limits), self.sizes, outcomes, goals)
    }

    /// Anonymous individuals are numbered across populations, so that each has a letter of its own.
    pub fn lettered(&self, own: Individual) -> Individual {
        let Some((population, number)) = own.population().zip(own.number()) else { return own };
        Individual::anonymous(population, self.sizes.iter().take(population).sum::<usize>() + number)
    }

    pub fn text(&self, (pred, args): &Fact) -> String {
        let tie = self.ties.iter().find(|tie| tie.pred == *pred);
        let args = tie.map_or_else(|| args.clone(), |tie| tie.as_written(args, &self.program.constants));
        ground_atom(&self.program, *pred, &args.iter().map(|&arg| self.lettered(arg)).collect_vec())
    }
}

/// A value for each variable of the clause. Only those of `vars` mean anything.
pub fn assignment(clause: &Clause, vars: &[Var], values: &[Individual]) -> Vec<Individual> {
    let mut env = vec![Individual::anonymous(0, 0); clause.names.len()];
    vars.iter().zip(values).for_each(|(var, &value)| env[var.index()] = value);
    env
}
