//! Text to tokens.

use num_bigint::BigInt;

use super::{Number, Source};
use crate::base::diagnostic::{Diagnostic, Result, Span};
use crate::base::limits;

#[derive(Clone, Debug, PartialEq)]
pub enum Token {
    Name(String),
    Quoted(String),
    Variable(String),
    Number(Number),
    Text(String),
    /// One of `()[]{},|`.
    Punctuation(char),
    FullStop,
    EndOfText,
}

#[derive(Clone, Debug)]
pub struct Lexeme {
    pub token: Token,
    pub span: Span,
    /// Whether it touches the token before it, as the bracket of `f(` must.
    pub attached: bool,
}

pub struct Lexer<'a> {
    text: &'a str,
    offset: usize,
    at: usize,
    /// The comments passed so far.
    pub comments: Vec<Span>,
}

pub(super) fn is_symbol(c: char) -> bool {
    matches!(c, '+' | '-' | '*' | '/' | '\\' | '^' | '<' | '>' | '=' | '~' | ':' | '.' | '?' | '@' | '#' | '&' | '$')
}

pub fn is_layout(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}')
}

impl<'a> Lexer<'a> {
    pub fn new(source: &'a Source) -> Self {
        let mut lexer = Self { text: &source.text, offset: source.offset, at: 0, comments: Vec::new() };
        if lexer.text.starts_with("#!") {
            lexer.take_while(|c| c != '\n');
        }
        lexer
    }

    /// Whether a line ends between two places.
    pub fn line_break_between(&self, from: usize, to: usize) -> bool {
        self.text.get(from.saturating_sub(self.offset)..to - self.offset).is_some_and(|gap| gap.contains('\n'))
    }

    /// Whether `(` comes straight after the last token read.
    pub fn bracket_follows(&self) -> bool {
        self.rest().starts_with('(')
    }

    /// Takes the `<X>` that may follow the last token read, as in ProbLog's `sum<X>`, and gives the variable.
    pub fn aggregated(&mut self) -> Option<(String, Span)> {
        let inside = self.rest().strip_prefix('<')?.trim_start_matches(' ');
        let (name, after) = inside.split_at(inside.find(|c| !unicode_ident::is_xid_continue(c))?);
        let after = after.trim_start_matches(' ').strip_prefix('>')?;
        if !name.starts_with(|c: char| c == '_' || c.is_uppercase()) || !after.trim_start().starts_with([',', ')']) {
            return None;
        }
        let start = self.at;
        self.at = self.text.len() - after.len();
        Some((name.into(), self.since(start)))
    }

    /// The next token. Even an error moves on, so that reading can resume.
    pub fn next(&mut self) -> Result<Lexeme> {
        let before = self.at;
        self.skip_layout()?;
        let start = self.at;
        let token = self.token(start)?;
        Ok(Lexeme { token, span: self.since(start), attached: start == before })
    }

    fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    fn since(&self, start: usize) -> Span {
        Span::new(self.offset + start, self.offset + self.at)
    }

    fn bump(&mut self) -> Option<char> {
        let c = self.rest().chars().next()?;
        self.at += c.len_utf8();
        Some(c)
    }

    fn eat(&mut self, prefix: &str) -> bool {
        let found = self.rest().starts_with(prefix);
        self.at += if found { prefix.len() } else { 0 };
        found
    }

