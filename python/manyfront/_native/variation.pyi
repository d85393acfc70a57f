from manyfront.kernels.arrays import Floats, Ints

def offspring(
    parents: Floats,
    mates: Ints,
    table: Floats,
    settings: tuple[float, float, float, float, bool],
    seed: int,
) -> Floats: ...
def mutate(
    designs: Floats, table: Floats, probability: float, index: float, seed: int
) -> Floats: ...
def snap(designs: Floats, table: Floats) -> Floats: ...
