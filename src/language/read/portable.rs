//! Whether other systems read a sentence as asym does.

use crate::base::diagnostic::{Diagnostic, Span};
use crate::language::program::{Comparison, LpadHead, Passage, Readers, is_function};
use crate::language::syntax::{Kind, Sources, Spellings, Term, is_operator, is_plain_atom, quote};

/// Operators that ProbLog and ISO Prolog both have, with priorities that give the same term.
const SHARED_OPERATORS: &str = "\\+ = \\= == \\== is < > =< >= =:= =\\= @< @> @=< @>= + - * / // mod ::";

/// The record of a clause or a question that reaches to `end`.
pub fn passage(term: &Term, end: Span, sources: &Sources, spellings: &Spellings) -> Passage {
    let (head, body) = term.neck();
    let text = Text { sources, spellings };
    let mut readers = match (term.functor(), term.token(sources)) {
        (Some((":-" | "<-", _)), Some(_)) => Readers::Asym,
        (Some(("<-", _)), _) => Readers::ProbLog,
        // ISO Prolog takes `:-\+` for one token.
        _ if body.is_some() && [":-\\+", "\\+\\+"].iter().any(|pair| sources.text(term.span).contains(pair)) => {
            Readers::ProbLog
        }
        _ => Readers::All,
    };
    let mut lpad_heads = Vec::new();
    for annotated in head.operands(";") {
        let (atom, probability) = annotated.annotation();
        readers = readers.min(text.readers(atom));
        let Some(probability) = probability else { continue };
        if annotated.token(sources).is_some() || !probability.subterms().all(is_plain_arithmetic) {
            readers = Readers::Asym;
        }
        readers = readers.min(text.readers(probability));
        if atom.span.start < probability.span.start {
            lpad_heads.push(LpadHead { span: annotated.span, atom: atom.span, probability: probability.span });
        }
    }
    Passage {
        span: term.span.to(end),
        readers: readers.min(text.separators(head)).min(body.map_or(Readers::All, |body| text.readers(body))),
        head: head.span,
        goals: body.iter().flat_map(|body| body.operands(",")).map(|goal| goal.span).collect(),
        lpad_heads,
        comments: Vec::new(),
        is_directive: false,
        loads: Vec::new(),
    }
}

fn is_plain_arithmetic(term: &Term) -> bool {
    term.functor().is_none_or(|(name, operands)| {
        matches!(name, "+" | "-" | "*" | "/" | "t") || operands.is_empty() && !is_function(name, 0)
    })
}

struct Text<'a> {
    sources: &'a Sources,
    spellings: &'a Spellings,
}

impl Text<'_> {
    fn readers(&self, term: &Term) -> Readers {
        term.children().map(|child| self.readers(child)).fold(self.outermost(term), Readers::min)
    }

    fn outermost(&self, term: &Term) -> Readers {
        let all_if = |condition| if condition { Readers::All } else { Readers::Asym };
        match (&term.kind, term.token(self.sources)) {
            (Kind::Variable(name), _) => all_if(name.is_ascii()),
            (Kind::Number(_), _) => number_readers(term.unbracketed(self.sources)),
            (Kind::Text(content), _) => {
                let text = term.unbracketed(self.sources);
                all_if(text == term.to_string() && text.len() == content.len() + 2)
            }
            (Kind::Printed(_) | Kind::PrintedList(_), _) => Readers::Asym,
            (Kind::Chain(..), _) => self.separators(term),
            (Kind::List(..), _) => all_if(term.unbracketed(self.sources).starts_with('[')),
            (Kind::Compound(name, arguments), Some((_, token))) => match (name.as_str(), arguments.len()) {
                ("not", 1) => Readers::ProbLog,
                ("dif" | "forall" | "exists" | "=>" | "<=>", 2) => Readers::Asym,
                _ if token == name && is_plain_atom(name) => Readers::All,
                _ => {
                    all_if(token == self.spellings.apply(&quote(name)) && (arguments.is_empty() || !is_symbolic(token)))
                }
            },
            (Kind::Compound(name, _), None) if name == "not" => Readers::ProbLog.min(self.operands(term)),
            (Kind::Compound(name, _), None) => {
                all_if(SHARED_OPERATORS.split(' ').any(|shared| shared == name)).min(self.operands(term))
            }
        }
    }

    /// ProbLog has no `|` between goals.
    fn separators(&self, term: &Term) -> Readers {
        let Kind::Chain(operator, operands) = &term.kind else { return Readers::All };
        let is_between =
            |pair: &[Term]| self.sources.text(Span::new(pair[0].span.end, pair[1].span.start)).contains(operator);
        if matches!(*operator, "," | ";") && operands.windows(2).all(is_between) {
            self.operands(term)
        } else {
            Readers::Asym
        }
    }

    /// An atom that is an operator anywhere needs brackets beside an operator.
    fn operands(&self, term: &Term) -> Readers {
        let is_bare =
            |child: &Term| child.atom().is_some_and(is_operator) && !self.sources.text(child.span).starts_with('(');
        if term.children().any(is_bare) { Readers::Asym } else { Readers::All }
    }
}

