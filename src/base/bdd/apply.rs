//! The operations on diagrams. Each splits on the first variable, and remembers its results.

use super::table::{Edge, Full, Level, Table, place, reserve};
use crate::base::limits::{self, Limits};

const MOST_ENTRIES: usize = 1 << 22;
/// What an operation costs, and each result that it does not find in the cache: in a store that fits the processor's
/// caches, and in a larger one.
const STEPS_PER_RESULT: [u64; 2] = [4, 8];
const SMALL_STORE: usize = 1 << 15;

type Built = Result<Edge, Full>;

#[derive(Clone, Copy, PartialEq)]
enum Operation {
    And,
    Ite,
    AndExists,
    Given,
}

#[derive(Clone, Copy)]
struct Entry {
    operation: Operation,
    operands: [Edge; 3],
    result: Edge,
}

/// A table with a cache of results, in which a new entry takes the place of an old one.
pub struct Engine {
    pub table: Table,
    cache: Vec<Entry>,
    /// The results that the running operation did not find in the cache.
    misses: usize,
    pub steps: u64,
    pub most_steps: u64,
}

impl Entry {
    /// A true statement that is never looked up.
    const BLANK: Self = Self { operation: Operation::And, operands: [Edge::TRUE; 3], result: Edge::TRUE };
}

impl Engine {
    pub fn new(limits: &Limits) -> Self {
        let (table, cache) = (Table::new(limits.nodes), vec![Entry::BLANK; 256]);
        Self { table, cache, misses: 0, steps: 0, most_steps: limits.steps }
    }

    pub fn run(&mut self, operation: impl FnOnce(&mut Self) -> Built) -> Built {
        self.misses = 0;
        self.spend()?;
        operation(self)
    }

    fn spend(&mut self) -> Result<(), Full> {
        self.steps += STEPS_PER_RESULT[usize::from(self.table.places() > SMALL_STORE)];
        if self.steps > self.most_steps { Err(Full::Steps(self.steps)) } else { Ok(()) }
    }

    pub fn collect(&mut self) {
        self.table.collect();
        self.cache.fill(Entry::BLANK);
    }

    pub fn and(&mut self, a: Edge, b: Edge) -> Built {
        match (a.min(b), a.max(b)) {
            (Edge::TRUE, other) => Ok(other),
            (Edge::FALSE, _) => Ok(Edge::FALSE),
            (a, b) if a == b => Ok(a),
            (a, b) if a == !b => Ok(Edge::FALSE),
            (a, b) => self.cached(Operation::And, [a, b, Edge::TRUE], |this| {
                let (level, [[a_high, a_low], [b_high, b_low]]) = this.split([a, b]);
                let (high, low) = (this.and(a_high, b_high)?, this.and(a_low, b_low)?);
                this.table.branch(level, high, low)
            }),
        }
    }

    pub fn or(&mut self, a: Edge, b: Edge) -> Built {
        Ok(!self.and(!a, !b)?)
    }

    /// If, then, else.
    pub fn ite(&mut self, test: Edge, then: Edge, otherwise: Edge) -> Built {
        match () {
            () if test.is_negated() => self.ite(!test, otherwise, then),
            () if test == Edge::TRUE || then == otherwise => Ok(then),
            () if then == Edge::TRUE || then == test => self.or(test, otherwise),
            () if then == Edge::FALSE || then == !test => self.and(!test, otherwise),
            () if otherwise == Edge::TRUE || otherwise == !test => self.or(!test, then),
            () if otherwise == Edge::FALSE || otherwise == test => self.and(test, then),
            () if then.is_negated() => Ok(!self.ite(test, !then, !otherwise)?),
            () => self.cached(Operation::Ite, [test, then, otherwise], |this| {
                let (level, [a, b, c]) = this.split([test, then, otherwise]);
                let (high, low) = (this.ite(a[0], b[0], c[0])?, this.ite(a[1], b[1], c[1])?);
                this.table.branch(level, high, low)
            }),
        }
    }

