//! AND/OR branch and bound with a cache (Marinescu and Dechter, 2009): a maximum over options, and a sum over the
//! independent parts that each leaves. A part that comes up again is solved once.

use rustc_hash::FxHashMap;

use crate::base::diagnostic::Result;
use crate::base::limits;

/// Some variables, each with one of its options.
pub type Picks = Vec<(usize, usize)>;

/// A function of some variables that is to be made as great as it can be. A pick that is ruled out has minus infinity.
pub trait Part: Sized {
    /// Parts with one fingerprint are the same function.
    fn fingerprint(&self) -> [u64; 2];

    fn assess(&self) -> Result<Assessment>;

    /// What is left after some picks. A variable that is in no part then has no effect.
    fn given(&self, picks: &Picks) -> Result<Split<Self>>;
}

/// A function as a constant plus some parts that share no variable.
pub struct Split<P> {
    pub constant: f64,
    pub parts: Vec<P>,
}

/// The best that is known, and what no picks can exceed.
#[derive(Clone, Debug)]
pub struct Best {
    pub picks: Picks,
    pub value: f64,
    pub bound: f64,
}

pub struct Assessment {
    pub best: Best,
    /// Ways to go on, of which one leads to the maximum.
    pub branches: Vec<Picks>,
}

struct Node {
    best: Best,
    /// Until it is expanded, the picks of its branches.
    pending: Vec<Picks>,
    branches: Vec<Branch>,
}

struct Branch {
    picks: Picks,
    constant: f64,
    nodes: Vec<usize>,
}

/// The nodes keep no parts, which are large. A descent makes them again, and then stays for a few expansions.
#[derive(Default)]
struct Search {
    nodes: Vec<Node>,
    known: FxHashMap<[u64; 2], usize>,
    /// The expansions that are left in this descent.
    quota: usize,
}

/// Values that differ by less than this share are equal, for rounding could be all that parts them.
const TOLERANCE: f64 = 1e-12;
const LONGEST_STAY: usize = 64;

/// Whether a value is greater than another by more than rounding.
pub fn exceeds(value: f64, other: f64) -> bool {
    value > other && (other.is_infinite() || value - other > TOLERANCE * value.abs().max(other.abs()))
}

impl Best {
    pub const NONE: Self = Self { picks: Vec::new(), value: f64::NEG_INFINITY, bound: f64::NEG_INFINITY };

    /// Takes other picks, if they are better.
    pub fn offer(&mut self, value: f64, picks: impl FnOnce() -> Picks) -> bool {
        let is_better = exceeds(value, self.value);
        if is_better {
            (self.value, self.picks) = (value, picks());
        }
        self.bound = self.bound.max(self.value);
        is_better
    }

    pub fn is_proved(&self) -> bool {
        !exceeds(self.bound, self.value)
    }
}

impl From<Best> for Assessment {
    fn from(best: Best) -> Self {
        Self { best, branches: Vec::new() }
    }
}

impl<P> Split<P> {
    pub fn impossible() -> Self {
        Self { constant: f64::NEG_INFINITY, parts: Vec::new() }
    }
}

/// The maximum. On the way, it is `shown` what is known so far.
pub fn maximise<P: Part>(Split { constant, parts }: Split<P>, shown: &dyn Fn(&Best)) -> Result<Best> {
    let mut search = Search::default();
    let root = search.branch(Vec::new(), constant, &parts)?;
    for round in 1.. {
        let Some(widest) = search.widest(&root).filter(|_| search.sum(&root, |best| best.bound).is_finite()) else {
            break;
        };
        shown(&search.best(&root));
        search.quota = LONGEST_STAY.min(round);
        search.improve(root.nodes[widest], &parts[widest], f64::NEG_INFINITY)?;
    }
    let best = search.best(&root);
    Ok(Best { bound: best.value, ..best })
}

