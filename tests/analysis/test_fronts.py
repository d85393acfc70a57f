import csv
import gzip
import io
import random
import warnings
from pathlib import Path

import moocore
import numpy as np
import optuna
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import manyfront as mf

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

A, B = [[1, 2.5], [2, 1.5]], [[0.5, 3]]
MOEA = "# Version=5\n# NumberOfVariables=1\n# NumberOfObjectives=2\n# NumberOfConstraints=0\n"


def read(text, **options):
    return mf.read_fronts(io.StringIO(text), **options)


def lists(fronts):
    return [points.tolist() for points in fronts]


@pytest.mark.parametrize(
    ("text", "sets"),
    [
        ("1 2.5\n2 1.5\n\n\n0.5 3\n", [A, B]),
        ("# first run\n1\t2.5\n  2 1.5\n# second run\n\n0.5 3\n#\n", [A, B]),
        ("# f1 f2\n1 2.5\n2 1.5\n\n0.5 3", [A, B]),
        ("1,2.5\n2,1.5\n", [A]),
        ("1\t2.5\t\r\n2\t1.5\t\r\n", [A]),
        ("1 2.5 \t\n2 1.5 \t\n", [A]),
        ("1 2,5\n2 1,5\n", [A]),
        ("1, 2.5\n2, 1.5\n", [A]),
        ("my front\n1, 2.5\n2, 1.5\n", [A]),
        ("   1.   2.5\n" + " " * 40 + "2.   1.5\n" + " " * 40 + "\n.5 3.", [A, B]),
        ("0,1;0,9", [[[0.1, 0.9]]]),
        ("0.1,0.9", [[[0.1, 0.9]]]),
        ("3\n1\n", [[[3], [1]]]),
        ("cost,mass\n1,2.5\n\n2,1.5\n", [A]),
        ("design;cost;mass;remark\nfirst, light;1;2,5;\n;;;\nB 2;2;1,5;ok\n", [A]),
        ("#,cost,mass\n1,1,2.5\n2,2,1.5\n", [A]),
        ("id,cost,mass\n7,1,2.5\n9,2,1.5\n", [A]),
        (",0,1\n0,1,2.5\n1,2,1.5\n", [A]),
        ('"cost" "mass"\n"1" 1 2.5\n"2" 2 1.5\n', [A]),
        ("total cost  dry mass\n1  2.5\n2  1.5\n", [A]),
        ("x1,x2,f2,f1,g1\n9,9,2.5,1,0\n9,9,0,0,0.1\n9,9,1.5,2,-1\n", [A]),
        ("var1,obj1,obj2\n9,1,2.5\n9,2,1.5\n", [A]),
        ("cost,mass,set\n1,2.5,1\n0.5,3,2\n2,1.5,1\n", [A, B]),
        (MOEA + "//NFE=1\n9 1 2.5\n9 2 1.5\n#\n//NFE=2\n#\n//NFE=3\n9 0.5 3\n#\n", [A, [], B]),
        (MOEA + "1 2.5\n2 1.5\n#\n", [A]),
        (MOEA + "2,0,1 1 2.5\n0,1,2 2 1.5\n#\n", [A]),
        (MOEA, [[]]),
        ("# Problem = UF1\n# Variables = 2\n# Objectives = 2\n8 9 0.5 3\n#\n", [B]),
    ],
)
def test_the_files_of_other_tools(text, sets):
    assert lists(read(text)) == sets


@pytest.mark.parametrize("name", ["input1.dat", "wrots_l10w100_dat.xz", "ran.10pts.9d.10"])
def test_agrees_with_moocore_on_its_own_files(name):
    path = Path(moocore.__file__).parent / "data" / name
    theirs, ours = moocore.read_datasets(path), mf.read_fronts(path)
    np.testing.assert_array_equal(np.vstack(ours), theirs[:, :-1])
    assert list(map(len, ours)) == np.bincount(theirs[:, -1].astype(int))[1:].tolist()


