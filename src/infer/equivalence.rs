//! Whether two programs define the same relations over the same random inputs.

use std::collections::BTreeMap;

use itertools::Itertools;
use num_rational::BigRational;
use rustc_hash::{FxHashMap, FxHashSet};

use super::weight::Counter;
use super::{Problem, Solution};
use crate::diagnostic::{Diagnostic, Result};
use crate::diagram::{Bdd, Fold};
use crate::limits::Limits;
use crate::model::{Patterns, Source, Structure, Symmetry, Tuple};
use crate::print::ground_atom;
use crate::program::{Arg, Atom, Choice, ChoiceId, Formula, Pred, Program, Role, Symbol};

/// Two programs in one, where the second uses the first one's random inputs.
pub struct Pair {
    program: Program,
    /// The same predicate in the first and in the second.
    pub compared: Vec<[Pred; 2]>,
    /// Predicates that only one of them defines.
    pub unmatched: Vec<String>,
    /// The choices that are one probabilistic fact in both, and so surely the same input.
    shared: FxHashSet<ChoiceId>,
}

pub enum Verdict {
    Equivalent,
    /// The atom has different values in a situation, and this one in the first program.
    Differ {
        atom: String,
        situation: Vec<String>,
        in_first: bool,
    },
    /// The atom has different probabilities.
    Distributions {
        atom: String,
        probabilities: [BigRational; 2],
    },
}

impl Pair {
    /// Joins the programs. The second was read beside `first`, and so `both` starts with it.
    pub fn new(first: &Program, mut both: Program) -> Result<Self> {
        let names = |preds: &[Pred]| preds.iter().map(|&pred| both[pred].name.clone()).sorted().collect_vec();
        if names(&first.populations) != names(&both.populations) {
            return Err(Diagnostic::input(
                "the two programs declare different populations",
                "declare them all with --population, which applies to both",
            ));
        }
        both.populations.clone_from(&first.populations);
        let twin = |pred: Pred| both.find(&first[pred].name, first[pred].arity).filter(|_| !first[pred].hidden);
        let twins = first.preds().filter_map(|pred| Some([pred, twin(pred)?])).collect_vec();
        let paired: FxHashSet<_> = twins.iter().flatten().copied().collect();
        let unmatched =
            both.defined().into_iter().filter(|pred| !paired.contains(pred)).map(|pred| both.indicator(pred)).collect();

        let (mut symbols, shared) = matched_choices(&both, first.choices.len());
        let mut compared = Vec::new();
        for [a, b] in twins {
            match (both[a].role, both[b].role) {
                (Role::Open, _) if is_random_relation(&both, b) => _ = symbols.insert(Symbol::Pred(a), Symbol::Pred(b)),
                (_, Role::Open) if is_random_relation(&both, a) => _ = symbols.insert(Symbol::Pred(b), Symbol::Pred(a)),
                (role, other) => {
                    both[b].role = if matches!(role, Role::Population(_)) { role } else { other };
                    compared.push([a, b]);
                }
            }
        }
        let image = |atom: &Atom| Atom {
            symbol: symbols.get(&atom.symbol).copied().unwrap_or(atom.symbol),
            args: atom.args.clone(),
        };
        for pred in both.preds() {
            for clause in &mut both[pred].clauses {
                clause.outcome = clause.outcome.as_ref().map(image);
                clause.body = clause.body.map_atoms(&mut |atom| Formula::Atom(image(atom)));
            }
        }
        if compared.is_empty() {
            return Err(Diagnostic::input(
                "the two programs define no predicate in common",
                "give the predicates to compare the same names and arities",
            ));
        }
        Ok(Self { program: both, compared, unmatched, shared })
    }

    pub fn indicators(&self) -> Vec<String> {
        self.compared.iter().map(|&[pred, _]| self.program.indicator(pred)).collect()
    }

    pub fn compare(&self, size: Option<usize>, limits: Limits) -> Result<Verdict> {
        let roots = self.compared.concat();
        let (problem, ()) = Problem::new(self.program.clone(), &roots, size, limits, |structure| {
            Ok((self.goals(structure, size)?, ()))
        })?;
        problem.solve(|solution| {
            let mut unclear = None;
            for goal in (0..problem.goals.len()).step_by(2) {
                match self.difference(&problem, solution, goal)? {
                    Ok(Verdict::Equivalent) => {}
                    Ok(verdict) => return Ok(verdict),
                    Err(refusal) => unclear = unclear.or(Some(refusal)),
                }
            }
            unclear.map_or(Ok(Verdict::Equivalent), Err)
        })
    }

    /// Each pattern that could be true in either program, for the first and then for the second.
    fn goals(&self, structure: &mut Structure, size: Option<usize>) -> Result<Vec<(Pred, Tuple)>> {
        let named = structure.named()?;
        let symmetry = if size.is_some() {
            Symmetry::none(&named)
        } else {
            Symmetry::new(structure.program, structure.plan, &named)
        };
        let (patterns, mut goals) = (Patterns { symmetry, populations: structure.population_count() }, Vec::new());
        for &[a, b] in &self.compared {
            let either = [patterns.supported(structure, a)?, patterns.supported(structure, b)?].concat();
            let fitting = either.into_iter().unique().filter(|pattern| Problem::fits(pattern, size));
            goals.extend(fitting.flat_map(|pattern| [(a, pattern.clone()), (b, pattern)]));
        }
        Ok(goals)
    }

