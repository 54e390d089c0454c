"""Each mechanism against a calculation of its own, and against the published values."""

import numpy as np
import pytest
from scipy import integrate, optimize, special, stats

import guirel
from guirel.compute.processes.mechanisms.concrete import pit_share
from guirel.compute.structure.preparation import prepare
from tests.support.checks import assert_agrees
from tests.support.mechanisms import alone, course, fixed, mechanism
from tests.support.projects import data, q

# The example of ganglix/rational-rc.
PUBLISHED_CARBONATION = mechanism(
    "carbonation", bars="none", cover=q("normal", 50, std=5), humidity=60, curing=28,
    inverse_resistance=q("normal", 11441.6 / 315.36, std=3582.7 / 315.36),
)  # fmt: skip


def analyse(found, **settings):
    return guirel.analyse(guirel.Project.from_dict(found), **settings)


def test_carbonation_has_the_published_depth_and_pf():
    """Published from small simulations: 23.98 mm, and pf from 2.4e-4 to 3.0e-4. A long one gives 2.83e-4."""
    member = prepare(guirel.Project.from_dict(alone(PUBLISHED_CARBONATION)))
    draws = member.draw(np.random.default_rng(0).standard_normal((50_000, len(member.variables))))
    assert member.value_of("x_depth", draws, 50.0).mean() == pytest.approx(23.98, abs=0.15)
    result = analyse(alone(PUBLISHED_CARBONATION), at=[50], target_cov=0.015)
    assert result.converged and 2.4e-4 < result.pf[0] < 3.0e-4
    assert_agrees(result, 2.83e-4, 3e-6)


def test_rain_slows_carbonation_and_the_bars_then_rust():
    entry = fixed("carbonation", cover=8, driving_rain=0.1, rain_days=0.27, humidity=75, curing=2, wet_share=0.5)

    def depth(t):
        k_e, k_c = ((1 - 0.75**5) / (1 - 0.65**5)) ** 2.5, (2 / 7) ** -0.567
        weather = (0.0767 / t) ** ((0.1 * 0.27) ** 0.446 / 2)
        return np.sqrt(2 * k_e * k_c * (1.25 * 13.4e-11 * 365 * 86400 * 1e6 + 315.5) * 0.00082 * t) * weather

    times, onset = np.array([1.0, 10, 50, 200]), optimize.brentq(lambda t: depth(t) - 8, 1, 200)
    assert course(entry, "x_depth", [0, *times]) == pytest.approx([0, *depth(times)])
    radius = 8 - 0.01 * 0.5 * np.maximum(times - onset, 0)
    assert 1 < onset < 50 and course(entry, "x", times) == pytest.approx(1 - radius**2 / 64)


def test_chlorides_follow_the_diffusion_equation():
    """By finite differences behind the convection zone, on the clock ∫ D dt = apparent D × t."""
    entry = fixed("chloride_ingress", cover=40, convection=9, temperature=14, migration=9, ageing=0.3, initial=0.15)
    times, step = np.array([5.0, 20, 60]), 0.5
    apparent = np.exp(4800 * (1 / 293 - 1 / 287.15)) * 9e-12 * 365 * 86400 * 1e6 * (0.0767 / times) ** 0.3
    content, clock, found = np.r_[2.0, np.full(600, 0.15)], 0.0, []
    for reached in apparent * times:
        count = int((reached - clock) / (0.3 * step**2)) + 1
        for _ in range(count):
            content[1:-1] += (reached - clock) / count / step**2 * np.diff(content, 2)
        clock = reached
        found.append(content[int(31 / step)])
    assert course(entry, "x_content", [0, *times]) == pytest.approx([0.15, *found], rel=1e-3)
    profile = "0.15 + (x_surface - 0.15)*erfc((x_cover - x_convection)/x_spread)"
    assert course(entry, profile, times) == pytest.approx(found, rel=1e-3)
    onset = optimize.brentq(lambda t: course(entry, "x_margin", [t])[0], 1, 60)
    assert course(entry, "x_penetration", [onset - 1, onset + 10]) == pytest.approx([0, 10 * 0.03 * 6.2])


def test_chlorides_with_nothing_more_are_the_plain_corrosion():
    plain = {"kind": "corrosion", "name": "x", "cover": 40, "diffusion": 9 * 31.536, "ageing": 0.3}
    plain |= {"surface": 2, "threshold": 0.6, "diameter": 16, "rate": 0.03}
    entry = fixed("chloride_ingress", bars="uniform", cover=40, migration=9, ageing=0.3, initial=0, temperature=19.85)
    assert course(entry, "x", [0, 10, 50, 500]) == pytest.approx(course(plain, "x", [0, 10, 50, 500]))


@pytest.mark.parametrize("depth", [0, 0.01, 0.3, 0.5**0.5, 0.9, 1, 1.5])
def test_the_area_of_a_pit_by_quadrature(depth):
    """A circle about a point on the surface of a bar whose diameter is 1, in strips across the depth."""

    def width(y):
        return 2 * np.sqrt(max(min(y * (1 - y), depth**2 - y**2), 0))

    area = integrate.quad(width, 0, min(depth, 1), points=[min(depth**2, 1)])[0]
    assert pit_share(np.array(depth)) == pytest.approx(area / (np.pi / 4), rel=1e-6)


