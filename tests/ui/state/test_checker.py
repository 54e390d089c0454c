def test_the_second_opinion_follows_the_result_and_never_outlives_it(user):
    line, checker = user.window.results.headline.opinion, user.window.checker
    user.type(("loads", 1, "intensity", "mean"), "2000")
    user.settle()
    user.trigger("Seek a second opinion")
    assert line.text() == "Checking by simulation…"
    user.wait_until(lambda: not checker.busy)
    assert "Confirmed by simulation, within" in line.text()
    user.type(("loads", 1, "intensity", "mean"), "oops")
    assert checker.opinion is None and not line.text().strip()
