import os

import pytest

import manyfront as mf
from manyfront.kernels.runtime import simd_levels
from processes import run_python


@pytest.mark.skipif(not hasattr(os, "fork"), reason="this platform cannot fork")
def test_threaded_kernels_work_in_a_forked_child():
    code = """
        import os, signal
        mf.set_num_threads(2)
        F = np.random.default_rng(1).random((20_000, 5))
        def answer():
            exact = mf.pareto_rank(F).tolist(), mf.igd(F[:500], F), mf.hypervolume(F, [1] * 5)
            model = mf.Kriging().fit(F[:300], F[:300].std(axis=1), steps=2)
            matched = mf.stable_matching(F.reshape(250, -1), F.reshape(400, -1))
            return exact, model.predict(F).tolist(), matched.tolist()
        expected = answer()
        if os.fork() == 0:
            signal.alarm(60)
            os._exit(int(answer() != expected))
        print(os.wait()[1], answer() == expected)
    """
    assert run_python(code) == "0 True"


@pytest.mark.parametrize("level", simd_levels())
def test_each_vector_level_agrees_with_numpy(level):
    code = """
        from manyfront.kernels.runtime import simd_level
        F = np.random.default_rng(1).integers(0, 9, (700, 5))
        beaten = ((F[:, None] >= F).all(2) & (F[:, None] > F).any(2)).any(1)
        assert ((mf.pareto_rank(F) > 0) == beaten).all()
        nearest = np.linalg.norm(F[:, None] - F[:90], axis=2).min(1)
        assert np.isclose(mf.igd(F[:90], F), nearest.mean())
        cells = np.indices([9] * 5).reshape(5, -1).T
        covered = (cells[:, None] >= F[:30]).all(2).any(1).sum()
        assert np.isclose(mf.hypervolume(F[:30], [9] * 5), covered)
        print(simd_level())
    """
    assert run_python(code, MANYFRONT_SIMD=level) == level


def test_an_unknown_vector_level_is_named():
    code = "try: mf.pareto_rank([[1]])\nexcept ValueError as error: print(error)"
    assert run_python(code, MANYFRONT_SIMD="mmx").startswith('MANYFRONT_SIMD is "mmx"')


def test_the_thread_count_is_set_and_checked(set_threads):
    set_threads(3)
    assert mf.get_num_threads() == 3
    with pytest.raises(ValueError, match="n must be from 1 to 1,024, not 0"):
        set_threads(0)
    assert run_python("print(mf.get_num_threads())", MANYFRONT_NUM_THREADS="5") == "5"
