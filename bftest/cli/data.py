"""What `test` and `interval` share: the options that describe a model and a p-value."""

import inspect
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from bftest.cli.common import FILE, as_typed, assignments, json_option, numeric_assignments
from bftest.cli.equations import continued, with_equations
from bftest.cli.startup import loading
from bftest.errors import named

if TYPE_CHECKING:
    from bftest.inference.fitted import FittedModel

_FAMILIES = (
    "gaussian (the default), logit, probit, cloglog, poisson, quasipoisson, negbin or gamma."
)
_EQUATIONS = (
    "Repeat it in place of --formula, for several equations with coefficients NAME.TERM. "
    "--family, --weights, --absorb and --where then also take NAME=VALUE."
)
_ASSIGNMENTS = ("options", "inverse_map", "forward_map")
_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xls", ".dta", ".parquet", ".sav", ".rds")


class _Option(click.Option):
    def __init__(self, *args: Any, section: str, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.section = section


def _in(section: str) -> Callable[..., Any]:
    return partial(click.option, cls=_Option, section=section)


_model, _rows, _cov, _p_value, _file = map(_in, ("Model", "Rows", "Covariance", "P-value", "File"))
_given = _in("Estimates, in place of data and a model")
_OPTIONS = (
    click.argument("data", type=FILE),
    _model("--formula", metavar="F", help="y ~ x + w, or y ~ x + w | z + w with instruments."),
    _model("--equation", multiple=True, metavar='"NAME: F"', help=_EQUATIONS),
    _model("--family", multiple=True, metavar="NAME", help=_FAMILIES),
    _model(
        "--estimator",
        multiple=True,
        metavar="NAME",
        help="Such as huber or gmm. --option sets its options.",
    ),
    _model("--option", "options", multiple=True, metavar="NAME=VALUE", help="Such as tuning=2."),
    _model(
        "--weights",
        multiple=True,
        metavar="COLUMN",
        help="Prior weights, as in R; for a share, its trials.",
    ),
    _model("--freq-weights", metavar="COLUMN", help="How many times each row was observed."),
    _model("--absorb", multiple=True, metavar="COLUMN ...", help="Fixed effects."),
    _model("--start", multiple=True, metavar="NAME=VALUE", help="Makes F a nonlinear mean."),
    _model("--log-density", metavar="EXPR", help="Any likelihood. It needs --start."),
    _model("--huber", is_flag=True, help="Huber's M-estimator."),
    _model("--gmm", is_flag=True, help="Two-step GMM, with Hansen's J."),
    _model("--first-step", metavar="NAME", help="For --gmm: 2sls (the default) or identity."),
    _given("--estimates", is_flag=True, help="DATA holds estimates and their covariance."),
    _given("--df", type=float, metavar="N", help="Their degrees of freedom, for F and t."),
    _rows(
        "--where", multiple=True, metavar="CONDITION", help="Such as \"sex == 'f' & age >= 25\"."
    ),
    _rows("--time", metavar="COLUMN", help="Numbers or dates, for lag(), diff() and HAC."),
    _rows("--panel", metavar="COLUMN", help="The unit within which time runs."),
    _cov(
        "--cov",
        "--covariance",
        metavar="NAME",
        help="model, HC0 to HC3, cluster, CR0 to CR3, HAC, EWC or EWC3. With --estimates, a file.",
    ),
    _cov("--cluster", multiple=True, metavar="COLUMN", help="Give it twice for two-way clusters."),
    _cov("--lags", type=int, metavar="N", help="Newey-West lags. Implies --cov HAC."),
    _p_value(
        "--reference",
        metavar="NAME",
        help="chi2 (the default; F with --df), F, satterthwaite or edgeworth.",
    ),
    _p_value("--alternative", metavar="NAME", help="two-sided (the default), less or greater."),
    _p_value("--bootstrap", type=int, metavar="N", help="Resamples under the null."),
    _p_value("--multipliers", metavar="NAME", help="rademacher (the default) or webb."),
    _p_value("--seed", type=int, metavar="N", help="For the bootstrap; 1 by default."),
    _p_value("--bounds", multiple=True, metavar="B", help="Limit the restricted fit: 'x > 0'."),
    _file("--encoding", metavar="NAME", help="For a text file, such as cp1250."),
    _file("--decimal", type=click.Choice([".", ","]), help="The decimal mark, if it is unclear."),
    _file("--sheet", metavar="NAME", help="A workbook's sheet, or an .RData file's data frame."),
    json_option,
)


def data_options(function: Callable[..., Any]) -> Any:
    """Give a command the argument DATA and the shared options."""
    for option in reversed(_OPTIONS):
        function = option(function)
    return function


class DataCommand(click.Command):
    """Its help has a section for each kind of option, and --absorb takes several columns."""

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        sections: dict[str, list[tuple[str, str]]] = {}
        for parameter in self.get_params(ctx):
            if isinstance(parameter, click.Option) and (record := parameter.get_help_record(ctx)):
                sections.setdefault(getattr(parameter, "section", "Options"), []).append(record)
        for title, records in sections.items():
            with formatter.section(title):
                formatter.write_dl(records)

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        spread: list[str] = []
        has_equations = any(word.startswith("--equation") for word in args)
        for word in args:
            names_a_file = "." in word and Path(word[:200]).is_file()
            is_file = names_a_file or word.lower().endswith(_SUFFIXES)
            continues = spread[-2:-1] == ["--absorb"] and not word.startswith("-") and not is_file
            if continues and has_equations:
                word = continued(spread[-1], word)
            spread += ["--absorb", word] if continues else [word]
        return super().parse_args(ctx, spread)


def fitted(given: dict[str, Any]) -> tuple["FittedModel", Any]:
    """The model that the keywords describe, and those of them that belong to the question."""
    with loading():
        from bftest.inference.api import fit, from_estimates

    if not given.pop("estimates", False):
        model, question = _split(given, fit)
        return fit(**model), question
    from bftest.inference.given.problem import needs_data

    path, named_matrix = given.pop("data"), given.get("cov", "")
    is_file = Path(named_matrix).suffix or Path(named_matrix[:200]).is_file()
    matrix = given.pop("cov") if is_file else None
    reading, rest = _split(given, from_estimates)
    model, question = _split(rest, fit)
    for name in model:
        if model[name] is not False:
            raise needs_data("option" if name == "options" else name, "it is for fitting a model")
    return from_estimates(path, matrix, **reading), question


def keywords(options: dict[str, Any]) -> dict[str, Any]:
    """The options that were given, as the Python functions take them."""
    if not options["estimates"]:
        if options["df"] is not None:
            raise click.UsageError("--df goes with --estimates. On data, use --reference F.")
        if all(options[name] in (None, ()) for name in ("formula", "equation", "log_density")):
            raise click.UsageError("Missing option '--formula', '--equation' or '--estimates'.")
    elif options["equation"]:
        raise click.UsageError("--equation is for data, and --estimates has none. Leave one out.")
    given = {name: as_typed(value) for name, value in options.items() if value not in (None, ())}
    if "start" in given:
        given["start"] = numeric_assignments("--start", given["start"])
    for name in given.keys() & _ASSIGNMENTS:
        given[name] = assignments("--option" if name == "options" else named(name), given[name])
    return with_equations(given)


def _split(
    options: dict[str, Any], function: Callable[..., Any]
) -> tuple[dict[str, Any], dict[str, Any]]:
    """The options that the function takes, and the rest."""
    keywords = inspect.signature(function).parameters
    own = {name: value for name, value in options.items() if name in keywords}
    return own, {name: value for name, value in options.items() if name not in own}
