"""One correlation among many variables."""

from itertools import combinations

import numpy as np
import pytest
from scipy.special import ndtr

import guirel
from guirel.compute.structure.preparation import prepare
from guirel.model.errors import ProjectError
from guirel.model.groups import entries_by_pair, set_pair
from guirel.model.layout import listed
from guirel.model.project import Project
from guirel.model.references import remove, rename

HEAD = {"format": "guirel-project", "version": 1, "period": 50}


def group(names, rho):
    return {"kind": "variables", "between": list(names), "rho": rho}


def sum_of_normals(*correlation):
    variables = {name: {"family": "normal", "mean": 4.0, "std": 1.0} for name in "abcd"}
    structure = {"components": [{"name": "m", "limit_state": "a + b + c + d"}], "variables": variables}
    return Project.from_dict(HEAD | {"structure": structure, "correlation": list(correlation)})


@pytest.mark.parametrize("method", ["auto", "adaptive", "subset"])
def test_a_sum_of_equally_correlated_normals(method):
    result = guirel.analyse(sum_of_normals(group("abcd", 0.5)), method=method)
    assert abs(result.pf[-1] - ndtr(-16 / np.sqrt(10))) <= 4 * result.pf_error[-1] + 1e-3 * result.pf[-1]


@pytest.mark.parametrize(
    ("correlation", "words"),
    [
        ([group("abcd", -0.4)], r"correlation\[0\].rho: these 4 variables .* -0.333 to 1"),
        ([group("abc", 0.3), group("cda", 0.3)], r"correlation\[1\].between: .* already given for “c” and “a”"),
        ([group("aba", 0.3)], "listed twice"),
        ([group("a", 0.3)], r"correlation\[0\].between: choose at least two"),
    ],
)
def test_a_wrong_group_is_named(correlation, words):
    with pytest.raises(ProjectError, match=words):
        prepare(sum_of_normals(*correlation))


def test_renaming_and_removing_follow_through():
    data = listed(sum_of_normals(group("abc", 0.3)).to_dict())
    rename(data, ("variables", 1), "x")
    remove(data, ("variables", 0))
    assert data["correlation"] == [group("xc", 0.3)]
    remove(data, ("variables", 0))
    assert data["correlation"] == []


@pytest.mark.parametrize("rho", [0.7, None])
def test_a_pair_leaves_its_group_and_the_others_keep_their_value(rho):
    data = {"correlation": [group("abcd", 0.3)]}
    set_pair(data, "b", "d", rho)
    found = {pair: [data["correlation"][i]["rho"] for i in own] for pair, own in entries_by_pair(data).items()}
    expected = {frozenset(pair): [0.3] for pair in combinations("abcd", 2)} | {frozenset("bd"): [rho]}
    assert found == {pair: own for pair, own in expected.items() if own != [None]}


def test_members_that_are_replaced_together_keep_their_correlation():
    members = [{"name": name, "resistance": {"family": "normal", "mean": 4.0, "std": 1.0}} for name in "abc"]
    data = HEAD | {
        "structure": {"components": members},
        "decision": {"maintenance": [{"kind": "replace", "time": 20, "component": name} for name in "ab"]},
    }
    names = [f"{name}.resistance" for name in "abc"]
    together, in_pairs = (
        prepare(Project.from_dict(data | {"correlation": entries})).variables.score_correlation
        for entries in ([group(names, 0.4)], [group(pair, 0.4) for pair in combinations(names, 2)])
    )
    assert together == pytest.approx(in_pairs)
    assert np.isclose(together, 0.4).sum() == 2 * (3 + 1)
