"""One module per area, each with a `main()` that prints its tables."""
