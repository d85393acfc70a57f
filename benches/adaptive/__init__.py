"""What `auto` and `Adaptive` find in thousands of evaluations."""
