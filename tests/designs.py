"""One study for each kind of model, all with parameters a = 0.5, b = 1, c = 0.5."""

LINEAR = "a + b*x + c*w"
ALL = {
    "W": "wald",
    "BF": "bilinear",
    "gradient": "gradient",
    "LM": "lm",
    "Calpha": "calpha",
    "MD": "minimum_distance",
}
HETERO = "exp(x/2 + w/2)*normal(0, 1)"
ENDOGENOUS = {
    "z1": "normal(0, 1)",
    "z2": "normal(0, 1)",
    "v": "normal(0, 1)",
    "w": "uniform(-2, 2)",
    "x": "z1 + z2 + v",
}
IV = {"estimator": "gmm", "mean": LINEAR, "instruments": ["1", "w", "z1", "z2"]}
IV_DATA = {"regressors": ENDOGENOUS, "errors": "0.5*v + normal(0, 1)"}

# name: (model, changes to the data, whether D is valid)
MODELS = {
    "known variance": ({"mean": LINEAR, "variance": 4}, {"errors": "normal(0, 2)"}, True),
    "least squares": ({"mean": LINEAR}, {"errors": "chi2(4) - 4"}, True),
    "HC3": ({"mean": LINEAR, "covariance": "HC3"}, {"errors": "t(8)"}, False),
    "nonlinear": ({"mean": "a + b*x + exp(c*w)"}, {"errors": "uniform(-1, 1)"}, True),
    "logit": ({"estimator": "logit", "index": LINEAR}, {}, True),
    "probit": ({"estimator": "probit", "index": LINEAR}, {}, True),
    "poisson": ({"estimator": "poisson", "index": LINEAR}, {}, True),
    "cloglog": ({"estimator": "cloglog", "index": LINEAR}, {}, True),
    "quasipoisson": (
        {"estimator": "quasipoisson", "index": LINEAR},
        {"outcome": f"3*poisson(exp({LINEAR})/3)"},
        True,
    ),
    "gamma": (
        {"estimator": "gamma", "index": LINEAR},
        {"outcome": f"gamma(4, 4/exp({LINEAR}))"},
        True,
    ),
    "negbin": (
        {"estimator": "negbin", "index": LINEAR},
        {"outcome": f"negbin(exp({LINEAR}), 3)"},
        True,
    ),
    "likelihood": (
        {"estimator": "likelihood", "log_density": f"-({LINEAR}) - y*exp(-({LINEAR}))"},
        {"outcome": f"exponential(exp(-({LINEAR})))"},
        True,
    ),
    "2sls": ({**IV, "estimator": "2sls"}, IV_DATA, True),
    "huber": ({"estimator": "huber", "mean": LINEAR}, {"errors": "t(3)"}, False),
    "two-step": (IV, IV_DATA, True),
    "identity": ({**IV, "weights": "identity", "covariance": "HC0"}, IV_DATA, False),
    "moments": (
        {
            "estimator": "gmm",
            "moments": [f"(y*exp(-a - b*x - c*w) - 1)*{z}" for z in ("1", "x", "w", "x*w")],
        },
        {"outcome": "exp(a + b*x + c*w)*lognormal(-0.02, 0.2)"},
        True,
    ),
}


def design(name, null, n, replications=100, model=None, data=None):
    base_model, base_data, has_distance = MODELS[name]
    model = base_model | (model or {})
    robust = model.get("covariance", "model") != "model"
    wanted = ALL | ({"D": "distance"} if has_distance and not robust else {})
    return {
        "sample_sizes": [n],
        "replications": replications,
        "data": {
            "regressors": {"x": "normal(0, 0.8)", "w": "0.3*x + uniform(-1.5, 1.5)"},
            "parameters": {"a": 0.5, "b": 1, "c": 0.5},
            **base_data,
            **(data or {}),
        },
        "model": model,
        "hypotheses": {"h": null},
        "statistics": {label: f"{function}(h)" for label, function in wanted.items()},
    }
