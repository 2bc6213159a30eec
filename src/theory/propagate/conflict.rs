//! A smallest reason for an inconsistency.

use crate::base::diagnostic::Result;

/// A subset of the clashing `items` that still clashes, and from which none can be left out.
/// Each is found by bisection, so that a few among thousands cost few tests.
pub fn minimal<T: Copy>(items: &[T], mut clashes: impl FnMut(&[T]) -> Result<bool>) -> Result<Vec<T>> {
    let (mut needed, mut candidates) = (Vec::new(), items);
    while !candidates.is_empty() && !clashes(&needed)? {
        // The shortest prefix that clashes together with `needed` has a length in `low + 1..=high`.
        let (mut low, mut high) = (0, candidates.len());
        while low + 1 < high {
            let middle = (low + high) / 2;
            if clashes(&[&candidates[..middle], &needed].concat())? {
                high = middle;
            } else {
                low = middle;
            }
        }
        needed.insert(0, candidates[low]);
        candidates = &candidates[..low];
    }
    Ok(needed)
}
