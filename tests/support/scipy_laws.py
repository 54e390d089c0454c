"""SciPy's version of each family, made from the two moments without any of Guirel's code."""

import numpy as np
from scipy import optimize, stats


def _shifted(family, mean, std, *shapes):
    own_mean, own_variance = family.stats(*shapes)
    scale = std / np.sqrt(own_variance)
    return family(*shapes, loc=mean - scale * own_mean, scale=scale)


def _by_cov(family, mean, std, least):
    shape = optimize.brentq(lambda k: family.std(k) / family.mean(k) - std / mean, least, 500, xtol=1e-14)
    return family(shape, scale=mean / family.mean(shape))


def scipy_law(quantity):
    family, mean = quantity["family"], quantity["mean"]
    std = quantity.get("std", quantity.get("cov", 0) * abs(mean))
    match family:
        case "lognormal":
            return stats.lognorm(np.sqrt(np.log1p((std / mean) ** 2)), scale=mean / np.hypot(1, std / mean))
        case "weibull":
            return _by_cov(stats.weibull_min, mean, std, 0.2)
        case "frechet":
            return _by_cov(stats.invweibull, mean, std, 2.001)
        case "gamma":
            return stats.gamma((mean / std) ** 2, scale=std**2 / mean)
        case "exponential":
            return stats.expon(scale=mean)
        case "rayleigh":
            return stats.rayleigh(scale=mean / stats.rayleigh.mean())
        case "gev":
            return _shifted(stats.genextreme, mean, std, -quantity["shape"])
        case "beta":
            lower, upper = quantity.get("lower", 0), quantity.get("upper", 1)
            m, v = (mean - lower) / (upper - lower), (std / (upper - lower)) ** 2
            total = m * (1 - m) / v - 1
            return stats.beta(m * total, (1 - m) * total, loc=lower, scale=upper - lower)
    located = {"normal": stats.norm, "gumbel": stats.gumbel_r, "gumbel_min": stats.gumbel_l, "uniform": stats.uniform}
    return _shifted(located[family], mean, std)
