from tests.support.soak import soak


def test_random_edits_runs_stops_and_undos_leave_nothing_stale(user):
    assert soak(user, 60, seed=1) >= 1
