"""One call into the native module: its limits, its warnings and its errors."""

import inspect
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, TypedDict, TypeVar

from . import _native
from ._answers import Estimates, keys
from ._errors import AsymError, AsymNote, AsymWarning, InputError, LimitError
from ._flags import source_name, with_keywords
from ._plots import Curve, Histogram, Sweep
from ._results import Fit, Plan

T = TypeVar("T")


class Limits(TypedDict, total=False):
    """The keyword arguments that every call takes.

    `timeout` is in seconds and `max_memory` in MiB. `progress` hears what is being done, up to 20 times a second.
    """

    timeout: float | None
    max_ground: int
    max_nodes: int
    max_memory: int
    progress: Callable[[str], object] | None


@dataclass
class Settings:
    timeout: float | None = None
    max_ground: int | None = None
    max_nodes: int | None = None
    max_memory: int | None = None
    progress: Callable[[str], object] | None = None
    heard: list[tuple[str, bool]] = field(default_factory=list, init=False)

    def hear(self, text: str, is_note: bool) -> None:
        self.heard.append((text, is_note))


def call(work: Callable[[Settings], T], limits: Limits, said: set[str]) -> T:
    """Runs `work`, and gives each of its warnings that is not among those `said` before."""
    for name in sorted(limits.keys() - Limits.__annotations__.keys()):
        raise TypeError(f"unexpected keyword argument {name!r}")
    settings = Settings(**limits)
    try:
        return work(settings)
    except _native.Refusal as refusal:
        raise _error(refusal.args[0]) from None
    finally:
        for text, is_note in settings.heard:
            if text not in said:
                level, category = ("note: ", AsymNote) if is_note else ("warning: ", AsymWarning)
                warn(with_keywords(text).removeprefix(level), category)
                said.add(text)


def warn(text: str, category: type[AsymWarning]) -> None:
    """Warns at the line that called the package."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    warnings.warn(text, category, stacklevel=level)


def _error(description: dict[str, Any]) -> AsymError:
    report, file = with_keywords(description["report"]).removeprefix("error: "), description["file"]
    error = (InputError if description["is_input"] else LimitError)(report)
    error.message, error.file = description["message"], file and source_name(file)
    error.line, error.column = description["position"] or (None, None)
    if isinstance(error, LimitError):
        rows = description["bounds"]
        error.bounds = {key: (low, high) for key, (*_, (low, high)) in zip(keys(rows), rows, strict=True)}
        error.estimates = description["estimates"] and Estimates._of(*description["estimates"])
        error.histogram = description["histogram"] and Histogram._of(*description["histogram"])
        error.curve = description["curve"] and Curve._of(*description["curve"])
        error.sweep = description["sweep"] and Sweep._of(*description["sweep"])
        error.fit = description["fit"] and Fit._of(*description["fit"])
        error.plan = description["plan"] and Plan._of(*description["plan"])
    return error
