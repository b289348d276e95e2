"""The size of the Wald test of β⁵ = 1 at n = 25, with and without the bootstrap."""

import numpy as np
import pandas as pd

import bftest

SAMPLES, RESAMPLES, N = 2000, 199, 25


def main() -> None:
    """Print the rejection rates at the 5% level."""
    rng = np.random.default_rng(0)
    data = pd.DataFrame(rng.uniform(size=(N, 2)), columns=["x1", "x2"])
    for cov, deviation in (("model", 1), ("HC1", 0.5 + data.x2)):
        p_values = []
        for seed in range(SAMPLES):
            data["y"] = data.x1 + data.x2 + deviation * rng.normal(size=N)
            found = bftest.test(
                data, "y ~ 0 + x1 + x2", "x2^5 = 1", cov=cov, bootstrap=RESAMPLES, seed=seed
            )
            p_values.append(found.tests.loc["W"][["p_value", "bootstrap_p_value"]].tolist())
        plain, resampled = (np.array(p_values) <= 0.05).mean(axis=0)
        print(f"{cov}: chi-squared {plain:.3f}, bootstrap {resampled:.3f}")


if __name__ == "__main__":
    main()
