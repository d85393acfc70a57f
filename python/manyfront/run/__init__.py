"""Running an algorithm on a problem: budgets, evaluation and results."""
