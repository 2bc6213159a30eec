//! Unified diffs, as `patch` and `git apply` read them.

use itertools::Itertools;
use similar::udiff::UnifiedHunkHeader;
use similar::{Algorithm, ChangeTag, capture_diff_slices, group_diff_ops};

const CONTEXT: usize = 3;

/// Nothing if the two are the same. For those tools a line ends at a line feed, whatever the encoding.
pub fn unified_diff(name: &str, old: &[u8], new: &[u8]) -> Vec<u8> {
    let [old, new] = [old, new].map(|bytes| bytes.split_inclusive(|&byte| byte == b'\n').collect_vec());
    // git refuses a path that starts with `./`, and without a tab `patch` ends a name at its first space.
    let (name, end) = (name.trim_start_matches("./"), if name.contains(' ') { "\t" } else { "" });
    let mut diff = Vec::new();
    for hunk in group_diff_ops(capture_diff_slices(Algorithm::Patience, &old, &new), CONTEXT) {
        if diff.is_empty() {
            diff.extend(format!("--- {name}{end}\n+++ {name}\t(in the limit)\n").bytes());
        }
        diff.extend(format!("{}\n", UnifiedHunkHeader::new(&hunk)).bytes());
        for change in hunk.iter().flat_map(|step| step.iter_changes(&old, &new)) {
            diff.push(match change.tag() {
                ChangeTag::Equal => b' ',
                ChangeTag::Delete => b'-',
                ChangeTag::Insert => b'+',
            });
            diff.extend(change.value());
            if !change.value().ends_with(b"\n") {
                diff.extend(b"\n\\ No newline at end of file\n");
            }
        }
    }
    diff
}
