"""One module per subcommand, named after it, with a function `command`."""
