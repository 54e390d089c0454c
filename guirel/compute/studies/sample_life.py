"""One simulated life as a chart: the resistance, the loads and the failure."""

from collections.abc import Generator

import numpy as np

from guirel.compute.arrays import Floats
from guirel.compute.charts import Chart, Series, with_unit
from guirel.compute.lives import Block, Simulator
from guirel.compute.methods.method import Job
from guirel.compute.processes.pulses import Events, Pulses

_SEARCH_NUMBERS = 1e8
"""The random numbers to spend on finding a life that fails: about a second."""
_MOST_STEMS = 2000
_MOST_POINTS = 20_000


def sample_life(job: Job, number: int = 0, *, failing: bool = True) -> Generator[None, None, Chart]:
    """Life `number` of a plain simulation, or the first failing life of its own search."""
    simulator = Simulator(job.member)
    if failing:
        lives = max(1, min(simulator.block_lives, int(2e6 / simulator.cost)))
        blocks = max(1, int(_SEARCH_NUMBERS / (lives * simulator.cost)))
        for index in range(blocks):
            failed = np.flatnonzero(np.isfinite(simulator.block(job.rng(2, number, index), lives).failure))
            if failed.size:
                found = f" It is the first to fail of {index * lives + failed[0] + 1:,} simulated."
                return _replay(simulator, job.rng(2, number, index), lives, int(failed[0]), found)
            yield
        return _replay(simulator, job.rng(2, number), 1, 0, f" None of {blocks * lives:,} simulated lives failed.")
    return _replay(simulator, job.rng(2, number), 1, 0, "")


def _replay(simulator: Simulator, rng: np.random.Generator, lives: int, life: int, remark: str) -> Chart:
    """Simulate a block again, this time keeping the events of one life."""
    seen: dict[str, list[Floats]] = {load.name: [] for load in simulator.member.pulses}

    def keep(load: Pulses, events: Events) -> None:
        own = events.lives == life
        seen[load.name].append(np.array([events.counts[:, own].ravel(), events.scores[:, own].ravel()]))

    block = simulator.block(rng, lives, keep)
    member, failure = simulator.member, float(block.failure[life])
    end = min(failure, member.period) if failure > 0 else member.period
    draws = block.draws.take(np.array([life]))
    times = np.linspace(0, member.period, int(np.clip(4 * simulator.grid.size, 400, _MOST_POINTS)))
    lived = np.append(times[times < end], end)
    series = [Series("resistance", times, member.resistance(draws, times)[0])]
    if member.permanents or member.continuous:
        name = " + ".join(load.name for load in member.permanents + member.continuous)
        series.append(Series(name, lived, _steady_effect(simulator, block, life, lived), colour=1))
    for colour, load in enumerate(member.pulses, start=2):
        counts, scores = np.concatenate(seen[load.name], axis=1)
        when = load.time_of(counts)
        when = when[when <= end]
        effect = load.intensity.law(when).from_score(scores[: when.size]) if when.size else when
        largest = np.sort(np.argsort(-np.abs(effect))[:_MOST_STEMS])
        base = _steady_effect(simulator, block, life, when[largest]) if when.size else when
        name = load.name + (f" (largest {_MOST_STEMS:,})" if when.size > _MOST_STEMS else "")
        series.append(Series(name, when[largest], base + effect[largest], "stems", colour, base))
    note = f"This life lasts the {member.period:g} years."
    if np.isfinite(failure):
        series.append(Series("failure", np.array([failure]), member.resistance(draws, failure)[0], "mark", -1))
        note = f"This life {'reaches its damage limit' if block.by_damage[life] else 'fails'} in year {failure:.3g}."
    y_label = with_unit("Load effect and resistance", member.project.unit)
    return Chart("Sample life", "Year", y_label, tuple(series), note + remark)


def _steady_effect(simulator: Simulator, block: Block, life: int, times: Floats) -> Floats:
    """The permanent and continuous loads of one life together."""
    permanent = simulator.member.permanent_effect(block.draws.take(np.array([life])), times)
    continuous = simulator.continuous_effect(block, np.full(times.size, life), times)
    return sum(continuous, np.broadcast_to(permanent, (1, times.size))[0])
