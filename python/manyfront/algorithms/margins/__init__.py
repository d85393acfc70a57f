"""Constraints by their own margins: a relaxed population, and Newton repair."""
