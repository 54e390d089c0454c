import pytest

import guirel
from guirel.compute.structure.preparation import prepare
from guirel.model import references
from tests.support.projects import ageing, between, continuous, data, dead, pulse, q

WIDE = q("lognormal", 3, 1.0)
THREE = [dead(q("normal", 1, 0.1), name) for name in "abc"]


@pytest.mark.parametrize(
    ("wrong", "message"),
    [
        (data({"family": "normal", "mean": 3, "covv": 0.1}), "resistance.covv: unknown key. Did you mean “cov”?"),
        (data({"family": "normal", "mean": 3}), "resistance.cov: a cov or a std is needed"),
        (data(q("normal", 3, 0.1, std=1)), "resistance.std: give cov or std, not both"),
        (data(q("lognorm", 3, 0.1)), "Did you mean “lognormal”?"),
        (data(q("normal", 3, 0.1, upper=5)), "resistance.upper: only the beta family"),
        (data(q("beta", 0.5, 1.2)), "must be below 0.5 (COV 100.0%)"),
        (data(q("gev", 3, 0.1)), "resistance.shape"),
        (data(q("exponential", 3, 0.5)), "takes a mean only"),
        (data(-1), "structure.components[0].resistance: must be above 0"),
        (data(True), "a number is needed"),
        (data(float("nan")), "finite"),
        (data(period=0), "period: must be at least"),
        (data(loads=[pulse(q("lognormal", -1, 0.1))]), "loads[0].intensity.mean"),
        (data(loads=[pulse(q("normal", 0, 0.1))]), "give a std"),
        (data(loads=[pulse(rate="1,000")]), "loads[0].rate: 1,000 is ambiguous"),
        (data(loads=[pulse() | {"kind": "puls"}]), "loads[0].kind: “puls” is not known to this version. Did you mean"),
        (data(loads=[pulse(rate=4, duration="6 months")]), "loads[0].duration: “months” is no unit"),
        (data(loads=[pulse(rate=4, duration="100 days")]), "loads[0].duration: rate × duration is 1.095"),
        (data(loads=[pulse(trend={"rate": -0.1})]), "loads[0].trend.rate: the rate would turn negative in year 10"),
        (data(loads=[pulse(trend={"std": -0.01})]), "the std would fall to 0 in year 21"),
        (data(loads=[pulse(q("gamma", 1, 0.2), trend={"mean": -0.1})]), "loads[0].trend.mean: by year 50"),
        (data(loads=[dead(), dead()]), "loads[1].name: the name “dead” is already used"),
        (data(loads=[continuous(model="gaussian", rho=-0.1)]), "autocorrelation.rho: the gaussian model cannot"),
        (data(deterioration=[ageing(20)]), "deterioration[0].loss: must lie between 0 and 1"),
        (data(member={"effects": {"lve": 1}}), "there is no load named “lve”. Did you mean “live”?"),
        (data(correlation=[{"kind": "intervals", "load": "dead", "rho": 0.5}]), "no load of events named “dead”"),
        (data(correlation=[{"kind": "intervals", "load": "live", "rho": -0.9}]), "their distribution reaches -0."),
        (data(WIDE, correlation=[between("member.resistance", "dead", 0.5)]), "“dead” is fixed"),
        (data(WIDE, [dead(WIDE)], correlation=[between("member.resistance", "dead", -0.8)]), "reach -0.5 to 1"),
        (
            data(loads=THREE, correlation=[between("a", "b", 0.9), between("b", "c", 0.9), between("a", "c", -0.5)]),
            "correlation[2].rho: “a” and “c” cannot have a correlation of -0.5; the other correlations",
        ),
        (data(loads=THREE, correlation=[between("a", "b", 0.1), between("b", "a", 0.2)]), "already given"),
        (data() | {"version": 2, "future": 1}, "version: saved by a newer Guirel"),
        ([], "not a Guirel project"),
    ],
)
def test_bad_input_names_the_place_and_the_cause(wrong, message):
    with pytest.raises(guirel.ProjectError) as raised:
        prepare(guirel.Project.from_dict(wrong))
    assert message in str(raised.value)


def test_the_range_left_by_other_correlations_is_right():
    pairs = [between("a", "b", 0.9), between("b", "c", 0.9), between("a", "c", 0.0001)]
    with pytest.raises(guirel.ProjectError, match=r"leave them 0\.62 to 1"):
        prepare(guirel.Project.from_dict(data(loads=THREE, correlation=pairs)))


def test_numbers_may_be_text():
    typed = guirel.Project.from_dict(data(q("lognormal", "3,4", "15%"), deterioration=[ageing("20%")]))
    assert typed == guirel.Project.from_dict(data(q("lognormal", 3.4, 0.15)))


def tied():
    correlation = [between("dead", "ageing.loss", 0), {"kind": "intervals", "load": "live", "rho": 0.3}]
    return data(member={"effects": {"dead": 1.2, "live": 1.5}}, correlation=correlation)


def test_renaming_follows_every_reference_even_through_a_taken_name():
    draft = tied()
    for typed in ("", "live", "live floor"):
        references.rename(draft, ("loads", 0), typed)
    references.rename(draft, ("loads", 1), "wind")
    references.rename(draft, ("deterioration", 0), "rust")
    renamed = guirel.Project.from_dict(draft)
    assert renamed.structure.components[0].effects == {"live floor": 1.2, "wind": 1.5}
    assert renamed.correlation[0].between == ("live floor", "rust.loss") and renamed.correlation[1].load == "wind"


def test_removing_a_load_takes_its_references_along():
    draft = tied()
    references.remove(draft, ("loads", 1))
    left = guirel.Project.from_dict(draft)
    assert left.structure.components[0].effects == {"dead": 1.2} and [c.kind for c in left.correlation] == ["variables"]
