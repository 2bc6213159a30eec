//! Which clauses the diagrams must replace.

use itertools::Itertools;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::DfsPostOrder;
use rustc_hash::{FxHashMap, FxHashSet};

use super::listed::Portability;
use crate::language::program::{Arg, Atom, ChoiceId, Clause, Confined, Dependencies, Pred, Program, Symbol};
use crate::limit::cover::Revision;
use crate::logic::lfp::clause_formula;

/// A new clause is compared with those that stay only if they are so few, for that takes their diagrams.
const FEW_CLAUSES: usize = 12;

#[derive(Default)]
pub struct Changes {
    pub revisions: FxHashMap<Pred, Revision>,
    /// Predicates with negated heads, whose clauses mean nothing one by one.
    pub wholly: FxHashSet<Pred>,
    /// The predicates that were made to stand for the body of a probabilistic clause, with its first head.
    pub bodies: FxHashMap<Pred, Pred>,
}

impl Changes {
    /// Finds them among the `needed` predicates, and adds the hidden predicates that revisions need.
    pub fn prepare(program: &mut Program, needed: &[Pred]) -> Self {
        let mut changes = Self::default();
        let mut changed = must_change(program, needed);
        changes.set_bodies_apart(program, &mut changed);
        let dependencies = Dependencies::new(program);
        for (pred, numbers) in &changed.into_iter().sorted().chunk_by(|&(pred, _)| pred) {
            if program[pred].clauses.iter().any(|clause| clause.negated) {
                changes.wholly.insert(pred);
            } else {
                let numbers = numbers.map(|(_, number)| number).collect();
                changes.revisions.insert(pred, revision(program, pred, numbers, dependencies.is_recursive(pred)));
            }
        }
        changes
    }

    pub fn has(&self, pred: Pred) -> bool {
        self.revisions.contains_key(&pred) || self.wholly.contains(&pred)
    }

    /// Where each head has all the variables of its choice, only the body must change. As a predicate
    /// of its own it can become several clauses, and the probability still stays where it is.
    fn set_bodies_apart(&mut self, program: &mut Program, changed: &mut FxHashSet<(Pred, usize)>) {
        let clauses = changed
            .iter()
            .copied()
            .sorted()
            .filter_map(|(pred, number)| Some((program[pred].clauses[number].choice()?, (pred, number))));
        let by_choice = clauses.into_group_map();
        for (choice, places) in by_choice.into_iter().sorted() {
            let has_all = |&(pred, number): &(Pred, usize)| {
                let clause: &Clause = &program[pred].clauses[number];
                clause.outcome.iter().flat_map(|outcome| &outcome.args).all(|arg| clause.head.contains(arg))
            };
            if program[choice].is_flexible()
                || places.len() < program[choice].heads.len()
                || !places.iter().all(has_all)
            {
                continue;
            }
            let (head, number) = places[0];
            let first = program[head].clauses[number].clone();
            let args = first.body.free_variables().into_iter().sorted().map(Arg::Var).collect_vec();
            let body = program.declare_hidden(&program[head].name.clone(), args.len(), first.span);
            program.add_clause(body, Clause::new(args.clone(), first.body, first.names, first.span));
            self.bodies.insert(body, head);
            changed.insert((body, 0));
            for (pred, number) in places {
                changed.remove(&(pred, number));
                let clause = &mut program[pred].clauses[number];
                (clause.body, clause.as_written) = (Atom::new(body, args.clone()).into(), false);
            }
        }
    }
}

/// The clauses that are not determinate, those with arithmetic that cannot stay, and enough of the
/// others to break every cycle. The heads of one disjunction change together.
fn must_change(program: &Program, needed: &[Pred]) -> FxHashSet<(Pred, usize)> {
    let dependencies = Dependencies::new(program);
    let portability = Portability::of(program);
    let confined = Confined::new(program, &dependencies);
    let is_prolog = program.manuscript.annotations.is_empty();
    let computes_safely = |clause: &Clause| {
        let condition = clause.condition();
        condition.atoms().all(|(atom, _)| program.operands(atom).is_empty())
            || portability.allows(program, clause) && confined.covers(&condition, &FxHashSet::default())
    };
    let can_stay = |clause: &Clause| {
        let is_plain = || clause.is_determinate() && !clause.body.preds().any(|used| program[used].is_helper);
        clause.is_listed_fact() || is_plain() && computes_safely(clause) && !(clause.negated && is_prolog)
    };
    let clauses = || {
        needed.iter().filter(|&&pred| !program[pred].is_helper).flat_map(|&pred| {
            program[pred].clauses.iter().enumerate().map(move |(number, clause)| ((pred, number), clause))
        })
    };
    let mut changed: FxHashSet<_> = clauses().filter(|(_, clause)| !can_stay(clause)).map(|(place, _)| place).collect();

    let mut graph = DiGraph::<(), ()>::new();
    for _ in program.preds() {
        graph.add_node(());
    }
    let node = |pred: Pred| NodeIndex::new(pred.index());
    let staying =
        clauses().filter(|(place, _)| dependencies.is_recursive(place.0) && !changed.contains(place)).collect_vec();
    for ((pred, _), clause) in &staying {
        graph.extend_with_edges(clause.body.preds().map(|used| (node(*pred), node(used))));
    }
    let mut walk = DfsPostOrder::empty(&graph);
    let mut finished = FxHashMap::default();
    for ((pred, _), _) in &staying {
        walk.move_to(node(*pred));
        while let Some(done) = walk.next(&graph) {
            finished.insert(done, finished.len());
        }
    }
    let leads_back =
        |pred, clause: &Clause| clause.body.preds().any(|used| finished[&node(used)] >= finished[&node(pred)]);
    changed.extend(staying.iter().filter(|(place, clause)| leads_back(place.0, clause)).map(|(place, _)| *place));

    let choices: FxHashSet<ChoiceId> =
        changed.iter().filter_map(|&(pred, number)| program[pred].clauses[number].choice()).collect();
    changed.extend(
        clauses()
            .filter(|(_, clause)| clause.choice().is_some_and(|choice| choices.contains(&choice)))
            .map(|(place, _)| place),
    );
    changed
}

fn revision(program: &mut Program, pred: Pred, changed: Vec<usize>, is_recursive: bool) -> Revision {
    let clauses = program[pred].clauses.clone();
    let mut copy = |numbers: &[usize]| {
        let copy = program.declare_hidden(&program[pred].name.clone(), program[pred].arity, program[pred].span);
        for &number in numbers {
            program.add_clause(copy, clauses[number].clone());
        }
        copy
    };
    let parts = changed[..changed.len() - 1].iter().map(|&number| copy(&[number])).collect();
    if !is_recursive && clauses.len() - changed.len() > FEW_CLAUSES {
        return Revision { whole: copy(&changed), kept: Vec::new(), changed, parts };
    }
    let mut body = |number: usize| {
        let clause = &clauses[number];
        let head = Arg::parameters(clause.head.len());
        let literals = clause_formula(clause, &clause.head, &mut vec![String::new(); head.len()]).literals();
        let plain = literals
            .filter(|literals| literals.iter().all(|literal| !matches!(literal.atom.symbol, Symbol::Builtin(_))));
        plain.unwrap_or_else(|| vec![Atom::new(copy(&[number]), head).signed(true)])
    };
    let kept = (0..clauses.len())
        .filter(|number| changed.binary_search(number).is_err())
        .map(|number| (number, body(number)))
        .collect();
    Revision { whole: pred, kept, changed, parts }
}
