import sys
from pathlib import Path

import matplotlib
import numpy as np
import pytest
from matplotlib import pyplot

import manyfront as mf

matplotlib.use("agg")
pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


def front(n_obj):
    problem = mf.get_problem("dtlz2", n_obj=n_obj)
    return mf.minimize(problem, "nsga2", evaluations=60, population_size=20, seed=1)


def test_two_objectives_are_a_scatter_with_names_and_directions(beam_result):
    chosen = beam_result.pick()
    ax = beam_result.plot("front.png", highlight=chosen)
    points, marked = (each.get_offsets() for each in ax.collections)
    np.testing.assert_array_equal(points, beam_result.F)
    assert marked.tolist() == [[chosen["mass"], chosen["stiffness"]]]
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("mass (min)", "stiffness (max)")
    assert Path("front.png").read_bytes().startswith(b"\x89PNG")


def test_three_objectives_are_a_scatter_in_space():
    assert front(3).plot("front.svg").get_zlabel() == "f3 (min)"


def test_more_objectives_are_parallel_coordinates():
    result = front(5)
    ax = result.plot("front.svg", highlight=0)
    heights = np.array(ax.collections[0].get_segments())[:, :, 1]
    np.testing.assert_allclose(heights * np.ptp(result.F, axis=0) + result.F.min(axis=0), result.F)
    assert [label.get_text() for label in ax.get_xticklabels()][4] == "f5\n(min)"
    ax = result.plot(objectives=["f4", "f1"], ax=pyplot.figure().add_subplot())
    np.testing.assert_array_equal(ax.collections[0].get_offsets(), result.F[:, [3, 0]])


@pytest.mark.parametrize("options", [{}, {"parallel": True}, {"objectives": "stiffness"}])
def test_one_design_and_a_name_like_a_formula_are_drawn(make_beam, options):
    result = mf.minimize(make_beam(mass=r"$\cost{$"), "nsga2", evaluations=20, seed=1)
    result[0].plot("front.svg", **options)
    assert "stiffness" in Path("front.svg").read_text()


def test_convergence_shows_the_median_and_the_middle_half():
    found = mf.compare({"_a": "nsga2"}, ["zdt1"], seeds=4, evaluations=50, population_size=10)
    figure = found.plot()
    counts, scores = found.convergence("zdt1", "_a")
    [line], [band] = figure.axes[0].lines, figure.axes[0].collections
    np.testing.assert_allclose(line.get_data(), [counts, np.median(scores, axis=0)])
    assert band.get_paths()[0].vertices[:, 1].max() == np.percentile(scores, 75, axis=0).max()
    assert [text.get_text() for text in figure.legends[0].texts] == ["_a"]


def test_mistakes_are_named(beam_result):
    with pytest.raises(ValueError, match="did you mean 'mass'"):
        beam_result.plot(objectives=["mas"])
    with pytest.raises(ValueError, match='projection="3d"'):
        front(3).plot(ax=pyplot.gca())
    with pytest.raises(ValueError, match="no checkpoints"):
        mf.compare(["nsga2"], ["zdt1"], seeds=1, evaluations=9, checkpoints=0).plot()


def test_a_missing_extra_says_how_to_install_it(beam_result, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)
    with pytest.raises(ImportError, match=r"pip install 'manyfront\[plot\]'"):
        beam_result.plot()
