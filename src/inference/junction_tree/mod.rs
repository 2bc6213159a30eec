//! Probabilities along a tree decomposition of the ground program: all goals in one pass up and one pass down.
//!
//! | File | Step |
//! | --- | --- |
//! | `survey` | Which atoms matter, which form a cycle, and which are heads of the same disjunctions |
//! | `gate`, `tabulate`, `network` | Bodies as tables of probabilities, with private coins summed out |
//! | `cycles` | Tables for recursion, over the *times* at which atoms are derived |
//! | `order`, `plan` | An order of elimination, and the tree of products and sums that follows it |
//! | `scope`, `integrate` | The layout of a table, and one step along the tree |
//! | `chances` | Both passes, in numbers that keep the printed digits |

mod chances;
mod cycles;
mod gate;
mod integrate;
mod network;
mod order;
mod plan;
mod scope;
mod survey;
mod tabulate;

pub use chances::Tree;
