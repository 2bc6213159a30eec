//! The C interface, under a counting allocator.

use std::alloc::{GlobalAlloc, Layout, System};
use std::ffi::{CStr, c_char, c_int, c_void};
use std::sync::atomic::{AtomicIsize, Ordering::Relaxed};

// Links the library that defines the symbols below.
use asym as _;

unsafe extern "C" {
    fn asym_rewrite(program: *const c_char, options: *const c_char) -> *mut c_void;
    fn asym_prob(program: *const c_char, options: *const c_char) -> *mut c_void;
    fn asym_result_status(result: *const c_void) -> c_int;
    fn asym_result_text(result: *const c_void) -> *const c_char;
    fn asym_result_free(result: *mut c_void);
}

struct Counting;

static LIVE_BYTES: AtomicIsize = AtomicIsize::new(0);

#[global_allocator]
static ALLOCATOR: Counting = Counting;

// SAFETY: every request goes to the system's allocator unchanged.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        LIVE_BYTES.fetch_add(layout.size() as isize, Relaxed);
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        LIVE_BYTES.fetch_sub(layout.size() as isize, Relaxed);
        unsafe { System.dealloc(pointer, layout) }
    }
}

type Function = unsafe extern "C" fn(*const c_char, *const c_char) -> *mut c_void;

fn rewrite(program: &[u8], options: Option<&CStr>) -> (c_int, String) {
    call(asym_rewrite, program, options)
}

fn call(function: Function, program: &[u8], options: Option<&CStr>) -> (c_int, String) {
    let program = std::ffi::CString::new(program).unwrap();
    // SAFETY: the texts end in a zero byte or are null, and the result is read before it is freed.
    unsafe {
        let result = function(program.as_ptr(), options.map_or(std::ptr::null(), CStr::as_ptr));
        let outcome =
            (asym_result_status(result), CStr::from_ptr(asym_result_text(result)).to_str().unwrap().to_owned());
        asym_result_free(result);
        outcome
    }
}

/// Each call has names of its own, so that a global table of names would show as a leak.
fn calls_from_four_threads(numbers: std::ops::Range<usize>) {
    std::thread::scope(|scope| {
        for thread in 0..4 {
            let numbers = numbers.clone().skip(thread).step_by(4);
            scope.spawn(|| {
                for n in numbers {
                    let program = format!("t{n}(X,Y) :- e(X,Y). t{n}(X,Z) :- t{n}(X,Y), e(Y,Z).");
                    assert_eq!(rewrite(program.as_bytes(), None), (0, format!("t{n}(_,_).\n")));
                }
            });
        }
    });
}

/// One test, for the counts are those of the whole process.
#[test]
fn calls_give_statuses_and_leave_nothing_behind() {
    assert_eq!(rewrite(b"p :- !.", None).0, 1);
    assert_eq!(rewrite(b"p.", Some(c"[colour(red)]")).0, 2);
    assert_eq!(rewrite(b"p(\xff).", None).0, 2);
    assert_eq!(rewrite(b"1e-99999::p.", None).0, 3);
    assert_eq!(rewrite(b"p(X) :- u(X).", Some(c"[format(thesis)]")), (0, "[p-[x]-[u-[x]]].".into()));

    let prob = |options| call(asym_prob, b"0.5::ill(_).  outbreak :- ill(_).  query(outbreak).", Some(options));
    assert_eq!(prob(c"[size(3), exact(true)]"), (0, "outbreak:\t7/8\n".into()));
    assert!(prob(c"[size(3), format(json)]").1.contains("\"probability\": 0.875"));
    assert!(prob(c"[size(3), method(sampling), samples(1000), seed(1)]").1.starts_with("outbreak:\tabout 0.8"));
    assert_eq!([prob(c"[size(-1)]").0, prob(c"[form(flat)]").0, prob(c"[size(town=3)]").0], [2, 2, 1]);
    assert_eq!([prob(c"[timeout(0)]").0, prob(c"[timeout(60.5)]").0], [3, 0]);

    calls_from_four_threads(0..200);
    let before = LIVE_BYTES.load(Relaxed);
    calls_from_four_threads(0..10_000);
    let growth = LIVE_BYTES.load(Relaxed) - before;
    assert!(growth < 10_000, "{growth} bytes were left behind");
}
