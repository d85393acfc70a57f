import io
import lzma
from pathlib import Path

import numpy as np
import pytest

import manyfront as mf
from manyfront.cli.commands import hv

A = "1 2 3\n2 3 1\n3 1 2\n"


@pytest.fixture(autouse=True)
def files(in_empty_folder):
    Path("a.txt").write_text(A)
    Path("two.txt").write_text("1 3\n3 1\n4 0\n0 5\n\n4 0\n0 5\n")
    Path("named.csv").write_text("name,size,cost,life\np,9,1,3\nq,9,3,5\nr,9,4,4\n")


def test_hv_gives_a_number_per_set_and_counts_the_rows_outside(cli):
    done = cli("hv", "two.txt", "--ref", "4,4")
    assert done.out == "5\n0\n"
    assert "set 1: 2 of 4 rows lie outside" in done.err
    assert cli("hv", "two.txt", "two.txt", "--ref", "4", "--union").numbers == [5]


@pytest.mark.parametrize(
    "ref", ["4.5", "4.5,4.5,4.5", "4.5 4.5 4.5", "[4.5, 4.5, 4.5]", "4,5;4,5;4,5"]
)
def test_forms_of_the_reference_point(cli, ref):
    assert cli("hv", "a.txt", "--ref", ref) == (0, "25.875\n", "")


def test_standard_input_may_be_packed_or_npy(cli):
    npy = io.BytesIO()
    np.save(npy, np.loadtxt("a.txt") - 4)
    assert cli("hv", "--ref", "4", stdin=lzma.compress(A.encode("utf-16"))).numbers == [13]
    assert cli("hv", "-", "--ref", "0,0,0", stdin=npy.getvalue()).numbers == [13]


@pytest.mark.parametrize("columns", ["cost,life", "3,4", "3-4", "3-", "COST, 4"])
@pytest.mark.parametrize("maximize", ["life", "2", "min,max", "0,1"])
def test_columns_and_directions_by_name_or_number(cli, columns, maximize):
    done = cli("hv", "named.csv", "--columns", columns, "--maximize", maximize, "--ref", "5,-1")
    assert done.numbers == [20]


@pytest.mark.parametrize(
    "words", ["a.txt --ref 0 --maximize", "a.txt --maximize --ref 0", "--maximize a.txt --ref 0"]
)
def test_maximize_alone_means_all(cli, words):
    assert cli("hv", *words.split()).numbers == [13]


@pytest.mark.parametrize(
    ("flags", "point"), [([], "3.2,3.2,3.2"), (["--maximize", "1"], "1.9,3.1,2.1")]
)
def test_the_chosen_reference_point_is_stated_and_repeats_the_value(cli, flags, point):
    Path("b.txt").write_text("2 3 1\n3 2 2\n1 9 9\n" if flags else A + "50 50 50\n")
    done = cli("hv", "b.txt", *flags)
    assert f"the reference point is {point};" in done.err
    assert cli("hv", "b.txt", "--ref", point, *flags).out == done.out


def test_a_single_point_has_a_volume_by_default(cli):
    assert cli("hv", stdin=b"0 -20").numbers == [2]


def test_hv_estimates_what_is_out_of_reach_unless_told_not_to(cli, monkeypatch):
    F = np.random.default_rng(1).dirichlet(np.ones(6), 60)
    np.savetxt("hard.txt", F)
    exact = mf.hypervolume(F, 1)
    monkeypatch.setattr(hv, "_EXACT_SECONDS", 1e-5)
    monkeypatch.setattr(hv, "_LEAST_SECONDS_PER_SET", 0)
    done = cli("hv", "hard.txt", "--ref", "1")
    assert "estimate" in done.err and "--exact" in done.err
    assert 1e-12 < abs(done.numbers[0] / exact - 1) < 0.02
    done = cli("hv", "hard.txt", "--ref", "1", "--exact")
    assert (done.numbers, done.err) == ([pytest.approx(exact, rel=1e-14)], "")
    assert "estimate" in cli("hv", "a.txt", "--ref", "4", "--samples", "9999").err


def test_our_own_output_needs_no_flags(cli, beam_result):
    beam_result.to_csv("front.csv")
    expected = mf.hypervolume(beam_result.F, [50, 0], maximize=[False, True])
    assert cli("hv", "front.csv", "--ref", "50,0").numbers == [pytest.approx(expected)]
    assert cli("rank", "front.csv").numbers == [0] * len(beam_result)
    assert cli("igd", "front.csv", "--reference", "front.csv").numbers == [0]


