//! A table as observations: an example in each row, or else in each row a member of a population.

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::build::compound;
use super::columns::Columns;
use super::data::{Data, Example, Observation};
use super::grid::{Cell, Grid, Row};
use crate::base::diagnostic::{Diagnostic, Result};
use crate::language::program::{Pred, Program};
use crate::language::syntax::{Kind, Number, Source, Term, parse_term};

/// In any case of letters. Spreadsheets write truth in their user's language.
const SPELLINGS: [(Option<bool>, &str); 3] = [
    (Some(true), "true t yes y 1 1.0 1,0 wahr vrai vero verdadero"),
    (Some(false), "false f no n 0 0.0 0,0 falsch faux falso"),
    (None, "na n/a #n/a <na> nan none null ?"),
];

pub fn read_table(source: &Source, program: &Program, data: &mut Data, notes: &mut Vec<Diagnostic>) -> Result<()> {
    let Some(grid) = Grid::of(source)? else { return Ok(()) };
    notes.extend(grid.skipped_title());
    // pandas and R put the labels of the rows into a first column without a name.
    let columns = usize::from(grid.header.cells[0].text.is_empty())..grid.header.cells.len();
    let names = naming_column(&grid, program);
    let columns = columns.filter(|&column| names.is_none_or(|(own, _)| own != column));
    let heads: Vec<_> = columns.map(|column| Ok((column, head(&grid, column)?))).try_collect::<_, _, Diagnostic>()?;
    let examples = match names {
        Some(names) => vec![of_members(source, &grid, names, &heads, data)?],
        None => row_by_row(source, &grid, &heads, data)?,
    };
    data.examples.extend(examples.into_iter().filter(|example| !example.observations.is_empty()));
    Ok(())
}

/// The column that names individuals, and its predicate: a population, or else one that lists them.
fn naming_column<'p>(grid: &Grid, program: &'p Program) -> Option<(usize, &'p String)> {
    let column = |pred: Pred| {
        let name = &program[pred].name;
        Some((grid.header.cells.iter().position(|head| name.eq_ignore_ascii_case(&head.text))?, name))
    };
    let lists = program.preds().filter(|&pred| program[pred].arity == 1 && program.is_listed(pred));
    let has_names = |&(column, _): &(usize, _)| grid.rows.iter().any(|row| truth(grid, row, column).is_err());
    let population = program.populations.iter().copied().filter_map(column).min();
    population.or_else(|| lists.filter_map(column).filter(has_names).min())
}

/// The one example of a table in which a column has the members of a population.
fn of_members(
    source: &Source,
    grid: &Grid,
    (naming, population): (usize, &String),
    heads: &[(usize, Term)],
    data: &mut Data,
) -> Result<Example> {
    if let Some((row, cell)) = grid.column(naming).find(|(_, cell)| cell.text.is_empty()) {
        let message = format!("{}: this member has no name", grid.place(row, naming));
        return Err(Diagnostic::input(message, "give each row a name of its own").at(cell.span));
    }
    let (mut observations, mut members, mut seen) = (Vec::new(), Vec::new(), FxHashSet::default());
    for ((row, cell), member) in grid.column(naming).zip(constants(&grid.only(naming))?) {
        if !seen.insert(member.to_string()) {
            let message = format!("{}: an earlier row has this name too", grid.place(row, naming));
            return Err(Diagnostic::input(message, "give each member one row, with a name of its own").at(cell.span));
        }
        for (column, head) in heads {
            let Some(value) = truth(grid, row, *column)? else { continue };
            observations.push(data.observe(&said_of(head, &member)?, value, row.cells[*column].span)?);
        }
        members.push(compound(population, [member], cell.span));
    }
    Ok(Example { name: source.name.clone(), span: grid.header.span(), observations, members })
}

/// What the cells of a table with one column stand for.
fn constants(names: &Grid) -> Result<Vec<Term>> {
    let cells = names.column(0).map(|(_, cell)| cell);
    if names.has_constants {
        return cells.map(|cell| parse_term(&cell.text, cell.span.start)).collect();
    }
    let number = |(cell, number): (&Cell, Number)| Term { kind: Kind::Number(number.into()), span: cell.span };
    Ok(match Columns::of(names)?.numbers.swap_remove(0) {
        Some(numbers) => cells.zip(numbers).map(number).collect(),
        None => cells.map(|cell| compound(&cell.text, [], cell.span)).collect(),
    })
}

fn row_by_row(source: &Source, grid: &Grid, heads: &[(usize, Term)], data: &mut Data) -> Result<Vec<Example>> {
    let trues: Vec<_> = heads.iter().map(|(_, head)| data.observe(head, true, head.span)).try_collect()?;
    let example = |row: &Row| {
        let mut observations = Vec::new();
        for ((column, _), own) in heads.iter().zip(&trues) {
            let span = row.cells[*column].span;
            let seen = |value| Observation { atom: own.atom, value: value == own.value, span };
            observations.extend(truth(grid, row, *column)?.map(seen));
        }
        let name = format!("row {} of {}", row.number, source.name);
        Ok(Example { name, span: row.span(), observations, members: Vec::new() })
    };
    grid.rows.iter().map(example).collect()
}

fn head(grid: &Grid, column: usize) -> Result<Term> {
    let cell = &grid.header.cells[column];
    let is_quoted = cell.span.end - cell.span.start > cell.text.len();
    let term = parse_term(&cell.text, cell.span.start + usize::from(is_quoted)).ok();
    // People capitalise the heads of their columns, and a lone variable could mean nothing else.
    let term =
        term.map(|term| term.variable().map_or(term.clone(), |name| compound(&name.to_lowercase(), [], term.span)));
    term.filter(|term| term.sign().0.functor().is_some()).ok_or_else(|| {
        let message = format!("the head of column {} is no atom", column + 1);
        let help = "start the file with a row of atoms, such as worn or \"friend(ann,bob)\", and remove other columns";
        Diagnostic::input(message, help).at(cell.span)
    })
}

/// `None` if it was not observed.
fn truth(grid: &Grid, row: &Row, column: usize) -> Result<Option<bool>> {
    let cell = &row.cells[column];
    let text = if grid.has_constants { cell.text.trim_matches(['\'', ' ']) } else { &cell.text };
    if text.is_empty() {
        return Ok(None);
    }
    let known = SPELLINGS.iter().find(|(_, words)| words.split(' ').any(|word| word.eq_ignore_ascii_case(text)));
    known.map(|(value, _)| *value).ok_or_else(|| {
        let help = "write true or false, yes or no, 1 or 0, or nothing if it was not observed; \
            a column that names individuals is called after their population, and any other must go";
        Diagnostic::input(format!("{}: this is neither true nor false", grid.place(row, column)), help).at(cell.span)
    })
}

/// `smokes` as `smokes(ann)`, and `eats(_,fish)` as `eats(ann,fish)`.
fn said_of(head: &Term, member: &Term) -> Result<Term> {
    let (atom, positive) = head.sign();
    let (name, arguments) = atom.functor().expect("a head is an atom");
    if !arguments.is_empty() && arguments.iter().filter(|each| each.variable().is_some()).count() != 1 {
        let help = "write a predicate, such as smokes, or mark the member's place, as in \"eats(_,fish)\"";
        return Err(Diagnostic::input("this column must say something of the member in each row", help).at(head.span));
    }
    let own = arguments.iter().map(|each| each.variable().map_or(each, |_| member)).pad_using(1, |_| member);
    let atom = Term::compound(name.into(), own.cloned().collect(), atom.span);
    Ok(if positive { atom } else { compound("\\+", [atom], head.span) })
}