    /// `exists variables (a and b)`, for a conjunction of variables.
    pub fn and_exists(&mut self, a: Edge, b: Edge, variables: Edge) -> Built {
        let (a, b) = (a.min(b), a.max(b));
        if a == Edge::FALSE || a == !b || b == Edge::TRUE {
            return self.and(a, b);
        }
        let variables = self.from(self.table.level(a).min(self.table.level(b)), variables);
        if variables == Edge::TRUE {
            return self.and(a, b);
        }
        self.cached(Operation::AndExists, [a, b, variables], |this| {
            let (level, [[a_high, a_low], [b_high, b_low], [rest, _]]) = this.split([a, b, variables]);
            let (high, is_bound) = (this.and_exists(a_high, b_high, rest)?, rest != variables);
            if is_bound && high == Edge::TRUE {
                return Ok(high);
            }
            let low = this.and_exists(a_low, b_low, rest)?;
            if is_bound { this.or(high, low) } else { this.table.branch(level, high, low) }
        })
    }

    /// The function with the values that a conjunction of literals gives.
    pub fn given(&mut self, function: Edge, cube: Edge) -> Built {
        if function.is_negated() {
            return Ok(!self.given(!function, cube)?);
        }
        if function == Edge::TRUE {
            return Ok(function);
        }
        let cube = self.from(self.table.level(function), cube);
        if cube.node() == 0 {
            return Ok(function);
        }
        self.cached(Operation::Given, [function, cube, Edge::TRUE], |this| match this.split([function, cube]) {
            (_, [[value, _], [rest, Edge::FALSE]] | [[_, value], [Edge::FALSE, rest]]) => this.given(value, rest),
            (level, [[high, low], _]) => {
                let (high, low) = (this.given(high, cube)?, this.given(low, cube)?);
                this.table.branch(level, high, low)
            }
        })
    }

    /// A conjunction of literals without those before `level`.
    fn from(&self, level: Level, mut cube: Edge) -> Edge {
        while self.table.level(cube) < level {
            let [high, low] = self.table.cofactors(cube, self.table.level(cube));
            cube = if high == Edge::FALSE { low } else { high };
        }
        cube
    }

    /// The first level that an operand tests, and the cofactors of each.
    fn split<const N: usize>(&self, operands: [Edge; N]) -> (Level, [[Edge; 2]; N]) {
        let level = operands.iter().fold(Level::MAX, |first, &edge| first.min(self.table.level(edge)));
        (level, operands.map(|edge| self.table.cofactors(edge, level)))
    }

    fn cached(&mut self, operation: Operation, operands: [Edge; 3], build: impl FnOnce(&mut Self) -> Built) -> Built {
        let entry = &self.cache[self.place(operands)];
        if entry.operands == operands && entry.operation == operation {
            return Ok(entry.result);
        }
        self.misses += 1;
        self.spend()?;
        // A cache that is too small for one operation could make that exponential, without ever filling the table.
        if self.misses.max(self.table.used) > self.cache.len() && self.cache.len() < MOST_ENTRIES.min(self.table.most) {
            self.grow();
        }
        let result = limits::deeper(|| build(self))?;
        let place = self.place(operands);
        self.cache[place] = Entry { operation, operands, result };
        Ok(result)
    }

    fn place(&self, operands: [Edge; 3]) -> usize {
        place(operands.map(|edge| edge.0), self.cache.len())
    }

    #[cold]
    fn grow(&mut self) {
        let (old, mut cache) = (std::mem::take(&mut self.cache), Vec::new());
        reserve(&mut cache, 2 * old.len());
        // A place is the first bits of a hash, so an entry now belongs in one of the two places that it gets.
        cache.extend(old.into_iter().flat_map(|entry| [entry; 2]));
        self.cache = cache;
    }
}
