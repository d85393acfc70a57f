"""Built-in problems and their true fronts."""
