//! A program printed into the text that it was read from.

use itertools::Itertools;

use super::draft::{Draft, with_plain_spaces};
use super::prolog::{Group, Notation, Prolog, Statement, layout};
use crate::base::diagnostic::Span;
use crate::language::program::{Passage, Pred, Program, Readers};
use crate::language::syntax::Sources;

/// What becomes of each passage of the input. Comments and layout between them stay as they are.
pub struct Page<'a> {
    program: &'a Program,
    sources: &'a Sources,
    header: String,
    fates: Vec<Fate>,
    /// What has no place in the text, and goes before all else or after it.
    first: Vec<Statement>,
    last: Vec<Statement>,
    /// Those of the options, and those that an LPAD has in a comment.
    unplaced_questions: Vec<Statement>,
    /// Whether a comment goes with the clause below it, if that goes.
    is_excerpt: bool,
}

/// A passage goes, unless it is kept or has something in its place.
#[derive(Default)]
struct Fate {
    /// Whether it says what it did, and whether its text can stay too.
    is_unchanged: bool,
    is_kept: bool,
    instead: Vec<Statement>,
    after: Vec<Statement>,
}

impl<'a> Page<'a> {
    pub fn new(program: &'a Program, preds: &[Pred], sources: &'a Sources, is_excerpt: bool) -> Self {
        let (prolog, manuscript) = (Prolog::new(program), &program.manuscript);
        let fates = manuscript.passages.iter().map(|_| Fate::default()).collect();
        let mut page = Self {
            program,
            sources,
            header: prolog.header(preds),
            fates,
            first: Vec::new(),
            last: Vec::new(),
            unplaced_questions: Vec::new(),
            is_excerpt,
        };
        let mut placed = vec![Vec::new(); page.fates.len()];
        for group in prolog.groups(preds) {
            let (pred, clause) = group[0];
            let span = clause.map_or(program[pred].span, |clause| clause.span);
            match manuscript.passage_at(span).filter(|&at| clause.is_some() || manuscript.passages[at].is_directive) {
                Some(at) if span.start == span.end => page.fates[at].after.push(prolog.statement(&group)),
                Some(at) => placed[at].push(group),
                None if clause.is_some_and(|clause| clause.outcome.is_some()) => {
                    page.first.push(prolog.statement(&group));
                }
                None => page.last.push(prolog.statement(&group)),
            }
        }
        let needed = if manuscript.annotations.is_empty() { Readers::All } else { Readers::ProbLog };
        for ((fate, groups), passage) in page.fates.iter_mut().zip(placed).zip(&manuscript.passages) {
            let clauses = || groups.iter().flatten().map(|(_, clause)| clause);
            fate.is_unchanged = if passage.is_directive {
                clauses()
                    .flatten()
                    .all(|clause| clause.as_written || clause.is_listed_fact() && clause.names.is_empty())
            } else {
                !groups.is_empty() && groups.iter().all(|group| is_as_written(program, group))
            };
            let is_fit = clauses()
                .filter_map(|clause| (*clause)?.choice())
                .dedup()
                .all(|choice| program[choice].is_fit_as_written());
            fate.is_kept = fate.is_unchanged && passage.readers >= needed && is_fit;
            fate.instead.extend(groups.iter().filter(|_| !fate.is_kept).map(|group| prolog.statement(group)));
        }
        let spans = program
            .evidence
            .iter()
            .map(|each| (each.span, each.as_written))
            .chain(program.queries.iter().map(|each| (each.span, each.as_written)));
        for ((span, as_written), question) in spans.zip(prolog.questions()) {
            let Some(at) = manuscript.passage_at(span) else {
                page.unplaced_questions.push(question);
                continue;
            };
            let fate = &mut page.fates[at];
            (fate.is_unchanged, fate.is_kept) = (as_written, as_written && manuscript.passages[at].readers >= needed);
            fate.instead.extend((!fate.is_kept).then_some(question));
        }
        page
    }

    /// Whether any clause has changed in more than its spelling.
    pub fn is_changed(&self) -> bool {
        !self.first.is_empty() || self.fates.iter().any(|fate| !fate.is_unchanged || !fate.after.is_empty())
    }

    /// All files as one program, in ProbLog's notation.
    pub fn text(&self) -> String {
        self.files(Notation::ProbLog, false).concat()
    }

    /// The new text of each file, to take the place of the old. An LPAD stays one, with its directives and its spelling.
    pub fn replacements(&self) -> Vec<String> {
        self.files(self.notation(), true)
    }

    /// The notation in which the input has its probabilities.
    fn notation(&self) -> Notation {
        let is_lpad = self.program.manuscript.passages.iter().any(|passage| !passage.lpad_heads.is_empty());
        if is_lpad { Notation::Lpad } else { Notation::ProbLog }
    }