@pytest.mark.parametrize("temperature", [5, 20])
def test_steel_rusts_by_the_climate(temperature):
    """By hand, in µm: 8.404·exp(1.5 + f) + 0.8403·exp(2.475 + 0.04·T), with f = −0.75 and −0.54."""
    entry = fixed("atmospheric_corrosion", exposure="climate", temperature=temperature, start=5)
    by_hand = 8.404 * np.exp(1.5 + {5: -0.75, 20: -0.54}[temperature]) + 0.8403 * np.exp(2.475 + 0.04 * temperature)
    assert course(entry, "x_depth", [0, 5, 6]) == pytest.approx([0, 0, by_hand / 1000], rel=1e-3)


@pytest.mark.parametrize("bend", [20, None])
def test_the_depth_of_rust_is_the_integral_of_its_rate(bend):
    entry = fixed("atmospheric_corrosion", linear_after=bend)
    depth = integrate.quad(lambda t: 0.065 * 0.523 * min(t, bend or t) ** -0.477, 0, 80, points=[20])[0]
    assert course(entry, "x_thickness", [0, 80]) == pytest.approx([12, 12 - 2 * depth])
    assert course(entry, "x", [0, 80]) == pytest.approx([0, depth / 6])


def test_rare_thinning_has_its_closed_form():
    entry = fixed("atmospheric_corrosion", first_year=q("lognormal", 65, 0.3), linear_after=None)
    sigma = np.sqrt(np.log(1.09))
    expected = stats.lognorm.sf(2000 / 50**0.523, sigma, scale=65 / np.sqrt(1.09))
    assert_agrees(analyse(alone(entry, "x_thickness - 8"), at=[50]), expected, rtol=0.005)


@pytest.mark.parametrize(("slopes", "cutoff"), [(1, 0), (1, 20), (2, 0), (2, 28.7), (2, 70)])
def test_miners_sum_by_integrating_the_damage(slopes, cutoff):
    entry = fixed("miner_fatigue", slopes=slopes, knee=52.3, cutoff=cutoff, stress=12, stress_factor=1.2, limit=0.8)

    def damage(stress):
        cycles = 1e13 / 52.3**3 * (52.3 / stress) ** (5 if slopes == 2 and stress < 52.3 else 3)
        return 1e6 * 40 / cycles * (stress >= cutoff)

    ranges = stats.weibull_min(0.9, scale=14.4)
    expected = integrate.quad(lambda s: damage(s) * ranges.pdf(s), cutoff, 2000, points=[max(52.3, cutoff), 200])[0]
    weibull = entry | {"ranges": "weibull", "shape": 0.9, "weakening": 2}
    assert course(weibull, "x_sum", [0, 40]) == pytest.approx([0, expected], rel=1e-6)
    assert course(weibull, "x", [40]) == pytest.approx([(expected / 0.8) ** 2], rel=1e-6)
    for stress in (10, 40, 60):
        assert course(entry | {"stress": stress}, "x_margin", [40]) == pytest.approx([0.8 - damage(1.2 * stress)])


def test_rare_fatigue_has_its_closed_form():
    """The limit, K and the stress factor are lognormal, and so is the life."""
    variances = np.log1p(np.array([0.3, 0.58, 0.1]) ** 2)
    mean = np.log(1e13 / (1e6 * 50 * 21**3)) - variances @ [1, 1, -3] / 2
    expected = stats.norm.sf(mean / np.sqrt(variances @ [1, 1, 9]))
    assert 1e-6 < expected < 1e-4
    assert_agrees(analyse(alone(mechanism("miner_fatigue", stress=21)), at=[50]), expected)


@pytest.mark.parametrize(("exponent", "constant"), [(1.11, 5.67e-9), (2, 4e-11), (2.88, 5.86e-13), (3.5, 2e-14)])
@pytest.mark.parametrize("ranges", ["constant", "weibull"])
def test_a_crack_by_integrating_paris_law(exponent, constant, ranges):
    entry = fixed("crack_growth", exponent=exponent, constant=constant, ranges=ranges, shape=1.4, stress=30)
    entry |= {"geometry": 1.12}
    moment = stats.weibull_min(1.4, scale=30).expect(lambda s: s**exponent) if ranges == "weibull" else 30**exponent

    def years_to(size):
        return integrate.quad(
            lambda a: 1 / (1e6 * constant * moment * (1.12**2 * np.pi * a) ** (exponent / 2)), 0.15, size
        )[0]

    times = [years_to(size) for size in (0.15, 1, 20, 40)]
    assert course(entry, "x_size", times) == pytest.approx([0.15, 1, 20, 40], rel=1e-5)
    assert course(entry, "x", times) == pytest.approx([0, 0.85 / 19.85, 1, 1], rel=1e-5)
    assert course(entry, "x_margin", times) == pytest.approx(times[2] - np.array(times), abs=1e-5)
    assert course(entry, "x_size", [1e6]) == 1e4 and course(entry, "x", [1e6]) == 1


