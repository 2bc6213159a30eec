//! The text of a CSV file as a header and rows of cells.

use std::borrow::Cow;
use std::cmp::Reverse;

use csv_core::{ReadFieldResult, ReaderBuilder};
use itertools::Itertools;

use super::numeral::Numeral;
use crate::base::diagnostic::{Diagnostic, Result, Span};
use crate::language::syntax::{Provenance, Source};

/// Of two that both make a table, the earlier is the less likely to stand inside the cells of every row.
const SEPARATORS: [u8; 4] = [b'\t', b';', b'|', b','];
/// So many rows choose the separator.
const SAMPLE: usize = 200;

#[derive(Clone)]
pub struct Cell<'s> {
    /// Without spaces and quotes around it.
    pub text: Cow<'s, str>,
    pub span: Span,
    is_unclosed: bool,
}

pub struct Row<'s> {
    /// Counted from 1 with the empty ones, as a spreadsheet does.
    pub number: usize,
    pub cells: Vec<Cell<'s>>,
}

pub struct Grid<'s> {
    pub separator: u8,
    /// Whether asym wrote it, with each cell as a program writes a constant.
    pub has_constants: bool,
    titles: Vec<Row<'s>>,
    /// Each has one cell for each column.
    pub header: Row<'s>,
    pub rows: Vec<Row<'s>>,
}

impl<'s> Cell<'s> {
    fn new(raw: &'s str, start: usize) -> Self {
        let (text, start) = (raw.trim(), start + raw.len() - raw.trim_start().len());
        let is_odd = text.matches('"').count() % 2 == 1;
        let quoted = text.strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
        let quoted = quoted.filter(|inner| !is_odd || !inner.contains('\n')).map(str::trim);
        Self {
            text: match quoted {
                Some(inner) if inner.contains("\"\"") => inner.replace("\"\"", "\"").into(),
                _ => quoted.unwrap_or(text).into(),
            },
            span: Span::new(start, start + text.find('\n').unwrap_or(text.len())),
            is_unclosed: quoted.is_none() && text.starts_with('"') && (is_odd || text.contains('\n')),
        }
    }

    pub fn numeral(&self) -> Option<Numeral<'_>> {
        Numeral::new(&self.text)
    }
}

impl Row<'_> {
    /// A spreadsheet saves a column that was once used, even if it is empty now.
    fn width(&self) -> usize {
        self.cells.iter().rposition(|cell| !cell.text.is_empty()).map_or(0, |last| last + 1)
    }

    fn fits(&self, columns: usize) -> bool {
        (self.width()..=self.cells.len()).contains(&columns)
    }

    pub fn span(&self) -> Span {
        self.cells[0].span.to(self.cells[self.cells.len() - 1].span)
    }
}

/// The rows that have anything in them, from the byte `start` on.
fn rows(source: &Source, start: usize, separator: u8) -> impl Iterator<Item = Row<'_>> {
    let (text, mut at, mut number) = (&source.text, start, usize::from(start > 0));
    let mut reader = ReaderBuilder::new().delimiter(separator).build();
    let row = move || {
        let (mut cells, mut first, mut unused) = (Vec::new(), at, [0; 64]);
        number += 1 + text[at..].bytes().take_while(|&byte| byte == b'\n').count();
        loop {
            let (result, taken, _) = reader.read_field(&text.as_bytes()[at..], &mut unused);
            at += taken;
            match result {
                ReadFieldResult::End => return None,
                ReadFieldResult::InputEmpty | ReadFieldResult::OutputFull => {}
                ReadFieldResult::Field { record_end } => {
                    cells.push(Cell::new(&text[first..at - usize::from(taken > 0)], source.offset + first));
                    first = at;
                    if record_end {
                        return Some(Row { number, cells });
                    }
                }
            }
        }
    };
    std::iter::from_fn(row).filter(|row| row.width() > 0)
}

/// How many rows stand above the header. A short first row alone is no title: it may be a header that lacks a name.
fn titles(rows: &[Row]) -> usize {
    let widths = rows.iter().take(SAMPLE).map(Row::width).counts();
    let usual = widths.into_iter().max_by_key(|&(width, count)| (count, width)).map_or(0, |(width, _)| width);
    let count = rows.iter().take_while(|row| row.width() < usual).count();
    let (above @ [.., last], [header, first, ..]) = rows.split_at(count) else { return 0 };
    let is_number = |cell: &Cell| cell.numeral().is_some();
    let names_numbers = header.cells.iter().zip(&first.cells).any(|(name, cell)| !is_number(name) && is_number(cell));
    let stands_apart = usual > 2 || last.cells.len() > 1 || last.number + 1 < header.number;
    if names_numbers || stands_apart && above.iter().all(|row| row.width() == 1) { count } else { 0 }
}

