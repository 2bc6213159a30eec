//! Whose turn it is, and for how long.

use super::method::{Solution, Solver};
use crate::base::limits::Limits;
use crate::inference::task::Decline;

/// Solvers for one task. The next turn goes to the one that asks for least, and lasts until another is due. So a
/// solver without rivals runs once, and one that knows its cost waits until the others have had their share of that.
pub struct Portfolio<'a> {
    /// The most general is last.
    pub entries: Vec<Entry<'a>>,
}

pub struct Entry<'a> {
    pub solver: Box<dyn Solver + 'a>,
    /// It gets one step for so many of a solver without a handicap.
    pub handicap: u64,
    /// What came of its last turn. It is in the running as long as that is [`Decline::OverBudget`].
    pub state: Decline,
}

impl Entry<'_> {
    /// The budget of the portfolio at which it gets its next turn.
    fn due(&self) -> Option<u64> {
        if let Decline::OverBudget(steps) = self.state { Some(steps.saturating_mul(self.handicap)) } else { None }
    }
}

impl Solver for Portfolio<'_> {
    fn solve(&mut self, limits: Limits) -> Result<Solution, Decline> {
        loop {
            // A handicap only counts against a solver without one.
            if !self.entries.iter().any(|entry| entry.handicap == 1 && entry.due().is_some()) {
                self.entries.iter_mut().for_each(|entry| entry.handicap = 1);
            }
            let mut queue: Vec<_> =
                self.entries.iter().zip(0..).filter_map(|(entry, at)| Some((entry.due()?, at))).collect();
            queue.sort_unstable();
            let Some(&(due, next)) = queue.first() else {
                return Err(self.entries.last().map_or(Decline::Inapplicable(None), |last| last.state.clone()));
            };
            if due > limits.steps {
                return Err(Decline::OverBudget(due));
            }
            let entry = &mut self.entries[next];
            let steps = match queue.get(1).map_or(limits.steps, |&(rival, _)| rival.min(limits.steps)) {
                u64::MAX => u64::MAX,
                until => until / entry.handicap,
            };
            entry.state = match entry.solver.solve(Limits { steps, ..limits }) {
                Err(Decline::OverBudget(_)) if steps == u64::MAX => Decline::Inapplicable(None),
                Err(Decline::OverBudget(needed)) => Decline::OverBudget(needed.max(steps + 1)),
                Err(out @ (Decline::Inapplicable(_) | Decline::TooLarge(_))) => out,
                outcome => return outcome,
            };
        }
    }
}
