"""What the algorithms for a few hundred evaluations share."""
