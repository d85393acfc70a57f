"""Fronts from the files of any tool."""

from manyfront.analysis.fronts.model import Fronts
from manyfront.analysis.fronts.read import read_fronts

__all__ = ["Fronts", "read_fronts"]
