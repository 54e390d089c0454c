"""Guirel beside OpenTURNS, in one run: pip install -e ".[peers]" && python -m tests.benchmarks.peers"""

import json
import re
import time
from functools import partial

import numpy as np
import openturns as ot

import guirel
from tests.benchmarks.timing import CASES, median_seconds, yardstick
from tests.support.public_problems import PUBLIC

COV = 0.02


def law(quantity):
    mean = quantity["mean"]
    std = quantity.get("std") or quantity.get("cov", 1) * abs(mean)
    return {
        "normal": lambda: ot.Normal(mean, std),
        "lognormal": lambda: ot.LogNormalMuSigma(mean, std).getDistribution(),
        "gumbel": lambda: ot.GumbelMuSigma(mean, std).getDistribution(),
        "exponential": lambda: ot.Exponential(1 / mean),
        "uniform": lambda: ot.Uniform(mean - 3**0.5 * std, mean + 3**0.5 * std),
    }[quantity["family"]]()


def function(data, names):
    text = data["structure"]["components"][0]["limit_state"]
    text = re.sub(r"\(([^()]+) if ([^()]+) else ([^()]+)\)", r"if(\2, \1, \3)", text)
    return ot.SymbolicFunction(names, [text.replace("**", "^").replace("pi", "pi_")])


def simulated(algorithm, block):
    """Stopped after a second if need be. Returns pf and its COV."""
    algorithm.setBlockSize(block)
    algorithm.setMaximumOuterSampling(10**6)
    algorithm.setMaximumCoefficientOfVariation(COV)
    algorithm.setMaximumTimeDuration(1.0)
    algorithm.run()
    return algorithm.getResult().getProbabilityEstimate(), algorithm.getResult().getCoefficientOfVariation()


def monte_carlo(event, start):
    return simulated(ot.ProbabilitySimulationAlgorithm(event, ot.MonteCarloExperiment()), 10_000)


def form_and_importance(event, start):
    solver = ot.AbdoRackwitz()
    solver.setStartingPoint(start)
    form = ot.FORM(solver, event)
    form.run()
    return simulated(ot.PostAnalyticalImportanceSampling(form.getResult()), 1000)


def subset(event, start):
    algorithm = ot.SubsetSampling(event)
    algorithm.setBlockSize(1000)
    algorithm.setMaximumOuterSampling(10)
    algorithm.run()
    return algorithm.getResult().getProbabilityEstimate(), algorithm.getResult().getCoefficientOfVariation()


def best_of_the_peer(data, truth):
    """The quickest that is right, with its time scaled to the target COV where it fell short."""
    variables = data["structure"]["variables"]
    joint = ot.JointDistribution([law(quantity) for quantity in variables.values()])
    margin = ot.CompositeRandomVector(function(data, list(variables)), ot.RandomVector(joint))
    event, found = ot.ThresholdEvent(margin, ot.LessOrEqual(), 0.0), []
    for method in (monte_carlo, form_and_importance, subset):
        spans = []
        while len(spans) < 3 and sum(spans) < 0.5:
            started = time.perf_counter()
            try:
                pf, cov = method(event, joint.getMean())
            except (RuntimeError, TypeError, ValueError):
                break
            if not (cov > 0 and abs(pf - truth) < 4 * cov * pf):
                break
            spans.append((time.perf_counter() - started) * max(cov / COV, 1) ** 2)
        found += [(float(np.median(spans)), method.__name__)] if spans else []
    return min(found)


def static_problems():
    ratios = []
    print("| problem | OpenTURNS | by | `auto` | error of `auto` | ratio |\n|---|---|---|---|---|---|")
    for name, (model, truth) in PUBLIC.items():
        theirs, how = best_of_the_peer(model.to_dict(), truth)
        ours, error = median_seconds(partial(guirel.analyse, model), 5), guirel.analyse(model).pf[-1] / truth - 1
        ratios.append(theirs / ours)
        print(f"| {name} | {1e3 * theirs:.1f} ms | {how} | {1e3 * ours:.1f} ms | {error:+.1%} | {ratios[-1]:.2f} |")
    print(f"\nGeometric mean of the ratios: {np.exp(np.mean(np.log(ratios))):.2f}")


def corroded_beam():
    """The peer's paths have four steps in a correlation length, as Guirel's have before it refines them."""
    data = json.loads((CASES / "corroded-beam.json").read_text())["project"]
    model, variables, force = guirel.Project.from_dict(data), data["structure"]["variables"], data["loads"][0]
    length = force["autocorrelation"]["lag"]
    grid = ot.RegularGrid(0, length / 4, int(4 * data["period"] / length) + 1)
    constant = ot.Basis([ot.SymbolicFunction(["t"], ["1"])])
    parts = [ot.FunctionalBasisProcess(law(quantity), constant, grid) for quantity in variables.values()]
    mean = ot.TrendTransform(ot.SymbolicFunction(["t"], [str(force["intensity"]["mean"])]), grid)
    spread = law(force["intensity"]).getStandardDeviation()
    parts.append(ot.GaussianProcess(mean, ot.SquaredExponential([length / 2**0.5], spread), grid))
    margin = ot.VertexValueFunction(function(data, ["t", *variables, "F"]), grid)
    event = ot.ProcessEvent(ot.CompositeProcess(margin, ot.AggregatedProcess(parts)), ot.Interval(-1e30, 0.0))
    event.getSample(2)
    pf = guirel.analyse(model).pf[-1]
    theirs = median_seconds(lambda: event.getSample(500), 5) / 500 * (1 - pf) / (pf * COV**2)
    auto = median_seconds(lambda: guirel.analyse(model))
    plain = guirel.analyse(model, method="monte_carlo", max_samples=200_000)
    plain = plain.seconds / plain.samples * (1 - pf) / (pf * COV**2)
    print(f"\nCorroded beam: OpenTURNS {theirs:,.0f} s, scaled.")
    print(f"`auto` {auto:.3f} s, ratio {theirs / auto:,.0f}.")
    print(f"`monte_carlo` {plain:.0f} s, scaled, ratio {theirs / plain:.0f}")


if __name__ == "__main__":
    ot.Log.Show(ot.Log.NONE)
    print(f"OpenTURNS {ot.__version__}. Yardstick: {1e3 * yardstick():.1f} ms.\n")
    static_problems()
    corroded_beam()
