//! What each parameter is called.

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::language::program::{Origin, Parameter};
use crate::language::syntax::Sources;

/// A name that a formula and the command line can have as it is.
fn identifier(stem: &str) -> String {
    let name: String = stem.chars().map(|c| if c.is_alphanumeric() { c } else { '_' }).collect();
    if name.starts_with(char::is_alphabetic) { name } else { format!("p_{name}") }
}

/// Makes the names distinct. Where two are alike, the line is added, and then the position among those of that line.
/// A symbol keeps its own. They are in the order of the text.
pub fn name(parameters: &mut [Parameter], sources: &Sources) {
    let mut lines = sources.lines();
    let stems = parameters.iter().map(|each| (identifier(&each.name), lines(each.span))).collect_vec();
    let is_symbol = |each: &Parameter| matches!(each.origin, Origin::Symbol(_));
    let by_stem = stems.iter().map(|(stem, _)| stem).counts();
    let by_line = stems.iter().zip(&*parameters).filter(|(_, each)| !is_symbol(each)).map(|(key, _)| key).counts();
    let (mut taken, mut positions) = (FxHashSet::default(), FxHashMap::<_, usize>::default());
    let keeps = |each: &Parameter, stem: &String| is_symbol(each) || by_stem[stem] == 1;
    let (first, later): (Vec<_>, Vec<_>) =
        parameters.iter_mut().zip(&stems).partition(|(each, (stem, _))| keeps(each, stem));
    for (each, key @ (stem, line)) in first.into_iter().chain(later) {
        each.name = match () {
            () if keeps(each, stem) => stem.clone(),
            () if by_line[key] == 1 => format!("{stem}_{line}"),
            () => String::new(),
        };
        while each.name.is_empty() || !taken.insert(each.name.clone()) {
            let position = positions.entry(key).or_default();
            *position += 1;
            each.name = format!("{stem}_{line}_{position}");
        }
    }
}
