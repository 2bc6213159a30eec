"""Errors and warnings."""

from collections.abc import Mapping
from types import MappingProxyType

from ._answers import Estimates
from ._plots import Curve, Histogram, Sweep
from ._results import Fit, Plan


class AsymError(Exception):
    """A refusal. It prints with the source line, the cause and a next step.

    `message` is the cause alone. `file`, `line` and `column` give its place, counted from 1, if it has one.
    """

    message: str = ""
    file: str | None = None
    line: int | None = None
    column: int | None = None


class InputError(AsymError, ValueError):
    """The input is malformed, or uses something that asym does not support."""


class LimitError(AsymError):
    """The work reached a limit of size, time or memory.

    From `prob`, `bounds` has the least and the most that each probability can be, and `estimates` what random worlds
    say, if there was time for some. `distribution` leaves such a `histogram`, `converge` the `curve` so far,
    `sweep` its own points, `learn` the best `fit`, and `decide` the best `plan`.
    """

    bounds: Mapping[str, tuple[float, float]] = MappingProxyType({})
    estimates: Estimates | None = None
    histogram: Histogram | None = None
    curve: Curve | None = None
    sweep: Sweep | None = None
    fit: Fit | None = None
    plan: Plan | None = None


class AsymWarning(UserWarning):
    """What looks like a slip in the input."""


class AsymNote(AsymWarning):
    """A remark on a result, such as that it leaves something out."""
