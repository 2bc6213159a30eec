//! The junction tree algorithm on the ground program: all goals in one pass up and one pass down. Its cost is
//! exponential in the treewidth, and known before it starts.
//!
//! | File | Step |
//! | --- | --- |
//! | `relevant` | Which atoms matter, which form a cycle, and which may be the values of one variable |
//! | `gate`, `tabulate`, `builder`, `network` | Bodies as conditional probability tables, with private coins summed out |
//! | `times`, `cycles`, `junctions` | Tables for recursion, over the times at which atoms are derived; for wide bodies |
//! | `order`, `buckets` | An order of elimination, and the tree of products and sums that follows it |
//! | `scope`, `integrate` | The layout of a table, and one message along the tree |
//! | `tree`, `planner` | The compiled tree, and the search for a cheap one |

mod buckets;
mod builder;
mod cycles;
mod gate;
mod integrate;
mod junctions;
mod network;
mod order;
mod planner;
mod relevant;
mod scope;
mod tabulate;
mod times;
mod tree;

pub use planner::Planner;
pub use tree::JunctionTree;
