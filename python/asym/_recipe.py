"""What a program is made from, as plain values that can be joined and pickled."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple
from uuid import uuid4

from . import _native


class Text(NamedTuple):
    """A file as it was saved, a string, or rows that asym wrote. With a `path`, it may load files from there."""

    name: str
    content: bytes
    path: str | None = None
    kind: str = "user"


def text_of(source: str | os.PathLike[str], name: str = "") -> Text:
    """A string without a name gets one from its place in the program."""
    return Text(name, source.encode()) if isinstance(source, str) else Text(*_native.file(source))


@dataclass(frozen=True)
class Recipe:
    """The texts of a program, and the options with which they are read.

    Each text gets a key of its own when it is given, and keeps that in all programs and processes that it comes to.
    """

    texts: Mapping[str, Text] = field(default_factory=dict)
    populations: tuple[str, ...] = ()
    random: tuple[str, ...] = ()
    undirected: tuple[str, ...] = ()
    values: tuple[tuple[str, str], ...] = ()
    interventions: tuple[str, ...] = ()
    observed: tuple[str, ...] = ()

    @classmethod
    def of(cls, texts: Iterable[Sequence[Any]]) -> Recipe:
        return cls({uuid4().hex: Text(*text) for text in texts})

    def __add__(self, other: Recipe) -> Recipe:
        """What two programs have from one ancestor counts once. A clause that stood twice would be two causes."""
        return Recipe(
            {**self.texts, **other.texts},
            _joined(self.populations, other.populations),
            _joined(self.random, other.random),
            _joined(self.undirected, other.undirected),
            self.values + other.values,
            self.interventions + other.interventions,
            self.observed + other.observed,
        )

    def without(self, predicates: Iterable[str]) -> Recipe:
        """The same without the rows that were given for these."""
        names = {f"<facts {name.partition('/')[0]}>" for name in predicates}
        kept = {key: text for key, text in self.texts.items() if text.kind != "facts" or text.name not in names}
        return replace(self, texts=kept)

    def loading(self, allowed: bool) -> Recipe:
        """Lets its strings load files, as if they were files in the current folder."""
        texts = {key: text._replace(path=text.path or "<text>") for key, text in self.texts.items()}
        return replace(self, texts=texts) if allowed else self

    def model(self) -> _native.Model:
        is_alone = sum(text.kind == "user" for text in self.texts.values()) == 1
        named = [
            text._replace(name=text.name or ("<text>" if is_alone else f"<text {number}>"))
            for number, text in enumerate(self.texts.values(), 1)
        ]
        return _native.Model(named, self)

    def stored(self) -> dict[str, Any]:
        """In Python's own types, so that any later release can read it, in any folder."""
        texts = {
            key: (name, content, path and os.path.abspath(path), kind)
            for key, (name, content, path, kind) in self.texts.items()
        }
        return {**vars(self), "texts": texts}

    @classmethod
    def restored(cls, stored: dict[str, Any]) -> Recipe:
        return cls(**{**stored, "texts": {key: Text(*text) for key, text in stored["texts"].items()}})


def _joined(first: tuple[str, ...], second: tuple[str, ...]) -> tuple[str, ...]:
    return first + tuple(each for each in second if each not in first)
