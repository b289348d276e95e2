"""Each piece of work as a ratio to a yardstick timed in the same run: `make bench`.

Arguments choose the benchmarks whose names contain them.
"""

import sys
import warnings
from collections.abc import Callable
from functools import partial

import on_averages
import on_data
import on_equations
import on_functions
import on_resamples
import on_studies
from timing import Pair, Skipped, compare

LOGIT = on_data.FORMULA.replace("y", "won")
STACK_LOSS = "STACKLOSS~AIRFLOW+WATERTEMP+ACIDCONC"
SOLVER = ("algebra", "projection", "direction")
BENCHMARKS: dict[str, Callable[[], Pair]] = {
    "small command": partial(on_data.small_command, STACK_LOSS),
    "small command, a factor": partial(on_data.small_command, STACK_LOSS + "+C(ACIDCONC>87)"),
    "wild cluster 10^4": partial(on_data.wild_cluster, 10**4),
    "wild cluster 10^5": partial(on_data.wild_cluster, 10**5),
    "jackknife": on_data.jackknife,
    "effects, one factor": partial(on_data.fixed_effects, (50_000,)),
    "effects, two factors": partial(on_data.fixed_effects, (50_000, 1000)),
    "effects, Poisson": partial(on_data.fixed_effects, (50_000, 20), "poisson"),
    "sets, least squares": partial(on_data.confidence_sets, on_data.FORMULA, "x1/x2"),
    "sets, clustered": partial(on_data.confidence_sets, on_data.FORMULA, "x1*x2", cluster="firm"),
    "sets, logit ratio": partial(on_data.confidence_sets, LOGIT, "x1/x2", family="logit"),
    "sets, logit odds": partial(on_data.confidence_sets, LOGIT, "exp(x1)", family="logit"),
    **{f"sets, {name}": partial(on_data.nonlinear_sets, name) for name in on_data.CURVES},
    "average slope": partial(on_averages.marginal_effect, "recommended"),
    "average slope, clusters": partial(on_averages.marginal_effect, "recommended", "firm"),
    "average slope, all sets": partial(on_averages.marginal_effect, "sets"),
    "average slope, all sets, clusters": partial(on_averages.marginal_effect, "sets", "firm"),
    "average slope, MB": on_averages.memory,
    "equations": partial(on_equations.against_separate_fits, 10**6, None),
    "equations, clusters": partial(on_equations.against_separate_fits, 10**6, "firm"),
    "equations, 5,000 rows": partial(on_equations.against_separate_fits, 5000, None),
    "equations, MB": partial(on_equations.against_separate_fits, 10**6, None, True),
    "equations, clusters, MB": partial(on_equations.against_separate_fits, 10**6, "firm", True),
    "bootstrap study": on_studies.bootstrap_study,
    "clusters study": on_studies.clusters_in_r,
    "saved study, rows": partial(on_resamples.saved_study, None),
    "saved study, groups": partial(on_resamples.saved_study, "group"),
    "saved study, towns": partial(on_resamples.saved_study, "town"),
    "estimates, logit": partial(on_studies.with_estimates, "logit", 200, 30_000, "b1/b2", "2"),
    "estimates, regression": partial(
        on_studies.with_estimates, "zeileis-koell-graham-4", 250, 30_000, "b", "0.85"
    ),
    "estimates, n = 500": partial(
        on_studies.with_estimates, "goh-king", 500, 100_000, "beta^k", "1"
    ),
    "estimates, n = 25": partial(
        on_studies.with_estimates, "goh-king", 25, 1_000_000, "beta^k", "1"
    ),
    "functions, bare loop": on_functions.against_loop,
    "functions, overhead": partial(on_functions.overhead, False),
    "functions, with a draw": partial(on_functions.overhead, True),
    "functions, batched": on_functions.batched,
    "short study": on_studies.short_study,
    "logit study": on_studies.logit_in_c,
    "compiled normals": partial(on_studies.compiled_loops, "goh-king", 300_000, "normals"),
    "compiled glm": partial(on_studies.compiled_loops, "logit", 10_000, "glm"),
    "compiled moments": partial(on_studies.compiled_loops, "crudu-osorio", 5000, "moments"),
    "compiled solver": partial(
        on_studies.compiled_loops, "crudu-osorio-power", 1000, *SOLVER, rounds=1
    ),
    "three keys": on_studies.three_keys,
    "table1": partial(on_studies.bundled, "table1"),
    "table1-corrected": partial(on_studies.bundled, "table1-corrected"),
    "two workers": on_studies.two_workers,
    "power curves, release 0.3": on_studies.power_curves_since_release,
    "power curves, normals": partial(on_studies.bundled, "crudu-osorio-power", rounds=1),
}

if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for name, prepare in BENCHMARKS.items():
        if any(part in name for part in sys.argv[1:] or [""]):
            try:
                print(compare(name, prepare()), flush=True)
            except Skipped as cause:
                print(f"{name:<34}skipped: {cause}")
