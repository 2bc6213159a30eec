//! New stacks for a deep recursion. `src/worker.ts` has the other half.

use wasm_bindgen::prelude::wasm_bindgen;

#[wasm_bindgen]
extern "C" {
    /// Calls `resume` with its argument, before it returns.
    #[wasm_bindgen(js_name = resumeOnNewStack)]
    fn resume_on_new_stack(step: usize);
}

pub fn on_new_stack(step: &mut dyn FnMut()) {
    let mut has_ended = false;
    let mut whole: &mut dyn FnMut() = &mut || {
        step();
        has_ended = true;
    };
    resume_on_new_stack((&raw mut whole).expose_provenance());
    // A trap on the other stack only rejects a promise, and what it left half done must not be used.
    assert!(has_ended, "it ran out of stack or memory");
}

/// # Safety
/// `step` must be the argument of a `resume_on_new_stack` that has not returned.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn resume(step: usize) {
    // SAFETY: `on_new_stack` waits, and lends its closure to nobody else.
    unsafe { (*std::ptr::with_exposed_provenance_mut::<&mut dyn FnMut()>(step))() }
}