def test_rank(cli):
    Path("b.txt").write_text("1 1\n2 2\n1 1\n\n# next\n5 6.5\n")
    assert cli("rank", "b.txt").out == "0\n1\n0\n\n0\n"
    assert cli("rank", "b.txt", "--union", "--maximize", "all").numbers == [2, 1, 2, 0]
    assert cli("rank", "b.txt", "--front").out == "1.0 1.0\n1.0 1.0\n\n5.0 6.5\n"
    assert cli("rank", "b.txt", "--table").out.splitlines()[::4] == [
        "set,line,rank,f1,f2",
        "2,6,0,5.0,6.5",
    ]


def test_igd_and_its_kin(cli):
    Path("reference.txt").write_text("0 4\n\n3 0\n")
    words = ["igd", "--reference", "reference.txt"]
    assert cli(*words, stdin=b"0 0\n\n0 4\n3 0").numbers == [3.5, 0]
    assert cli(*words, "--indicator", "gd", stdin=b"0 0").numbers == [3]
    assert cli(*words, "--indicator", "igd+", stdin=b"0 0").numbers == [0]
    assert cli(*words, "--indicator", "igd+", "--maximize", "all", stdin=b"0 0").numbers == [3.5]
    assert cli(*words, "--columns", "3,4", stdin=b"9 9 0 0").numbers == [3.5]
    expected = mf.igd([[0, 1]], mf.get_problem("zdt1").pareto_front())
    assert cli("igd", "--reference", "zdt1", stdin=b"0 1").numbers == [pytest.approx(expected)]


def test_a_reference_is_matched_by_name(cli):
    Path("reference.csv").write_text("life,cost\n3,1\n")
    done = cli("igd", "--reference", "reference.csv", stdin=b"cost,life\n1,3\n")
    assert done.numbers == [0]


def test_columns_are_not_matched_by_place_against_their_names(cli):
    Path("reference.csv").write_text("life,mass\n3,1\n")
    words = ["igd", "--reference", "reference.csv"]
    assert "neither their names nor their places" in cli(*words, stdin=b"cost,life\n1,3").complaint
    assert cli(*words, stdin=b"life,weight\n3,1").numbers == [0]
    words = ["igd", "--reference", "two.txt", "--columns", "f2,f3", "--indicator", "gd"]
    assert cli(*words, stdin=b"f1,f2,f3\n9,4,0").numbers == [0]


def test_an_infinitely_good_value_is_named_by_its_line(cli):
    done = cli("hv", "--ref", "4", stdin=b"1 1\n\n9 -inf\n2 2\n1 -inf\n")
    assert "set 2: line 5 has an infinitely good value" in done.complaint


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("hv absent.txt", "absent.txt: No such file"),
        ("hv .", "Is a directory"),
        ("hv", "standard input holds no numbers"),
        ("hv a.txt --ref 1,2", "--ref has 2 values but there are 3 objectives"),
        ("hv a.txt --ref 1,x,2", "--ref must be finite numbers"),
        ("hv a.txt --ref inf", "--ref must be finite numbers"),
        ("hv a.txt two.txt", "two.txt has 2 objectives (f1, f2) but a.txt has 3"),
        ("hv a.txt --columns 0,1", "no column 0: it has 3, counted from 1"),
        ("hv a.txt --columns cost", "it has no header"),
        ("hv a.txt --maximize 4", "no column 4"),
        ("hv a.txt --exact --samples 9", "not both"),
        ("rank a.txt --decimal dot", "unknown decimal mark"),
        ("igd a.txt --reference two.txt", "the reference two.txt has 2 objectives"),
        ("igd two.txt --reference a.txt", "the reference a.txt has 3 objectives"),
        ("igd --reference -", "cannot both come from standard input"),
    ],
)
def test_a_mistake_gets_one_line(cli, words, message):
    assert message in cli(*words.split()).complaint


def test_choosing_objectives_does_not_bring_infeasible_rows_back(cli):
    Path("own.csv").write_text("x1,f1,f2,g1\n0,1,1,0.5\n0,3,3,0\n")
    assert cli("hv", "own.csv", "--ref", "4", "--columns", "f1,f2").numbers == [1]
    assert cli("hv", "own.csv", "--ref", "4", "--columns", "f1,g1").numbers == [11]


def test_a_reference_that_is_no_front_gets_a_note(cli):
    Path("all.txt").write_text("0 1\n1 0\n2 2\n")
    assert "1 of the reference's 3 rows" in cli("igd", "two.txt", "--reference", "all.txt").err
    assert "dominated" not in cli("igd", "a.txt", "--reference", "a.txt").err
