"""The keys of a study file and the values that each may take."""

import math
import re
import unicodedata
from collections.abc import Collection
from decimal import Decimal, InvalidOperation
from typing import Annotated, Any, Literal, TypeVar

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field

from bftest.covariances import COVARIANCES
from bftest.errors import choose_word, shorten
from bftest.estimators import ESTIMATORS

FORMAT = 1
MAX_N = 1_000_000
MAX_REPLICATIONS = 10**9
MAX_NAMES = 100  # parameters, regressors, hypotheses, statistics or moments


def _decimal(value: Any) -> Decimal:
    text = str(value).replace("−", "-")
    try:
        number = Decimal(text[:-1]) / 100 if text.endswith("%") else Decimal(text)
    except (InvalidOperation, ArithmeticError):
        number = Decimal("NaN")
    if not number.is_finite() or not math.isfinite(number):
        if value is None:
            raise ValueError("the value is missing. Give a number")
        hint = "Write decimals with a point and lists in [ ]" if "," in text else "Give a number"
        raise ValueError(f"'{shorten(value)}' is not a number. {hint}")
    return number


def _real(value: Any) -> float:
    return float(f"{float(_decimal(value)):.15g}") + 0.0  # what a spreadsheet keeps; no -0


def _whole(value: Any) -> int:
    if re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", str(value)):
        raise ValueError(f"'{value}' is ambiguous. Write it with no separator")
    number = _decimal(value)
    if number != number.to_integral_value():
        raise ValueError(f"'{shorten(value)}' is not a whole number. Round it")
    return int(number)


def _grouped(value: Any) -> int:
    grouped = re.fullmatch(r"[1-9]\d{0,2}([, ]\d{3})+", str(value))
    return _whole(re.sub("[, ]", "", value) if grouped else value)


def _listed(value: Any) -> Any:
    if isinstance(value, str | dict) or not hasattr(value, "__iter__"):
        return [value]
    return list(value)


def _distinct(values: list[Any]) -> list[Any]:
    seen = set()
    for value in values:
        if value in seen:
            raise ValueError(f"{shorten(value)} is listed twice. Remove one")
        seen.add(value)
    return values


def _level(value: float) -> float:
    if not 0 < value < 1:
        raise ValueError(f"a level must lie between 0 and 1, not {value:g}. Use 0.05 for 5%")
    return value


def _name(value: str) -> str:
    if not re.fullmatch(r"[^\W\d][\w.]{0,59}", value):
        raise ValueError(f"'{shorten(value)}' is not a name. Use a letter, then letters or digits")
    return value


def _label(value: str) -> str:
    if not (0 < len(value) <= 80 and value.isprintable() and value == value.strip()):
        raise ValueError("a label is one line of 1 to 80 characters. Rewrite it")
    return unicodedata.normalize("NFC", value)


def _one_of(choices: Collection[str]) -> AfterValidator:
    return AfterValidator(lambda value: choose_word(value, choices))


def _clusters_or_not(value: Any) -> bool:
    word = str(value[0] if isinstance(value, list) and len(value) == 1 else value).casefold()
    if word not in ("cluster", "clusters", "true", "yes", "false", "no"):
        raise ValueError("only the clusters' effects can be absorbed. Write 'absorb: cluster'")
    return word not in ("false", "no")


def _restriction_alone(value: Any) -> Any:
    return value if isinstance(value, dict) else {"restriction": value}


def _true_or_names(value: Any) -> Any:
    truth = {"true": True, "yes": True, "false": False, "no": False}
    return truth.get(str(value).casefold(), _listed(value))


T = TypeVar("T")
Several = Annotated[
    list[T], Field(min_length=1), BeforeValidator(_listed), AfterValidator(_distinct)
]
Real = Annotated[float, BeforeValidator(_real)]
Seed = Annotated[int, Field(ge=0, lt=2**128), BeforeValidator(_whole)]
Name = Annotated[str, AfterValidator(_name)]
Formulas = Annotated[dict[Name, str], Field(max_length=MAX_NAMES)]
Expressions = Annotated[list[str], Field(max_length=MAX_NAMES), BeforeValidator(_listed)]