    /// Files that stay `apart` go on loading each other.
    fn files(&self, notation: Notation, apart: bool) -> Vec<String> {
        let manuscript = &self.program.manuscript;
        let header = manuscript.header.and_then(|span| manuscript.passage_at(span));
        let lines = |statements: &[Statement], passage| {
            statements.iter().map(|each| each.comment.clone() + &self.printed(each, passage, notation) + "\n").join("")
        };
        let mut passages = manuscript.passages.iter().zip(&self.fates).enumerate().peekable();
        let file = |(number, file): (usize, &Span)| {
            let opening =
                if header.is_none() { self.header.clone() } else { String::new() } + &lines(&self.first, None);
            let mut text =
                Draft::new(self.sources.text(*file), file.start, if number == 0 { opening } else { String::new() });
            while let Some((at, (passage, fate))) = passages.next_if(|(_, (passage, _))| passage.span.start < file.end)
            {
                let old = self.sources.text(passage.span);
                let loads = || {
                    let goals = passage.loads.iter().filter(|_| apart);
                    goals.map(|&goal| format!(":- {}.\n", self.sources.text(goal))).join("")
                };
                let new = match notation {
                    _ if header == Some(at) => self.header.clone() + &loads() + &lines(&fate.instead, None),
                    _ if manuscript.tails.contains(&passage.span) => String::new(),
                    Notation::Lpad if fate.is_unchanged && !old.starts_with('%') => old.to_owned(),
                    _ if passage.is_directive => loads() + &lines(&fate.instead, None),
                    _ if fate.is_kept => self.respelt(passage, passage.span, notation),
                    _ if fate.instead.is_empty() => String::new(),
                    _ => {
                        passage.comments.iter().map(|&comment| format!("{}\n", self.sources.text(comment))).join("")
                            + &lines(&fate.instead, Some(passage))
                    }
                };
                if new.is_empty() && self.is_excerpt {
                    text.skip_comments(passage.span);
                }
                if new.is_empty() {
                    text.remove(passage.span);
                } else {
                    text.replace(passage.span, new.trim_end());
                }
                text.insert(&lines(&fate.after, None));
            }
            let questions = if notation == Notation::Lpad { &[][..] } else { &self.unplaced_questions };
            let closing = [&self.last, questions].into_iter().filter(|_| number + 1 == manuscript.files.len());
            let tail = manuscript.tails.iter().find(|tail| apart && tail.end == file.end);
            text.finish()
                + &closing.map(|statements| lines(statements, None)).join("")
                + tail.map_or("", |&tail| self.sources.text(tail))
        };
        manuscript.files.iter().enumerate().map(file).collect()
    }

    /// The text at `span`, with the heads of `passage` in this notation.
    fn respelt(&self, passage: &Passage, span: Span, notation: Notation) -> String {
        let (mut text, mut at) = (String::new(), span.start);
        for head in passage.lpad_heads.iter().filter(|_| notation == Notation::ProbLog) {
            let [before, probability, atom] =
                [Span::new(at, head.span.start), head.probability, head.atom].map(|span| self.sources.text(span));
            text += &format!("{before}{probability}::{atom}");
            at = head.span.end;
        }
        with_plain_spaces(&(text + self.sources.text(Span::new(at, span.end))))
    }

    /// A new clause, with as much as it can have of the text and the layout of the one that it replaces.
    fn printed(&self, statement: &Statement, old: Option<&Passage>, notation: Notation) -> String {
        let heads = statement.head_texts(notation);
        let Some(old) = old.filter(|old| old.readers == Readers::All && old.comments.is_empty()) else {
            return layout(heads, &statement.goals);
        };
        let is_same = |a: &str, b: &str| {
            !a.contains(['\'', '"']) && a.split_whitespace().join("") == b.split_whitespace().join("")
        };
        let head = self.respelt(old, old.head, notation);
        let heads = if is_same(&head, &heads.join(";")) { vec![head] } else { heads };
        let written = |goal: &String| {
            old.goals
                .iter()
                .map(|&span| self.sources.text(span))
                .find(|text| is_same(text, goal))
                .map(with_plain_spaces)
        };
        let goals = statement.goals.iter().map(|goal| written(goal).unwrap_or_else(|| goal.clone())).collect_vec();
        let neck = old.goals.first().map_or("", |first| self.sources.text(Span::new(old.head.end, first.start)));
        match neck.rsplit_once('\n').filter(|(_, indent)| indent.trim().is_empty() && !goals.is_empty()) {
            Some((_, indent)) => {
                with_plain_spaces(&format!("{}{neck}", heads.join("; ")))
                    + &goals.join(&format!(",\n{}", with_plain_spaces(indent)))
                    + "."
            }
            None => layout(heads, &goals),
        }
    }
}

/// Whether the clauses are all that their sentence had, and as it had them.
fn is_as_written(program: &Program, group: &Group) -> bool {
    let heads = group[0].1.and_then(|clause| clause.choice()).map_or(1, |choice| program[choice].heads.len());
    group.len() == heads && group.iter().all(|(_, clause)| clause.is_some_and(|clause| clause.as_written))
}
