"""What a probabilistic logic program does on large domains.

>>> import asym
>>> outbreak = asym.Program("0.5::ill(_).  outbreak :- ill(_).  query(outbreak).")
>>> outbreak.prob(size=3)
{'outbreak': 0.875}
>>> outbreak.prob()
{'outbreak': 1.0}
"""

from ._answers import Answers, Estimates
from ._call import Limits
from ._errors import AsymError, AsymNote, AsymWarning, InputError, LimitError
from ._goals import atom
from ._native import VERSION
from ._plots import Curve, Distribution, Histogram, Point, Sweep, SweepPoint
from ._program import Program, eliminate
from ._results import (
    Comparison,
    Estimate,
    Explanation,
    Fit,
    FittedParameter,
    Listing,
    Models,
    Parameter,
    Plan,
    Propagation,
    Rewrite,
    World,
)

__version__ = VERSION

__all__ = [
    "Answers",
    "AsymError",
    "AsymNote",
    "AsymWarning",
    "Comparison",
    "Curve",
    "Distribution",
    "Estimate",
    "Estimates",
    "Explanation",
    "Fit",
    "FittedParameter",
    "Histogram",
    "InputError",
    "LimitError",
    "Limits",
    "Listing",
    "Models",
    "Parameter",
    "Plan",
    "Point",
    "Program",
    "Propagation",
    "Rewrite",
    "Sweep",
    "SweepPoint",
    "World",
    "atom",
    "eliminate",
]

# Tracebacks and help() then give the names that users write.
for _name in __all__:
    globals()[_name].__module__ = __name__
