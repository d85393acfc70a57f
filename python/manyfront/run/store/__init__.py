"""The run store: one SQLite file with every evaluation. docs/store-format.md gives its layout."""
