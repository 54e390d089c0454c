"""Problems that both the tests of a method and the validation table solve."""

import guirel
from tests.support.projects import dead, project, pulse, q
from tests.support.static_problems import static

NORMAL = q("normal", 1.0, 0.3)
SEVERAL_MINIMA = static("5 - 0.3*x1^2 - x2*sin(7*t + 0.3*x1) + 0.6*x3 - 1.2*t", 3)
AGEING = project(q("normal", 3.2, 0.12), [dead(q("normal", 1, 0.1)), pulse(q("normal", 0.6, 0.3))])


def run(model, method, cov=0.02, at=None, **more):
    return guirel.analyse(model, method=method, at=at or [model.period], target_cov=cov, **more)
