"""CLMEA: a classifier, a hypervolume search and a local search take turns to pick designs."""

from manyfront.algorithms.clmea.algorithm import CLMEA

__all__ = ["CLMEA"]
