//! What went wrong, where, and what to do about it.

/// A range of bytes in the texts of one [`Sources`](crate::language::syntax::Sources).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Span {
    pub start: usize,
    pub end: usize,
}

impl Span {
    pub fn new(start: usize, end: usize) -> Self {
        Self { start, end }
    }

    /// From the start of this span to the end of `last`.
    pub fn to(self, last: Span) -> Self {
        Self::new(self.start, last.end)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Severity {
    /// Bad or unsupported input.
    Input,
    /// An option that does not fit the program.
    Usage,
    /// Input that has a meaning only at a finite size.
    Unsized,
    /// Input that has a meaning only once its decisions are made.
    Undecided,
    /// A size limit ended the work.
    Limit,
    /// The decision diagrams outgrew their store. A larger store may do.
    Nodes,
    /// A method has spent its turn in the portfolio, and asks for so many steps. Users never see this.
    Steps(u64),
    Warning,
    Note,
}

/// An error, warning or note. The constructors ask for the next step, so none goes without one.
#[derive(Clone, Debug)]
pub struct Diagnostic {
    pub severity: Severity,
    pub message: String,
    pub help: String,
    pub labels: Vec<(Span, String)>,
}

pub type Result<T, E = Diagnostic> = std::result::Result<T, E>;

impl Diagnostic {
    fn new(severity: Severity, message: impl Into<String>, help: impl Into<String>) -> Self {
        Self { severity, message: message.into(), help: help.into(), labels: Vec::new() }
    }

    pub fn input(message: impl Into<String>, help: impl Into<String>) -> Self {
        Self::new(Severity::Input, message, help)
    }

    pub fn usage(message: impl Into<String>, help: impl Into<String>) -> Self {
        Self::new(Severity::Usage, message, help)
    }

    pub fn limit(message: impl Into<String>, help: impl Into<String>) -> Self {
        Self::new(Severity::Limit, message, help)
    }

    pub fn warning(message: impl Into<String>, help: impl Into<String>) -> Self {
        Self::new(Severity::Warning, message, help)
    }

    pub fn note(message: impl Into<String>, help: impl Into<String>) -> Self {
        Self::new(Severity::Note, message, help)
    }

    pub fn is_error(&self) -> bool {
        !matches!(self.severity, Severity::Warning | Severity::Note)
    }

    /// Whether a limit that the user can raise was reached.
    pub fn is_limit(&self) -> bool {
        matches!(self.severity, Severity::Limit | Severity::Nodes)
    }

    /// Whether only a turn has ended.
    pub fn is_out_of_steps(&self) -> bool {
        matches!(self.severity, Severity::Steps(_))
    }

    pub fn at(self, span: Span) -> Self {
        self.label(span, "")
    }

    /// Marks a place. What came from an option, not from a text, has the default span and no place.
    pub fn label(mut self, span: Span, text: impl Into<String>) -> Self {
        if span != Span::default() {
            self.labels.push((span, text.into()));
        }
        self
    }
}
