//! Numbers that a person would pick.

pub const ONE_TWO_FIVE: &[u64] = &[1, 2, 5];

/// Each step times each power of ten up to 10^18, in ascending order: 1, 2, 5, 10, 20 and so on.
pub fn round_numbers(steps: &[u64]) -> impl Iterator<Item = u64> {
    (0..=18).flat_map(move |power| steps.iter().map(move |step| step * 10u64.pow(power)))
}
