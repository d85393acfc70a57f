"""LORA-MaOO: an ordinal surrogate for convergence and angular ones for diversity."""

from manyfront.algorithms.lora.algorithm import LORA

__all__ = ["LORA"]