@pytest.mark.parametrize("index", [True, False])
def test_only_the_complete_trials_of_optuna_count(index):
    def objective(trial):
        x = trial.suggest_float("x", 0, 1)
        if trial.number == 0:
            raise optuna.TrialPruned
        return (x, 1 - x) if trial.number != 2 else (np.nan, 0)

    study = optuna.create_study(directions=["minimize", "maximize"])
    study.optimize(objective, n_trials=5)
    fronts = read(study.trials_dataframe().to_csv(index=index), maximize="values_1")
    assert lists(fronts) == [[study.trials[at].values for at in (1, 3, 4)]]
    assert fronts.maximize == [False, True]
    assert "1 PRUNED, 1 FAIL" in fronts.notes[0]


def test_the_moea_framework_gives_its_directions():
    definitions = "# Objective.1.Definition=Minimize\n# Objective.2.Definition=Maximize\n"
    assert read(MOEA + definitions + "9 1 2\n#\n").maximize == [False, True]


@pytest.mark.parametrize("kind", ["<f8", ">f4", "<i2"])
@pytest.mark.parametrize("order", "CF")
def test_npy_tables_and_stacks(kind, order):
    stack = np.arange(24).reshape(2, 4, 3).astype(kind, order=order)
    np.save("one.npy", stack[0].copy(order))
    np.save("two.npy", stack)
    assert lists(mf.read_fronts("one.npy")) == stack[:1].tolist()
    assert lists(mf.read_fronts("two.npy", columns=[2, 0])) == stack[:, :, [2, 0]].tolist()


@pytest.mark.parametrize(
    ("array", "change", "message"),
    [
        (np.array([[{}]]), bytes, "type object"),
        (np.ones(3), bytes, r"shape \(3,\)"),
        (np.array([[1, 2], [3, np.nan]]), bytes, "NaN in row 1"),
        (np.ones((2, 2)), lambda data: data[:-1], "cut short"),
        (
            np.ones((2, 2)),
            lambda data: data.replace(b"2), }" + b" " * 12, b"2" * 13 + b"), }"),
            "cut",
        ),
        (np.ones((2, 2)), lambda data: data.replace(b"}", b"("), "damaged"),
    ],
)
def test_a_bad_npy_file_is_refused(array, change, message):
    buffer = io.BytesIO()
    np.save(buffer, array)
    with pytest.raises(ValueError, match=message):
        mf.read_fronts(io.BytesIO(change(buffer.getvalue())))


def test_options_choose_columns_directions_and_sets():
    text = "tool,run,Cost,size,life\na,1,1,9,2.5\nb,1,0.5,9,3\na,1,2,9,1.5\n"
    fronts = read(text, columns=["cost", -1], maximize=[False, True], sets=["tool", "run"])
    assert (lists(fronts), fronts.names) == ([A, B], ["Cost", "life"])
    assert (fronts.maximize, lists(fronts.lines)) == ([False, True], [[2, 4], [3]])
    assert lists(read("1 2.5\n2 1.5\n\n0.5 3\n", union=True)) == [A + B]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("", {}, "holds no numbers"),
        ("cost,mass\n", {}, "holds no numbers below its header"),
        ("just some words\nand some more\n", {}, "line 2: no column holds numbers"),
        ("values_0,state\n1,COMPLETE\n2,DONE\n", {}, "line 3, column 'state': 'DONE' is no"),
        ("1 2\nnan 3\n", {}, "line 2, column 1: NaN"),
        ("a,b\n1 kg,2\n3 kg,4\n", {}, "line 2, column 'a': '1 kg' is not a number"),
        ("a,b\n(1.5),2\n(3.5),4\n", {}, "line 2, column 'a'"),
        ("a,b\nabout 1,2\n3,4\n", {}, "line 2, column 'a'"),
        ("a,b\nfailed,2\nfailed,3\n3.5,4\n", {}, "line 2, column 'a'"),
        ("a,b\n1,2\n", {"columns": ["c"]}, "no column 'c'; it has a, b"),
        ("1 2\n", {"columns": [2]}, "no column 2: it has 2, counted from 0"),
        ("1 2\n", {"columns": [0, 0]}, "selected twice"),
        ("1 2\n", {"maximize": [True] * 3}, "maximize has 3 values"),
        (MOEA + "1 2 3 4\n", {}, "line 5: 4 values, but the file declares 1 variables"),
    ],
)
def test_a_fault_is_named(text, options, message):
    with pytest.raises(ValueError, match=message):
        read(text, **options)


