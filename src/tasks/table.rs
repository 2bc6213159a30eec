//! Rows of text in columns.

use itertools::Itertools;

/// No longer cell widens its column.
const WIDEST: usize = 60;

#[derive(Clone, Copy, PartialEq)]
pub enum Align {
    Left,
    Right,
}

/// Each line begins with the `indent`.
pub fn aligned(rows: &[Vec<String>], align: Align, indent: &str) -> String {
    let width = |column: usize| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0).min(WIDEST);
    let widths = (0..rows.first().map_or(0, Vec::len)).map(width).collect_vec();
    let padded = |(cell, &width): (&String, &usize)| {
        if align == Align::Left { format!("{cell:<width$}") } else { format!("{cell:>width$}") }
    };
    rows.iter().map(|row| format!("{indent}{}\n", row.iter().zip(&widths).map(padded).join("  ").trim_end())).join("")
}
