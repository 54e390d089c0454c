from tests.support.soak import open_quick_project, soak


def test_random_edits_runs_stops_and_undos_leave_nothing_stale(user):
    open_quick_project(user)
    assert soak(user, 60, seed=1) >= 1
