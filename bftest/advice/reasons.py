"""Why a rule gives its advice, or gives none and what would help. Each is for one data set."""

from bftest.advice import instruments
from bftest.advice.situation import Situation
from bftest.errors import mention
from bftest.estimators.glm import Glm


def bound(s: Situation) -> str:
    return (
        "a bound decides the restricted estimate, and then no statistic has its usual "
        "distribution. Ask again without the bound, or with one that the data do not reach."
    )


def many_parameters(s: Situation) -> str:
    return (
        f"with {s.model.start.shape[1]:,} parameters for {s.model.n:,} rows, the estimates are "
        "biased, and any test can reject a true null far too often. Use fewer parameters, or least "
        "squares or Poisson, in which many effects do no such harm."
    )


def _strength(s: Situation) -> str:
    assert s.first_stage is not None
    return f"an effective first-stage F of {s.first_stage.effective_f[0].min():.3g}"


def _too_weak(s: Situation, limit: tuple[int, int]) -> str:
    assert s.first_stage is not None
    needed = instruments.needed(limit, s.first_stage.spare)
    return f"the instruments are weak, with {_strength(s)} where {needed} is needed"


def weak_instruments(s: Situation) -> str:
    return (
        f"{_too_weak(s, instruments.FOR_LM)}. With just one instrument for each endogenous "
        "regressor, and a null that fixes all their coefficients, the Anderson–Rubin test would "
        "hold however weak they are."
    )


def weak_and_uneven(s: Situation) -> str:
    return (
        f"{_too_weak(s, instruments.FOR_MD)}. The score test needs less, but the information lies "
        f"in too few {s.dependence.unit}s for it. Stronger instruments or more of those would help."
    )


def score_for_instruments(s: Situation) -> str:
    if s.anderson_rubin[0]:
        return f"It holds however weak the instruments are, and they have {_strength(s)}."
    return f"With {_strength(s)}, it keeps its level better than a Wald test."


def _assuming(s: Situation) -> str:
    """What the model's own variance takes for granted, and how to do without that."""
    if not s.has_leverage:
        what = "that the likelihood is right"
    elif isinstance(s.model, Glm):
        what = "independent rows and the family's variance"
    else:
        variance = "variances inverse to the weights" if s.own.weights else "one error variance"
        what = f"independent rows and {variance}"
    return f"It assumes {what}; else give {mention('cluster')} or {mention('cov', 'HC1')}."


def own_variance(s: Situation) -> str:
    if s.fits.covariance.robust:
        return "With so few events a sandwich is too small, and independent trials need none."
    if s.own.of_counts[0] and s.model.residual_df:
        assert isinstance(s.model, Glm)
        dispersion = s.model.dispersion(s.fits.free.theta)[0]
        return f"Pearson's χ²/df is {dispersion:.3g}, so the counts show no clear overdispersion."
    if not s.model.residual_df:
        return "A saturated table has no other variance than that of independent counts."
    return _assuming(s)


def no_sandwich(s: Situation) -> str:
    return (
        "the model's own variance is in doubt, and these rows give no other estimate of it. Use "
        "the data from before they were added up, or fewer terms."
    )


def short_series(s: Situation) -> str:
    if objection := s.dependence.cosine.objection(s.model):
        return f"{objection}."
    remedy = "Use two-stage least squares" if s.spare_moments else "Test fewer restrictions"
    return f"this series gives its variance only {s.cosines} degree(s) of freedom. {remedy}."


def persistent(s: Situation) -> str:
    return (
        f"the scores' autocorrelation may be as high as {s.autocorrelation[0]:.2f}, which is too "
        "much for a series of this length. Take differences, or put lags in the model."
    )


def short_stretch(s: Situation) -> str:
    return (
        "too little of the series bears on this question. LM could not reject however false the "
        "null is, and W and MD reject too often. A longer series, or a longer event, would help."
    )


def series(s: Situation) -> str:
    return f"The series gives {s.cosines:,} degrees of freedom, which Newey–West errors ignore."


def faded(s: Situation) -> str:
    return "The null fits so much worse than the estimate that the score test has lost its power."


