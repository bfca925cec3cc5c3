import numpy as np
import pytest

from notake.solvers.subsets import highs


@pytest.mark.parametrize("most", [0, 100], ids=["in a process", "in a thread"])
def test_the_cheapest_two_of_three_are_chosen(monkeypatch, most):
    monkeypatch.setattr(highs, "_MOST_ENTRIES_IN_A_THREAD", most)
    rows = np.array([0, 3]), np.arange(3), np.ones(3)
    task = highs.Task(np.array([1.0, 5, 2]), 10, 3, rows, np.array([1.5]), None, {})
    status, best, bound = highs.run_highs(task)
    assert (status, best.round().tolist(), bound) == ("kOptimal", [1, 0, 1], 13)
