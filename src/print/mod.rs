//! Every output notation.

mod circuit;
mod json;
mod names;
mod probability;
mod prolog;
mod situation;
mod thesis;

pub use circuit::{Decision, Drawing, Input, Netlist, Output, diagram_dot};
pub use json::program_json;
pub use names::{Case, Naming, ground_atom};
pub use probability::{Rounding, rounded, significant};
pub use prolog::{Dialect, Prolog, comment};
pub use situation::Situation;
pub use thesis::Thesis;

type Doc = pretty::RcDoc<'static>;

const WIDTH: usize = 100;

fn text(content: impl Into<String>) -> Doc {
    Doc::text(content.into())
}

/// Items with `separator` after each but the last: on one line if they fit, or else one to a line.
fn separated(items: impl IntoIterator<Item = Doc>, separator: &str) -> Doc {
    let mut docs: Vec<_> = items.into_iter().collect();
    // A balanced tree, for `pretty` drops a document by recursion.
    while docs.len() > 1 {
        let join = |pair: &[Doc]| Doc::intersperse(pair.iter().cloned(), text(separator).append(Doc::line()));
        docs = docs.chunks(16).map(join).collect();
    }
    docs.pop().unwrap_or_else(Doc::nil)
}

/// A label and words, in lines that are indented to clear the label.
pub fn filled(label: &str, words: &[String]) -> String {
    let (mut page, mut column) = (label.to_owned(), label.len());
    for word in words {
        if column > label.len() && column + word.len() >= WIDTH {
            page += &format!("\n{}", " ".repeat(label.len()));
            column = label.len();
        }
        page += &format!(" {word}");
        column += word.len() + 1;
    }
    page.trim_end().to_owned() + "\n"
}

fn render(doc: &Doc, width: usize) -> String {
    doc.pretty(width).to_string()
}
