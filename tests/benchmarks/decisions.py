"""The portfolio and the planner: python -m tests.benchmarks.decisions"""

import resource
import tempfile
import time
from pathlib import Path

import numpy as np

import guirel
from tests.benchmarks.timing import header, median_seconds, report
from tests.support.projects import ageing, project, q

if __name__ == "__main__":
    header()
    decision = {"target_beta": 3.0, "costs": {"failure": 20_000, "discount": 0.03}}
    template = project(q("lognormal", 4.2, 0.12), None, [ageing(q("beta", 0.3, 0.3))], decision=decision)
    planned = guirel.Project.from_dict(template.to_dict() | {"studies": [{"kind": "plan", "cost": 10, "most": 3}]})
    report("a plan of up to three repairs", median_seconds(lambda: guirel.analyse(planned, studies=True), 1), 10)
    with tempfile.TemporaryDirectory() as folder:
        for count in (1000, 10_000):
            rows = np.random.default_rng(0).uniform([3.5, 0.1], [5.5, 0.35], (count, 2))
            np.savetxt(
                table := Path(folder, "t.csv"), rows, "%.4f", ",", header="member.resistance,ageing.loss", comments=""
            )
            started = time.perf_counter()
            assert all(one.converged for one in guirel.portfolio(template, table, output=Path(folder, "r.csv")))
            own, worker = (
                resource.getrusage(who).ru_maxrss // 1024 for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)
            )
            report(
                f"{count:,} structures",
                time.perf_counter() - started,
                count * 0.012,
                f"{own} MB, and {worker} MB a worker",
            )
