"""`python -m benches [NAME ...]` runs the named speed benchmarks, or all of them."""

import argparse
import pkgutil
from importlib import import_module

from benches import speed

names = [module.name for module in pkgutil.iter_modules(speed.__path__)]
parser = argparse.ArgumentParser(prog="python -m benches", description=__doc__)
parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(names))
for name in parser.parse_args().names or names:
    if name not in names:
        parser.error(f"unknown benchmark {name!r}; choose from {', '.join(names)}")
    print(f"\n## {name}")
    import_module(f"{speed.__name__}.{name}").main()
