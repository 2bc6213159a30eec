"""The results that a notebook shows as plots."""

import json
from dataclasses import dataclass, field
from typing import Any

from ._results import Estimate, Listing
from ._tables import Table, Tabular


@dataclass(frozen=True)
class Point:
    """The probability at one size. If it is not `exact`, `low` and `high` are its 95% interval.

    All three numbers are `None` if the evidence left too few sampled worlds. `sizes` has the size of each population,
    if those differ.
    """

    size: int
    probability: float | None
    low: float | None
    high: float | None
    exact: bool
    sizes: dict[str, int] | None = field(default=None, hash=False)


class _Plot(Tabular):
    """A result that a notebook shows as its plot."""

    svg: str

    def _repr_html_(self) -> str | None:
        """A notebook prefers HTML to a picture, so there is none."""
        return None

    def _repr_svg_(self) -> str:
        return self.svg


@dataclass(frozen=True, repr=False)
class Curve(_Plot, Listing):
    """How the probability of `query` approaches its `limit`, which is `None` if asym knows none.

    Every size from `proved_from` on is within the tolerance of the limit. `svg` is the plot, and `data` the JSON of
    `asym converge`.
    """

    query: str
    limit: float | None
    points: tuple[Point, ...]
    proved_from: int | None
    svg: str
    data: dict[str, Any]

    @classmethod
    def _of(cls, text: str, document: str, svg: str) -> "Curve":
        data = json.loads(document)
        points = tuple(
            Point(p["size"], p["estimate"], p["low"], p["high"], p["exact"], p.get("sizes")) for p in data["points"]
        )
        proved_from = data["proved_from"] and int(data["proved_from"])
        return cls(text, data["query"], data["limit"], points, proved_from, svg, data)

    @property
    def populations(self) -> dict[str, str]:
        """The population of each letter in the query, if the program declares any."""
        return dict(self.data.get("populations", {}))

    def _table(self) -> Table:
        def row(point: Point) -> dict[str, Any]:
            return {**vars(point), **{f"size_{name}": size for name, size in (point.sizes or {}).items()}}

        sizes = [f"size_{name}" for point in self.points[:1] for name in point.sizes or ()]
        return Table(["size", *sizes, "probability", "low", "high", "exact"], list(map(row, self.points)))


@dataclass(frozen=True)
class SweepPoint:
    """The probability at one `value`, at a `size` or with `None` in the limit. Sizes that differ read "100,town=5".

    If it is not `exact`, `low` and `high` are its 95% interval. All three are `None` if the value has no answer.
    """

    size: int | str | None
    value: float
    probability: float | None
    low: float | None
    high: float | None
    exact: bool

    @classmethod
    def _of(cls, size: int | str | None, data: dict[str, Any]) -> "SweepPoint":
        middle, low, high = (data.get(key, data.get("probability")) for key in ("estimate", "low", "high"))
        return cls(size, data["value"], middle, low, high, data["exact"])


@dataclass(frozen=True, repr=False)
class Sweep(_Plot, Listing):
    """The probability of `query` as a `parameter` moves: the `points` of each size in turn, and last of the limit.

    `svg` is the plot, and `data` the JSON of `asym sweep`.
    """

    query: str
    parameter: str
    points: tuple[SweepPoint, ...]
    svg: str
    data: dict[str, Any]

    @classmethod
    def _of(cls, text: str, document: str, svg: str) -> "Sweep":
        data = json.loads(document)
        points = tuple(SweepPoint._of(curve["size"], point) for curve in data["curves"] for point in curve["points"])
        return cls(text, data["query"], data["parameter"], points, svg, data)

    def _table(self) -> Table:
        return Table(["size", "value", "probability", "low", "high", "exact"], list(map(vars, self.points)))


@dataclass(frozen=True, repr=False)
class Distribution(_Plot, Listing):
    """The law of the number of instances of `query` that hold, or of their share if it `is_of_shares`.

    `probabilities` maps each count or share to its probability, and `quantiles` each level, such as 0.5, to a value.
    `svg` is the plot, and `data` the JSON of `asym distribution`.
    """

    query: str
    is_of_shares: bool
    probabilities: dict[float, float]
    mean: float
    variance: float
    quantiles: dict[float, float]
    svg: str
    data: dict[str, Any]

    @classmethod
    def _of(cls, text: str, document: str, svg: str) -> "Distribution":
        data = json.loads(document)
        key = "share" if "shares" in data else "count"
        values = {each[key]: each["probability"] for each in data[f"{key}s"]}
        quantiles = {int(level.removesuffix("%")) / 100: value for level, value in data["quantiles"].items()}
        return cls(text, data["query"], key == "share", values, data["mean"], data["variance"], quantiles, svg, data)

    def _table(self) -> Table:
        key = "share" if self.is_of_shares else "count"
        return Table([key, "probability"], [{key: value, "probability": p} for value, p in self.probabilities.items()])


@dataclass(frozen=True, repr=False)
class Histogram(_Plot, Listing):
    """The law of the number of instances of `query` that hold, estimated from so many `samples`.

    `estimates` has each count that some world had. `svg` is the plot, and `data` the JSON of `asym distribution`.
    """

    query: str
    estimates: dict[int, Estimate]
    mean: Estimate
    samples: int
    effective_samples: int
    svg: str
    data: dict[str, Any]

    @classmethod
    def _of(cls, text: str, document: str, svg: str) -> "Histogram":
        data = json.loads(document)
        counts = {each["count"]: Estimate._of(each) for each in data["counts"]}
        mean = Estimate(data["mean"], data["mean_low"], data["mean_high"])
        return cls(text, data["query"], counts, mean, data["samples"], data["effective_samples"], svg, data)

    def _table(self) -> Table:
        rows = [{"count": count, **vars(each)} for count, each in self.estimates.items()]
        return Table(["count", "estimate", "low", "high"], rows)
