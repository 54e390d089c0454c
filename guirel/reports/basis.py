"""The equations and sources that a report states, for each method and each kind of entry."""

from typing import NamedTuple


class Basis(NamedTuple):
    words: str
    equation: str = ""
    source: str = ""


_MORI = "Mori and Ellingwood (1993), Reliability-based service-life assessment of aging concrete structures."
_SPECTRUM = (
    "Wang, Zhang and Beer, Structural time-dependent reliability assessment with a new power spectral density function."
)
_PEARCE = "Pearce and Wen (1983), University of Illinois, Structural Research Series 507."
_SHOCKS = "Wang and Zhang (2018), Computers & Structures 194."
_MOMENTS = "Wang, Li, Pang and Zou (2016), doi 10.1631/jzus.A1500342."
_WEIGHTED = "pf(t) = (1/N)·Σ wᵢ·1{life i has failed by t}"
_RICE = "ν = φ(b)·[σ·φ(ḃ/σ) − ḃ·Φ(−ḃ/σ)],  b(t) = Φ⁻¹(F(M(t)))"
_RULE = "pf(t) = E[P(combined maxima up to t ≥ least M so far)]"

METHODS = {
    "integration": Basis(
        "Given the variables, failures by Poisson events are Poisson. E averages over the variables.",
        "pf(t) = E[1 − 1{M > 0 up to t}·exp(−Σ ∫ λ(s)·P(S(s) ≥ M(s)) ds)]",
        _MORI,
    ),
    "outcrossing": Basis(
        "The load's normal scores, whose slope has the std σ, cross the barrier b at Rice's rate. "
        "The rates of several ways to fail add up, each times the chance that no other has failed.",
        f"pf(t) = E[1 − Φ(b(0))·exp(−∫ ν ds)]\n{_RICE}",
        _SPECTRUM,
    ),
    "markov_crossing": Basis(
        "Rice's rate is divided by the chance of being safe.",
        f"pf(t) = E[1 − Φ(b(0))·exp(−∫ ν/Φ(b) ds)]\n{_RICE}",
        "Ditlevsen (1986).",
    ),
    "conditional": Basis(
        "The history of the resistance is sampled, and the loads are integrated out given it.",
        "pf(t) = (1/N)·Σ wᵢ·P(failure by t | history i)",
        _MORI,
    ),
    "adaptive": Basis(
        "Lives are drawn from a mixture that is fitted to the regions of failure, with the importance weight w. L is "
        "the likelihood of the evidence, S the chance of having stood until it, and F that of failing afterwards. The "
        "loads that allow it are integrated out of S and F.",
        "pf(t) = Σ wᵢ·Lᵢ·Sᵢ·Fᵢ(t) / Σ wᵢ·Lᵢ·Sᵢ",
    ),
    "monte_carlo": Basis(
        "Whole lives are simulated. The weights w are 1 unless the lives are steered or conditioned.", _WEIGHTED
    ),
    "latin_hypercube": Basis("Whole lives are simulated in independent stratified designs, with w = 1.", _WEIGHTED),
    "importance": Basis("Lives are drawn from a density h about the regions of failure, with w = φ/h.", _WEIGHTED),
    "subset": Basis(
        "Failure is reached through nested events Fₖ, by conditional sampling, after the likelihood of any evidence is "
        "tempered in. Further lives are drawn from a density h about those found, with the weight w = φ/h. They count "
        "with a share s that falls as w grows, and new runs through the nested events count the rest.",
        "pf = (1/N)·Σ wᵢ·sᵢ·1{life i fails} + P(F₁)·∏ P(Fₖ₊₁ | Fₖ)·E[1 − s | failure]",
        "Au and Beck (2001).",
    ),
    "line": Basis("Each line towards a design point meets failure at the distance c.", "pf = (1/N)·Σ Φ(−cᵢ)"),
    "directional": Basis(
        "Each random direction in n dimensions meets failure at the radius r.", "pf = (1/N)·Σ P(χ²ₙ ≥ rᵢ²)"
    ),
    "form": Basis(
        "The limit state is linearised at its nearest point u* in standard normal space.",
        "pf(t) = Φ(−|u*(t)|)",
        "Rackwitz and Fiessler (1978).",
    ),
    "sorm": Basis(
        "FORM, corrected for the curvatures κ at the design point.",
        "pf = Φ(−β)·∏ (1 + κᵢ·φ(β)/Φ(−β))^(−1/2)",
        "Hohenbichler and Rackwitz (1988).",
    ),
    "phi2": Basis(
        "Every crossing of the linearised limit state counts. That bounds pf only where the result says so.",
        "pf(t) = pf(0) + ∫ Φ₂(β(s), −β(s + Δ); ρ)/Δ ds",
        "Andrieu-Renaud et al. (2004).",
    ),
    "phi2_plus": Basis(
        "PHI2 in the limit of a short step.",
        "pf(t) = pf(0) + ∫ |α′|·φ(β)·Ψ(β′/|α′|) ds,  Ψ(x) = φ(x) − x·Φ(−x)",
        "Sudret (2008).",
    ),
    "joint_crossing": Basis(
        "The density f of the first crossing follows from the joint rate of crossings.",
        "ν(t) = f(t) + ∫ ν(t | τ)·f(τ) dτ",
        "Madsen and Krenk (1984).",
    ),
    "path_integration": Basis(
        "The density p of the surviving lives is carried through the load's transition q.",
        "p(z, t + Δ) = ∫ q(z | y)·P(no crossing | y, z)·p(y, t) dy",
    ),
    "coincidence": Basis(
        "Each set of loads acts together at the rate κ, and then fails the member with the chance p.",
        "pf(t) = E[1 − exp(−∫ Σ κ·p ds)]",
        _PEARCE,
    ),
    "point_crossing": Basis(
        "Each load's own crossing rate is convolved with the other loads at an instant.",
        "pf(t) = E[1 − (1 − pf(0))·exp(−∫ Σ (νᵢ ∗ f_others)(M(s)) ds)]",
        _PEARCE,
    ),
    "square_wave": Basis(
        "The chance p of standing is carried at each sustained level, with the shocks' hazard h.",
        "dp/dt = −(h + ν)·p + ν·f·∫p,  pf(t) = E[1 − ∫p]",
    ),
    "ferry_borges": Basis(
        "The maximum of n quicker intervals is added to each slower value in turn.",
        "F = (F_slow ∗ F_quickⁿ)ᵐ,  pf = E[1 − F(M)]",
        _PEARCE,
    ),
    "kriging": Basis(
        "A surrogate ĝ is refined where a life's sign is in doubt, and then sampled.",
        "pf(t) = (1/N)·Σ wᵢ·1{least ĝ of life i up to t ≤ 0}",
        "Echard et al. (2011); Hu and Du (2015).",
    ),
    "saddlepoint": Basis(
        "K is the cumulant function of the lifetime minimum, and K′(s) = 0.",
        "pf = Φ(w) + φ(w)·(1/w − 1/v),  w = −√(−2K(s)),  v = s·√K″(s)",
        "Daniels (1954); Hu and Du (2013).",
    ),
    "density_evolution": Basis(
        "A virtual process Y = W·τ carries each life's minimum W.",
        "∂p/∂τ + W·∂p/∂y = 0,  pf = P(Y(1) ≤ 0)",
        "Li, Chen and Fan (2007).",
    ),
    "moment_bounds": Basis(
        "The factorial moments of the number of crossings bound the pf of the linearised limit state. "
        "They bound the structure's only where the result says so.",
        "m₁ − m₂/2 ≤ pf ≤ m₁",
        "Engelund et al. (1995).",
    ),
    "splitting": Basis(
        "Each quarter of the period is reached by subset simulation.",
        "pf = Σ [P(failure by the end of quarter k) − P(failure by its start)]",
        "Wang et al. (2014).",
    ),
    "turkstra": Basis(
        "Each load's maximum is added to the others at an arbitrary instant; the largest pf counts.", _RULE, _PEARCE
    ),
    "srss": Basis("The maxima are combined as the root of the sum of their squares.", _RULE, _PEARCE),
    "load_reduction": Basis(
        "The sum of the maxima is multiplied by a factor; each load also counts whole on its own.", _RULE, _PEARCE
    ),
}

