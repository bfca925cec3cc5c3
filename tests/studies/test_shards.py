import numpy as np
import pytest
from support import coast, model

from notake.studies.shards import estimated_seconds, shard_count, shard_points
from notake.studies.study import Study


@pytest.mark.slow
@pytest.mark.parametrize("cores", [None, 2, 48])
def test_a_huge_study_makes_few_jobs(cores):
    keys = {"model": model({"K": 1}, n="K - n"), "analysis": {"type": "steady_state"}}
    sweep = {"K": np.linspace(0, 1, 1_000_000)}
    study = Study(keys | {"seascape": coast(cells=1000), "sweep": sweep})
    assert 48 <= shard_count(study.size, estimated_seconds(study), cores) <= 64


@pytest.mark.parametrize(
    ("points", "seconds", "cores", "jobs"),
    [(1000, 3, 8, 1), (1000, 100, 2, 2), (1000, 100, 16, 16), (1000, 1000, 3, 6), (5, 1e4, 8, 5)],
)
def test_each_core_gets_as_many_jobs_if_there_is_work_for_it(points, seconds, cores, jobs):
    assert shard_count(points, seconds, cores) == jobs


@pytest.mark.parametrize(("points", "shards"), [(1, 1), (7, 7), (100, 3), (4000, 2), (99_991, 64)])
def test_shards_hold_every_point_once_and_cost_alike(points, shards):
    parts = [shard_points(points, shard, shards) for shard in range(shards)]
    assert sorted(np.concatenate(parts)) == list(range(points))
    # Cost rises along the sweep, and alternates along its last axis.
    costs = [(1 + part / points + part % 2).sum() for part in parts]
    assert points < 1000 or max(costs) < 1.05 * np.mean(costs)