def _why_robust(s: Situation) -> str:
    """Why a sandwich is used though the user did not ask for one."""
    if s.own.doubts_the_weights:
        return "The weights may be sampling weights. "
    if s.own.doubts_the_dispersion[0]:
        assert isinstance(s.model, Glm)
        if not s.model.has_counts()[0]:
            return "The data are not plain counts. "
        dispersion = s.model.dispersion(s.fits.free.theta)[0]
        return f"Pearson's χ²/df of {dispersion:.3g} may be overdispersion. "
    if s.own.trusted[0] and s.own.biasing_share[0]:
        return "The parameters are many for the rows. "
    return ""


def _worth(s: Situation, effective: float) -> str:
    return f"{s.dependence.count:,} {s.dependence.unit}s count as {effective:,.0f} equal ones"


def ample(s: Situation) -> str:
    worth = _worth(s, s.effective_count[0])
    return f"{_why_robust(s)}The {worth}, so no small-sample method is needed."


def alone(s: Situation) -> str:
    unit = s.dependence.unit
    finer = ", or finer clusters if that is justified" if unit in ("cluster", "panel") else ""
    return (
        f"the question rests on one {unit} alone, as with a single treated {unit}, so no residual "
        f"shows its error. It needs more such {unit}s{finer}."
    )


def score(s: Situation) -> str:
    if s.weaker_than(instruments.AMPLE)[0]:
        return _why_robust(s) + score_for_instruments(s)
    if s.is_curved[0]:
        return f"{_why_robust(s)}The model is too far from linear for a test from its estimates."
    least = min(s.effective_count[0], s.least_count[0])
    return f"{_why_robust(s)}The {_worth(s, least)}, too few for a Wald test of this model."


def curved(s: Situation) -> str:
    return (
        f"the model is too far from linear for MD, and too few {s.dependence.unit}s bear on the "
        "question for LM. More data would help, or parameters in which it is more nearly linear."
    )


def no_jackknife(s: Situation) -> str:
    remedy = "Two-stage least squares has" if s.is_gmm else "Least squares and the GLMs have"
    return (
        f"the information lies in about {s.least_count[0]:.0f} of the {s.dependence.count:,} "
        f"{s.dependence.unit}s, too few for this estimator. {remedy} a jackknife that needs fewer."
    )


def huber(s: Situation) -> str:
    return (
        f"the information lies in about {s.least_count[0]:.0f} of the {s.model.n:,} rows, and "
        "Huber's standard errors are then too small. Use least squares, or transform the regressor."
    )


def few_degrees(s: Situation) -> str:
    return (
        f"the {s.dependence.unit}s give only {s.effective_df[0]:.1f} effective degrees of freedom, "
        f"too few for {s.q} restrictions. Test fewer at a time."
    )


def squared_mean(s: Situation) -> str:
    df = s.degrees_of_freedom(s.dependence.squared_mean_jackknife)[0]
    return (
        f"{_why_robust(s)}The variance grows faster than the mean, so the largest outcomes weigh "
        f"most, and leave {df:,.1f} effective degrees of freedom."
    )


def two_way(s: Situation) -> str:
    return (
        f"It takes the largest of the two-way and the one-way variances, and the smaller "
        f"clustering has {s.dependence.count:,} clusters."
    )


def jackknife(s: Situation) -> str:
    count, unit, df = s.dependence.count, s.dependence.unit, s.effective_df[0]
    return f"{_why_robust(s)}The {count:,} {unit}s give {df:,.1f} effective degrees of freedom."


def infinite_and_bounded(s: Situation) -> str:
    return f"the estimate is infinite, and may break {mention('bounds')}."


def infinite_and_many_parameters(s: Situation) -> str:
    return "the estimate is infinite, and the model has too many terms for its rows."


def infinite_and_in_doubt(s: Situation) -> str:
    return (
        "the estimate is infinite, so only D has an answer, and the variance that D assumes "
        "is in doubt. Merge levels, so that a robust test can be used."
    )


def infinite(s: Situation) -> str:
    return "It needs no finite estimate. With so few events, a 5% test can have a size of 10%."
