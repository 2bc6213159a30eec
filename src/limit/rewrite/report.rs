//! A limit program as text, as a diff, in the thesis notation and as JSON.

use itertools::Itertools;
use serde_json::Value;

use super::Limit;
use super::plain::make_plain;
use crate::base::diagnostic::Result;
use crate::language::print::{Page, Prolog, program_json, unified_diff};
use crate::language::program::Clause;
use crate::language::syntax::{Source, Sources, saved_like};
use crate::logic::lfp::Thesis;

impl Limit {
    fn page<'a>(&'a self, sources: &'a Sources) -> Option<Page<'a>> {
        self.is_in_place.then(|| Page::new(&self.program, &self.preds, sources, self.is_excerpt))
    }

    pub fn text(&self, sources: &Sources) -> String {
        self.page(sources).map_or_else(|| Prolog::new(&self.program).listing(&self.preds), |page| page.text())
    }

    /// The thesis notation has only conjunctions for bodies, so other clauses cannot stay as written.
    pub fn thesis(&self) -> Result<String> {
        let mut program = self.program.clone();
        let is_plain =
            |clause: &Clause| clause.outcome.is_some() || clause.body.is_false() || clause.body.literals().is_some();
        for &pred in &self.preds {
            for clause in &mut program[pred].clauses {
                clause.as_written = is_plain(clause);
            }
        }
        make_plain(&mut program, &self.preds);
        let helpers = program.preds().skip(self.program.pred_count());
        Thesis::new(&program).rules(&self.preds.iter().copied().chain(helpers).collect::<Vec<_>>())
    }

    /// Whether the limit differs from the program in more than its notation.
    pub fn is_changed(&self, sources: &Sources) -> bool {
        let input = || self.program.manuscript.files.iter().map(|&file| sources.text(file)).collect::<String>();
        self.page(sources).map_or_else(|| self.text(sources) != input(), |page| page.is_changed())
    }

    /// A unified diff from each file to its limit, or one line if nothing changes. It is between the texts, which is
    /// best to read, or between the bytes `as_saved`, which `patch` needs.
    pub fn diff(&self, sources: &Sources, as_saved: bool) -> Vec<u8> {
        if !self.is_changed(sources) {
            return b"The program is its own limit.\n".into();
        }
        // A listing has all clauses, and loads nothing.
        let listing =
            || [self.text(sources)].into_iter().pad_using(self.program.manuscript.given, |_| String::new()).collect();
        let texts = self.page(sources).map_or_else(listing, |page| page.replacements());
        let files = self.program.manuscript.files.iter().filter_map(|&file| sources.containing(file));
        let diff = |(file, new): (&Source, String)| match file.saved.as_deref().filter(|_| as_saved) {
            Some(saved) => unified_diff(&file.name, saved, &saved_like(saved, &new)),
            None => unified_diff(&file.name, file.text.as_bytes(), new.as_bytes()),
        };
        files.zip(texts).flat_map(diff).collect()
    }

    pub fn json(&self, sources: &Sources) -> Value {
        let mut json = program_json(&self.program, &self.preds, self.is_in_place);
        json["program"] = self.text(sources).into();
        json["changed"] = self.is_changed(sources).into();
        json
    }
}