/// The separator, and where the rows start: after Excel's `sep=;`.
fn separator(source: &Source) -> (u8, usize) {
    if let [b's', b'e', b'p', b'=', separator, b'\n', ..] = source.text.as_bytes() {
        return (*separator, 6);
    }
    let merit = |&separator: &u8| {
        let rows = rows(source, 0, separator).take(SAMPLE).collect_vec();
        let titles = titles(&rows);
        let columns = rows.get(titles).map_or(0, Row::width);
        let misfits = rows[titles..].iter().filter(|row| !row.fits(columns)).count();
        let is_padded = rows.first().is_some_and(|row| row.cells.len() > 1);
        (columns > 1 || is_padded).then_some((columns > 1, Reverse(misfits), Reverse(titles)))
    };
    // The last of equals wins. A single column has commas.
    let best = SEPARATORS.iter().rev().filter_map(|each| Some((merit(each)?, *each))).max_by_key(|&(merit, _)| merit);
    (best.map_or(b',', |(_, separator)| separator), 0)
}

impl<'s> Grid<'s> {
    /// `None` if the file is empty.
    pub fn of(source: &'s Source) -> Result<Option<Self>> {
        if source.provenance == Provenance::Table {
            return Ok(Self::of_constants(source));
        }
        let (separator, start) = separator(source);
        let mut rows = rows(source, start, separator).collect_vec();
        for row in &rows {
            if let Some((column, cell)) = row.cells.iter().find_position(|cell| cell.is_unclosed) {
                let message = format!("row {}, column {}: this quote is never closed", row.number, column + 1);
                return Err(Diagnostic::input(message, "close it, and write a quote inside a cell twice").at(cell.span));
            }
        }
        let titles = rows.drain(..titles(&rows)).collect();
        let mut rows = rows.into_iter();
        let Some(mut header) = rows.next() else { return Ok(None) };
        let columns = header.width();
        header.cells.truncate(columns);
        let mut grid = Self { separator, has_constants: false, titles, header, rows: rows.collect() };
        if let Some(row) = grid.rows.iter().find(|row| !row.fits(columns)) {
            let cells = if row.cells.len() < columns { row.cells.len() } else { row.width() };
            let place = grid.place(row, cells.min(columns));
            let message = format!("{place}: the header has {columns} columns, and this one has {cells}");
            let help = "give each row a cell for each column, and quote a cell that holds the separator";
            return Err(Diagnostic::input(message, help).at(row.span()));
        }
        grid.rows.iter_mut().for_each(|row| row.cells.truncate(columns));
        Ok(Some(grid))
    }

    /// A table that asym wrote. Its rows are counted from 0 below the header, as their caller counts them.
    fn of_constants(source: &'s Source) -> Option<Self> {
        let mut at = source.offset;
        let mut cell = |text: &'s str| {
            let span = Span::new(at, at + text.len());
            at = span.end + 1;
            Cell { text: text.into(), span, is_unclosed: false }
        };
        let mut rows = source.text.lines().map(|line| line.split('\t').map(&mut cell).collect());
        let header = Row { number: 0, cells: rows.next()? };
        let rows = rows.enumerate().map(|(number, cells)| Row { number, cells }).collect();
        Some(Self { separator: b'\t', has_constants: true, titles: Vec::new(), header, rows })
    }

    pub fn skipped_title(&self) -> Option<Diagnostic> {
        let message = format!("the header is in row {}, and what stands above it was skipped", self.header.number);
        Some(
            Diagnostic::note(message, "remove the title if ProbLog is to read this file too")
                .at(self.titles.first()?.span()),
        )
    }

    /// `row 3, column pay`, or its number if the column has no name.
    pub fn place(&self, row: &Row, column: usize) -> String {
        let name = self.header.cells.get(column).filter(|name| !name.text.is_empty() && name.numeral().is_none());
        let name = name.map_or_else(|| (column + 1).to_string(), |name| name.text.split_whitespace().join(" "));
        format!("row {}, column {name}", row.number)
    }

    /// The table without its other columns.
    pub fn only(&self, column: usize) -> Self {
        let narrow = |row: &Row<'s>| Row { number: row.number, cells: vec![row.cells[column].clone()] };
        Self {
            separator: self.separator,
            has_constants: self.has_constants,
            titles: Vec::new(),
            header: narrow(&self.header),
            rows: self.rows.iter().map(narrow).collect(),
        }
    }

    pub fn column(&self, column: usize) -> impl Iterator<Item = (&Row<'s>, &Cell<'s>)> + Clone {
        self.rows.iter().map(move |row| (row, &row.cells[column]))
    }
}
