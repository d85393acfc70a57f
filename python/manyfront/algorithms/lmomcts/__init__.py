"""LMOMCTS: a tree search over populations, for problems with thousands of variables."""

from manyfront.algorithms.lmomcts.algorithm import LMOMCTS

__all__ = ["LMOMCTS"]