@pytest.mark.parametrize(
    ("text", "flag"),
    [
        ("width,mass,cost\n1.5,2,3\n", "--columns"),
        ("f1,recall,latency\n0.9,0.8,3\n", "--columns"),
        ("".join(f"{at} 0.5 0.25\n" for at in range(5)), "--columns"),
        ("1.5,2\n\n3,4\n", "--union"),
        ("two words\n1 2\n\n3 4\n", "--no-header"),
    ],
)
def test_a_guess_is_never_silent(text, flag):
    with pytest.warns(UserWarning, match=flag):
        read(text)


def test_header_takes_no_word_for_a_bool():
    with pytest.raises(TypeError, match="header must be True, False or None, not 'no'"):
        read("1 2\n3 4\n", header="no")
    assert lists(read("a b\n1 2\n\n3 4\n", header=np.False_)) == [[[1, 2]], [[3, 4]]]


def test_our_csv_is_plain_and_reads_back_without_options(beam_result):
    beam_result.to_csv("front.csv")
    with Path("front.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert list(rows[0]) == ["alloy", "width", "ribs", "mass", "stiffness", "stress"]
    pd.testing.assert_frame_equal(pd.read_csv("front.csv"), beam_result.to_pandas())
    Path("front.csv.gz").write_bytes(gzip.compress(Path("front.csv").read_bytes()))
    for path in ("front.csv", "front.csv.gz"):
        fronts = mf.read_fronts(path)
        assert lists(fronts) == [beam_result.F.tolist()]
        assert (fronts.names, fronts.maximize) == (["mass", "stiffness"], [False, True])
    assert mf.read_fronts("front.csv", columns="stiffness").maximize == [True]


def test_our_csv_without_its_roles_is_not_taken_on_trust(beam_result):
    beam_result.to_csv("front.csv")
    with pytest.warns(UserWarning, match="does not say which columns are objectives"):
        read(Path("front.csv").read_text())
    Path("front.csv").write_text("a,b\n1,2\n")
    with pytest.warns(UserWarning, match="roles.json was ignored"):
        assert lists(mf.read_fronts("front.csv")) == [[[1, 2]]]
    Path("front.csv.roles.json").write_text("[")
    with pytest.raises(ValueError, match=r"roles\.json is damaged"):
        mf.read_fronts("front.csv")


def test_default_names_need_no_second_file(beam_result):
    problem = mf.Problem(lambda x: (*x, 0.5 - sum(x)), bounds=[(0, 1)] * 2, n_obj=2, constraints=1)
    result = mf.minimize(problem, "nsga2", evaluations=100, seed=1)
    beam_result.to_csv("front.csv")
    result.to_csv("front.csv")
    assert [path.name for path in Path().iterdir()] == ["front.csv"]
    assert np.loadtxt("front.csv", delimiter=",", skiprows=1).shape == (len(result), 5)
    assert lists(mf.read_fronts("front.csv")) == [result.F.tolist()]


def test_an_infeasible_design_is_no_front(make_beam):
    mf.minimize(make_beam(stress=1), "nsga2", evaluations=50, seed=1).to_csv("front.csv")
    fronts = mf.read_fronts("front.csv")
    assert fronts[0].shape == (0, 2)
    assert "infeasible in stress" in fronts.notes[0]


NAMES = st.one_of(
    st.sampled_from(["=1+1", "<script>", "# n", "2024", "0.5", "set", "a;b", "mean", "1,5", "//"]),
    st.sampled_from(["status", "ok", "error", "Sum", "f1", "values_0", "state", "sep=;", "nan"]),
    st.text("ab1 ,;\"\t\n#=-.'é", min_size=1, max_size=6).filter(str.strip),
)


@settings(max_examples=100)
@given(
    names=st.lists(NAMES, min_size=3, max_size=3, unique_by=lambda name: name.strip("' \t\n")),
    options=st.lists(NAMES, min_size=1, max_size=3),
)
def test_any_names_read_back(names, options, tmp_path_factory):
    problem = mf.Problem(
        variables={names[0]: mf.Choice(options)}, objectives={names[1]: "max", names[2]: "min"}
    )
    F = np.array([[0.125, 7.0], [1.125, 8.0], [2.125, 11.0]])
    X = np.arange(3.0)[:, None] % len(options)
    sizes = {"evaluations": 3, "failures": 0, "algorithm": "", "seed": 0}
    path = tmp_path_factory.getbasetemp() / "named.csv"
    mf.Result(problem=problem, X=X, F=F, G=F[:, :0], feasible=True, **sizes).to_csv(path)
    fronts = mf.read_fronts(path)
    assert (lists(fronts), fronts.maximize) == ([F.tolist()], [True, False])
    with path.open(newline="", encoding="utf-8") as file:
        texts = [cell for at, row in enumerate(csv.reader(file)) for cell in row[: 1 if at else 3]]
    assert not any(text.lstrip().startswith(("=", "+", "-", "@")) for text in texts)


@settings(max_examples=120)
@given(st.data())
def test_any_saved_form_gives_the_values_or_names_a_flag(data):
    width = data.draw(st.integers(1, 4))
    value = st.floats(allow_nan=False) | st.integers(-9, 9999).map(lambda n: n / 8)
    rows = data.draw(
        st.lists(st.lists(value, min_size=width, max_size=width), min_size=1, max_size=4)
    )
    separator, decimal = data.draw(st.sampled_from([",.", ";.", ";,", "\t.", "\t,", " .", " ,"]))
    header, label, trailing = (data.draw(st.booleans()) for _ in range(3))
    lines = [[f"f{at + 1}" for at in range(width)]] * header
    lines += [[repr(each).replace(".", decimal) for each in row] for row in rows]
    lines = [["label"] * label + line + [""] * trailing for line in lines]
    text = data.draw(st.sampled_from(["\n", "\r\n", "\r"])).join(map(separator.join, lines))
    content = text.encode(data.draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16"])))
    with warnings.catch_warnings(record=True) as doubts:
        warnings.simplefilter("always")
        try:
            found = lists(mf.read_fronts(io.BytesIO(content)))
        except ValueError as error:
            found, doubts = None, [error]
    assert found == [rows] or any("--" in str(doubt) for doubt in doubts)
    if width > 1:
        settled = mf.read_fronts(
            io.BytesIO(content), decimal=decimal, header=header, columns=range(label, label + width)
        )
        assert lists(settled) == [rows]


PIECES = [*'01.,;\t \n\n\r"#-e\0', "//", "nan", "a", "f1", "set", "Total", "state,values_0", MOEA]
PIECES += ["1 2\n", "1,2\n", "a,b\n", "sep=", "```", "\u2028", "\x0c", "1e999", "status"]


def scraps(count):
    """Jumbles of the pieces that mean something to the reader, and damaged binary files."""
    rng, npy = random.Random(1), io.BytesIO()
    np.save(npy, np.eye(2))
    for _ in range(count):
        yield "".join(rng.choices(PIECES, k=rng.randrange(14))).encode()
        whole = rng.choice(
            [npy.getvalue(), gzip.compress(b"1 2", mtime=0), "a;b\n1;2".encode("utf-16")]
        )
        at = rng.randrange(len(whole))
        yield whole[:at] + rng.randbytes(rng.randrange(3)) + whole[at + rng.choice([1, 999]) :]


@pytest.mark.parametrize("header", [None, True, False])
def test_any_bytes_give_fronts_or_a_message_about_the_file(header):
    warnings.simplefilter("ignore")
    for content in scraps(400):
        try:
            fronts = mf.read_fronts(io.BytesIO(content), header=header)
        except ValueError as error:
            assert str(error).startswith("the input"), content
            continue
        for points, lines in zip(fronts, fronts.lines, strict=True):
            assert points.shape == (len(lines), len(fronts.names)), content
            assert not np.isnan(points).any(), content


def test_a_row_that_is_split_wrongly_names_the_flag_that_settles_it():
    content = b"label 990,0 9,0 78,75 "
    with pytest.raises(ValueError, match="--decimal"):
        mf.read_fronts(io.BytesIO(content))
    settled = mf.read_fronts(io.BytesIO(content), decimal=",", header=False, columns=[1, 2, 3])
    assert lists(settled) == [[[990.0, 9.0, 78.75]]]
