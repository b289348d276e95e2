"""Why a rule gives its advice, or gives none and what would help. Each is for one data set."""

import numpy as np

from bftest.advice import limits, methods
from bftest.advice.naming import high_leverages, where_it_rests, worst_placed
from bftest.advice.situation import Situation
from bftest.errors import mention


def bound(s: Situation) -> str:
    return (
        "a bound decides the restricted estimate, and then no statistic has its usual "
        "distribution. Ask again without the bound, or with one that the data do not reach."
    )


def many_parameters(s: Situation) -> str:
    so_many = f"with {s.model.start.shape[1]:,} parameters for {s.model.n:,} rows"
    if s.has_fewer_rows_each_than(limits.ROWS_PER_PARAMETER):
        return (
            f"{so_many}, the estimates are biased, and any test can reject a true null far too "
            "often. Use fewer parameters, or least squares or Poisson, in which many effects do no "
            "such harm."
        )
    biases = s.biases_from_parameters[0]
    return (
        f"{so_many}, {s.name(s.named[biases.argmax()])} is biased by about {biases.max():.2g} "
        "standard errors. Use fewer parameters, a conditional logit for the effects of groups, or "
        "a fit that reduces the bias, such as R's brglm2, and give its results with "
        f"{mention('estimates')}. A null that sets the coefficient to zero can still be tested."
    )


def _strength(s: Situation) -> str:
    assert s.first_stage is not None
    return f"an effective first-stage F of {s.first_stage.effective_f[0].min():.3g}"


def too_weak(s: Situation, strength: limits.Strength) -> str:
    stage = s.first_stage
    assert stage is not None
    name = s.name(stage.endogenous[stage.effective_f[0].argmin()])
    needed = strength.needed(stage.spare)
    return f"the instruments are weak for {name}, with {_strength(s)} where {needed} is needed"


def weak_instruments(s: Situation) -> str:
    return (
        f"{too_weak(s, limits.F_FOR_LM)}, so the estimate is biased. The Anderson–Rubin and "
        "conditional likelihood-ratio (CLR) tests hold however weak they are, and R's ivmodel and "
        "Stata's weakiv have both. bftest has the first if there is one instrument for each "
        "endogenous regressor, and the null fixes their coefficients."
    )


def _for_instruments(s: Situation) -> str:
    if s.lm_is_anderson_rubin:
        sides = " A one-sided p-value is not halved." * bool(s.weaker_than(limits.F_FOR_LM)[0])
        return f"It holds however weak the instruments are, and they have {_strength(s)}.{sides}"
    return f"With {_strength(s)}, it keeps its level better than a Wald test."


def feedback(s: Situation) -> str:
    found, size = s.feedback, s.bias(s.together)[0]
    assert found is not None
    name = s.name(s.named[np.argmax([s.bias(each)[0] for each in s.each])])
    by = "" if np.isnan(size) else f" by about {size:.2g} standard errors or more"
    if found.units:
        errors = "earlier errors, as a lagged outcome does"
        if s.setting.order and s.setting.order.outcome_lag < 0:
            errors = "later errors, as a lead of the outcome does"
        return (
            f"with effects for {found.units.count:,} units of about {found.periods:.0f} periods, "
            f"a regressor that follows {errors}, biases {name}{by} "
            "(Nickell, 1981). Use a corrected estimator, such as Arellano and Bond's in R's "
            f"plm::pgmm or Stata's xtabond, and give its results with {mention('estimates')}."
        )
    return (
        f"a regressor is persistent and follows earlier errors, which may bias {name}{by} "
        "(Stambaugh, 1999). For a predictor, use the IVX test or Campbell and Yogo's. For a lagged "
        "outcome, use a unit-root test, and then differences or Hansen's grid bootstrap."
    )


def own_variance(s: Situation) -> str:
    counts = s.facts.counts
    if s.fits.covariance.robust:
        return "With so few events a sandwich is too small, and independent trials need none."
    if s.first_stage and methods.has_rows_for_lm(s):
        return _for_instruments(s)
    if not s.model.residual_df:
        return "A saturated table has no other variance than that of independent counts."
    if counts and not (counts.are_single_trials[0] or counts.fits_dispersion):
        dispersion = counts.dispersion[0]
        return f"Pearson's χ²/df is {dispersion:.3g}, so the counts show no clear overdispersion."
    what = s.facts.assumption
    if s.setting.weights:
        what = what.replace("a constant error variance", "variances inverse to the weights")
    if not s.has_residuals or (counts and counts.are_single_trials[0]):
        return f"It assumes {what}, and independent rows; else give {mention('cluster')}."
    what += ", and show no correlation that matters" if s.setting.order else ""
    remedy = f"If rows are related in groups, give {mention('cluster')}."
    return f"For this question, the data agree with {what}. {remedy}"


def short_series(s: Situation) -> str:
    if objection := s.dependence.cosine.objection(s.model):
        return f"{objection}."
    if s.lacks_cosines:
        remedy = (
            "Use two-stage least squares" if s.facts.spare_moments else "Test fewer restrictions"
        )
        return f"this series gives its variance only {s.cosines} degree(s) of freedom. {remedy}."
    return (
        f"the scores' autocorrelation may be as high as {s.autocorrelation[0]:.2f}, which is too "
        "much for a series of this length. Take differences, or put lags in the model."
    )


