//! What a new fact of the limit program says, in words.

use indexmap::IndexMap;
use itertools::Itertools;

use super::forest::{Branch, Forest};
use crate::language::print::Prolog;
use crate::language::program::{Arg, Atom, Formula, Pred, Symbol, Threshold};
use crate::language::syntax::Number;
use crate::logic::lfp::{Equation, plain_names};

/// Helpers are written out down to this depth.
const DEEPEST: usize = 4;

/// A sentence in the making, about X and a neighbour Y.
pub struct Meaning<'f> {
    forest: &'f Forest,
    variables: usize,
    /// What the helpers that it mentions stand for.
    glosses: IndexMap<Pred, String>,
    /// What the goals at hand need that has no name in the program: endless paths.
    besides: Vec<String>,
}

impl<'f> Meaning<'f> {
    pub fn new(forest: &'f Forest) -> Self {
        Self { forest, variables: 2, glosses: IndexMap::new(), besides: Vec::new() }
    }

    /// That the neighbours meet a threshold of a branch.
    pub fn of_threshold(&mut self, branch: &Branch, threshold: Threshold) -> String {
        match &branch.among {
            Some(among) if branch.member.is_false() => format!("no Y has {}", self.goals(among)),
            Some(among) => {
                let (among, member, share) =
                    (self.goals(among), self.goals(&branch.member), Number::Real(threshold.balance()));
                let member = member.strip_prefix(&format!("{among}, ")).unwrap_or(&member);
                let (gain, loss, need) = (threshold.gain, threshold.loss, threshold.need);
                match need {
                    0 => format!("at least {share} of the Y with {among} have {member}"),
                    1 => format!("more than {share} of the Y with {among} have {member}"),
                    _ => format!(
                        "{gain} for each Y with {member}, less {loss} for each other Y with {among}, is at least {need}"
                    ),
                }
            }
            None => Self::of_range(&self.goals(&branch.member), threshold.need, None),
        }
    }

    /// That so many neighbours have some goals: at least the first number, and fewer than the second if there is one.
    pub fn of_range(goals: &str, least: i128, below: Option<i128>) -> String {
        let many = match (least, below.map(|below| below - 1)) {
            (_, Some(0)) => return format!("no Y has {goals}"),
            (1, None) => return format!("some Y has {goals}"),
            (1, Some(1)) => return format!("exactly one Y has {goals}"),
            (_, None) => format!("at least {least}"),
            (0, Some(most)) => format!("at most {most}"),
            (_, Some(most)) if most == least => format!("exactly {least}"),
            (_, Some(most)) => format!("{least} to {most}"),
        };
        format!("{many} Y have {goals}")
    }

    /// The goals as the user wrote them, as far as that can be told.
    pub fn goals(&mut self, formula: &Formula) -> String {
        let formula = self.written(formula, DEEPEST);
        let formula = Formula::and(formula.conjuncts().iter().unique().cloned());
        let text = (!formula.is_true() || self.besides.is_empty()).then(|| self.words(&formula));
        text.into_iter().chain(self.besides.drain(..).unique()).join(", and ")
    }

    /// As Prolog, but for the coins, which no goal can name.
    fn words(&self, formula: &Formula) -> String {
        let program = &self.forest.program;
        let has_coin = |part: &Formula| part.atoms().any(|(atom, _)| atom.choice().is_some());
        match (formula, formula.literal()) {
            _ if !has_coin(formula) => {
                Prolog::new(program).formula(formula, &plain_names().take(self.variables).collect_vec())
            }
            (_, Some((&Atom { symbol: Symbol::Outcome(choice, head), .. }, positive))) => {
                let own = program[choice].heads[head as usize].pred().map(|pred| program.indicator(pred));
                format!("{} with the coin of {}", if positive { "luck" } else { "no luck" }, own.unwrap_or_default())
            }
            (Formula::And(parts), _) => {
                let (coins, plain): (Vec<_>, Vec<_>) = parts.iter().cloned().partition(has_coin);
                let plain = (!plain.is_empty()).then(|| Formula::and(plain));
                plain.iter().chain(&coins).map(|part| self.words(part)).unique().join(", and ")
            }
            (Formula::Or(parts), _) => format!("({})", parts.iter().map(|part| self.words(part)).join(", or ")),
            (Formula::Not(inner), _) => format!("not ({})", self.words(inner)),
            _ => formula.children().iter().map(|part| self.words(part)).join(", and "),
        }
    }

    fn written(&mut self, formula: &Formula, depth: usize) -> Formula {
        let (forest, program) = (self.forest, &self.forest.program);
        formula.map_atoms(&mut |atom| {
            if let Symbol::Outcome(choice, head) = atom.symbol {
                // The coin of a fact such as `0.1::recession.` goes by the name of that.
                let own = &program[choice].heads[head as usize];
                let is_only = own.pred().is_some_and(|pred| program[pred].clauses.len() == 1);
                return if is_only && !program[choice].has_body && atom.args.is_empty() { own } else { atom }
                    .clone()
                    .into();
            }
            let atom = &atom
                .pred()
                .and_then(|pred| forest.branch_of(pred))
                .map_or(atom.clone(), |own| Atom::new(own.holds, atom.args.clone()));
            let Some(pred) = atom.pred().filter(|&pred| program[pred].is_helper && depth > 0) else {
                let is_hub = atom.pred().is_none() && atom.args.contains(&forest.hub());
                return if is_hub { Formula::TRUE } else { atom.clone().into() };
            };
            if let Some((path, var)) = program[pred].comment.as_ref().zip(atom.variables().next()) {
                self.besides.push(format!("{path} {}", plain_names().nth(var.index()).unwrap_or_default()));
                return Formula::TRUE;
            }
            let branch = forest.branches.iter().find(|branch| branch.holds == pred);
            let counts = branch.filter(|branch| !branch.is_existential());
            if let Some(branch) = counts.filter(|_| !self.glosses.contains_key(&pred)) {
                let besides = std::mem::take(&mut self.besides);
                self.glosses.insert(pred, String::new());
                let gloss = self.of_threshold(branch, branch.found[0].1);
                (self.glosses[&pred], self.besides) = (gloss, besides);
            }
            if counts.is_some() || program.counted(pred).is_some() {
                return Atom::new(pred, atom.args.iter().copied().filter(|&arg| arg != forest.hub()).collect()).into();
            }
            let own = branch.map_or_else(|| Equation::of(program, pred).body, |branch| branch.member.clone());
            let first = self.variables;
            let image = |at: usize| atom.args.get(at).copied().unwrap_or(Arg::var(first + at - atom.args.len()));
            let own = own.substitute(&|var| image(var.index()));
            self.variables = own.variables().into_iter().map(|var| var.index() + 1).fold(first, usize::max);
            self.written(&own, depth - 1)
        })
    }

    /// What follows the name of a fact in its comment, if it says this and leaves something `aside`.
    pub fn comment(self, says: &str, aside: &str) -> String {
        let glosses = self
            .glosses
            .iter()
            .map(|(&pred, gloss)| format!(" In that, {} says that {gloss}.", self.forest.program.indicator(pred)));
        format!("says that {says}{aside}.{}", glosses.collect::<String>())
    }
}
