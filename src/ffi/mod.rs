//! The C interface, declared in `include/asym.h`: text in, text out, and an explicit free.

mod options;
mod terms;

use std::ffi::{CStr, CString, c_char, c_int};
use std::panic::{AssertUnwindSafe, catch_unwind};

use itertools::Itertools;

use self::options::{Options, Question};
use crate::api::{Control, Error, ErrorKind, Input, Program, ReadOptions, Report, eliminate_with};
use crate::base::limits;
use crate::language::tabling::Need;

const OK: c_int = 0;
const BAD_INPUT: c_int = 1;
const BAD_CALL: c_int = 2;
const LIMIT: c_int = 3;
const INTERNAL: c_int = 5;

/// The outcome of a call.
pub struct Outcome {
    status: c_int,
    text: CString,
    warnings: CString,
}

/// A result with its warnings, or a status with its message.
type Reply = Result<(String, String), (c_int, String)>;

fn refusal(error: Error) -> (c_int, String) {
    let so_far = match (error.bounds().filter(|bounds| bounds.iter().next().is_some()), error.estimates()) {
        (Some(bounds), _) => format!("\nThe probabilities are within these bounds:\n{bounds}"),
        (None, Some(estimates)) => format!("\nThese are the estimates so far:\n{estimates}"),
        (None, None) => String::new(),
    };
    (if error.kind() == ErrorKind::Input { BAD_INPUT } else { LIMIT }, format!("{error}{so_far}"))
}

/// Runs `work` on the caller's texts, and lets no panic out.
///
/// # Safety
/// Each text is null, or a string that ends in a zero byte.
unsafe fn call<const N: usize>(texts: [*const c_char; N], work: impl FnOnce([&str; N]) -> Reply) -> *mut Outcome {
    // SAFETY: the caller vouches for every pointer that is not null.
    let texts = texts.map(|text| if text.is_null() { Ok("") } else { unsafe { CStr::from_ptr(text) }.to_str() });
    let reply = if texts.iter().all(Result::is_ok) {
        catch_unwind(AssertUnwindSafe(|| work(texts.map(Result::unwrap_or_default))))
    } else {
        Ok(Err((BAD_CALL, "an argument is not valid UTF-8".into())))
    };
    let (status, text, warnings) = match reply {
        Ok(Ok((text, warnings))) => (OK, text, warnings),
        Ok(Err((status, message))) => (status, message, String::new()),
        Err(_) => (INTERNAL, "internal error in asym; please report it with the input".into(), String::new()),
    };
    let c_string = |text: String| CString::new(text.replace('\0', "\\0")).unwrap_or_default();
    Box::into_raw(Box::new(Outcome { status, text: c_string(text), warnings: c_string(warnings) }))
}

fn text(text: &str) -> Result<Input, Error> {
    Input::default().text("<text>", text)
}

fn file(path: &str) -> Result<Input, Error> {
    Input::default().file(path)
}

fn program(
    input: Result<Input, Error>,
    options: &str,
    question: Question,
) -> Result<(Program, Options), (c_int, String)> {
    let options = Options::parse(options, question).map_err(|message| (BAD_CALL, message))?;
    Ok((Program::new(input.map_err(refusal)?, &options.read).with_control(options.control.clone()), options))
}

fn rewrite(input: Result<Input, Error>, options: &str) -> Reply {
    let (program, options) = program(input, options, Question::Rewrite)?;
    let program = program.checked_for(Need::Instances).map_err(refusal)?;
    let limit = program.rewrite(&options.rewrite).map_err(refusal)?;
    let text = match options.format.as_str() {
        "thesis" => limit.to_thesis().map_err(refusal)?,
        "json" => limit.to_json(),
        "terms" => limit.terms(),
        _ => limit.to_string(),
    };
    Ok((text, program.warnings().chain(limit.notes()).join("\n")))
}

fn prob(input: Result<Input, Error>, options: &str) -> Reply {
    let (program, options) = program(input, options, Question::Prob)?;
    let reply = |report: &dyn Report, terms: &dyn Fn() -> String| {
        let text = match options.format.as_str() {
            "json" => report.to_json(),
            "terms" => limits::on_large_stack(terms),
            _ => report.to_string(),
        };
        Ok((text, report.warnings().iter().join("\n")))
    };
    if options.samples {
        let estimates = program.estimates(&options.prob).map_err(refusal)?;
        return reply(&estimates, &|| terms::estimates(&estimates));
    }
    let answers = program.answers(&options.prob).map_err(refusal)?;
    reply(&answers, &|| terms::answers(&answers, options.prob.gradient))
}

fn eliminate(formula: &str) -> Reply {
    let limit =
        Input::default().text("<formula>", formula).and_then(|input| eliminate_with(&input, &Control::default()));
    let limit = limit.map_err(refusal)?;
    Ok((limit.to_string().trim_end().into(), limit.warnings().iter().join("\n")))
}

fn formula(program: &str, of: impl FnOnce(&Program) -> Result<String, Error>) -> Reply {
    let program =
        text(program).and_then(|input| Program::new(input, &ReadOptions::default()).checked_for(Need::Instances));
    let program = program.map_err(refusal)?;
    Ok((of(&program).map_err(refusal)?, program.warnings().join("\n")))
}

// SAFETY, for the functions below: `asym.h` asks the caller for what `call` needs, and for results
// that came from this library and are not yet freed.

#[unsafe(no_mangle)]
unsafe extern "C" fn asym_rewrite(program: *const c_char, options: *const c_char) -> *mut Outcome {
    unsafe { call([program, options], |[program, options]| rewrite(text(program), options)) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn asym_rewrite_file(path: *const c_char, options: *const c_char) -> *mut Outcome {
    unsafe { call([path, options], |[path, options]| rewrite(file(path), options)) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn asym_prob(program: *const c_char, options: *const c_char) -> *mut Outcome {
    unsafe { call([program, options], |[program, options]| prob(text(program), options)) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn asym_prob_file(path: *const c_char, options: *const c_char) -> *mut Outcome {
    unsafe { call([path, options], |[path, options]| prob(file(path), options)) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn asym_slfp(program: *const c_char, predicate: *const c_char) -> *mut Outcome {
    unsafe { call([program, predicate], |[text, predicate]| formula(text, |program| program.slfp(predicate))) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn asym_lfp(program: *const c_char, predicate: *const c_char) -> *mut Outcome {
    unsafe { call([program, predicate], |[text, predicate]| formula(text, |program| program.lfp(predicate))) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn asym_eliminate(formula: *const c_char) -> *mut Outcome {
    unsafe { call([formula], |[formula]| eliminate(formula)) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn asym_result_status(result: *const Outcome) -> c_int {
    unsafe { result.as_ref() }.map_or(BAD_CALL, |result| result.status)
}

#[unsafe(no_mangle)]
unsafe extern "C" fn asym_result_text(result: *const Outcome) -> *const c_char {
    unsafe { result.as_ref() }.map_or(c"", |result| &result.text).as_ptr()
}

#[unsafe(no_mangle)]
unsafe extern "C" fn asym_result_warnings(result: *const Outcome) -> *const c_char {
    unsafe { result.as_ref() }.map_or(c"", |result| &result.warnings).as_ptr()
}

#[unsafe(no_mangle)]
unsafe extern "C" fn asym_result_free(result: *mut Outcome) {
    if !result.is_null() {
        drop(unsafe { Box::from_raw(result) });
    }
}
