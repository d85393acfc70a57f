"""The search loop (Algorithm 2 of Hong, Jiang and Yen) and its settings."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal, Self

from manyfront.algorithms.base import Algorithm
from manyfront.algorithms.lmomcts.breeding import Breeding, extra_children
from manyfront.algorithms.lmomcts.expansion import Expansion, Scene, Survey
from manyfront.algorithms.lmomcts.inner import InnerRun
from manyfront.algorithms.lmomcts.probing import Probing
from manyfront.algorithms.lmomcts.smoothing import Smoothing
from manyfront.algorithms.lmomcts.survival import Pool, survivors
from manyfront.algorithms.lmomcts.trees import DeepTree, WideTree, branching_factor
from manyfront.algorithms.lmomcts.value import gain
from manyfront.algorithms.moves.bandit import Bandit
from manyfront.algorithms.moves.breeding import BREEDERS, require_moves
from manyfront.algorithms.nsga2 import NSGA2
from manyfront.algorithms.population import Population
from manyfront.kernels.arrays import Floats, Ints
from manyfront.kernels.checks import require_choice, require_float, require_int

MOVES = ("probe", "leap", "crossover", "difference", "blend", "corner", "spread", "smooth")
_INNER = "inner"


@dataclass(kw_only=True)
class LMOMCTS(Algorithm):
    """A tree search over populations, for hundreds to thousands of variables.

    Each node holds a population. A node is expanded by running a move on it, and hypervolume says
    which node to expand next. The source is Hong, Jiang and Yen, "Improving Performance
    Insensitivity of Large-scale Multiobjective Optimization via Monte Carlo Tree Search", which
    `as_published` follows. The plain constructor differs from it in these ways:

    - The tree is nearly a chain: a node gets further children only while none of them beats it, and
      values are gains in hypervolume. The paper gives every node 12 children first.
    - A bandit chooses among `moves` by their gain per evaluation. The paper always runs NSGA-II.
    - Subsets take the variables in turn, not independently, and only probing moves use them.
    - Survival keeps the best design of each direction and then the most widely spread.
    - Huge values that stand for a failed solver neither stretch the scales nor bend the slopes.

    Args:
        population_size: 100 by default, or 200 above four objectives.
        moves: any of "probe", "leap", "crossover", "difference", "blend", "corner", "spread" and
            "smooth"; all by default.
        inner: an algorithm to run on a random subset of the variables, as one more move. It gets
            this algorithm's population size.
        sampling_ratio: the share of the variables in a subset.
        node_share: the share of the budget that `inner` or a breeding move spends on one node, but
            at least one generation.
        tree: "deep", or "wide" for the paper's.
        kept_populations: how many nodes keep their populations, which bounds the memory.

    >>> import manyfront as mf
    >>> problem = mf.get_problem("dtlz2", n_var=200)
    >>> result = mf.minimize(problem, LMOMCTS(), evaluations=5_000, seed=1)
    >>> mf.igd(result.F, problem.pareto_front(1_000)) < 0.1
    True
    """

    moves: Sequence[str] = MOVES
    inner: Algorithm | None = None
    sampling_ratio: float = 0.2
    node_share: float = 0.0
    tree: Literal["deep", "wide"] = "deep"
    kept_populations: int = 2

    unsaved = ("inner",)
    needs_batches = True

    def __post_init__(self) -> None:
        super().__post_init__()
        self.moves = require_moves(self.moves, MOVES)
        if self.inner is not None and not isinstance(self.inner, Algorithm):
            raise TypeError(f"inner must be an algorithm, such as NSGA2(), not {self.inner!r}")
        if getattr(self.inner, "constraint_handling", None) == "margins":
            raise ValueError(
                "an inner algorithm cannot use margins; give inner=Adaptive() for them"
            )
        if not self.moves and self.inner is None:
            raise ValueError("moves is empty and inner is None; give at least one of them")
        self.sampling_ratio = require_float(self.sampling_ratio, "sampling_ratio", 0, 1)
        self.node_share = require_float(self.node_share, "node_share", 0, 1)
        require_choice(self.tree, "tree", ("deep", "wide"))
        self.kept_populations = require_int(self.kept_populations, "kept_populations", 2)

    @classmethod
    def as_published(cls, **overrides: Any) -> Self:
        """The paper's method and settings. It does far worse here than in the paper's tables."""
        inner = NSGA2(
            crossover_probability=1.0, crossover_index=20.0, avoid_copies=False, tame_outliers=False
        )
        published: dict[str, Any] = {
            "population_size": 300,
            "moves": (),
            "inner": inner,
            "node_share": 0.01,
            "tree": "wide",
            "kept_populations": 4,
        }
        return cls(**published | overrides)

    def setup(self) -> int:
        self._survey = Survey(self.task.space.n_var, self.task.n_obj)
        self._expansion: Expansion | None = None
        if self.inner is not None:
            InnerRun.require_fit(self._scene())
        return super().setup()

    def start(self, population: Population) -> None:
        self._survey.observe(population)
        scene = self._scene()
        root = survivors(scene, population) if len(population) > self._size else population
        self._tree: DeepTree | WideTree
        if self.tree == "deep":
            self._tree = DeepTree(root, self.kept_populations)
        else:
            branching = branching_factor(self.task.space.n_var, scene.subset_size)
            self._tree = WideTree(root, self.kept_populations, branching, self.task.seed())
        self._bandit = Bandit([*self.moves, *([] if self.inner is None else [_INNER])])
        # Probes settle in the nearest dip, so the search opens by following the broad trend.
        self._opening = "smooth" in self.moves
        # Results from outside the batches. They join the tree between nodes: no move gets credit.
        self._extras = Pool(root[:0])
        self._move_evaluations = 0

    def ask(self) -> Floats:
        scene = self._scene()
        if self._expansion is not None:
            if len(X := self._expansion.ask(scene)):
                self._move_evaluations += len(X)
                return X
            self._add_child(self._expansion)
        self._admit_extras(scene)
        parent = self._tree.select()
        self._expansion = self._expand(scene, parent)
        if not len(X := self._expansion.ask(scene)):
            # The move has nothing to try here, as when all its variables are fixed.
            self._expansion = Breeding(scene, parent, "crossover")
            X = self._expansion.ask(scene)
        self._move_evaluations = len(X)
        return X

    def tell(self, children: Population, rows: Ints) -> None:
        assert self._expansion is not None
        self._survey.observe(children, self._tree.best)
        self._expansion.tell(self._scene(), children, rows)

    def ask_more(self, count: int, pending: Floats) -> Floats:
        """Children of the best node, by a breeding move that has paid of late."""
        move = self._bandit.draw(BREEDERS, self.task.rng) or "crossover"
        return extra_children(self._scene(), self._tree.best, move, count, pending)

    def tell_more(self, children: Population) -> None:
        self._survey.observe(children, self._tree.best)
        self._extras.add(self._scene(), children)

    def reject(self, X: Floats) -> None:
        if self._expansion is not None:
            self._expansion.reject(self._scene(), X)

    def solutions(self) -> Population:
        """The best node, or the node in the making if that is better, with any extra results."""
        scene, best = self._scene(), self._tree.best
        if self._expansion is not None:
            unfinished = self._expansion.outcome(scene)
            if self._tree.beats_best(unfinished):
                best = unfinished
        extras = self._extras.survivors(scene)
        return survivors(scene, extras + best) if len(extras) else best

    def _admit_extras(self, scene: Scene) -> None:
        """Offer them to every kept node, since any of those may become the best one's parent."""
        extras = self._extras.survivors(scene)
        if len(extras):
            self._tree.revise(lambda population: survivors(scene, extras + population))
            self._extras = Pool(extras[:0])

    def _expand(self, scene: Scene, parent: Population) -> Expansion:
        if self._opening:
            return Smoothing(scene, parent, opening=True)
        move = self._bandit.choose()
        if move in BREEDERS:
            return Breeding(scene, parent, move)
        if move == _INNER:
            return InnerRun(scene, parent)
        if move == "smooth":
            return Smoothing(scene, parent, opening=False)
        return Probing(scene, parent, leap=move == "leap")

    def _add_child(self, expansion: Expansion) -> None:
        child = expansion.outcome(self._scene())
        gained = gain(self._tree.selected, child, tame=self._survey.suspects_penalties)
        if not self._opening:
            self._bandit.reward(gained, self._move_evaluations)
        self._opening = False
        self._tree.add(child, gained)

    def _scene(self) -> Scene:
        return Scene(
            task=self.task,
            size=self._size,
            subset_size=max(1, round(self.sampling_ratio * self.task.space.n_var)),
            node_evaluations=max(self._size, math.ceil(self.node_share * self.task.budget)),
            survey=self._survey,
            inner=self.inner,
        )