def _worth(s: Situation) -> str:
    dependence = s.dependence
    return (
        f"{dependence.count:,} {dependence.unit}s count as {s.effective_count[0]:,.0f} equal ones"
    )


def ample(s: Situation) -> str:
    return f"The {_worth(s)}, so no small-sample method is needed."


def alone(s: Situation) -> str:
    if not s.has_residuals:
        return (
            "the model's own variance is in doubt, and these rows give no other estimate of it. "
            "Use the data from before they were added up, or fewer terms."
        )
    unit = s.dependence.unit
    finer = ", or finer clusters if that is justified" if unit in ("cluster", "unit") else ""
    which = int(s.unseen_shares[0].argmax())
    named = f" That is so for {s.name(s.named[which])}."
    where = where_it_rests(s, which)
    if s.dependence.clusters and s.null.is_derived(s.named[which]) and not where:
        return (
            f"some {unit}s leave no residual to show their errors.{named} A dummy for each {unit} "
            "does that to any average prediction. Ask about the coefficients, and for the "
            "outcome's level write mean(y), as a constant."
        )
    return (
        f"the question rests on one {unit} alone, as with a single treated {unit}, so no residual "
        f"shows its error.{where or named} It needs more such {unit}s{finer}."
    )


def score(s: Situation) -> str:
    if s.weaker_than(limits.STRONG)[0]:
        return _for_instruments(s)
    if s.is_curved[0]:
        return "The model is too far from linear for a test from its estimates."
    if s.dependence.serial:
        return f"The series gives {s.cosines:,} degrees of freedom, which Newey–West errors ignore."
    return f"The {_worth(s)}, too few for a Wald test of this model."


def no_test_holds(s: Situation) -> str:
    return _why_none_holds(s) + where_it_rests(s, worst_placed(s))


def _why_none_holds(s: Situation) -> str:
    unit, count = s.dependence.unit, s.dependence.count
    few = f"the information lies in about {s.effective_count[0]:.0f} of the {count:,} {unit}s"
    if s.is_curved[0]:
        return (
            f"the model is too far from linear for MD, and {few}, too few for LM. More data would "
            "help, or parameters in which it is more nearly linear."
        )
    if not s.has_leverage:
        other = "Two-stage least squares has" if s.facts.from_moments else "The regressions have"
        return f"{few}, too few for this estimator. {other} a jackknife that needs fewer."
    if s.weaker_than(limits.F_FOR_MD)[0]:
        return (
            f"{too_weak(s, limits.F_FOR_MD)}. The score test needs less, but {few}, too few for "
            "it. Stronger instruments or more of those would help."
        )
    if s.effective_df[0] < s.q:
        return too_few_degrees(s)
    return (
        f"{few}, and Huber's standard errors are then too small. Use least squares, or transform "
        "the regressor."
    )


def too_few_degrees(s: Situation) -> str:
    return (
        f"the {s.dependence.unit}s give only {s.effective_df[0]:.1f} effective degrees of freedom, "
        f"too few for {s.q} restrictions. Test fewer at a time."
    )


def wild_bootstrap(s: Situation) -> str:
    return f"The {_worth(s)}. There the bootstrap has more power than the jackknife."


def cautious_jackknife(s: Situation) -> str:
    df = s.degrees_of_freedom(s.dependence.cautious_jackknife)[0]
    if not s.facts.outgrows_the_mean[0]:
        return (
            f"The estimate has a skewness of about {s.skewness[0]:.2g}, so a sandwich alone is too "
            f"small in the samples that miss the rare large errors.{_why_so_few(s, df)}"
        )
    return (
        "The variance grows faster than the mean, so the largest outcomes weigh most, and leave "
        f"{df:,.1f} effective degrees of freedom.{_why_so_few(s, df)}"
    )


def _why_so_few(s: Situation, df: float) -> str:
    if df >= limits.FEW_DEGREES:
        return ""
    return where_it_rests(s, worst_placed(s)) + high_leverages(s)


def two_way(s: Situation) -> str:
    return (
        "It takes the largest of the two-way and the one-way variances, and the smaller "
        f"clustering has {s.dependence.count:,} clusters."
    )


def jackknife(s: Situation) -> str:
    dependence, df = s.dependence, s.degrees_of_freedom(s.dependence.jackknife)[0]
    degrees = f"{df:,.1f} effective degrees of freedom"
    if dependence.serial:
        short = dependence.within_units and s.cosines < limits.COSINES_FOR_A_PANEL
        remedy = " If shocks do not persist, cluster by both unit and period."
        # A check that finds shared shocks takes those clusters itself, unless the shocks persist.
        other = remedy if short and not s.doubt else ""
        return f"The series gives {degrees}, which Newey–West errors ignore.{other}"
    return f"The {dependence.count:,} {dependence.unit}s give {degrees}.{_why_so_few(s, df)}"
