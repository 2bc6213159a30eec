//! What a new fact of the limit program says, in words.

use itertools::Itertools;

use super::forest::{Branch, Forest};
use crate::language::print::Prolog;
use crate::language::program::{Arg, Formula, Threshold};
use crate::language::syntax::Number;
use crate::logic::lfp::{Equation, plain_names};

/// Helpers are written out down to this depth.
const DEEPEST: usize = 4;

/// A sentence in the making, about X and a neighbour Y.
pub struct Meaning<'f> {
    forest: &'f Forest,
    variables: usize,
    /// What the helpers that it mentions stand for.
    glosses: Vec<String>,
    has_choice: bool,
}

impl<'f> Meaning<'f> {
    pub fn new(forest: &'f Forest) -> Self {
        Self { forest, variables: 2, glosses: Vec::new(), has_choice: false }
    }

    /// That the neighbours meet a threshold of a branch.
    pub fn of_threshold(&mut self, branch: &Branch, threshold: Threshold) -> String {
        match &branch.among {
            Some(among) if branch.member.is_false() => format!("no Y has {}", self.goals(among)),
            Some(among) => {
                let (among, member, share) = (self.goals(among), self.goals(&branch.member), Number::Real(threshold.balance()));
                let (gain, loss, need) = (threshold.gain, threshold.loss, threshold.need);
                match need {
                    0 => format!("at least {share} of the Y with {among} have {member}"),
                    1 => format!("more than {share} of the Y with {among} have {member}"),
                    _ => format!("{gain} for each Y with {member}, less {loss} for each other Y with {among}, is at least {need}"),
                }
            }
            None if threshold.need == 1 => format!("some Y has {}", self.goals(&branch.member)),
            None => format!("at least {} Y have {}", threshold.need, self.goals(&branch.member)),
        }
    }

    /// The goals as the user wrote them, as far as that can be told.
    pub fn goals(&mut self, formula: &Formula) -> String {
        let formula = self.written(formula, DEEPEST);
        let formula = Formula::and(formula.conjuncts().iter().unique().cloned());
        let names = plain_names().take(self.variables).collect_vec();
        let text = Prolog::new(&self.forest.program).formula(&formula, &names);
        if std::mem::take(&mut self.has_choice) { format!("{text}, and is picked by the rule") } else { text }
    }

    fn written(&mut self, formula: &Formula, depth: usize) -> Formula {
        let (forest, program) = (self.forest, &self.forest.program);
        formula.map_atoms(&mut |atom| {
            if atom.choice().is_some() {
                self.has_choice = true;
                return Formula::TRUE;
            }
            let Some(pred) = atom.pred().filter(|&pred| program[pred].is_helper && depth > 0) else {
                let is_hub = atom.pred().is_none() && atom.args.contains(&forest.hub());
                return if is_hub { Formula::TRUE } else { atom.clone().into() };
            };
            let branch = forest.branches.iter().find(|branch| branch.holds == pred);
            let gloss = match branch.filter(|branch| !branch.is_existential()) {
                Some(branch) if self.glosses.len() < DEEPEST => {
                    self.glosses.push(String::new());
                    Some(self.of_threshold(branch, branch.found[0].1))
                }
                _ => program[pred].comment.clone(),
            };
            if gloss.is_some() || program.counted(pred).is_some() {
                let name = program.spelling(pred);
                self.glosses.extend(gloss.map(|gloss| format!("{name}(X) says that {gloss}")));
                return atom.clone().into();
            }
            let own = branch.map_or_else(|| Equation::of(program, pred).body, |branch| branch.member.clone());
            let first = self.variables;
            let image = |at: usize| atom.args.get(at).copied().unwrap_or(Arg::var(first + at - atom.args.len()));
            let own = own.substitute(&|var| image(var.index()));
            self.variables = own.variables().into_iter().map(|var| var.index() + 1).fold(first, usize::max);
            self.written(&own, depth - 1)
        })
    }

    /// What follows the name of a fact in its comment, if it says this.
    pub fn comment(self, says: &str) -> String {
        let glosses = self.glosses.iter().filter(|gloss| !gloss.is_empty()).unique().map(|gloss| format!(" Here {gloss}."));
        format!("says that {says}.{}", glosses.collect::<String>())
    }
}
