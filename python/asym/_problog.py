"""ProbLog's program objects as text. ProbLog itself is not imported, and need not be installed."""

import re
from pathlib import Path
from typing import Any

from . import _native
from ._foreign import is_from

_ATOM = re.compile(r"[a-z]\w*|\[\]|!|'.*'|\".*\"", re.ASCII | re.DOTALL)
_VARIABLE = re.compile(r"[A-Z_]\w*", re.ASCII)
_INFIX = frozenset(r"= \= == \== < > =< >= =:= =\= is + - * / // ** mod -> :".split())


def _is(value: object, kind: str) -> bool:
    return is_from(value, "problog", kind)


def source(program: Any) -> str | Path:
    """The file or the text of a `PrologFile` or a `PrologString`, or the clauses of a `SimpleProgram`."""
    if _is(program, "PrologFile") and program.source_files[0] != "-":
        return Path(program.source_files[0])
    text = getattr(program, "_PrologString__string", None)
    if isinstance(text, str):
        return text
    if _is(program, "PrologString") or _is(program, "SimpleProgram"):
        # ProbLog's own printer leaves out brackets that matter, as in `(a ; b) -> c`.
        return "".join(f"{_statement(statement)}.\n" for statement in program)
    raise TypeError(
        f"expected text, a path, or ProbLog's PrologString, PrologFile or SimpleProgram, not {type(program).__name__}"
    )


def text(term: object) -> str:
    """A string as it is, and a term of ProbLog's as Prolog reads it."""
    if isinstance(term, str):
        return term
    if not _is(term, "Term"):
        raise TypeError(f"expected a string or a term of ProbLog's, not {type(term).__name__}")
    return _term(term)


def _statement(statement: Any) -> str:
    if _is(statement, "AnnotatedDisjunction"):
        heads, body = statement.heads, statement.body
    elif _is(statement, "Clause"):
        heads, body = _chain(statement.head, ";"), statement.body
    else:
        heads, body = _chain(statement, ";"), None
    head = "" if heads[0].functor == "_directive" else "; ".join(map(_head, heads))
    return head if body is None else f"{head} :- {', '.join(map(_goal, _chain(body, ',')))}".lstrip()


def _head(head: Any) -> str:
    return _term(head) if head.probability is None else f"{_operand(head.probability)}::{_term(head)}"


def _name(term: Any) -> str | None:
    return str(term.functor).strip("'") if _is(term, "Term") else None


def _chain(term: Any, operator: str) -> list[Any]:
    parts = []
    while _name(term) == operator and term.arity == 2:
        parts.append(term.args[0])
        term = term.args[1]
    return [*parts, term]


def _goal(term: Any) -> str:
    return f"({_term(term)})" if _name(term) == "->" else _term(term)


def _operand(term: Any) -> str:
    written = _term(term)
    return f"({written})" if _name(term) in _INFIX or written.startswith(("-", "\\+")) else written


def _variable(name: str) -> str:
    """ProbLog's `Var` takes any name, and Prolog's text does not."""
    if _VARIABLE.fullmatch(name):
        return name
    return "Var_" + re.sub(r"[^A-Za-z0-9]", lambda match: f"_{ord(match[0])}_", name)


def _term(term: Any) -> str:
    if term is None:
        return "_"
    if isinstance(term, int) and term < 0:
        # In its results, ProbLog numbers the variables.
        return f"_V{-term}"
    if not _is(term, "Term") or _is(term, "Object"):
        raise TypeError(f"{term!r} cannot stand in a program for asym; use Term, Var and Constant")
    if _is(term, "Var"):
        return _variable(str(term.functor))
    if _is(term, "AggTerm"):
        return f"{term.functor}<{_term(term.args[0])}>"
    if not isinstance(term.functor, str):
        return str(term.functor)
    name = _name(term)
    if name in (",", ";") and term.arity == 2:
        return (
            "(" + (", " if name == "," else " ; ").join(map(_goal if name == "," else _term, _chain(term, name))) + ")"
        )
    if name == "." and term.arity == 2:
        *items, tail = map(_goal, _chain(term, "."))
        return f"[{','.join(items)}{'' if tail == '[]' else '|' + tail}]"
    if name in _INFIX and term.arity == 2:
        return f" {name} ".join(map(_operand, term.args))
    if _is(term, "Not"):
        return f"\\+ {_operand(term.args[0])}"
    functor = term.functor if _ATOM.fullmatch(term.functor) else _native.written(term.functor)
    return f"{functor}({','.join(map(_goal, term.args))})" if term.args else str(functor)
