//! Which variable a name means, and where it is bound.

use rustc_hash::FxHashMap;

use crate::base::diagnostic::{Diagnostic, Result, Span};
use crate::base::limits;
use crate::language::program::{AggregateFunction, Names, Var};
use crate::language::syntax::{Kind, Term};

/// The variables of one clause, while it is read.
#[derive(Default)]
pub struct Scope {
    names: Vec<String>,
    visible: FxHashMap<String, Vec<Var>>,
    /// The variables of each open binder, outermost first.
    binders: Vec<Vec<Var>>,
    goals: usize,
    /// How many atoms and tests the body has had.
    pub atoms: usize,
    /// Set in an axiom, where every named variable needs a quantifier.
    pub sentence: bool,
}

impl Scope {
    pub fn names(&self) -> Names {
        self.names.as_slice().into()
    }

    pub fn open(&mut self) {
        self.binders.push(Vec::new());
    }

    /// Ends the innermost binder and returns its variables.
    pub fn close(&mut self) -> Vec<Var> {
        let vars = self.binders.pop().unwrap_or_default();
        for &var in &vars {
            self.hide(var);
        }
        vars
    }

    pub fn hide(&mut self, var: Var) {
        self.visible.get_mut(&self.names[var.index()]).and_then(Vec::pop);
    }

    /// A new variable that hides any other of its name, and that no binder owns yet.
    pub fn shadow(&mut self, name: &str) -> Var {
        let var = Var::new(self.names.len());
        self.names.push(name.to_owned());
        if name != "_" {
            self.visible.entry(name.to_owned()).or_default().push(var);
        }
        var
    }

    pub fn find(&self, name: &str) -> Option<Var> {
        self.visible.get(name)?.last().copied()
    }

    /// The variable that `name` means here; a new name belongs to the innermost binder.
    pub fn variable(&mut self, name: &str) -> Var {
        self.find(name).unwrap_or_else(|| {
            let var = self.shadow(name);
            if let Some(binder) = self.binders.last_mut() {
                binder.push(var);
            }
            var
        })
    }

    /// Gives the innermost binder the new variables that occur in `goal` outside negations,
    /// so that a negation written before their first such use does not take them.
    pub fn claim(&mut self, goal: &Term) {
        if self.sentence {
            return;
        }
        match (&goal.kind, goal.functor()) {
            (Kind::Variable(name), _) if name != "_" => _ = self.variable(name),
            (_, Some(("\\+" | "not", [_]) | ("forall" | "=>" | "<=>", [_, _]))) => {}
            (_, Some(("exists", [list, body]))) if list.items().is_some() => {
                let bound: Vec<_> = list.children().filter_map(Term::variable).map(|name| self.shadow(name)).collect();
                self.claim(body);
                for var in bound {
                    self.hide(var);
                }
            }
            _ if set_term(goal).is_some() => {}
            _ => goal.children().for_each(|inner| self.claim(inner)),
        }
    }

    /// Counts a goal towards the size of the body, which `<=>` can double at each level.
    pub fn count_goal(&mut self, span: Span) -> Result<()> {
        self.goals += 1;
        if self.goals <= limits::FORMULA_ATOMS {
            return Ok(());
        }
        let message = format!("written out, this body has more than the limit of {} goals", limits::FORMULA_ATOMS);
        Err(Diagnostic::limit(message, "name some of its parts with predicates of their own").at(span))
    }
}

/// The function, the list and the goals of an aggregate. A proportion has two goals.
pub fn set_term(term: &Term) -> Option<(AggregateFunction, &Term, &[Term])> {
    let (name, [list, goals @ ..]) = term.functor()? else { return None };
    let function = match (name, goals.len()) {
        ("card", 1) | ("proportion", 2) => AggregateFunction::Card,
        ("sum", 1) => AggregateFunction::Sum,
        ("prod", 1) => AggregateFunction::Prod,
        ("min", 1) => AggregateFunction::Min,
        ("max", 1) => AggregateFunction::Max,
        _ => return None,
    };
    list.items().map(|_| (function, list, goals))
}
