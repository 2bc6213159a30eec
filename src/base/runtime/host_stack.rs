//! WebAssembly keeps its calls on a stack of its host's, which holds some hundred steps of a recursion. `stacker` grows
//! only the stack in memory, so the host has to give new ones.

use std::cell::Cell;
use std::sync::OnceLock;

/// A step takes about 3 kB of a stack that has 500 or more.
const STEPS_PER_STACK: usize = 48;

static SOURCE: OnceLock<fn(&mut dyn FnMut())> = OnceLock::new();

thread_local! {
    static DEPTH: Cell<usize> = const { Cell::new(0) };
}

/// The `source` must call its argument once, on a new stack.
pub fn set_stack_source(source: fn(&mut dyn FnMut())) {
    SOURCE.get_or_init(|| source);
}

pub fn nested<T>(step: impl FnOnce() -> T) -> T {
    let (mut step, mut result) = (Some(step), None);
    descend(&mut || result = step.take().map(|step| step()));
    result.expect("the source of stacks calls its argument")
}

fn descend(step: &mut dyn FnMut()) {
    let depth = DEPTH.get() + 1;
    DEPTH.set(depth);
    match SOURCE.get() {
        Some(on_new_stack) if depth.is_multiple_of(STEPS_PER_STACK) => on_new_stack(step),
        _ => step(),
    }
    DEPTH.set(depth - 1);
}
