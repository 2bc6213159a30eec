//! Tokens to terms, by operator precedence.

use super::lexer::{Lexeme, Lexer, Token};
use super::operators::Operator;
use super::sentence::AGGREGATE;
use super::term::chaining;
use super::{Kind, Operators, Source, Term, foreign};
use crate::base::diagnostic::{Diagnostic, Result, Span};
use crate::base::{limits, runtime};

pub struct Parser<'a> {
    lexer: Lexer<'a>,
    pub operators: Operators,
    peeked: Option<Lexeme>,
    /// The span of the last token taken.
    last: Span,
    depth: usize,
}

/// What a comma means where a term is read.
#[derive(Clone, Copy, PartialEq)]
enum Comma {
    Operator,
    /// Between arguments. As in SWI-Prolog and ProbLog, these may have any priority.
    Separator,
}

/// The one term in a text that stands at `offset`, under the standard operators.
pub fn parse_term(text: &str, offset: usize) -> Result<Term> {
    Parser::new(&Source::unnamed(text.into(), offset), Operators::standard()).only_term()
}

impl<'a> Parser<'a> {
    pub fn new(source: &'a Source, operators: Operators) -> Self {
        Self { lexer: Lexer::new(source), operators, peeked: None, last: Span::default(), depth: 0 }
    }

    /// Reads a text that holds one term, with or without a full stop.
    pub fn only_term(mut self) -> Result<Term> {
        let term = self.term(1200, Comma::Operator)?;
        if self.peek()?.token == Token::FullStop {
            self.take()?;
        }
        match self.peek()?.token {
            Token::EndOfText => Ok(term),
            _ => Err(self.unexpected("an operator or the end")?),
        }
    }

    /// The next clause. After an error, reading resumes at the clause that follows.
    pub fn next_clause(&mut self) -> Option<Result<Term>> {
        self.depth = 0;
        let clause = self.clause();
        if clause.is_err() {
            self.skip_clause();
        }
        clause.transpose()
    }

    /// The last token read, which after a clause is its full stop.
    pub fn last(&self) -> Span {
        self.last
    }

    /// The comments passed since this was last asked.
    pub fn take_comments(&mut self) -> Vec<Span> {
        std::mem::take(&mut self.lexer.comments)
    }

    fn skip_clause(&mut self) {
        loop {
            if let Ok(Lexeme { token: Token::FullStop | Token::EndOfText, .. }) = self.take() {
                return;
            }
        }
    }

    fn clause(&mut self) -> Result<Option<Term>> {
        if self.peek()?.token == Token::EndOfText {
            return Ok(None);
        }
        let term = self.term(1200, Comma::Operator)?;
        let next = self.peek()?.clone();
        match next.token {
            Token::FullStop => drop(self.take()?),
            // A program in the thesis notation is one list, often pasted without its full stop.
            Token::EndOfText if term.items().is_some() => {}
            _ if next.token == Token::EndOfText || self.lexer.line_break_between(self.last.end, next.span.start) => {
                return Err(Diagnostic::input(
                    "missing full stop",
                    "end the clause with `.`, or join its goals with `,`",
                )
                .label(self.last, "expected `.` after this"));
            }
            _ => return Err(foreign::prefix(&term).map_or_else(|| self.unexpected("an operator or a full stop"), Ok)?),
        }
        Ok(Some(term))
    }

    fn peek(&mut self) -> Result<&Lexeme> {
        let next = self.peeked.take().map_or_else(|| self.lexer.next(), Ok)?;
        Ok(self.peeked.insert(next))
    }

    fn take(&mut self) -> Result<Lexeme> {
        let next = self.peeked.take().map_or_else(|| self.lexer.next(), Ok)?;
        self.last = next.span;
        Ok(next)
    }

    fn eat(&mut self, punctuation: char) -> Result<bool> {
        let found = self.peek()?.token == Token::Punctuation(punctuation);
        if found {
            self.take()?;
        }
        Ok(found)
    }

    fn close(&mut self, bracket: char, opening: Span) -> Result<Span> {
        if self.eat(bracket)? {
            return Ok(opening.to(self.last));
        }
        Err(self.unexpected(&format!("`{bracket}`"))?.label(opening, "opened here"))
    }

    fn descend(&mut self) -> Result<()> {
        self.depth += 1;
        if self.depth <= limits::NESTING {
            return Ok(());
        }
        let message = format!("this term is nested deeper than the limit of {} levels", limits::NESTING);
        Err(Diagnostic::limit(message, "name some of its parts with predicates of their own").at(self.last))
    }

