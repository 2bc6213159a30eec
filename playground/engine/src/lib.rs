//! The playground's way into the library: a request as JSON, and news of it as JSON. `src/protocol.ts` has their types.

#![deny(unsafe_code)]

mod news;
#[cfg(target_family = "wasm")]
#[expect(unsafe_code, reason = "a borrowed closure passes through JavaScript as its address")]
mod stack;

use std::collections::BTreeMap;

use asym::playground::{causes, on_curve, sliders};
use asym::{Control, ConvergeOptions, Error, Input, ProbabilityOptions, Program, ReadOptions, RewriteOptions, Size};
use serde::Deserialize;
use serde_json::{Value, json};
use wasm_bindgen::prelude::wasm_bindgen;

/// The name of the text, in messages and in the diff.
const FILE: &str = "model.pl";

/// A page has less memory than a process, and several workers share it.
const MOST_GROUND: usize = 500_000;
const MOST_NODES: usize = 1 << 23;
const MOST_MEBIBYTES: usize = 256;

#[derive(Deserialize)]
struct Request {
    task: Task,
    text: String,
    /// Values for some parameters.
    set: BTreeMap<String, f64>,
    /// `None` is the limit.
    size: Option<usize>,
}

#[derive(Deserialize)]
#[serde(rename_all = "lowercase")]
enum Task {
    Check,
    Rewrite,
    Answers,
    Estimates,
    Curve,
}

#[wasm_bindgen]
extern "C" {
    /// The worker's own.
    #[wasm_bindgen(js_name = postMessage)]
    fn post_message(news: &str);
}

fn tell(news: &Value) {
    post_message(&news.to_string());
}

/// Does what is asked, and posts what there is to say. The last news is `done` or `refused`.
#[wasm_bindgen]
pub fn ask(request: &str) {
    std::panic::set_hook(Box::new(|panic| {
        tell(&json!({ "kind": "crashed", "cause": panic.payload_as_str().unwrap_or("a panic") }));
    }));
    #[cfg(target_family = "wasm")]
    asym::playground::set_stack_source(stack::on_new_stack);
    let request: Request = serde_json::from_str(request).expect("the page keeps to the protocol");
    tell(&match request.result() {
        Ok(result) => json!({ "kind": "done", "result": result }),
        Err(error) => {
            let problems: Vec<_> = causes(&error).iter().map(|cause| news::problem(cause, "error")).collect();
            json!({ "kind": "refused", "problems": problems, "result": news::so_far(&error) })
        }
    });
}

impl Request {
    fn result(&self) -> Result<Value, Error> {
        let program = || self.program(|_| true);
        let at_size = ProbabilityOptions::default().at(self.size.map(Size::from));
        Ok(match self.task {
            Task::Check => self.checked()?,
            Task::Rewrite => news::limit(&program()?.rewrite(&RewriteOptions::default())?),
            Task::Answers => news::table(&program()?.answers(&at_size)?),
            Task::Estimates => news::table(&program()?.estimates(&at_size)?),
            Task::Curve => news::curve(&program()?.converge(&ConvergeOptions::default())?),
        })
    }

    /// The parameters as the text has them, and with those values that it has a parameter for.
    fn checked(&self) -> Result<Value, Error> {
        let size = self.size.map(Size::from);
        // A program that has no answers may still have a rewrite.
        let written = sliders(&self.program(|_| false)?.checked()?, size.as_ref()).unwrap_or_default();
        let is_known = |name: &str| written.iter().any(|slider| slider.name == name);
        let moved = self.set.keys().any(|name| is_known(name)).then(|| self.program(is_known)).transpose()?;
        let moved = moved.and_then(|program| sliders(&program, size.as_ref()).ok());
        Ok(news::sliders(&written, moved.as_deref().unwrap_or(&written)))
    }

    fn program(&self, is_set: impl Fn(&str) -> bool) -> Result<Program, Error> {
        let values = self.set.iter().filter(|(name, _)| is_set(name));
        let options = values.fold(ReadOptions::default(), |options, (name, value)| options.set(name, value));
        Ok(Program::new(Input::default().text(FILE, &self.text)?, &options).with_control(control()))
    }
}

/// It has no deadline, for WebAssembly cannot unwind. The page stops a call by ending its worker.
fn control() -> Control {
    let control = Control::default()
        .max_ground(MOST_GROUND)
        .max_nodes(MOST_NODES)
        .max_memory(MOST_MEBIBYTES)
        .on_progress(|activity| tell(&json!({ "kind": "progress", "activity": activity })))
        .on_warning(|warning| {
            let severity = if warning.is_note() { "info" } else { "warning" };
            tell(&json!({ "kind": "problem", "problem": news::problem(warning, severity) }));
        });
    on_curve(control, |curve| tell(&json!({ "kind": "so far", "result": news::curve(curve) })))
}
