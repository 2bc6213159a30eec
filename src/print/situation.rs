//! Small situations, for messages: a few random atoms with their values.

use itertools::Itertools;

use super::names::{ground_atom, individual};
use crate::diagnostic::{Diagnostic, Result};
use crate::diagram::{Bdd, Level};
use crate::model::{Individual, Source, Tuple, Variable};
use crate::program::{Pred, Program};

/// Coins, and whether each came up.
pub struct Situation(pub Vec<(Variable, bool)>);

impl Situation {
    /// A smallest situation in which `condition` holds.
    pub fn smallest<'a>(condition: &Bdd, variable: impl Fn(Level) -> &'a Variable) -> Result<Self> {
        Ok(Self(condition.shortest_path()?.into_iter().map(|(level, up)| (variable(level).clone(), up)).collect()))
    }

    /// What one coin decides. A choice that is a probabilistic fact goes by the name of its head.
    pub fn coin(program: &Program, Variable { event, position, .. }: &Variable) -> String {
        match event.source {
            Source::Open(pred) => ground_atom(program, pred, &event.args),
            Source::Choice(choice) => {
                let head = &program[choice].heads[*position];
                let args: Tuple = head.args.iter().map(|&arg| Individual::of(arg, &event.args)).collect();
                let Some(pred) = head.pred() else { return String::new() };
                let atom = ground_atom(program, pred, &args);
                let extra = event
                    .args
                    .iter()
                    .filter(|arg| !args.contains(arg))
                    .map(|&arg| format!(",{}", individual(program, arg)))
                    .join("");
                if extra.is_empty() && !program[choice].has_body { atom } else { format!("choice({atom}{extra})") }
            }
        }
    }

    pub fn literals(&self, program: &Program) -> Vec<String> {
        // A head that is picked says all there is about its disjunction.
        let is_overruled = |coin: &Variable| self.0.iter().any(|(other, up)| *up && other.event == coin.event);
        let said = self.0.iter().filter(|(coin, up)| *up || !is_overruled(coin));
        said.map(|(coin, up)| format!("{}{}", if *up { "" } else { "\\+ " }, Self::coin(program, coin))).collect()
    }

    fn describe(&self, program: &Program) -> String {
        match self.literals(program).join(", ") {
            literals if literals.is_empty() => "whatever the random atoms are".into(),
            literals => format!("when {literals}"),
        }
    }

    /// The error for an atom that the well-founded model leaves undefined in this situation.
    pub fn undefined(&self, program: &Program, pred: Pred, args: &[Individual], option: &str) -> Diagnostic {
        let message = format!(
            "{} is undefined, neither true nor false, {}",
            ground_atom(program, pred, args),
            self.describe(program)
        );
        Diagnostic::input(message, format!("break the cycle through negation, or {option}"))
    }
}
