//! Derivations over the user's own clauses.
//!
//! A ground program has forgotten its clauses. So each rule gets a predicate for its instances, and a proof in that
//! program names the instance by which an atom is derived:
//!
//! ```text
//! wet(Y) :- wet(X), leak(X,Y).    =>    wet(Y) :- rule(Y,X).
//!                                       rule(Y,X) :- wet(X), leak(X,Y).
//! ```

use indexmap::IndexSet;
use itertools::Itertools;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::base::diagnostic::{Result, Span};
use crate::ground::propositional::{Proofs, prove};
use crate::ground::structure::Structure;
use crate::inference::Problem;
use crate::inference::optimum::Outcomes;
use crate::language::print::{Prolog, ground_atom, individual};
use crate::language::program::{
    Arg, Atom, Clause, Dependencies, Formula, Individual, Pred, Program, Quantifier, Sizes, Symbol, Tuple, Var,
};
use crate::language::syntax::Sources;
use crate::logic::egraph::{Plan, Purpose};

pub type Fact = (Pred, Tuple);

/// Why something holds. Without a rule, it is a fact, a choice that came up, or a goal such as `\+ wet(e)`.
#[derive(Clone)]
pub struct Step {
    pub text: String,
    pub rule: Option<Span>,
    /// The numbers of the steps that it follows from.
    pub premises: Vec<usize>,
}

/// A program with a predicate for the instances of each rule.
pub struct Traced<'p> {
    problem: &'p Problem,
    sizes: &'p Sizes,
    program: Program,
    plan: Plan,
    roles: Roles,
}

#[derive(Default)]
struct Roles {
    /// What each new predicate stands for.
    parts: FxHashMap<Pred, Piece>,
    /// For the outcome of a choice, the predicate in its head, and its clause.
    heads: FxHashMap<Symbol, (Pred, Clause)>,
}

enum Piece {
    /// The instances of a clause, or of a branch in one, over some of its variables.
    Instance(Clause, Vec<Var>),
    /// A disjunction or an existential quantifier, with an instance for each way to hold.
    Branching,
    /// A universal quantifier, and the formula that it is.
    Whole(Formula),
}

/// What a step is about: an atom that may have a proof, or just a text.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Subject {
    fact: Option<Fact>,
    text: String,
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
    pub fn new(problem: &'p Problem, sizes: &'p Sizes) -> Self {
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
        Self { problem, sizes, program, plan, roles }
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
    fn lettered(&self, own: Individual) -> Individual {
        let Some((population, number)) = own.population().zip(own.number()) else { return own };
        Individual::anonymous(population, self.sizes.iter().take(population).sum::<usize>() + number)
    }

    pub fn text(&self, (pred, args): &Fact) -> String {
        ground_atom(&self.program, *pred, &args.iter().map(|&arg| self.lettered(arg)).collect_vec())
    }

    /// The steps that derive the `goals`, and the number of the last step for each.
    pub fn derivations(&self, proofs: &Proofs, goals: &[Fact], sources: &Sources) -> (Vec<Step>, Vec<usize>) {
        let mut subjects = IndexSet::<_, FxBuildHasher>::default();
        let number = |subject, known: &mut IndexSet<_, _>| known.insert_full(subject).0;
        let roots = goals.iter().map(|goal| number(self.subject(goal), &mut subjects)).collect();
        let mut steps = Vec::new();
        while let Some(Subject { fact, text }) = subjects.get_index(steps.len()) {
            let (text, (rule, premises)) =
                (text.clone(), fact.as_ref().map(|fact| self.reasons(proofs, fact, sources)).unwrap_or_default());
            let premises = premises.into_iter().map(|premise| number(premise, &mut subjects)).unique().collect();
            steps.push(Step { text, rule, premises });
        }
        (steps, roots)
    }

    fn subject(&self, fact: &Fact) -> Subject {
        Subject { fact: Some(fact.clone()), text: self.text(fact) }
    }

    /// The rule by which an atom holds, and the goals of that.
    fn reasons(&self, proofs: &Proofs, fact: &Fact, sources: &Sources) -> (Option<Span>, Vec<Subject>) {
        let is_shown = |pred: Pred| pred.index() < self.program.pred_count();
        let (mut rule, mut premises) = (None, Vec::new());
        for witness @ (pred, args) in proofs.witnesses(fact, is_shown) {
            match self.roles.parts.get(pred) {
                Some(Piece::Instance(clause, vars)) => {
                    let env = assignment(clause, vars, args);
                    rule = Some(clause.span).filter(|_| !self.program[fact.0].hidden);
                    premises.extend(
                        clause
                            .body
                            .conjuncts()
                            .iter()
                            .flat_map(|goal| self.premises(proofs, goal, (clause, vars, &env), sources)),
                    );
                }
                _ if self.program[*pred].is_helper => premises.extend(self.reasons(proofs, witness, sources).1),
                _ => premises.push(self.subject(witness)),
            }
        }
        (rule, premises)
    }

    /// What a goal of a clause comes to, under the values of some variables. Tests and arithmetic go without saying.
    fn premises(
        &self,
        proofs: &Proofs,
        goal: &Formula,
        own: (&Clause, &[Var], &[Individual]),
        sources: &Sources,
    ) -> Vec<Subject> {
        let (clause, vars, env) = own;
        let Some(first) = goal.preds().next() else { return Vec::new() };
        let fact = match goal {
            Formula::Atom(atom) => Some((first, atom.args.iter().map(|&arg| Individual::of(arg, env)).collect())),
            _ => None,
        };
        let formula = match (self.roles.parts.get(&first), &fact) {
            (Some(Piece::Branching), Some(fact)) => return self.reasons(proofs, fact, sources).1,
            (Some(Piece::Whole(whole)), _) => whole,
            (_, Some(fact)) if !self.program[first].is_helper => return vec![self.subject(fact)],
            _ => goal,
        };
        // A count is shown as it was written, for its predicate has no name.
        let text = match formula.preds().find(|&pred| self.program[pred].is_helper) {
            Some(count) => sources.text(self.program[count].span).split_whitespace().join(" "),
            None => self.formula(formula, clause, vars, env),
        };
        vec![Subject { fact, text }]
    }

    fn formula(&self, formula: &Formula, clause: &Clause, vars: &[Var], env: &[Individual]) -> String {
        let anonymous =
            vars.iter().map(|var| env[var.index()]).filter(|own| own.constant().is_none()).unique().collect_vec();
        let letters = anonymous.iter().map(|&own| individual(&self.program, self.lettered(own)));
        let names = clause.names.iter().cloned().chain(letters).collect_vec();
        let image = |var: Var| match vars.contains(&var).then(|| env[var.index()]) {
            Some(own) => own.constant().map_or_else(
                || Arg::var(clause.names.len() + anonymous.iter().take_while(|&&other| other != own).count()),
                Arg::Const,
            ),
            None => Arg::Var(var),
        };
        Prolog::new(&self.program).formula(&formula.substitute(&image), &names)
    }
}

/// A value for each variable of the clause. Only those of `vars` mean anything.
fn assignment(clause: &Clause, vars: &[Var], values: &[Individual]) -> Vec<Individual> {
    let mut env = vec![Individual::anonymous(0, 0); clause.names.len()];
    vars.iter().zip(values).for_each(|(var, &value)| env[var.index()] = value);
    env
}
