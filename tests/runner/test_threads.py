"""BLAS's threads during and after a call from Python."""

import pytest
import scipy.linalg  # noqa: F401
from threadpoolctl import threadpool_info, threadpool_limits

import gridhorizon
from gridhorizon.runner.threads import blas_threads
from gridhorizon.solve import job
from tests.workflow.runs import small, write_studies


def in_use():
    return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}


@pytest.fixture(autouse=True)
def three_threads():
    with threadpool_limits(3, user_api="blas"):
        if in_use() != {3}:
            pytest.skip("this BLAS has no threads to limit")
        yield


@pytest.fixture
def study(tmp_path):
    return gridhorizon.load_study(write_studies(tmp_path, north=small()))


@pytest.mark.parametrize(("asked", "held"), [({}, 1), ({"threads": 2}, 2)])
def test_solve_year_holds_them_and_gives_them_back_even_if_it_fails(
    study, monkeypatch, asked, held
):
    def interrupted():
        raise RuntimeError(in_use())

    monkeypatch.setattr(job, "solve_year", interrupted)
    with pytest.raises(RuntimeError) as raised:
        gridhorizon.solve_year(study, 2044, **asked)
    assert raised.value.args == ({held},)
    assert in_use() == {3}


@pytest.mark.parametrize("threads", [0, -1, 1.5, None])
def test_a_count_that_is_not_one_is_refused(study, threads):
    with pytest.raises(gridhorizon.InputError, match="threads"):
        gridhorizon.solve_year(study, 2044, threads=threads)


def test_calls_that_overlap_may_end_in_any_order():
    first, second = blas_threads(1), blas_threads(2)
    first.__enter__()
    second.__enter__()
    assert in_use() == {1}
    first.__exit__(None, None, None)
    assert in_use() == {2}
    second.__exit__(None, None, None)
    assert in_use() == {3}