    fn difference(
        &self,
        problem: &Problem,
        solution: &Solution,
        goal: usize,
    ) -> Result<std::result::Result<Verdict, Diagnostic>> {
        [goal, goal + 1]
            .into_iter()
            .try_for_each(|goal| solution.require_total(goal, &solution.diagrams.constant(true)))?;
        let (a, b, (pred, args)) = (&solution.values[goal][0], &solution.values[goal + 1][0], &problem.goals[goal]);
        if a == b {
            return Ok(Ok(Verdict::Equivalent));
        }
        let atom = ground_atom(&self.program, *pred, args);
        let is_input = |level| !matches!(solution.variable(level).event.source, Source::Choice(choice) if !self.shared.contains(&choice));
        let own = [a, b].into_iter().flat_map(Bdd::support).filter(|&level| !is_input(level));
        let own = Fold::all(solution.diagrams, true, own.map(|level| solution.diagrams.variable(level)))?;
        // Under some values of the shared inputs, one side can take a value that the other cannot,
        // whatever its own choices do.
        let can = |side: &Bdd| side.and_exists(&solution.diagrams.constant(true), &own);
        for (value, in_first, one, other) in
            [(true, true, a, b), (true, false, b, a), (false, false, a, b), (false, true, b, a)]
        {
            let only = one.clone().signed(value)?.and_not(&can(&other.clone().signed(value)?)?)?;
            if only.is_satisfiable() {
                return Ok(Ok(Verdict::Differ {
                    atom,
                    situation: solution.situation(&only, goal)?.literals(&self.program),
                    in_first,
                }));
            }
        }
        let probability = |side| Counter::<BigRational>::new(solution).probability(side);
        if let (Ok(p), Ok(q)) = (probability(a)?, probability(b)?)
            && p != q
        {
            return Ok(Ok(Verdict::Distributions { atom, probabilities: [p, q] }));
        }
        let situation = solution.situation(&a.xor(b)?, goal)?;
        let message = format!(
            "cannot tell whether the programs agree on {atom}: it rests on random choices that do not correspond, such as {}",
            situation.literals(&self.program).join(", ")
        );
        Ok(Err(Diagnostic::input(
            message,
            "state each choice as a probabilistic fact with the same name in both programs",
        )))
    }
}

/// Whether the predicate is open, or is one probabilistic fact about all tuples.
fn is_random_relation(program: &Program, pred: Pred) -> bool {
    match &program[pred].clauses[..] {
        [only] => only.body.is_true() && only.head == Arg::parameters(only.head.len()) && only.outcome.as_ref().is_some_and(|outcome| {
            matches!(outcome.symbol, Symbol::Outcome(choice, _) if program[choice].heads.len() == 1 && !program[choice].is_flexible())
        }),
        _ => program[pred].role == Role::Open,
    }
}

/// Identifies choices of the second program with choices of the first that have the same
/// distribution: first those with the same heads, then any. Agreement under any such pairing
/// shows that the distributions are the same.
fn matched_choices(program: &Program, in_first: usize) -> (FxHashMap<Symbol, Symbol>, FxHashSet<ChoiceId>) {
    let distribution = |choice: &Choice| match choice.probabilities(&vec![None; choice.arity], &program.constants) {
        Ok(probabilities) => format!("{} {probabilities:?}", choice.arity),
        Err(_) => format!("{} {:?}", choice.arity, choice.weights),
    };
    let heads = |choice: &Choice| {
        choice
            .heads
            .iter()
            .map(|head| format!("{:?} {:?}", head.pred().map(|pred| &program[pred].name), head.args))
            .join(";")
    };
    let (mut symbols, mut shared, mut left) =
        (FxHashMap::default(), FxHashSet::default(), (0..program.choices.len()).collect_vec());
    for by_head in [true, false] {
        let mut groups = BTreeMap::<_, [Vec<usize>; 2]>::new();
        for number in std::mem::take(&mut left) {
            let choice = &program.choices[number];
            groups.entry((distribution(choice), by_head.then(|| heads(choice)))).or_default()
                [usize::from(number >= in_first)]
            .push(number);
        }
        for [firsts, seconds] in groups.into_values() {
            let pairs = firsts.len().min(seconds.len());
            for (a, b) in firsts.iter().zip(&seconds).map(|(&a, &b)| (ChoiceId::new(a), ChoiceId::new(b))) {
                symbols.extend(
                    (0..program[a].heads.len() as u32).map(|head| (Symbol::Outcome(b, head), Symbol::Outcome(a, head))),
                );
                shared.extend((by_head && firsts.len() + seconds.len() == 2).then_some(a));
            }
            left.extend(firsts[pairs..].iter().chain(&seconds[pairs..]));
        }
    }
    (symbols, shared)
}