    fn take_while(&mut self, keep: impl Fn(char) -> bool) -> &'a str {
        let rest = self.rest();
        let taken = &rest[..rest.find(|c| !keep(c)).unwrap_or(rest.len())];
        self.at += taken.len();
        taken
    }

    fn skip_layout(&mut self) -> Result<()> {
        loop {
            self.take_while(is_layout);
            let start = self.at;
            if self.eat("%") {
                self.take_while(|c| c != '\n');
            } else if self.eat("/*") {
                let opening = self.since(start);
                let end = self.rest().find("*/");
                self.at = end.map_or(self.text.len(), |end| self.at + end + 2);
                if end.is_none() {
                    return Err(Diagnostic::input("this comment is never closed", "end it with `*/`").at(opening));
                }
            } else {
                return Ok(());
            }
            self.comments.push(self.since(start));
        }
    }

    fn token(&mut self, start: usize) -> Result<Token> {
        let Some(c) = self.rest().chars().next() else { return Ok(Token::EndOfText) };
        if c.is_ascii_digit() || self.is_leading_point(start) {
            return self.number(start).map(Token::Number);
        }
        if c == '_' || unicode_ident::is_xid_start(c) {
            let word = self.take_while(unicode_ident::is_xid_continue).to_owned();
            return Ok(if c == '_' || c.is_uppercase() { Token::Variable(word) } else { Token::Name(word) });
        }
        if is_symbol(c) {
            return Ok(self.symbol());
        }
        self.bump();
        match c {
            '(' | ')' | '[' | ']' | '{' | '}' | ',' | '|' => Ok(Token::Punctuation(c)),
            '!' | ';' => Ok(Token::Name(c.to_string())),
            '\'' => self.quoted(c, start).map(Token::Quoted),
            '"' => self.quoted(c, start).map(Token::Text),
            _ => Err(stray(c).at(self.since(start))),
        }
    }

    /// Whether a number such as ProbLog's `.25` starts here. After a term, a point is a full stop or a slip.
    fn is_leading_point(&self, at: usize) -> bool {
        let opens = |before: char| is_layout(before) || "([{,;|".contains(before) || is_symbol(before) && before != '.';
        self.text[at..].strip_prefix('.').is_some_and(|after| after.starts_with(|c: char| c.is_ascii_digit()))
            && self.text[..at].chars().next_back().is_none_or(opens)
    }

    fn symbol(&mut self) -> Token {
        let rest = self.rest();
        // As in ProbLog, the next clause may follow a full stop without a space.
        if rest.strip_prefix('.').is_some_and(|after| {
            after.chars().next().is_none_or(|c| is_layout(c) || c == '%' || c.is_alphabetic())
                || after.starts_with("/*")
                || after.starts_with("?::")
        }) {
            self.at += 1;
            return Token::FullStop;
        }
        // ProbLog reads `a:-\+b`, `0.5::\+a` and `?::a` as two operators, and its users rely on that.
        let glued = [":-\\+", "::\\+", "<-\\+", "\\+\\+"].iter().any(|pair| rest.starts_with(pair));
        let run = rest.find(|c| !is_symbol(c)).unwrap_or(rest.len());
        let length = match glued {
            true => 2,
            false if rest.starts_with("?::") => 1,
            false => run - usize::from(self.is_leading_point(self.at + run - 1)),
        };
        self.at += length;
        Token::Name(rest[..length].to_owned())
    }

    fn number(&mut self, start: usize) -> Result<Number> {
        if self.eat("0'") {
            return self.character_code(start);
        }
        let too_long = |span| {
            let message = format!("this number needs more than the limit of {} digits", limits::DIGITS);
            Diagnostic::limit(message, "use a number of ordinary size").at(span)
        };
        for (prefix, radix) in [("0x", 16), ("0o", 8), ("0b", 2)] {
            if self.rest().strip_prefix(prefix).is_some_and(|r| r.starts_with(|c: char| c.is_digit(radix))) {
                self.at += 2;
                let digits = self.take_while(|c| c.is_digit(radix));
                let value = (digits.len() <= limits::DIGITS).then(|| BigInt::parse_bytes(digits.as_bytes(), radix));
                return value.flatten().map(Number::Integer).ok_or_else(|| too_long(self.since(start)));
            }
        }
        let whole = self.take_while(|c| c.is_ascii_digit());
        let fraction = self.digits_after(&["."]).map(|digits| &digits[1..]);
        let exponent = self.digits_after(&["e", "E", "e-", "E-", "e+", "E+"]).map(|digits| &digits[1..]);
        let shift = exponent.map_or(Some(0), |digits| digits.parse::<i32>().ok());
        let size = |shift: &i32| whole.len() + fraction.map_or(0, str::len) + shift.unsigned_abs() as usize;
        let value = shift.filter(|shift| size(shift) <= limits::DIGITS).and_then(|shift| match fraction.or(exponent) {
            None => whole.parse().ok().map(Number::Integer),
            Some(_) => Number::scientific(whole, fraction.unwrap_or(""), shift).map(Number::Real),
        });
        value.ok_or_else(|| too_long(self.since(start)))
    }

    /// Takes one of `markers` with the digits that follow it, if any do.
    fn digits_after(&mut self, markers: &[&str]) -> Option<&'a str> {
        let (start, rest) = (self.at, self.rest());
        let digit_follows =
            |marker: &&&str| rest.strip_prefix(**marker).is_some_and(|r| r.starts_with(|c: char| c.is_ascii_digit()));
        self.at += markers.iter().find(digit_follows)?.len();
        self.take_while(|c| c.is_ascii_digit());
        Some(&self.text[start..self.at])
    }

    fn character_code(&mut self, start: usize) -> Result<Number> {
        let c = match self.bump() {
            Some('\\') => self.escape()?,
            Some('\'') => self.eat("'").then_some('\''),
            c => c.filter(|&c| c != '\n'),
        };
        c.map(|c| Number::Integer(u32::from(c).into())).ok_or_else(|| {
            Diagnostic::input("`0'` needs one character after it", "write `0'a`, `0'\\n` or `0'''`")
                .at(self.since(start))
        })
    }

    fn quoted(&mut self, quote: char, start: usize) -> Result<String> {
        let (mut content, mut fault) = (String::new(), None);
        loop {
            match self.bump() {
                Some(c) if c == quote && !self.rest().starts_with(quote) => return fault.map_or(Ok(content), Err),
                Some(c) if c == quote => content.extend(self.bump()),
                Some('\\') => match self.escape() {
                    Ok(c) => content.extend(c),
                    Err(error) => fault = fault.or(Some(error)),
                },
                Some('\n') | None => {
                    self.at = start + 1;
                    let help = format!("close it with {quote} on the same line; write \\{quote} for a quote inside");
                    return Err(Diagnostic::input("this quote is never closed", help).at(self.since(start)));
                }
                Some(c) => content.push(c),
            }
        }
    }

    /// The character that a backslash introduces; none for a continued line.
    fn escape(&mut self) -> Result<Option<char>> {
        let start = self.at - 1;
        let decoded = match self.bump() {
            Some('\n') => return Ok(None),
            Some('x') => self.code_point(16),
            Some('0'..='7') => {
                self.at -= 1;
                self.code_point(8)
            }
            Some(c @ ('u' | 'U')) => self.rest().get(..if c == 'u' { 4 } else { 8 }).and_then(|digits| {
                let c = char::from_u32(u32::from_str_radix(digits, 16).ok()?)?;
                self.at += digits.len();
                Some(c)
            }),
            Some(c) => "abfnrtve\\'\"`".find(c).and_then(|i| "\x07\x08\x0c\n\r\t\x0b\x1b\\'\"`".chars().nth(i)),
            None => None,
        };
        decoded.map(Some).ok_or_else(|| {
            Diagnostic::input("unknown escape sequence", "write `\\\\` for a backslash").at(self.since(start))
        })
    }

    fn code_point(&mut self, radix: u32) -> Option<char> {
        let digits = self.take_while(|c| c.is_digit(radix));
        self.eat("\\").then(|| char::from_u32(u32::from_str_radix(digits, radix).ok()?))?
    }
}

/// Names the characters that word processors and PDF files put in place of Prolog's.
fn stray(c: char) -> Diagnostic {
    let (what, help) = match c {
        '‘' | '’' | '‚' | '´' => ("a curly quote", "replace it with a straight quote, '"),
        '“' | '”' | '„' => ("a curly quote", "replace it with a straight quote, \""),
        '`' => ("a back quote", "use straight quotes, ' or \""),
        '−' | '–' | '—' => ("a typographic dash", "replace it with a plain minus sign, -"),
        '\u{1b}' => ("the start of a terminal's colour code", "copy the text again without colours"),
        '←' => ("an arrow", "write `:-`"),
        '¬' => ("a negation sign", "write `\\+`"),
        '≠' => ("an inequality sign", "write `\\=`"),
        _ => ("a character that Prolog does not use here", "remove it, or put the name that has it in single quotes"),
    };
    Diagnostic::input(format!("`{}` (U+{:04X}) is {what}", c.escape_debug(), u32::from(c)), help)
}
