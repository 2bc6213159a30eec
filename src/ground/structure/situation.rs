//! Small situations, for messages: a few random atoms with their values.

use itertools::Itertools;

use super::{Source, Toss};
use crate::base::bdd::{Bdd, Level};
use crate::base::diagnostic::{Diagnostic, Result};
use crate::language::print::{ground_atom, individual};
use crate::language::program::{Individual, Pred, Program, Tuple};

/// Coins, and whether each came up.
pub struct Situation(pub Vec<(Toss, bool)>);

impl Situation {
    /// A smallest situation in which `condition` holds.
    pub fn smallest<'a>(condition: &Bdd, variable: impl Fn(Level) -> &'a Toss) -> Result<Self> {
        Ok(Self(condition.shortest_path()?.into_iter().map(|(level, up)| (variable(level).clone(), up)).collect()))
    }

    /// What one coin decides. A choice that is a probabilistic fact goes by the name of its head.
    pub fn coin(program: &Program, coin: &Toss) -> String {
        let (atom, args) = head(program, coin);
        let extra = coin.event.args.iter().filter(|arg| !args.contains(arg));
        let extra = extra.map(|&arg| format!(",{}", individual(program, arg))).join("");
        let has_body = matches!(coin.event.source, Source::Choice(choice) if program[choice].has_body);
        if extra.is_empty() && !has_body { atom } else { format!("choice({atom}{extra})") }
    }

    pub fn literals(&self, program: &Program) -> Vec<String> {
        self.signed(|coin| Self::coin(program, coin))
    }

    /// The same more loosely, with each choice as the head that it picks.
    pub fn heads(&self, program: &Program) -> Vec<String> {
        self.signed(|coin| head(program, coin).0)
    }

    fn signed(&self, name: impl Fn(&Toss) -> String) -> Vec<String> {
        // A head that is picked says all there is about its disjunction.
        let is_overruled = |coin: &Toss| self.0.iter().any(|(other, up)| *up && other.event == coin.event);
        let said = self.0.iter().filter(|(coin, up)| *up || !is_overruled(coin));
        said.map(|(coin, up)| format!("{}{}", if *up { "" } else { "\\+ " }, name(coin))).collect()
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

/// The atom that a coin is for, and its arguments.
fn head(program: &Program, Toss { event, position, .. }: &Toss) -> (String, Tuple) {
    let (pred, args) = match event.source {
        Source::Open(pred) => (Some(pred), event.args.clone()),
        Source::Choice(choice) => {
            let head = &program[choice].heads[*position];
            (head.pred(), head.args.iter().map(|&arg| Individual::of(arg, &event.args)).collect())
        }
    };
    (pred.map(|pred| ground_atom(program, pred, &args)).unwrap_or_default(), args)
}
