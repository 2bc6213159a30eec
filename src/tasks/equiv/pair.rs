//! Two programs as one, over the same random inputs.

use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::base::diagnostic::{Diagnostic, Result};
use crate::language::program::{Arg, Atom, Choice, ChoiceId, Clause, Formula, Pred, Program, Role, Symbol};
use crate::logic::undirected::{Among, without_orders};

/// Two programs in one, where the second uses the first one's random inputs.
pub struct Pair {
    pub(super) program: Program,
    /// The same predicate in the first and in the second.
    pub(super) compared: Vec<[Pred; 2]>,
    /// Predicates that only one of them defines.
    pub unmatched: Vec<String>,
    /// The choices that are one and the same clause in both, and so surely the same input.
    pub(super) shared: FxHashSet<ChoiceId>,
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
        both.require_queries_or_an_end()?;
        both.populations.clone_from(&first.populations);
        // An ordered relation shows only through its uses.
        let ties = without_orders(&mut both, Among::Anonymous);
        let twin = |pred: Pred| both.find(&first[pred].name, first[pred].arity).filter(|_| !first[pred].hidden);
        let twins = first.preds().filter_map(|pred| Some([pred, twin(pred)?])).collect_vec();
        let paired: FxHashSet<_> = twins.iter().flatten().copied().collect();
        let unmatched =
            both.defined().into_iter().filter(|pred| !paired.contains(pred)).map(|pred| both.indicator(pred)).collect();

        let (mut symbols, shared) = matched_choices(&both, first.choices.len());
        let mut compared = Vec::new();
        for [a, b] in twins {
            match (both[a].role, both[b].role) {
                _ if ties.iter().any(|tie| [a, b].contains(&tie.pred)) => {}
                _ if both[a].unordered != both[b].unordered => {
                    let message = format!("{} is open and undirected in only one of the programs", both.indicator(a));
                    return Err(Diagnostic::input(message, "declare it with --undirected, which applies to both"));
                }
                (Role::Open, _) if is_random_relation(&both, b) => _ = symbols.insert(Symbol::Pred(a), Symbol::Pred(b)),
                (_, Role::Open) if is_random_relation(&both, a) => _ = symbols.insert(Symbol::Pred(b), Symbol::Pred(a)),
                (role, other) => {
                    both[b].role = if matches!(role, Role::Population(_)) { role } else { other };
                    compared.extend(as_far_as_asked(first, &mut both, [a, b]));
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
}

/// The two predicates, or if either is partial, copies with just the atoms that both programs ask about.
fn as_far_as_asked(first: &Program, both: &mut Program, pair: [Pred; 2]) -> Option<[Pred; 2]> {
    if pair.iter().all(|pred| !both.reach.partial.contains(pred)) {
        return Some(pair);
    }
    let asked = |program: &Program, pred| {
        let queries =
            program.queries.iter().filter(|query| query.condition.is_true() && query.literal.atom.pred() == Some(pred));
        queries.map(|query| (query.literal.atom.args.clone(), query.names.clone())).collect_vec()
    };
    let second = asked(both, pair[1]);
    let shared = asked(first, pair[0])
        .into_iter()
        .filter(|(args, _)| second.iter().any(|(other, _)| other == args))
        .collect_vec();
    let copy = |pred: Pred| {
        let copy = both.declare_hidden(&both[pred].name.clone(), both[pred].arity, both[pred].span);
        for (args, names) in shared.clone() {
            both.add_clause(copy, Clause::new(args.clone(), Atom::new(pred, args).into(), names, both[pred].span));
        }
        copy
    };
    (!shared.is_empty()).then(|| pair.map(copy))
}

/// Whether the predicate is open, or is one probabilistic fact about all tuples.
fn is_random_relation(program: &Program, pred: Pred) -> bool {
    match &program[pred].clauses[..] {
        [only] => {
            only.body.is_true()
                && only.head == Arg::parameters(only.head.len())
                && only.choice().is_some_and(|choice| program[choice].is_coin())
        }
        _ => program[pred].role == Role::Open,
    }
}

/// Identifies choices of the second program with choices of the first that have the same
/// distribution: first those with the same heads, then any. Agreement under any such pairing
/// shows that the distributions are the same.
fn matched_choices(program: &Program, in_first: usize) -> (FxHashMap<Symbol, Symbol>, FxHashSet<ChoiceId>) {
    let distribution = |choice: &Choice| {
        let probabilities = choice.probabilities(&vec![None; choice.arity], &program.constants);
        (choice.arity, choice.unordered, probabilities.map_err(|_| choice.weights.to_vec()))
    };
    let heads = |choice: &Choice| {
        choice.heads.iter().map(|head| (head.pred().map(|pred| &program[pred].name), head.args.clone())).collect_vec()
    };
    let clauses = program.preds().flat_map(|pred| &program[pred].clauses);
    let bodies: FxHashMap<_, _> = clauses.filter_map(|clause| Some((clause.choice()?, &clause.body))).collect();
    let goals = |choice: ChoiceId| {
        let atoms = bodies.get(&choice).into_iter().flat_map(|body| body.atoms());
        atoms.map(|(atom, positive)| (positive, atom.pred().map(|pred| &program[pred].name), &atom.args)).collect_vec()
    };
    let mut symbols = FxHashMap::default();
    let mut shared = FxHashSet::default();
    let mut left = (0..program.choices.len()).collect_vec();
    for by_head in [true, false] {
        let mut groups = IndexMap::<_, [Vec<usize>; 2]>::new();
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
                if by_head && firsts.len() + seconds.len() == 2 && goals(a) == goals(b) {
                    shared.insert(a);
                }
            }
            left.extend(firsts[pairs..].iter().chain(&seconds[pairs..]));
        }
        left.sort_by_cached_key(|&number| heads(&program.choices[number]));
    }
    (symbols, shared)
}
