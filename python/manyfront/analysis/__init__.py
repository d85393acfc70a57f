"""From fronts to decisions: files, choosing, plots, reports and experiments."""
