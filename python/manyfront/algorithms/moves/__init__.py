"""Ways to make children, and the bandit that shares the evaluations among them."""