    fn term(&mut self, highest: u16, comma: Comma) -> Result<Term> {
        runtime::checkpoint();
        let outer = self.depth;
        self.descend()?;
        let (mut left, mut priority) = self.primary(highest, comma)?;
        while let Some(name) = self.operator_ahead(comma)? {
            let roles = self.operators.roles(&name);
            let fits = |op: &Operator| op.priority <= highest && priority <= op.left;
            let infix = roles.infix.filter(fits);
            let postfix = roles.postfix.filter(fits);
            let Some(operator) = infix.or(postfix) else { break };
            self.take()?;
            self.descend()?;
            (left, priority) = match postfix {
                Some(postfix) if infix.is_none() || !self.term_ahead()? => {
                    let span = left.span.to(self.last);
                    (Term::compound(name, vec![left], span), postfix.priority)
                }
                _ => (self.infix(left, name, operator, comma)?, operator.priority),
            };
        }
        self.depth = outer;
        Ok(left)
    }

    /// The name of the next token, if it could be an infix or postfix operator.
    fn operator_ahead(&mut self, comma: Comma) -> Result<Option<String>> {
        Ok(match &self.peek()?.token {
            Token::Name(name) => Some(name.clone()),
            Token::Quoted(name) if name != "," => Some(name.clone()),
            Token::Punctuation(',') if comma == Comma::Operator => Some(",".into()),
            Token::Punctuation('|') if comma == Comma::Operator => Some(";".into()),
            _ => None,
        })
    }

    fn infix(&mut self, left: Term, name: String, operator: Operator, comma: Comma) -> Result<Term> {
        let start = left.span;
        let Some(chain) = chaining(&name).filter(|_| operator.right == operator.priority) else {
            let operands = vec![left, self.term(operator.right, comma)?];
            return Ok(Term::compound(name, operands, start.to(self.last)));
        };
        let mut operands = vec![left];
        loop {
            operands.push(self.term(operator.priority - 1, comma)?);
            let Some(next) = self.operator_ahead(comma)? else { break };
            let Some(peer) = self.operators.roles(&next).infix.filter(|op| op.priority == operator.priority) else {
                break;
            };
            self.take()?;
            if next != chain {
                self.descend()?;
                let last = operands.pop().map(|last| self.infix(last, next, peer, comma));
                operands.extend(last.transpose()?);
                break;
            }
        }
        Ok(Term::chain(chain, operands, start.to(self.last)))
    }

    /// Whether an operand starts at the next token.
    fn term_ahead(&mut self) -> Result<bool> {
        Ok(match self.peek()?.token.clone() {
            Token::Name(name) => {
                let roles = self.operators.roles(&name);
                roles.infix.is_none() || roles.prefix.is_some() || self.lexer.bracket_follows()
            }
            Token::Punctuation(c) => "([{".contains(c),
            Token::FullStop | Token::EndOfText => false,
            _ => true,
        })
    }

    fn primary(&mut self, highest: u16, comma: Comma) -> Result<(Term, u16)> {
        if matches!(
            self.peek()?.token,
            Token::FullStop | Token::EndOfText | Token::Punctuation(')' | ']' | '}' | ',' | '|')
        ) {
            return Err(self.unexpected("a term")?);
        }
        let Lexeme { token, span, .. } = self.take()?;
        let term = match token {
            Token::Name(name) if !self.lexer.bracket_follows() => match self.lexer.aggregated() {
                Some((variable, place)) => {
                    self.last = place;
                    let variable = Term { kind: Kind::Variable(variable), span: place };
                    let parts = vec![Term::compound(name, Vec::new(), span), variable];
                    Term::compound(AGGREGATE.into(), parts, span.to(place))
                }
                None => return self.prefixed(name, span, highest, comma),
            },
            Token::Name(name) | Token::Quoted(name) => self.application(name, span)?,
            Token::Variable(name) if self.lexer.bracket_follows() => return Err(capitalised(&name).at(span)),
            Token::Variable(name) => Term { kind: Kind::Variable(name), span },
            Token::Number(number) => Term { kind: Kind::Number(number.into()), span },
            Token::Text(text) => Term { kind: Kind::Text(text), span },
            Token::Punctuation('[') => self.list(span)?,
            Token::Punctuation('{') if self.eat('}')? => self.application("{}".into(), span.to(self.last))?,
            Token::Punctuation('{') => {
                Term::compound("{}".into(), vec![self.term(1200, Comma::Operator)?], self.close('}', span)?)
            }
            _ => Term { kind: self.term(1200, Comma::Operator)?.kind, span: self.close(')', span)? },
        };
        Ok((term, 0))
    }

