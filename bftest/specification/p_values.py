"""The rules on which reference distribution, side and bootstrap go with a model and a null."""

from bftest.calibration import Calibration
from bftest.covariances import Adjusted, Covariance, Scheme
from bftest.errors import bad_option, mention
from bftest.models import Joint, Model
from bftest.resampling.draws import HasBootstrap, bootstrap_scheme
from bftest.specification.conventions import Conventions


def check_calibration(
    calibration: Calibration, model: Model, covariance: Covariance, q: int, conventions: Conventions
) -> None:
    """Refuse options that are not valid for q restrictions on this model."""
    if isinstance(model, Joint):
        check_needs_no_fit(calibration)
    if covariance.clusters and covariance.cluster_count <= q + 1:
        raise bad_option(
            "cluster",
            f"too few clusters: {covariance.cluster_count} for {q} restriction(s), and at least "
            f"{q + 2} are needed. Use a finer grouping or another covariance.",
        )
    if covariance.wishart_df and (cosines := covariance.degrees_of_freedom(model)) < q:
        raise bad_option(
            "covariance",
            f"{covariance.name} has only {cosines} cosine(s) for {q} restrictions. Test fewer.",
        )
    if calibration.sign and q > 1:
        raise bad_option("alternative", f"{q} restrictions have no one side. Use two-sided.")
    if cause := _reference_objection(calibration, model, covariance, q, conventions):
        raise bad_option("reference", cause)
    scheme = bootstrap_scheme(model, covariance) if calibration.bootstrap else None
    if calibration.bootstrap and scheme is None:
        raise bad_option(
            "bootstrap",
            "there is no valid scheme here. It needs a regression without instruments, HAC, EWC or "
            "two-way clusters, or else a family that can be drawn from (with whole trials) and "
            "independent rows. Leave out the bootstrap.",
        )
    if calibration.multipliers and scheme not in (Scheme.WILD, Scheme.WILD_CLUSTER):
        raise bad_option(
            "multipliers",
            f"only a wild bootstrap has them. Give {mention('bootstrap')}, with a regression and a "
            "robust or cluster covariance, or leave them out.",
        )
    strict = scheme and not conventions.draws_unlike_resamples
    if strict and isinstance(model, HasBootstrap) and (cause := model.bootstrap_objection()):
        raise bad_option("bootstrap", f"{cause}.")


def check_needs_no_fit(calibration: Calibration) -> None:
    """For several equations, refuse a p-value that needs a fit under the null."""
    if calibration.refined:
        option = "bootstrap" if calibration.bootstrap else "reference"
        raise bad_option(
            option, "it needs a fit under the null, and several equations have none. Leave it out."
        )


def _reference_objection(
    calibration: Calibration, model: Model, covariance: Covariance, q: int, conventions: Conventions
) -> str | None:
    match calibration.reference:
        case "F" if not covariance.degrees_of_freedom(model):
            return "a saturated model has no residual df for F. Use chi2."
        case "satterthwaite" if not isinstance(covariance, Adjusted):
            alike = "EWC3" if covariance.serial else "CR3" if covariance.clusters else "HC3"
            return (
                f"satterthwaite needs HC2, HC3, CR2, CR3 or EWC3, not {covariance.name}. "
                f"Add {mention('covariance', alike)}."
            )
        case "edgeworth" if q > 1 or calibration.sign:
            return "the Edgeworth correction is for a two-sided test of one restriction. Use chi2."
        case "simulated" if not conventions.simulates_critical_values:
            return "'simulated' is for studies. On data, use the bootstrap."
        case "simulated" if calibration.bootstrap:
            return "the bootstrap is its own reference. Remove one of the two."
    return None
