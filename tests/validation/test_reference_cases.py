"""Projects whose answers were computed outside Guirel. Each file says how, and with what tolerance."""

import json
from pathlib import Path

import numpy as np
import pytest

import guirel

SLOW = {
    "auto": ["circular-domain", "shocks-gaussian", "shocks-gumbel"],
    "monte_carlo": [
        "circular-domain",
        "corroded-beam",
        "earth-pressure",
        "office-floor",
        "rough-load",
        "series-system",
        "two-sparse-loads",
    ],
    "subset": ["corroded-beam"],
}
CASES = [
    pytest.param(
        case["project"],
        expected,
        id=f"{path.stem}-{expected['method']}-{expected.get('key', 'pf')}",
        marks=[pytest.mark.thorough] if path.stem in SLOW.get(expected["method"], []) else [],
    )
    for path in sorted((Path(__file__).parent / "cases").glob("*.json"))
    for case in [json.loads(path.read_text())]
    for expected in case["expected"]
]


@pytest.mark.parametrize(("project", "expected"), CASES)
def test_reference_case(project, expected):
    cov = 0.01 if expected["pf"][-1] > 0.02 else 0.03 if expected["pf"][-1] > 0.005 else 0.05
    result = guirel.analyse(
        guirel.Project.from_dict(project), method=expected["method"], at=expected["at"], target_cov=cov
    )
    printed = result.to_dict()
    assert result.converged
    allowed = expected["rtol"] * np.array(expected["pf"]) + 4 * np.hypot(expected.get("se", 0), result.pf_error)
    assert np.all(np.abs(np.array(printed[expected.get("key", "pf")]) - expected["pf"]) <= allowed)
    if "service_life" in expected:
        assert result.service_life == pytest.approx(expected["service_life"], rel=0.005)
