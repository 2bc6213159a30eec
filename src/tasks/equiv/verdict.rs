//! Whether two programs define the same relations over the same random inputs.

use itertools::Itertools;
use num_rational::BigRational;
use serde_json::{Value, json};

use super::Pair;
use crate::base::bdd::Bdd;
use crate::base::diagnostic::{Diagnostic, Result};
use crate::base::limits::Limits;
use crate::ground::structure::{Patterns, Source, Structure, Symmetry};
use crate::inference::diagrams::{self, Interpretation};
use crate::inference::{Goals, Problem};
use crate::language::print::{Decimal, Rounding, double, ground_atom};
use crate::language::program::{Pred, Size, Sizes, Tuple};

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

impl Verdict {
    /// An atom on which the programs differ.
    pub fn witness(&self) -> Option<&str> {
        match self {
            Self::Equivalent => None,
            Self::Differ { atom, .. } | Self::Distributions { atom, .. } => Some(atom),
        }
    }

    /// The verdict at `size`, on the two programs that have these names.
    pub fn text(&self, pair: &Pair, size: Option<&Size>, [first, second]: &[String; 2]) -> String {
        let place = size.map_or("in the limit".into(), |size| format!("at size {size}"));
        let witness = match self {
            Self::Equivalent => {
                return format!("The programs are equivalent {place}, on {}.\n", pair.indicators().join(", "));
            }
            Self::Differ { atom, situation, in_first } => {
                let when =
                    if situation.is_empty() { "always".into() } else { format!("when {}", situation.join(", ")) };
                let (yes, no) = if *in_first { (first, second) } else { (second, first) };
                format!("{atom} is true in {yes} and false in {no}, {when}")
            }
            Self::Distributions { atom, probabilities } => {
                let [p, q] = probabilities
                    .each_ref()
                    .map(|probability| Decimal::from(probability.clone()).printed(Rounding::Nearest));
                format!("{atom} has probability {p} in {first} and {q} in {second}")
            }
        };
        format!("The programs differ {place}.\n{witness}.\n")
    }

    pub fn json(&self, pair: &Pair) -> Value {
        let witness = match self {
            Self::Equivalent => Value::Null,
            Self::Differ { atom, situation, in_first } => {
                json!({ "atom": atom, "situation": situation, "first": in_first, "second": !in_first })
            }
            Self::Distributions { atom, probabilities: [p, q] } => {
                json!({ "atom": atom, "first": double(p), "second": double(q) })
            }
        };
        json!({ "equivalent": witness.is_null(), "predicates": pair.indicators(), "witness": witness })
    }
}

impl Pair {
    /// Compares the diagrams of each atom.
    pub(super) fn compare(&self, sizes: Option<&Sizes>, limits: Limits) -> Result<Verdict> {
        let roots = self.compared.concat();
        // A sparse limit could leave out the atoms that are not asked about.
        let mut program = self.program.clone();
        (program.queries, program.evidence) = Default::default();
        let problem = Problem::new(program, &roots, sizes.cloned(), limits, |structure| {
            Ok(Goals { atoms: self.goals(structure, sizes)?, grounds: true })
        })?;
        diagrams::solve(&problem, |solution| {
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
    fn goals(&self, structure: &mut Structure, sizes: Option<&Sizes>) -> Result<Vec<(Pred, Tuple)>> {
        let named = structure.named()?;
        let symmetry = if sizes.is_some() {
            Symmetry::none(&named)
        } else {
            Symmetry::new(structure.program, structure.plan, &named)
        };
        let patterns = Patterns { symmetry, populations: structure.program.population_count() };
        let mut goals = Vec::new();
        for &[a, b] in &self.compared {
            let either = [patterns.supported(structure, a)?, patterns.supported(structure, b)?].concat();
            let fitting = either.into_iter().unique().filter(|pattern| Problem::fits(pattern, sizes));
            goals.extend(fitting.flat_map(|pattern| [(a, pattern.clone()), (b, pattern)]));
        }
        Ok(goals)
    }

    fn difference(&self, problem: &Problem, solution: &Interpretation, goal: usize) -> Result<Result<Verdict>> {
        for side in [goal, goal + 1] {
            solution.require_total(side, &solution.diagrams.constant(true))?;
        }
        let a = &solution.values[goal].certain;
        let b = &solution.values[goal + 1].certain;
        let (pred, args) = &problem.goals[goal];
        if a == b {
            return Ok(Ok(Verdict::Equivalent));
        }
        let atom = ground_atom(&self.program, *pred, args);
        let is_input = |level| match solution.toss(level).event.source {
            Source::Choice(choice) => self.shared.contains(&choice),
            Source::Open(_) => true,
        };
        let own = [a, b].into_iter().flat_map(Bdd::support).filter(|&level| !is_input(level));
        let own = solution.diagrams.set(&own.sorted_unstable().dedup().collect_vec())?;
        // Under some values of the shared inputs, one side can take a value that the other cannot,
        // whatever its own choices do.
        let can = |side: &Bdd| side.and_exists(&solution.diagrams.constant(true), &own);
        for (value, in_first, one, other) in
            [(true, true, a, b), (true, false, b, a), (false, false, a, b), (false, true, b, a)]
        {
            let only = one.clone().signed(value).and_not(&can(&other.clone().signed(value))?)?;
            if only.is_satisfiable() {
                return Ok(Ok(Verdict::Differ {
                    atom,
                    situation: solution.situation(&only, goal)?.literals(&self.program),
                    in_first,
                }));
            }
        }
        let weights = solution.biases.weights(BigRational::clone);
        let probability = |side: &Bdd| {
            let count = || side.weighted_count(|level| solution.odds(&weights, level), &mut <_>::default());
            solution.can_weigh(side).then(count).transpose()
        };
        if let (Some(p), Some(q)) = (probability(a)?, probability(b)?)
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
