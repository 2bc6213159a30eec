//! Which columns of a CSV file hold numbers, what those are, and what looks amiss.

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::grid::{Cell, Grid, Row};
use super::numeral::{Mark, Numeral};
use crate::base::diagnostic::{Diagnostic, Result};
use crate::language::syntax::Number;

pub struct Columns<'g> {
    grid: &'g Grid<'g>,
    /// For each column, its numbers. `None` if it holds atoms.
    pub numbers: Vec<Option<Vec<Number>>>,
    /// The marks that some number in the file must have.
    marks: FxHashSet<Mark>,
}

impl<'g> Columns<'g> {
    pub fn of(grid: &'g Grid) -> Result<Self> {
        let usual: &[_] = if grid.separator == b';' { &[Mark::Point, Mark::Comma] } else { &[Mark::Point] };
        // As in ProbLog, the first cell decides. Text can look like a formatted number, so that needs all cells.
        let is_numeric = |&column: &usize| {
            let mut numerals = grid.column(column).map(|(_, cell)| cell.numeral());
            numerals
                .next()
                .flatten()
                .is_some_and(|first| !first.is_formatted(usual) || numerals.all(|each| each.is_some()))
        };
        let numeric = (0..grid.header.cells.len()).filter(is_numeric).collect_vec();
        let numerals = numeric.iter().flat_map(|&column| grid.column(column)).filter_map(|(_, cell)| cell.numeral());
        let shown = |numeral: Numeral| {
            numeral.needs.or(numeral.doubt().filter(|&mark| mark == Mark::Comma && usual.contains(&mark)))
        };
        let mut columns = Self { grid, numbers: Vec::new(), marks: numerals.filter_map(shown).collect() };
        let numbers = |column| numeric.contains(&column).then(|| columns.read(column)).transpose();
        columns.numbers = (0..grid.header.cells.len()).map(numbers).try_collect()?;
        Ok(columns)
    }

    fn read(&self, column: usize) -> Result<Vec<Number>> {
        // Beside `1.200,50` or `1.200.000`, a column shows that it groups its thousands.
        let grouping = self
            .grid
            .column(column)
            .find_map(|(_, cell)| cell.numeral()?.needs.filter(|mark| cell.text.contains(mark.other().sign())));
        let number = |(row, cell): (&Row, &Cell)| {
            let error = |message: String, help: String| {
                Diagnostic::input(format!("{}: {message}", self.grid.place(row, column)), help).at(cell.span)
            };
            let none = || {
                let what =
                    if cell.text.is_empty() { "this cell is empty".into() } else { format!("`{}` is none", cell.text) };
                error(
                    format!("the column starts with a number, and {what}"),
                    "correct the cell, or remove its row".into(),
                )
            };
            let numeral = cell.numeral().ok_or_else(none)?;
            let Some(sign) = numeral.doubt() else {
                return numeral.value(numeral.needs.unwrap_or(Mark::Point)).ok_or_else(none);
            };
            grouping.or_else(|| self.mark_in(sign)).and_then(|mark| numeral.value(mark)).ok_or_else(|| {
                let [whole, decimal] =
                    [sign.other(), sign].map(|mark| numeral.value(mark).map(|each| each.to_string()));
                let message =
                    format!("`{}` may be {} or {}", cell.text, whole.unwrap_or_default(), decimal.unwrap_or_default());
                error(message, "save the file with one decimal mark, and without marks between thousands".into())
            })
        };
        self.grid.column(column).map(number).collect()
    }

    /// The decimal mark under which to read a number like `1.200` or `1,200`, if the file leaves no doubt.
    fn mark_in(&self, sign: Mark) -> Option<Mark> {
        let has = |mark| self.marks.contains(&mark);
        match sign {
            Mark::Comma if self.grid.separator == b',' && !has(Mark::Comma) => Some(Mark::Point),
            _ if has(sign.other()) => None,
            _ => (sign == Mark::Point || has(sign)).then_some(sign),
        }
    }

    pub fn warnings(&self) -> Vec<Diagnostic> {
        let of_column = |column: usize| match &self.numbers[column] {
            Some(numbers) => self.merged(column, numbers).or_else(|| self.maybe_thousands(column, numbers)),
            None => self.stray_number(column),
        };
        self.headless().into_iter().chain((0..self.numbers.len()).filter_map(of_column)).collect()
    }

    fn warning(&self, (row, cell): (&Row, &Cell), column: usize, message: &str, help: &str) -> Diagnostic {
        Diagnostic::warning(format!("{}: {message}", self.grid.place(row, column)), help).at(cell.span)
    }

    fn stray_number(&self, column: usize) -> Option<Diagnostic> {
        let is_stray = |cell: &Cell| cell.text.is_empty() || cell.numeral().is_some();
        let found = self.grid.column(column).find(|(_, cell)| is_stray(cell))?;
        let message = format!("the column holds text, so this row has the atom '{}' there", found.1.text);
        Some(self.warning(found, column, &message, "fill empty cells, and remove rows of titles, units or totals"))
    }

    /// Two names, such as `007` and `7`, that are one number. In a key column, `1.10` and `1.1` are names too.
    fn merged(&self, column: usize, numbers: &[Number]) -> Option<Diagnostic> {
        let cells = self.grid.column(column);
        let is_key = column == 0 && self.numbers.len() > 1 && cells.clone().map(|(_, cell)| &cell.text).all_unique();
        let is_name = |cell: &Cell| is_key || cell.numeral().is_some_and(|numeral| numeral.has_a_leading_zero());
        let mut firsts = FxHashMap::default();
        cells.zip(numbers).find_map(|((row, cell), number)| {
            let first = *firsts.entry(number).or_insert(cell);
            (first.text != cell.text && (is_name(first) || is_name(cell))).then(|| {
                let message = format!("`{}` and `{}` both become the number {number}", first.text, cell.text);
                let help = "if they are different names, start each cell of the column with a letter";
                self.warning((row, cell), column, &message, help).at(first.span)
            })
        })
    }

    /// Where semicolons separate, `950` and `1.200` are more likely whole numbers than not.
    fn maybe_thousands(&self, column: usize, numbers: &[Number]) -> Option<Diagnostic> {
        let mut cells =
            self.grid.column(column).zip(numbers).take_while(|_| self.grid.separator == b';' && self.marks.is_empty());
        let (found, number) = cells.find(|((_, cell), _)| cell.numeral().is_some_and(|each| each.doubt().is_some()))?;
        let message = format!("`{}` was read as {number}, and may mean thousands", found.1.text);
        Some(self.warning(found, column, &message, "if it does, save the file without marks between thousands"))
    }

    /// The first row looks like data if it has numbers wherever the others do, or else a name that they have too.
    fn headless(&self) -> Option<Diagnostic> {
        let Grid { header, rows, .. } = self.grid;
        let numeric = self.numbers.iter().positions(Option::is_some).collect_vec();
        let is_repeated = |name: &Cell| rows.iter().flat_map(|row| &row.cells).any(|cell| cell.text == name.text);
        let is_data = match numeric[..] {
            [] => {
                header.cells.iter().any(|name| name.numeral().is_some() || !name.text.is_empty() && is_repeated(name))
            }
            _ => numeric.iter().all(|&column| header.cells[column].numeral().is_some()),
        };
        let message = format!("row {} looks like data, and was taken for the names of the columns", header.number);
        is_data.then(|| Diagnostic::warning(message, "if it is data, add a row of names above it").at(header.span()))
    }
}
