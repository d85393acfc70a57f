from manyfront.kernels.arrays import Floats

def model_steps(
    known: tuple[Floats, Floats],
    centre: Floats,
    size: int,
    interactions: bool,
    count: int,
    table: Floats,
    seed: int,
) -> Floats: ...
def newton_steps(
    designs: Floats, jacobians: Floats, least: Floats, most: Floats, dampings: Floats
) -> Floats: ...
def shaped(shape: Floats, draws: Floats) -> Floats: ...
def adapt(shape: Floats, path: Floats, best: Floats) -> Floats: ...
