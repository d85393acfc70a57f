"""The compiled extension. Each kernel family is a submodule with its own stub."""
