//! The built-ins that asym implements in Rust, and the errors for those that it lacks.

use super::exports;
use crate::base::diagnostic::{Diagnostic, Span};
use crate::language::program::Comparison;

/// A goal that asym implements in Rust. Those in `library.pl` come on top.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Builtin {
    // The engine has these too.
    True,
    Fail,
    And,
    Or,
    Not,
    Forall,
    Implies,
    Iff,
    Exists,
    Unify,
    NotUnify,
    Identical,
    Different,
    Is,
    Between,
    Compare(Comparison),
    Order(Comparison),
    // These are gone after instantiation.
    IfThen,
    Call,
    Findall,
    All,
    Subquery,
    /// cplint's `prob/3`, which has its evidence before the result.
    Conditional,
    Print,
    TypeTest(Type),
    Functor,
    Univ,
    Length,
    Sort,
    // Only the library calls these.
    /// `possibly(Template, Goal)` binds the template as some world's solution does, and assumes nothing.
    Possibly,
    /// `differs(Name)` warns that ProbLog would do otherwise here. `differs(Name, Term)` does if the term is not ground.
    Differs,
    /// `in_problog` holds if the program means ProbLog's `library(apply)`, and not SWI-Prolog's.
    InProbLog,
}

impl Builtin {
    /// Whether it is one of the engine's, and its arguments are goals or a list of quantified variables.
    pub fn is_connective(self) -> bool {
        matches!(self, Self::And | Self::Or | Self::Not | Self::Forall | Self::Implies | Self::Iff | Self::Exists)
    }

    /// Those of its arguments that are no expressions.
    pub fn individuals<T>(self, arguments: &[T]) -> &[T] {
        match self {
            Self::Is => &arguments[..1],
            Self::Between => &arguments[2..],
            Self::Compare(_) => &[],
            _ => arguments,
        }
    }
}

/// What a type test such as `atom/1` asks of a term.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Type {
    Var,
    Nonvar,
    Ground,
    Atom,
    Number,
    Integer,
    Float,
    Atomic,
    Compound,
    Callable,
    List,
    String,
    Simple,
}

impl Type {
    fn named(name: &str) -> Option<Self> {
        Some(match name {
            "var" => Self::Var,
            "nonvar" => Self::Nonvar,
            "ground" => Self::Ground,
            "atom" => Self::Atom,
            "number" => Self::Number,
            "integer" => Self::Integer,
            "float" => Self::Float,
            "atomic" => Self::Atomic,
            "compound" => Self::Compound,
            "callable" => Self::Callable,
            "is_list" => Self::List,
            "string" => Self::String,
            "simple" => Self::Simple,
            _ => return None,
        })
    }
}

pub fn builtin(name: &str, arity: usize) -> Option<Builtin> {
    Some(match (name, arity) {
        ("true", 0) => Builtin::True,
        ("fail" | "false", 0) => Builtin::Fail,
        (",", 2) => Builtin::And,
        (";", 2) => Builtin::Or,
        ("\\+", 1..) | ("not", 1) => Builtin::Not,
        ("forall", 2) => Builtin::Forall,
        ("=>", 2) => Builtin::Implies,
        ("<=>", 2) => Builtin::Iff,
        ("=", 2) => Builtin::Unify,
        ("\\=", 2) => Builtin::NotUnify,
        ("==", 2) => Builtin::Identical,
        ("\\==" | "dif", 2) => Builtin::Different,
        ("is", 2) => Builtin::Is,
        ("between", 3) => Builtin::Between,
        ("->", 2) => Builtin::IfThen,
        ("call" | "call_nc", 1..) => Builtin::Call,
        ("findall", 3) => Builtin::Findall,
        ("all_or_none", 3) => Builtin::All,
        ("subquery", 2 | 3 | 5) | ("prob", 2) => Builtin::Subquery,
        ("prob", 3) => Builtin::Conditional,
        ("write" | "writeln" | "writenl" | "debugprint", 1..)
        | ("print" | "writeq" | "write_canonical" | "tab" | "format", 1)
        | ("format" | "write_term", 2)
        | ("nl", 0 | 1) => Builtin::Print,
        ("functor", 3) => Builtin::Functor,
        ("=..", 2) => Builtin::Univ,
        ("length", 2) => Builtin::Length,
        ("msort", 2) => Builtin::Sort,
        (_, 1) => Builtin::TypeTest(Type::named(name)?),
        (_, 2) => match name.strip_prefix('@') {
            Some(name) => Builtin::Order(Comparison::named(name)?),
            None => Builtin::Compare(Comparison::named(name)?),
        },
        _ => return None,
    })
}

/// The built-in of a name in the library's clauses.
pub fn private(name: &str, arity: usize) -> Option<Builtin> {
    match (name, arity) {
        ("possibly", 2) => Some(Builtin::Possibly),
        ("differs", 1 | 2) => Some(Builtin::Differs),
        ("in_problog", 0) => Some(Builtin::InProbLog),
        _ => builtin(name, arity),
    }
}

/// The error for a goal that is missing.
pub fn refusal(name: &str, arity: usize, span: Span) -> Diagnostic {
    let (what, help) = match name {
        "!" => ("the cut", "state the condition with `\\+`, or with `(Condition -> Then ; Else)`"),
        "*->" => ("the soft cut", "write `(Condition, Then ; \\+ Condition, Else)`"),
        "::" | ":" => (
            "the annotation",
            "a probability belongs before the head of a clause; modules and scopes are not supported",
        ),
        "-" => ("the operator", "negate with `\\+`; a program in the thesis notation is one list, in square brackets"),
        "=>" => {
            ("the collector of library(collect)", "use collectgroup/4 or all/3; for an implication, do not load it")
        }
        ">>" => ("the lambda expression", "give it a name, as a predicate of its own"),
        "bagof" | "setof" => ("the built-in", "use findall/3, and sort/2 to drop duplicates"),
        _ if name.starts_with("assert") || name.starts_with("retract") => {
            ("changing the database with", "pass the state along in an argument")
        }
        _ if exports::is_control(name, arity) => {
            ("the built-in", "state the condition with rules, `\\+` or `forall/2`")
        }
        _ => (
            "the built-in",
            "define it with clauses of your own; if you mean an open predicate, rename it or pass --random",
        ),
    };
    Diagnostic::input(format!("{what} {name}/{arity} is not supported"), help).at(span)
}
