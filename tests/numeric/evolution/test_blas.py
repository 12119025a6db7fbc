from threadpoolctl import threadpool_info, threadpool_limits

from numeric.evolution.blas import one_thread


def threads():
    return {found["num_threads"] for found in threadpool_info() if found["user_api"] == "blas"}


def test_a_solver_runs_on_one_thread_and_leaves_the_users_setting_as_it_was():
    with threadpool_limits(2, "blas"):
        before = threads()
        with one_thread(), one_thread():
            assert threads() <= {1}
        assert threads() == before
