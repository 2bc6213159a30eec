//! The equation of each predicate. Those of one component form an S-LFP system.

use rustc_hash::FxHashMap;

use crate::language::program::{Arg, Atom, Clause, Formula, Pred, Program, Var};

/// `p(x0, ..., xk) <- body`, where the first variables are the predicate's arguments.
#[derive(Clone, Debug)]
pub struct Equation {
    pub body: Formula,
    pub names: Vec<String>,
}

impl Equation {
    pub fn of(program: &Program, pred: Pred) -> Self {
        let mut names = head_names(program, pred);
        let parts = program[pred]
            .clauses
            .iter()
            .map(|clause| (clause_formula(clause, &clause.head, &mut names), clause.negated));
        let body = overruled(parts.collect());
        Self { body, names }
    }
}

/// Some clause applies, and none of those with a negated head does.
pub fn overruled(parts: Vec<(Formula, bool)>) -> Formula {
    let (against, support): (Vec<_>, Vec<_>) = parts.into_iter().partition(|&(_, negated)| negated);
    let any = |parts: Vec<(Formula, bool)>| Formula::or(parts.into_iter().map(|(formula, _)| formula));
    Formula::and([any(support), any(against).negated()])
}

/// When a clause derives `head`, as a formula in the first variables. Constants and repeated
/// variables in the head become equalities. Body-only variables are added to `names`.
pub fn clause_formula(clause: &Clause, head: &[Arg], names: &mut Vec<String>) -> Formula {
    let mut image = FxHashMap::default();
    let mut parts = Vec::new();
    for (position, &arg) in head.iter().enumerate() {
        let own = Arg::var(position);
        let earlier = arg.variable().map_or(arg, |var| *image.entry(var).or_insert(own));
        if earlier != own {
            parts.push(Atom::same(earlier.min(own), earlier.max(own)).into());
        }
    }
    let condition = clause.condition();
    let first_local = names.len();
    for (index, name) in clause.names.iter().enumerate() {
        image.entry(Var::new(index)).or_insert_with(|| {
            names.push(name.clone());
            Arg::var(names.len() - 1)
        });
    }
    let body = condition.substitute(&|var| image[&var]);
    let local = body.free_variables().into_iter().filter(|var| var.index() >= first_local).collect();
    parts.push(Formula::exists(local, body));
    Formula::and(parts)
}

/// A name for each argument: the first that the user gave it, or else a plain one.
pub fn head_names(program: &Program, pred: Pred) -> Vec<String> {
    argument_names(program[pred].arity, &program[pred].clauses)
}

/// The same, where the names of earlier `clauses` go first.
pub fn argument_names<'c>(arity: usize, clauses: impl IntoIterator<Item = &'c Clause>) -> Vec<String> {
    let mut names = vec![String::new(); arity];
    for clause in clauses {
        for (position, arg) in clause.head.iter().enumerate() {
            let name = arg.variable().map_or("", |var| clause.names[var.index()].trim_start_matches('_'));
            if names[position].is_empty() && !name.is_empty() && !names.iter().any(|taken| taken == name) {
                names[position] = name.to_owned();
            }
        }
    }
    let mut plain = plain_names();
    for position in 0..names.len() {
        if names[position].is_empty() {
            names[position] =
                plain.find(|name| !names.iter().any(|taken| taken.eq_ignore_ascii_case(name))).unwrap_or_default();
        }
    }
    names
}

/// Names for variables that the user did not name.
pub fn plain_names() -> impl Iterator<Item = String> {
    ["X", "Y", "Z"].map(String::from).into_iter().chain((1..).map(|n| format!("X{n}")))
}
