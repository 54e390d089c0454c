"""Actions and their plan study, in the real window."""


def test_a_change_is_offered_and_listed_by_what_it_does(user):
    _, maintenance, _ = user.window.inputs.decisions.panels
    before = user.settle().pf[-1]
    maintenance.add_menu.aboutToShow.emit()
    offers = {action.text(): action for action in maintenance.add_menu.actions()}
    assert not offers["Change of a variable (needs a variable)"].isEnabled()
    offers["Strengthening"].trigger()
    offers["Load restriction"].trigger()
    assert user.settle().pf[-1] < before
    assert "strengthening" in maintenance.cells(("maintenance", 0))[0]
    user.type(("maintenance", 1, "factor"), "1.1")
    assert "load increase" in maintenance.cells(("maintenance", 1))[0]
    user.type(("maintenance", 1, "factor"), "-1")
    assert "cannot be negative" in user.row("maintenance", 1, "factor").message.text()


def test_the_plan_study_shows_the_keys_of_its_action_only(user):
    studies = user.window.inputs.decisions.studies

    def shown():
        return {row.place[2] for row in studies.rows() if row.shown} & {"share", "of", "factor", "component"}

    studies.add("plan")
    assert shown() == {"share"}
    user.choose(("studies", 0, "action"), "Strengthening")
    assert shown() == {"of", "factor"}
    assert "what the factor multiplies" in user.row("studies", 0, "of").message.text()
