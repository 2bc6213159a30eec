"""What a program is made from, as plain values that can be joined and pickled."""

from __future__ import annotations

import os
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from . import _native


class Text(NamedTuple):
    """A file as it was saved, a string, or rows that asym wrote. With a `path`, it may load files from there."""

    name: str
    content: bytes
    path: str | None = None
    kind: str = "user"

    @classmethod
    def of(cls, source: str | os.PathLike[str], name: str = "") -> Text:
        """A string without a name gets one from its place in the program."""
        return cls(name, source.encode()) if isinstance(source, str) else cls._make(_native.file(source))


@dataclass(frozen=True)
class Recipe:
    """The texts of a program, and the options with which they are read."""

    texts: tuple[Text, ...] = ()
    populations: tuple[str, ...] = ()
    random: tuple[str, ...] = ()
    undirected: tuple[str, ...] = ()
    values: tuple[tuple[str, str], ...] = ()
    interventions: tuple[str, ...] = ()
    observed: tuple[str, ...] = ()

    def __add__(self, other: Recipe) -> Recipe:
        """What two programs have from one ancestor counts once. A clause that stood twice would be two causes."""
        return Recipe(
            tuple({id(text): text for text in self.texts + other.texts}.values()),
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
        return replace(self, texts=tuple(text for text in self.texts if text.kind != "facts" or text.name not in names))

    def loading(self, allowed: bool) -> Recipe:
        """Lets its strings load files, as if they were files in the current folder."""
        texts = tuple(text._replace(path=text.path or "<text>") for text in self.texts)
        return replace(self, texts=texts) if allowed else self

    def model(self) -> _native.Model:
        is_alone = sum(text.kind == "user" for text in self.texts) == 1
        named = [
            text._replace(name=text.name or ("<text>" if is_alone else f"<text {number}>"))
            for number, text in enumerate(self.texts, 1)
        ]
        return _native.Model(named, self)

    def stored(self) -> dict[str, Any]:
        """In Python's own types, so that any later release can read it, in any folder."""
        texts = [tuple(text._replace(path=text.path and os.path.abspath(text.path))) for text in self.texts]
        return {**vars(self), "texts": texts}

    @classmethod
    def restored(cls, stored: dict[str, Any]) -> Recipe:
        return cls(**{**stored, "texts": tuple(map(Text._make, stored["texts"]))})


def _joined(first: tuple[str, ...], second: tuple[str, ...]) -> tuple[str, ...]:
    return first + tuple(each for each in second if each not in first)
