//! A clause over listed data, written out for the constants that its variables can be.

use itertools::Itertools;

use crate::base::diagnostic::Result;
use crate::base::runtime;
use crate::ground::structure::{Leaf, Structure};
use crate::language::program::{Arg, Atom, ChoiceId, Clause, Const, Formula, Symbol, Var, ground_tuple};

/// A constant for some of a clause's variables.
type Assignment = Vec<Option<Const>>;

/// The instances of one clause, each with its choice in its body.
pub struct Instances {
    /// For every variable that is confined to named constants.
    pub full: Vec<Clause>,
    /// For those of them that the head lacks, unless arithmetic on the others would be left.
    partial: Option<Vec<Clause>>,
}

/// How much there is to read.
pub fn size<'c>(clauses: impl IntoIterator<Item = &'c Clause>) -> usize {
    clauses.into_iter().map(|clause| 1 + clause.condition().atoms().count()).sum()
}

/// The same, with the facts that name the choices which several of the clauses share.
pub fn size_with_choices(clauses: &[&Clause]) -> usize {
    let atoms = clauses.iter().flat_map(|clause| clause.body.atoms()).map(|(atom, _)| atom);
    size(clauses.iter().copied())
        + 3 * atoms.filter(|atom| matches!(atom.symbol, Symbol::Outcome(..))).duplicates().count()
}

impl Instances {
    /// `None` if some arithmetic fails. `body` is the clause's condition, without `forall`.
    pub fn of<'a>(
        structure: &mut Structure<'a>,
        clause: &Clause,
        body: &'a Formula,
        confined: &[Var],
    ) -> Result<Option<Self>> {
        let solutions = structure.solutions(body, &vec![None; clause.names.len()])?;
        let mut instances = |vars: &[Var]| {
            let mut clauses = Vec::new();
            let Some(assignments) = assignments(structure, &solutions, &vec![None; clause.names.len()], vars) else {
                return Ok(None);
            };
            for assignment in assignments {
                let Some(body) = expanded(structure, body, &assignment)? else { return Ok(None) };
                let head = clause.head.iter().map(|&arg| value(arg, &assignment)).collect();
                clauses.extend((!body.is_false()).then(|| Clause { head, ..clause.with_condition(body) }));
            }
            Result::<_>::Ok(Some(
                clauses.into_iter().unique_by(|clause| (clause.head.clone(), clause.body.clone())).collect(),
            ))
        };
        let Some(full) = instances(confined)? else { return Ok(None) };
        let in_body = confined.iter().copied().filter(|&var| !clause.head.contains(&Arg::Var(var))).collect_vec();
        Ok(Some(Self { partial: if in_body.len() < confined.len() { instances(&in_body)? } else { None }, full }))
    }

    pub fn shortest(&self) -> &[Clause] {
        self.partial.as_deref().filter(|partial| size(*partial) <= size(&self.full)).unwrap_or(&self.full)
    }
}

fn value(arg: Arg, assignment: &Assignment) -> Arg {
    arg.substitute(&|var| assignment[var.index()].map_or(Arg::Var(var), Arg::Const))
}

/// `outer` with each of the values that the solutions give to `vars`, unless they leave one open.
fn assignments(
    structure: &Structure,
    solutions: &[Assignment],
    outer: &Assignment,
    vars: &[Var],
) -> Option<Vec<Assignment>> {
    let rows =
        solutions.iter().map(|solution| vars.iter().map(|var| solution[var.index()]).collect::<Option<Vec<_>>>());
    let rows = rows.unique().collect::<Option<Vec<_>>>()?;
    let order =
        |row: &Vec<Const>| row.iter().map(|&each| structure.program.constants.display_order(each)).collect_vec();
    let extended = |row: Vec<Const>| {
        let mut assignment = outer.clone();
        for (var, constant) in vars.iter().zip(row) {
            assignment[var.index()] = Some(constant);
        }
        assignment
    };
    Some(rows.into_iter().sorted_by_cached_key(order).map(extended).collect())
}

/// The formula under an assignment, with each quantifier written out and each certain test decided.
fn expanded<'a>(
    structure: &mut Structure<'a>,
    formula: &'a Formula,
    assignment: &Assignment,
) -> Result<Option<Formula>> {
    let mut parts = Vec::new();
    match formula {
        Formula::Atom(atom) => decided(structure, atom.substitute(&|var| value(Arg::Var(var), assignment))),
        Formula::Not(inner) => Ok(expanded(structure, inner, assignment)?.map(Formula::negated)),
        Formula::And(goals) | Formula::Or(goals) => {
            for goal in goals {
                parts.push(expanded(structure, goal, assignment)?);
            }
            Ok(junction(matches!(formula, Formula::And(_)), parts))
        }
        Formula::Quantified(_, vars, body) => {
            let solutions = structure.solutions(body, assignment)?;
            let Some(assignments) = assignments(structure, &solutions, assignment, vars) else { return Ok(None) };
            for assignment in assignments {
                parts.push(expanded(structure, body, &assignment)?);
            }
            Ok(junction(false, parts))
        }
    }
}

/// A part that decides makes up for one that has no value.
fn junction(conjunctive: bool, parts: Vec<Option<Formula>>) -> Option<Formula> {
    let is_whole = parts.iter().all(Option::is_some);
    let known = Formula::junction(conjunctive, parts.into_iter().flatten().unique());
    (is_whole || if conjunctive { known.is_false() } else { known.is_true() }).then_some(known)
}

/// `None` for arithmetic that fails, or that has a variable left.
fn decided(structure: &mut Structure, atom: Atom) -> Result<Option<Formula>> {
    runtime::checkpoint();
    let Some(args) = ground_tuple(&atom.args) else {
        let is_ready = structure.program.operands(&atom).iter().all(|arg| arg.constant().is_some());
        let constants = atom.args.iter().map(|arg| arg.constant()).collect_vec();
        let has_probability = |choice: ChoiceId| {
            structure.program[choice].generic_probabilities(&constants, &structure.program.constants).is_ok()
        };
        let is_sound = is_ready && !matches!(atom.symbol, Symbol::Outcome(choice, _) if !has_probability(choice));
        return Ok(is_sound.then(|| atom.into()));
    };
    Ok(match structure.ground_leaf(atom.symbol, args) {
        Leaf::Constant(value) => Some(Formula::TRUE.signed(value)),
        Leaf::Call(pred, args) if !structure.is_supported(pred, &args)? => Some(Formula::FALSE),
        Leaf::Call(..) | Leaf::Random(..) => Some(atom.into()),
        Leaf::Fault(_) => None,
    })
}
