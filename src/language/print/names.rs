//! Names for variables and individuals.

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};
use serde_json::Value;

use crate::language::program::{Individual, Pred, Program, Var};
use crate::language::syntax::{is_operator, quote};

/// How a notation spells a variable.
#[derive(Clone, Copy, PartialEq)]
pub enum Case {
    Upper,
    Lower,
    /// As the user wrote it, quoted if need be.
    Written,
}

/// Gives the variables of one clause different names, as near to the user's as can be.
pub struct Naming<'a> {
    written: &'a [String],
    case: Case,
    given: FxHashMap<Var, String>,
    taken: FxHashSet<String>,
}

impl<'a> Naming<'a> {
    pub fn new(written: &'a [String], case: Case) -> Self {
        Self { written, case, given: FxHashMap::default(), taken: FxHashSet::default() }
    }

    /// The naming for a formula with variables of its own, inside the one that this names.
    pub fn inner<'b>(&self, written: &'b [String]) -> Naming<'b> {
        Naming { written, case: self.case, given: FxHashMap::default(), taken: self.taken.clone() }
    }

    pub fn assign(&mut self, var: Var, name: String) {
        self.given.insert(var, name);
    }

    /// Frees the name of a variable whose scope has ended.
    pub fn release(&mut self, var: Var) {
        if let Some(name) = self.given.remove(&var) {
            self.taken.remove(&name);
        }
    }

    pub fn name(&mut self, var: Var) -> String {
        if let Some(name) = self.given.get(&var) {
            return name.clone();
        }
        let written = self.written.get(var.index()).map_or("", String::as_str);
        let plain = written.trim_start_matches('_');
        let is_portable = plain.starts_with(|c: char| c.is_ascii_alphabetic())
            && plain.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
        let plain = if is_portable { plain } else { "V" };
        let stem = match self.case {
            Case::Upper => plain[..1].to_uppercase() + &plain[1..],
            Case::Lower => plain.to_lowercase(),
            Case::Written if written.starts_with(|c: char| c.is_ascii_uppercase()) && is_portable => written.to_owned(),
            Case::Written => quote(written),
        };
        let numbered = (1..).map(|number| format!("{}{number}", if stem.starts_with('\'') { "v" } else { &stem }));
        let name =
            [stem.clone()].into_iter().chain(numbered).find(|name| !self.taken.contains(name)).unwrap_or_default();
        self.taken.insert(name.clone());
        self.given.insert(var, name.clone());
        name
    }
}

/// `name(arguments)`, without spaces, as ProbLog writes an atom.
pub fn application(name: String, arguments: impl IntoIterator<Item = String>) -> String {
    let arguments = arguments.into_iter().join(",");
    match arguments.is_empty() {
        true if is_operator(&name) => format!("({name})"),
        true => name,
        false => format!("{name}({arguments})"),
    }
}

/// An individual in a result. `A`, `B`, ... stand for distinct anonymous ones.
pub fn individual(program: &Program, individual: Individual) -> String {
    match (individual.constant(), individual.number().unwrap_or(0)) {
        (Some(constant), _) => program.constants.text(constant),
        (_, number @ ..26) => char::from(b'A' + number as u8).to_string(),
        (_, number) => format!("{}{}", char::from(b'A' + (number % 26) as u8), number / 26),
    }
}

pub fn ground_atom(program: &Program, pred: Pred, args: &[Individual]) -> String {
    asked_atom(program, pred, args.iter().map(|&arg| individual(program, arg)).collect_vec())
}

/// An atom as it was asked for: a formula if it has a label, and an equation if it is of a function.
pub fn asked_atom(program: &Program, pred: Pred, args: Vec<String>) -> String {
    if let Some((value, args)) =
        args.split_last().filter(|_| program.signatures.get(&pred).is_some_and(|each| each.is_function))
    {
        let call =
            if args.is_empty() { program.spelling(pred) } else { application(program.spelling(pred), args.to_vec()) };
        return format!("{call} = {value}");
    }
    match program.labels.get(&pred) {
        Some(label) => program.constants.spellings.apply(&label.text(&args)).into_owned(),
        None if args.is_empty() => program.spelling(pred),
        None => application(program.spelling(pred), args),
    }
}

pub fn ground_literal(program: &Program, pred: Pred, args: &[Individual], positive: bool) -> String {
    format!("{}{}", if positive { "" } else { "\\+" }, ground_atom(program, pred, args))
}

/// What an answer is about: a literal, and whom its letters stand for.
#[derive(Clone, Debug)]
pub struct Subject {
    pub atom: String,
    /// Each letter with the name of its population, if the program declares any.
    pub populations: Vec<(String, String)>,
    /// The atom, and where there are several populations those too: `late(A) for pupil A`.
    pub label: String,
}

impl Subject {
    pub fn new(program: &Program, pred: Pred, args: &[Individual], positive: bool) -> Self {
        let atom = ground_literal(program, pred, args, positive);
        let member = |&arg: &Individual| {
            Some((individual(program, arg), program[*program.populations.get(arg.population()?)?].name.clone()))
        };
        let populations = args.iter().unique().filter_map(member).collect_vec();
        let members = populations.iter().map(|(letter, name)| format!("{} {letter}", quote(name))).join(", ");
        let is_plain = members.is_empty() || program.populations.len() == 1;
        Self { label: if is_plain { atom.clone() } else { format!("{atom} for {members}") }, atom, populations }
    }

    /// Adds the field `populations` to an object, if there are any.
    pub fn describe(&self, mut object: Value) -> Value {
        if !self.populations.is_empty() {
            object["populations"] = self.populations.iter().cloned().collect();
        }
        object
    }
}