impl Search {
    fn branch<P: Part>(&mut self, picks: Picks, constant: f64, parts: &[P]) -> Result<Branch> {
        let mut node = |part: &P| {
            let (fingerprint, next) = (part.fingerprint(), self.nodes.len());
            let number = *self.known.entry(fingerprint).or_insert(next);
            if number == next {
                let Assessment { best, branches } = part.assess()?;
                self.nodes.push(Node { best, pending: branches, branches: Vec::new() });
            }
            Ok(number)
        };
        Ok(Branch { picks, constant, nodes: parts.iter().map(&mut node).collect::<Result<_>>()? })
    }

    fn sum(&self, branch: &Branch, term: impl Fn(&Best) -> f64) -> f64 {
        branch.constant + branch.nodes.iter().map(|&node| term(&self.nodes[node].best)).sum::<f64>()
    }

    fn best(&self, branch: &Branch) -> Best {
        let picks = branch.nodes.iter().flat_map(|&node| &self.nodes[node].best.picks).chain(&branch.picks);
        let [value, bound] = [self.sum(branch, |best| best.value), self.sum(branch, |best| best.bound)];
        Best { picks: picks.copied().collect(), value, bound }
    }

    /// The part of a branch about which least is known, unless all are solved.
    fn widest(&self, branch: &Branch) -> Option<usize> {
        let open = branch.nodes.iter().map(|&node| &self.nodes[node].best).zip(0..).filter(|(own, _)| !own.is_proved());
        open.max_by(|(a, _), (b, _)| (a.bound - a.value).total_cmp(&(b.bound - b.value))).map(|(_, place)| place)
    }

    /// Works on a node until it is solved, its bound is down to the `floor` at which it is of no use, or the quota is spent.
    /// It always takes one step, so that rounding cannot stall the search.
    fn improve<P: Part>(&mut self, node: usize, part: &P, floor: f64) -> Result<()> {
        let mut entered: Option<(usize, Vec<P>)> = None;
        if !self.nodes[node].pending.is_empty() {
            self.quota = self.quota.saturating_sub(1);
            for picks in std::mem::take(&mut self.nodes[node].pending) {
                let Split { constant, parts } = part.given(&picks)?;
                let branch = self.branch(picks, constant, &parts)?;
                self.nodes[node].branches.push(branch);
            }
            if self.update(node).is_none() || self.quota == 0 || self.nodes[node].best.bound <= floor {
                return Ok(());
            }
        }
        while let Some((number, place)) = self.update(node) {
            let Node { best, branches, .. } = &self.nodes[node];
            if entered.is_some() && (self.quota == 0 || best.bound <= floor) {
                break;
            }
            let (branch, child) = (&branches[number], branches[number].nodes[place]);
            let others = self.sum(branch, |best| best.bound) - self.nodes[child].best.bound;
            let (floor, kept) = (floor.max(best.value) - others, entered.take().filter(|(old, _)| *old == number));
            let parts = kept.map_or_else(|| part.given(&branch.picks).map(|split| split.parts), |(_, own)| Ok(own))?;
            limits::deeper(|| self.improve(child, &parts[place], floor))?;
            entered = Some((number, parts));
        }
        Ok(())
    }

    /// Takes over what its branches know. Unless it is solved, gives the most promising of them and a part of that.
    fn update(&mut self, node: usize) -> Option<(usize, usize)> {
        let mut best = std::mem::replace(&mut self.nodes[node].best, Best::NONE);
        let branches = &self.nodes[node].branches;
        for branch in branches {
            best.offer(self.sum(branch, |best| best.value), || self.best(branch).picks);
        }
        let open =
            branches.iter().enumerate().rev().filter_map(|(number, branch)| {
                Some((self.sum(branch, |best| best.bound), number, self.widest(branch)?))
            });
        let top = open.max_by(|a, b| a.0.total_cmp(&b.0));
        best.bound = top.map_or(best.value, |(bound, ..)| bound.min(best.bound).max(best.value));
        let next = top.filter(|_| !best.is_proved()).map(|(_, number, place)| (number, place));
        self.nodes[node].best = best;
        next
    }
}