_NATAF = Basis("Correlations are Pearson's. They act through a Gaussian copula, after Nataf's conversion.")
_FIB = "fib Bulletin 34; the area of a pit after Val and Melchers."
_BARS = "Rust then penetrates them by p, at the rate times the wet share, and in a pit times the pitting factor."
_AREA = "all round: loss = 1 − (1 − 2r)²;  in a pit: loss = (2/π)·(asin r + 2r²·acos r − r·√(1 − r²));  r = p/diameter"
FEATURES = {
    "pulse": Basis("Pulses come as a Poisson process of rate λ(t), each with its own intensity S."),
    "duration": Basis(
        "A load of mean duration μ is renewed at the rate 1/μ, and is then on with the chance λμ.", "", _PEARCE
    ),
    "sequence": Basis("A sequence takes a new, independent value at fixed intervals."),
    "dynamic": Basis(
        "A dynamic response of std σ crosses a margin m at the Poisson rate below, or Vanmarcke's.",
        "ν = ω/2π·exp(−m²/2σ²)",
        _PEARCE,
    ),
    "continuous": Basis(
        "A continuous load is a stationary Gaussian process Z, translated to its own law.",
        "S(t) = F⁻¹(Φ(Z(t)))",
        _SPECTRUM,
    ),
    "power_law": Basis(
        "Power law; a random size is truncated to 0–100%.", "loss(t) = loss·((t − start)/after)^exponent", _MORI
    ),
    "gamma_process": Basis(
        "Gamma process, with independent increments.",
        "shape(t) = ((t − start)/after)^exponent/COV²,  scale = mean·COV²",
    ),
    "corrosion": Basis(
        "Corrosion starts at tᵢ by Fick's law, and then eats the bar's area.",
        "threshold = surface·erfc(cover/2√(D·(t₀/tᵢ)^ageing·tᵢ))\nloss(t) = 1 − (1 − 2·rate·(t − tᵢ)/diameter)²",
    ),
    "carbonation": Basis(
        "The bars depassivate when the depth of carbonation reaches their cover. " + _BARS,
        "depth = √(2·k_e·k_c·(k_t·R⁻¹ + ε_t)·CO₂·t)·(t₀/t)^w,  t₀ = 28 days\n"
        "k_e = ((1 − RH⁵)/(1 − 0.65⁵))^2.5,  k_c = (curing days/7)^b_c,  w = (driving rain·rainy days)^b_w/2\n" + _AREA,
        _FIB,
    ),
    "chloride_ingress": Basis(
        "The bars depassivate when the chloride content at them reaches the critical one. " + _BARS,
        "content = initial + (surface − initial)·erfc((cover − Δx)/2√(D·t))\n"
        "D = exp(b_e·(1/293 K − 1/T))·migration·(t₀/t)^a,  t₀ = 28 days\n" + _AREA,
        _FIB,
    ),
    "atmospheric_corrosion": Basis(
        "Bare steel loses r in its first year, which is given or follows from the deposits P of SO₂ and S of chloride. "
        "After a stated age the depth may go on at the rate then reached.",
        "depth = factor·r·(t − coating life)^b,  loss = faces·depth/thickness\n"
        "r = 1.77·P^0.52·exp(0.020·RH + f) + 0.102·S^0.62·exp(0.033·RH + 0.040·T) in µm\n"
        "f = 0.150·(T − 10) up to 10 °C, and −0.054·(T − 10) above",
        "ISO 9223 and ISO 9224 (2012).",
    ),
    "miner_fatigue": Basis(
        "Miner's sum over the stress ranges S; those below the cut-off do no damage. "
        "How the resistance falls before the sum reaches its limit is an assumption.",
        "sum = cycles·t·E[1/N(S)],  loss = min(sum/limit, 1)^weakening\n"
        "N = K/S^m, and below a knee N = K·knee^(m₂ − m)/S^m₂",
        "JCSS Probabilistic Model Code, Part 3, Fatigue.",
    ),
    "crack_growth": Basis(
        "A crack grows by Paris' law under the stress ranges S, with a constant geometry factor Y and no threshold. "
        "That the resistance falls in step with its size is an assumption.",
        "size = (a₀^e + e·C·(Y·√π)^m·E[S^m]·cycles·t)^(1/e),  e = 1 − m/2\n"
        "loss = (size − a₀)/(critical − a₀), at most 1",
        "Straub (2009), Journal of Engineering Mechanics 135(10).",
    ),
    "increment_process": Basis(
        "Independent increments, whose sums have a mean and a variance that grow as powers of age."
    ),
    "noisy_power_law": Basis("A power law with Gaussian noise ε.", "loss(t) = mean loss(t)·max(0, 1 + COV·ε(t))"),
    "noisy_rate": Basis("A rate with Ornstein-Uhlenbeck noise η.", "d loss/dt = mean rate(t)·exp(η(t) − noise²/2)"),
    "hull": Basis("Hull corrosion.", "loss(t) = a₁·a₂·(t − start)^exponent·factor"),
    "table": Basis("Tabulated losses are joined by straight lines."),
    "shock": Basis("Each event adds its damage after it has been resisted.", "", _SHOCKS),
    "unknown": Basis(
        "For a loss known by two moments, pf is the weight-free estimate; the bounds hold for every law.", "", _MOMENTS
    ),
    "damage_limit": Basis("A member also fails once its loss reaches its damage limit."),
    "redundancy": Basis("The system fails once fewer members stand than are required. A failed member stays failed."),
    "evidence": Basis(
        "Bayes' rule, with F the failure curve given the variables, and L the likelihood of the evidence.",
        "pf(t) = E[L·(F(t) − F(now))] / E[L·(1 − F(now))]",
    ),
    "measurement": Basis(
        "Each measured value yᵢ is the life's own value h plus an independent normal error of std σ.",
        "L ∝ exp(−Σ (yᵢ − h)² / 2σ²)",
    ),
    "bound": Basis("A bound is certain: L is 1 in a life that meets it, and otherwise 0."),
    "detection": Basis(
        "Given the life, each detection finds the defect with the chance p, independently of the others.",
        "L = p if it was found, and 1 − p if not",
    ),
    "maintenance": Basis(
        "Each action acts just after its time, and pf carries on across it. A repair removes its share of the loss "
        "and restarts the loss's clock; a replacement also draws the member anew. A protection holds the losses until "
        "the next of those. A change multiplies a resistance, a load or a variable by a factor that is drawn once; "
        "that of a resistance ends when the member is replaced.",
        "cost = initial + Σ costᵢ·(1 + r)^−tᵢ + failure·∫ (1 + r)^−t dpf(t)",
    ),
    "load_change": Basis("A change of a varying load multiplies its whole effect, also in an event that is under way."),
    "variables": _NATAF,
    "processes": _NATAF,
    "intensities": _NATAF,
    "intervals": _NATAF,
}

MODEL = Basis(
    "A member fails at the first instant at which its limit state is 0 or less, and stays failed. Unless a formula is "
    "given, that is its resistance less the load effects. "
    "The margin M is the limit state under the permanent loads alone.",
    "R(t) = R₀·max(0, 1 − Σ loss(t))\nβ(t) = −Φ⁻¹(pf(t))",
)