fn is_symbolic(token: &str) -> bool {
    !token.starts_with(|c: char| c.is_alphabetic() || c == '\'')
}

fn number_readers(text: &str) -> Readers {
    let digits = text.strip_prefix('-').unwrap_or(text);
    match digits {
        _ if digits.starts_with("0x") => Readers::All,
        _ if !digits.chars().all(|c| c.is_ascii_digit() || ".eE+-".contains(c)) => Readers::Asym,
        _ if digits.starts_with('.') || digits.contains(['e', 'E']) && !digits.contains('.') => Readers::ProbLog,
        _ => Readers::All,
    }
}

/// The warnings for all the arithmetic of a clause.
pub fn disagreements(clause: &Term) -> impl Iterator<Item = Diagnostic> {
    let computes =
        |term: &&Term| matches!(term.signature(), Some((name, 2)) if name == "is" || Comparison::named(name).is_some());
    let weights = clause.neck().0.operands(";").iter().filter_map(|head| head.annotation().1);
    clause.subterms().filter(computes).chain(weights).flat_map(Term::subterms).filter_map(disagreement)
}

/// Warns if ProbLog computes the outermost function of an expression otherwise than ISO Prolog does.
pub fn disagreement(term: &Term) -> Option<Diagnostic> {
    let (name, operands) = term.functor()?;
    let is_bare_power = |operand: &Term| match operand.functor() {
        Some(("^", [base, exponent])) => base.span.to(exponent.span) == operand.span,
        _ => false,
    };
    let is_operator_term = operands.last().is_some_and(|last| last.span.end + 1 >= term.span.end);
    let (message, help) = match (name, operands.len()) {
        ("round", 1) => (
            "ProbLog rounds a half to the even integer; asym rounds it away from zero, as Prolog does",
            "write `floor(X + 0.5)` for a result on which all agree",
        ),
        ("integer", 1) => (
            "ProbLog's integer/1 drops the fraction; asym rounds to the nearest integer, as Prolog does",
            "write `truncate(X)` or `floor(X + 0.5)` for a result on which all agree",
        ),
        ("float_integer_part", 1) => (
            "ProbLog's float_integer_part/1 gives an integer; asym gives a decimal, as Prolog does",
            "write `truncate(X)` for a result on which all agree",
        ),
        ("*" | "/" | "//" | "mod" | "rem" | "div" | "<<" | ">>", 2) | ("-", 1)
            if is_operator_term && operands.iter().any(is_bare_power) =>
        {
            (
                "ProbLog gives `^` the priority of `*`; asym binds it tighter, as ISO Prolog does",
                "put the power in brackets",
            )
        }
        _ => return None,
    };
    Some(Diagnostic::warning(message, help).at(term.span))
}
