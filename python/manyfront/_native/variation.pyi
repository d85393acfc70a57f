from manyfront.kernels.arrays import Floats, Ints
from manyfront.kernels.permutations import Memory

def offspring(
    parents: Floats,
    mates: Ints,
    table: Floats,
    settings: tuple[float, float, float, float, bool, bool],
    seed: int,
) -> Floats: ...
def differential(
    parents: Floats,
    families: Ints,
    table: Floats,
    settings: tuple[tuple[float, float], float, float, float],
    seed: int,
) -> Floats: ...
def mutate(
    designs: Floats, table: Floats, probability: float, index: float, seed: int
) -> Floats: ...
def snap(designs: Floats, table: Floats) -> Floats: ...
def along_lines(
    parents: Floats, rows: tuple[Ints, Ints, Ints], steps: Floats, table: Floats
) -> Floats: ...
def mirrored(centre: Floats, reach: Floats, pairs: int, table: Floats, seed: int) -> Floats: ...
def sign_sums(weights: Floats, n_var: int, seed: int) -> Floats: ...
def reordered(
    parents: Floats,
    mates: Ints,
    others: Floats,
    table: Floats,
    rates: Floats,
    tables: Memory,
    seed: int,
) -> Floats: ...
def record(designs: Floats, tables: Memory) -> Ints: ...
def advances(children: Floats, members: Floats) -> Floats: ...