class Section(BaseModel):
    """A mapping with fixed keys."""

    model_config = ConfigDict(extra="forbid", frozen=True, coerce_numbers_to_str=True)


class DataSpec(Section):
    """How samples are drawn."""

    parameters: Annotated[Formulas, Field(min_length=1)]
    regressors: Formulas = {}
    fixed: Annotated[bool | list[str], BeforeValidator(_true_or_names)] = False
    errors: str | None = None
    outcome: str | None = None
    clusters: str | None = None
    burn_in: Annotated[int, Field(ge=0, le=MAX_N), BeforeValidator(_whole)] = 0
    file: str | None = None


class ModelSpec(Section):
    """What is fitted to them. Any other key must be an option that some estimator declares."""

    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, str]

    estimator: Annotated[str, _one_of(ESTIMATORS)] = "least-squares"
    mean: str | None = None
    index: str | None = None
    covariance: Annotated[str, _one_of(COVARIANCES)] = "model"
    variance: str | None = None
    tuning: str | None = None
    moments: Expressions = []
    instruments: Expressions = []
    weights: Literal["identity", "two-step"] | None = None
    start: Formulas = {}
    bounds: Expressions = []
    log_density: str | None = None
    first_step: Literal["identity", "2sls"] | None = None
    lags: Annotated[int, Field(ge=0), BeforeValidator(_whole)] | None = None
    absorb: Annotated[bool, BeforeValidator(_clusters_or_not)] = False

    @property
    def parts(self) -> list[str]:
        """The keys that a specification calls `given`."""
        keys = ("mean", "index", "log_density", "moments", "instruments", "absorb")
        return [key for key in keys if getattr(self, key)]

    @property
    def options(self) -> dict[str, Any]:
        """The estimators' own options. Those with a field here keep their place in stored files."""
        keys = ("variance", "tuning", "weights", "first_step", *(self.model_extra or ()))
        return {key: value for key, value in self if key in keys and value is not None}


class HypothesisSpec(Section):
    """One null."""

    restriction: Expressions
    of: str | None = None
    inverse_map: Formulas = {}
    forward_map: Formulas = {}


class Study(Section):
    """A whole study, with every default filled in."""

    format: Annotated[int, Field(ge=1), BeforeValidator(_whole)] = FORMAT
    title: str = ""
    sample_sizes: Several[Annotated[int, Field(ge=1, le=MAX_N), BeforeValidator(_whole)]]
    replications: Annotated[int, Field(ge=1, le=MAX_REPLICATIONS), BeforeValidator(_grouped)]
    alpha: Several[Annotated[Real, AfterValidator(_level)]] = [0.05]
    k: Several[Real] | None = None
    grid: dict[Name, Several[Real]] = {}
    constants: dict[Name, Real] = {}
    seed: Seed = 1
    design_seed: Seed | None = None
    generator: Annotated[str, _one_of(("numpy", "R"))] = "numpy"
    solver: Literal["exact", "published"] = "exact"
    starred_estimate: Literal["mapped", "same"] = "mapped"
    data: DataSpec
    model: ModelSpec
    hypotheses: Annotated[
        dict[Name, Annotated[HypothesisSpec, BeforeValidator(_restriction_alone)]],
        Field(min_length=1, max_length=MAX_NAMES),
    ]
    statistics: Annotated[
        dict[Annotated[str, AfterValidator(_label)], str], Field(max_length=MAX_NAMES)
    ] = {}
    null_at: dict[Name, Real] = {}

    @property
    def axes(self) -> dict[str, list[float]]:
        """The grid, of which the top-level key `k` is a part."""
        return {**({"k": self.k} if self.k else {}), **self.grid}
