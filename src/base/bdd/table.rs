//! The nodes, each stored once.

use crate::base::runtime::{self, Interruption};

/// A variable, by its place in the order. Level 0 is tested first.
pub type Level = u32;

/// A node's number, and a last bit that negates its function. Node 0 is the one leaf.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Edge(pub u32);

/// Why an operation has no result.
pub enum Full {
    /// The table has as many nodes as it may.
    Nodes,
    /// The store has taken so many steps, which is all that it may.
    Steps(u64),
}

#[derive(Clone, Copy)]
struct Node {
    level: Level,
    high: Edge,
    low: Edge,
    /// The next node in the same bucket, or the next free one. 0 ends the list.
    next: u32,
    /// How many diagrams start here.
    holders: u32,
}

/// Reduced, ordered diagrams with negated edges (Brace, Rudell and Bryant, 1990). No two nodes are alike, none has
/// two equal edges, and no high edge is negated. So each function has exactly one edge.
pub struct Table {
    nodes: Vec<Node>,
    /// The first node with each hash.
    buckets: Vec<u32>,
    first_free: u32,
    /// The nodes that are not free, whether or not a diagram still needs them.
    pub used: usize,
    pub most: usize,
}

impl Edge {
    pub const TRUE: Self = Self(0);
    pub const FALSE: Self = Self(1);

    pub fn node(self) -> usize {
        self.0 as usize / 2
    }

    pub fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }

    pub fn negated_if(self, condition: bool) -> Self {
        Self(self.0 ^ u32::from(condition))
    }
}

impl std::ops::Not for Edge {
    type Output = Self;

    fn not(self) -> Self {
        self.negated_if(true)
    }
}

/// A place for three numbers among `places`, which is a power of two.
pub fn place([a, b, c]: [u32; 3], places: usize) -> usize {
    const ODD: u64 = 0x9e37_79b9_7f4a_7c15;
    let pair = (u64::from(a) << 32 | u64::from(b)).wrapping_mul(ODD);
    ((pair.rotate_left(26) ^ u64::from(c)).wrapping_mul(ODD) >> (64 - places.ilog2())) as usize
}

/// Makes room for `length` items. These are asym's largest allocations, and the likeliest to be refused.
pub fn reserve<T>(items: &mut Vec<T>, length: usize) {
    if items.try_reserve_exact(length.saturating_sub(items.len())).is_err() {
        runtime::interrupt(Interruption::Memory);
    }
}

impl Table {
    pub fn new(most: usize) -> Self {
        let leaf = Node { level: Level::MAX, high: Edge::TRUE, low: Edge::TRUE, next: 0, holders: 0 };
        Self { nodes: vec![leaf], buckets: vec![0; 256], first_free: 0, used: 0, most: most.min(i32::MAX as usize) }
    }

    /// The nodes, whether free or not.
    pub fn places(&self) -> usize {
        self.nodes.len()
    }

    /// The level of the first test. A constant is below all levels.
    pub fn level(&self, edge: Edge) -> Level {
        self.nodes[edge.node()].level
    }

    /// The function where the variable at `level` is true, and where it is false. No test may come before it.
    pub fn cofactors(&self, edge: Edge, level: Level) -> [Edge; 2] {
        let node = &self.nodes[edge.node()];
        if node.level == level {
            [node.high, node.low].map(|child| child.negated_if(edge.is_negated()))
        } else {
            [edge; 2]
        }
    }

    /// The function that tests `level`, and goes on with `high` or `low`.
    pub fn branch(&mut self, level: Level, high: Edge, low: Edge) -> Result<Edge, Full> {
        if high == low {
            return Ok(high);
        }
        let is_negated = high.is_negated();
        let (high, low) = (high.negated_if(is_negated), low.negated_if(is_negated));
        let bucket = place([high.0, low.0, level], self.buckets.len());
        let mut number = self.buckets[bucket];
        while number != 0 {
            let node = &self.nodes[number as usize];
            if (node.high, node.low, node.level) == (high, low, level) {
                return Ok(Edge(2 * number).negated_if(is_negated));
            }
            number = node.next;
        }
        if self.used >= self.most {
            return Err(Full::Nodes);
        }
        let number = self.add(Node { level, high, low, next: self.buckets[bucket], holders: 0 });
        self.buckets[bucket] = number;
        if self.used > self.buckets.len() {
            self.relink(2 * self.buckets.len(), |_| true);
        }
        Ok(Edge(2 * number).negated_if(is_negated))
    }

    fn add(&mut self, node: Node) -> u32 {
        self.used += 1;
        if self.first_free != 0 {
            let next = std::mem::replace(&mut self.nodes[self.first_free as usize], node).next;
            return std::mem::replace(&mut self.first_free, next);
        }
        if self.nodes.len() == self.nodes.capacity() {
            reserve(&mut self.nodes, (2 * self.used).max(256).min(self.most + 1));
        }
        self.nodes.push(node);
        self.nodes.len() as u32 - 1
    }

    /// Keeps a node and all below it from being collected, until it is released as often.
    pub fn hold(&mut self, edge: Edge) {
        self.nodes[edge.node()].holders += 1;
    }

    pub fn release(&mut self, edge: Edge) {
        self.nodes[edge.node()].holders -= 1;
    }

    /// Frees the nodes that no diagram needs.
    pub fn collect(&mut self) {
        let mut is_needed = vec![false; self.nodes.len()];
        let mut waiting: Vec<_> = (1..self.nodes.len()).filter(|&number| self.nodes[number].holders > 0).collect();
        while let Some(number) = waiting.pop() {
            if !std::mem::replace(&mut is_needed[number], true) {
                waiting.extend([self.nodes[number].high.node(), self.nodes[number].low.node()]);
            }
        }
        self.relink(self.buckets.len(), |number| is_needed[number]);
    }

    /// Puts the nodes that are kept into so many buckets, and frees the others. There are never fewer buckets
    /// than nodes, so the buckets grow only when no node is free.
    fn relink(&mut self, buckets: usize, is_kept: impl Fn(usize) -> bool) {
        self.buckets.clear();
        reserve(&mut self.buckets, buckets);
        self.buckets.resize(buckets, 0);
        (self.first_free, self.used) = (0, 0);
        for (number, node) in self.nodes.iter_mut().enumerate().skip(1).rev() {
            let list = if is_kept(number) {
                self.used += 1;
                &mut self.buckets[place([node.high.0, node.low.0, node.level], buckets)]
            } else {
                &mut self.first_free
            };
            node.next = std::mem::replace(list, number as u32);
        }
    }
}
