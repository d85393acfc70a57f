"""Experiments: many runs of several algorithms on several problems, and their statistics."""

from manyfront.analysis.compare.comparison import Comparison
from manyfront.analysis.compare.experiment import compare
from manyfront.analysis.compare.plan import Case
from manyfront.analysis.compare.runs import Run
from manyfront.analysis.indicators import Indicator

__all__ = ["Case", "Comparison", "Indicator", "Run", "compare"]
