"""The `manyfront` command."""
