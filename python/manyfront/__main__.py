"""`python -m manyfront` is the `manyfront` command."""

from manyfront.cli.app import main

if __name__ == "__main__":
    main()
