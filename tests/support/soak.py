"""Random edits, runs, stops and undos in the real window."""

import random

from PySide6.QtCore import QEvent
from PySide6.QtWidgets import QApplication

import guirel
from tests.support.projects import ageing, dead, project, pulse, q

PLACES = {
    ("loads", 1, "intensity", "mean"): (800, 2000),
    ("loads", 1, "rate"): (0.2, 3),
    ("deterioration", 0, "after"): (25, 60),
    ("period",): (30, 90),
}


def act(user, rng):
    window, dice = user.window, rng.random()
    place, (low, high) = rng.choice(list(PLACES.items()))
    if dice < 0.4:
        user.type(place, f"{rng.uniform(low, high):.1f}")
    elif dice < 0.43:
        user.type(place, rng.choice(["", "x", "1,000"]))
    elif dice < 0.68:
        user.trigger(rng.choice(["Undo", "Undo", "Redo"]))
    elif dice < 0.86:
        rng.choice([window.run_action, window.stop_action]).trigger()
    elif dice < 0.93:
        user.choose(window.selector, rng.choice(["Automatic", "Automatic", "Monte Carlo"]))
    elif dice < 0.98:
        window.results.tabs.setCurrentIndex(rng.randrange(window.results.tabs.count()))
    else:
        window.live_action.toggle()
    QApplication.processEvents()
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)  # as the real event loop does


def assert_nothing_stale(user):
    """What is shown as current is what the inputs give. Returns whether there was such a result to check."""
    result = user.window.assessment.current
    if result is None:
        return False
    assert not user.document.problems and result.project == user.document.project
    if result.method == "monte_carlo":
        return False
    assert result.pf[-1] == guirel.analyse(user.document.project).pf[-1]
    return True


def open_quick_project(user):
    """One random variable, so that the time goes into the window and not into the numbers."""
    loads = [dead(2100), pulse(q("gumbel", 1250, 0.15))]
    model = project(q("lognormal", 6000, 0.1), loads, [ageing(0.13, 35)], analysis={"max_samples": 300_000})
    user.document.replace(model, None)


def soak(user, actions, seed=0):
    rng, checked = random.Random(seed), 0
    for index in range(actions):
        act(user, rng)
        if index % 10 == 9:
            if user.document.project.analysis.method == "auto":
                user.wait_until(lambda: not user.window.assessment.worker.busy)
            checked += assert_nothing_stale(user)
    return checked