def published_crack(**more):
    """That of moratodpg/imp_marl, where ln C is normal with the mean −35.2 and the std 0.5."""
    constant = q("lognormal", np.exp(-35.2 + 0.125), np.sqrt(np.expm1(0.25)))
    entry = fixed("crack_growth", initial=q("exponential", 1), constant=constant, stress=q("normal", 70, std=10))
    return alone(entry | {"exponent": 3.5}, period=30, **more)


def test_crack_growth_has_the_published_pf():
    """The published values come from a model of 30 states, whose error is 10% in year 10."""
    result = analyse(published_crack(), at=[10, 20, 30], target_cov=0.01)
    assert_agrees(result, [0.0040, 0.0265, 0.0633], np.array([6e-5, 1e-4, 1.3e-4]))
    assert_agrees(result, [0.0036, 0.0260, 0.0630], rtol=np.array([0.12, 0.02, 0.01]))


@pytest.mark.thorough
def test_rare_collapse_after_pitting_against_a_simulation_of_its_own():
    """Few lives depassivate, and until then nothing leads a search to them. Each is followed with 40 sets of bars."""
    rng, count, years = np.random.default_rng(0), 4_000_000, np.arange(0.25, 50, 0.5)

    def lognormal(mean, cov, size):
        return mean / np.hypot(1, cov) * np.exp(np.sqrt(np.log1p(cov**2)) * rng.standard_normal(size))

    def beta(mean, std):
        total = mean * (1 - mean) / std**2 - 1
        return rng.beta(mean * total, (1 - mean) * total, count)

    def pf(resistance):
        scale = 0.6 * 0.35 * np.sqrt(6) / np.pi
        exceeds = stats.gumbel_r.sf(resistance - 1, 0.6 - np.euler_gamma * scale, scale)
        return np.where(resistance[:, -1] <= 1, 1, -np.expm1(-0.5 * exceeds.sum(axis=1))).mean()

    cover, surface = lognormal(105, 0.12, count), lognormal(2, 0.4, count)
    ageing, threshold = beta(0.45, 0.2), 0.2 + 1.8 * beta(0.4 / 1.8, 0.15 / 1.8)
    diffusion = rng.normal(2.8, 0.56, count).clip(1e-9) * 31.536
    diffusion *= np.exp(rng.normal(4800, 700, count) * (1 / 293 - 1 / 283.15))

    def reached(t, lives):
        spread = 2 * np.sqrt(diffusion[lives] * (0.0767 / t) ** ageing[lives] * t)
        return 0.1 + (surface[lives] - 0.1) * special.erfc(cover[lives] / spread) >= threshold[lives]

    lives = np.flatnonzero(reached(50, slice(None)))
    ages = np.tile(0.5 * reached(years, lives[:, None]).cumsum(axis=1) - 0.25, (40, 1)).clip(0)
    size = (len(ages), 1)
    shape = optimize.brentq(lambda k: stats.weibull_min.std(k) / stats.weibull_min.mean(k) - 4 / 3, 0.3, 3)
    rate = 0.03 * rng.weibull(shape, size) / stats.weibull_min.mean(shape)
    factor = 6.2 * (1 + 0.18 * np.sqrt(6) / np.pi * (rng.gumbel(size=size) - np.euler_gamma))
    pitted = pf(lognormal(4.5, 0.1, size) * (1 - pit_share(rate * factor * ages / 16)))
    whole = pf(lognormal(4.5, 0.1, (100_000, 1)) + 0 * years)
    expected = whole + lives.size / count * (pitted - whole)
    found = data(q("lognormal", 4.5, 0.1), None, [mechanism("chloride_ingress", cover=q("lognormal", 105, 0.12))])
    result = analyse(found, at=[50])
    assert result.converged and 1e-5 < expected < 1e-4
    assert_agrees(result, expected, 0.025 * expected)


@pytest.mark.thorough
def test_two_clean_inspections_of_the_crack_have_the_published_pf():
    clean = [{"kind": "detection", "time": time, "chance": "1 - exp(-x_size/8)", "found": False} for time in (10, 20)]
    result = analyse(published_crack(evidence=clean), at=[30], target_cov=0.01)
    assert result.converged
    assert_agrees(result, 0.0109, rtol=0.005)


def test_cover_readings_update_a_normal_cover_in_closed_form():
    """The depth is the same in every life, so cover readings give a normal posterior, cut where it has stood."""
    readings = {"kind": "measurement", "time": 20, "of": "x_cover", "values": [33, 36, 35], "error": 4}
    entry = fixed("carbonation", bars="none", cover=q("normal", 30, std=6))
    precision = 1 / 36 + 3 / 16
    cover = stats.norm((30 / 36 + 104 / 16) / precision, precision**-0.5)
    then, end = cover.cdf(course(entry | {"cover": 30}, "x_depth", [20, 50]))
    assert 1e-7 < end < 1e-4
    assert_agrees(analyse(alone(entry, evidence=[readings]), at=[50]), (end - then) / (1 - then), rtol=0.005)