    /// A name without a bracket: a negative number, a prefix operator's term, or an atom.
    fn prefixed(&mut self, name: String, span: Span, highest: u16, comma: Comma) -> Result<(Term, u16)> {
        if name == "-"
            && let Token::Number(number) = self.peek()?.token.clone()
        {
            let span = span.to(self.take()?.span);
            return Ok((Term { kind: Kind::Number(number.negated().into()), span }, 0));
        }
        // cplint's operator counts only at the start of a directive, so that `action` stays a name like any other.
        let is_action = |token: &Token| matches!(token, Token::Name(word) if word == "action" || word == "mcaction");
        if name == ":-" && is_action(&self.peek()?.token) && !self.lexer.bracket_follows() {
            let word = self.take()?.span;
            let actions = Term::compound("action".into(), vec![self.term(1149, comma)?], word.to(self.last));
            return Ok((Term::compound(name, vec![actions], span.to(self.last)), highest));
        }
        match self.operators.roles(&name).prefix {
            Some(operator) if self.term_ahead()? && (operator.priority <= highest || !self.infix_ahead()?) => {
                let operand = self.term(operator.right.min(highest), comma)?;
                Ok((Term::compound(name, vec![operand], span.to(self.last)), operator.priority.min(highest)))
            }
            _ => Ok((Term::compound(name, vec![], span), 0)),
        }
    }

    fn infix_ahead(&mut self) -> Result<bool> {
        Ok(self.operator_ahead(Comma::Separator)?.is_some_and(|name| self.operators.roles(&name).infix.is_some()))
    }

    fn application(&mut self, name: String, span: Span) -> Result<Term> {
        if !self.lexer.bracket_follows() {
            return Ok(Term::compound(name, vec![], span));
        }
        let opening = self.take()?.span;
        let arguments = self.arguments()?;
        Ok(Term::compound(name, arguments, span.to(self.close(')', opening)?)))
    }

    fn arguments(&mut self) -> Result<Vec<Term>> {
        let mut arguments = vec![self.term(1200, Comma::Separator)?];
        while self.eat(',')? {
            arguments.push(self.term(1200, Comma::Separator)?);
        }
        Ok(arguments)
    }

    fn list(&mut self, opening: Span) -> Result<Term> {
        if self.eat(']')? {
            return self.application("[]".into(), opening.to(self.last));
        }
        let items = self.arguments()?;
        let tail = if self.eat('|')? { Some(self.term(1200, Comma::Separator)?) } else { None };
        Ok(Term::list(items, tail, self.close(']', opening)?))
    }

    /// The error for the next token, with the likeliest cause as its help.
    fn unexpected(&mut self, expected: &str) -> Result<Diagnostic> {
        let Lexeme { token, span, attached } = self.peek()?.clone();
        if let Token::Name(name) = &token
            && let Some(error) = foreign::infix(name)
        {
            return Ok(error.at(span));
        }
        let (found, help) = match &token {
            Token::EndOfText => ("the end of the text".into(), "complete the clause and end it with `.`"),
            Token::FullStop => {
                ("a full stop".into(), "complete the clause, or remove what is left over before the `.`")
            }
            Token::Punctuation('(') if !attached => ("`(`".into(), "remove the space between the name and its bracket"),
            Token::Punctuation('{') => {
                ("`{`".into(), "clingo's choice rules are not supported; write `0.5::a.` for a random atom")
            }
            Token::Punctuation(c) => (format!("`{c}`"), "check the brackets and commas of this clause"),
            Token::Name(name) if name == "." => ("`.`".into(), "put a space or a line break after a full stop"),
            Token::Name(name) if name == "!" => ("`!`".into(), "inequality is written `\\=`"),
            Token::Name(name) if name == "<=" => ("`<=`".into(), "write `=<` to compare, or `:-` for a rule"),
            Token::Name(name) if name == ".." => ("`..`".into(), "write a range as `between(1,5,X)`"),
            Token::Name(name) if self.operators.roles(name).infix.is_some() => {
                (format!("`{name}`"), "add brackets, or a missing full stop before this clause")
            }
            Token::Name(name) | Token::Variable(name) => {
                (format!("`{name}`"), "a comma, an operator or a full stop may be missing before it")
            }
            _ => ("a constant".into(), "a comma, an operator or a full stop may be missing before it"),
        };
        let place = if token == Token::EndOfText && self.last != Span::default() { self.last } else { span };
        Ok(Diagnostic::input(format!("expected {expected}, found {found}"), help).at(place))
    }
}

fn capitalised(name: &str) -> Diagnostic {
    Diagnostic::input(
        format!("`{name}` is a variable, so it cannot name a predicate: it starts with a capital letter or `_`"),
        format!("write `{}`, or quote it as `'{name}'`", name.trim_start_matches('_').to_lowercase()),
    )
}
