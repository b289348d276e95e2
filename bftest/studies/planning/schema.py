"""The keys of a study file and the values that each may take."""

import math
import re
import unicodedata
from collections.abc import Collection, Mapping
from decimal import Decimal, InvalidOperation
from typing import Annotated, Any, Literal, TypeVar

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, WrapSerializer

from bftest.covariances import IN_STUDIES
from bftest.errors import choose_word, shorten
from bftest.estimators import ESTIMATORS
from bftest.expressions import words_in
from bftest.specification.study_limits import MAX_N, MAX_NAMES
from bftest.studies.results import ROWS, SCENARIO, USUAL_LEVEL

FORMAT = 1
MAX_REPLICATIONS = 10**9
MAIN = "model"  # the name, among the models, of the section that also draws the samples
NO_MODEL = "none"
_TRUTH = {"true": True, "yes": True, "false": False, "no": False}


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


def read_real(value: Any) -> float:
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


def _confidence(value: float) -> float:
    if not 0.5 <= value < 1:
        raise ValueError(
            f"this is the level of intervals, from 0.5 to below 1, and cannot be {value:g}. "
            "Use 0.95 for 95%, and alpha for the level of tests"
        )
    return value


def _name(value: str) -> str:
    if not re.fullmatch(r"[^\W\d][\w.]{0,59}", value):
        raise ValueError(f"'{shorten(value)}' is not a name. Use a letter, then letters or digits")
    return value


def _model_name(value: str) -> str:
    if value == MAIN or not re.fullmatch(r"\w[\w.-]{0,59}", value):
        raise ValueError(f"a model cannot be called '{shorten(value)}'. Use another word, as iv")
    return value


def _label(value: str) -> str:
    if not (0 < len(value) <= 80 and value.isprintable() and value == value.strip()):
        raise ValueError("a label is one line of 1 to 80 characters. Rewrite it")
    return unicodedata.normalize("NFC", value)


def _one_of(choices: Collection[str]) -> AfterValidator:
    return AfterValidator(lambda value: choose_word(value, choices))


def _absorbed(value: Any) -> bool | list[str]:
    """The clusters alone are stored as true, as they were before there were periods."""
    words = re.split(r"\s*[+,]\s*|\s+", " ".join(map(str, _listed(value))).casefold())
    if len(words) == 1 and words[0] in _TRUTH:
        return _TRUTH[words[0]]
    factors = {"cluster", "period"} if words == ["both"] else {w.removesuffix("s") for w in words}
    if not factors <= {"cluster", "period"}:
        return re.split(r"\s*[+,]\s*", ",".join(map(str, _listed(value))).strip())  # columns
    return True if factors == {"cluster"} else sorted(factors)


def _count_or_expression(value: Any) -> int | str:
    if isinstance(value, str) and words_in(re.sub(r"(?<=\d)[eE]", "", value)):
        return value
    if (count := _whole(value)) < 0:
        raise ValueError(f"{count} is too small. Use at least 0")
    return count


def _text_or_list(value: Any) -> str | list[str]:
    if not isinstance(value, list | dict):
        return str(value)
    if not value or isinstance(value, dict):
        raise ValueError("give a list such as [1, 1, 2], or an expression in cluster()")
    return [str(item) for item in value]


def _yes_or_no(value: Any) -> bool:
    if (truth := _TRUTH.get(str(value).casefold())) is None:
        raise ValueError(f"'{shorten(value)}' is not known. Use true or false")
    return truth


def _restriction_alone(value: Any) -> Any:
    return value if isinstance(value, dict) else {"restriction": value}


def _true_or_names(value: Any) -> Any:
    return _TRUTH.get(str(value).casefold(), _listed(value))


def _section_or_none(value: Any) -> Any:
    return None if isinstance(value, str) and value.casefold() == NO_MODEL else value


def _or_none(section: Any, dump: Any) -> Any:
    """A stored study says `model: none`, since one without that key is the Goh–King study."""
    return NO_MODEL if section is None else dump(section)


T = TypeVar("T")
Several = Annotated[
    list[T], Field(min_length=1), BeforeValidator(_listed), AfterValidator(_distinct)
]
Real = Annotated[float, BeforeValidator(read_real)]
Seed = Annotated[int, Field(ge=0, lt=2**128), BeforeValidator(_whole)]
Name = Annotated[str, AfterValidator(_name)]
Label = Annotated[str, AfterValidator(_label)]
Calls = Annotated[dict[Label, str], Field(max_length=MAX_NAMES)]
Formulas = Annotated[dict[Name, str], Field(max_length=MAX_NAMES)]
Expressions = Annotated[list[str], Field(max_length=MAX_NAMES), BeforeValidator(_listed)]


class Section(BaseModel):
    """A mapping with fixed keys."""

    model_config = ConfigDict(extra="forbid", frozen=True, coerce_numbers_to_str=True)


class DataSpec(Section):
    """How samples are drawn."""

    parameters: Formulas = {}
    regressors: Formulas = {}
    fixed: Annotated[bool | list[str], BeforeValidator(_true_or_names)] = False
    errors: str | None = None
    outcome: str | None = None
    clusters: str | None = None
    burn_in: Annotated[int, Field(ge=0, le=MAX_N), BeforeValidator(_whole)] = 0
    file: str | None = None
    cluster_sizes: Annotated[str | list[str], BeforeValidator(_text_or_list)] | None = None
    panel: Annotated[bool, BeforeValidator(_yes_or_no)] = False
    draw: str | None = None
    resample: Annotated[str, Field(min_length=1)] | None = None

    @property
    def cluster_column(self) -> str | None:
        """That of the file, if its clusters are resampled."""
        return None if self.resample == ROWS else self.resample


class ModelSpec(Section):
    """What is fitted to them. Any other key must be an option that some estimator declares."""

    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, str]

    estimator: Annotated[str, _one_of(ESTIMATORS)] = "least-squares"
    mean: str | None = None
    index: str | None = None
    covariance: Annotated[str, _one_of(IN_STUDIES)] = "model"
    variance: str | None = None
    tuning: str | None = None
    moments: Expressions = []
    instruments: Expressions = []
    weights: Literal["identity", "two-step"] | None = None
    start: Formulas = {}
    bounds: Expressions = []
    log_density: str | None = None
    first_step: Literal["identity", "2sls"] | None = None
    lags: Annotated[int | str, BeforeValidator(_count_or_expression)] | None = None
    absorb: Annotated[bool | list[str], BeforeValidator(_absorbed)] = False
    prior_weights: str | None = None
    outcome: str | None = None

    @property
    def factors(self) -> list[str]:
        """What has its effects absorbed: cluster, period, or a resampled file's columns."""
        if isinstance(self.absorb, list):
            return self.absorb
        return ["cluster"] if self.absorb else []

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
    sample_sizes: Several[Annotated[int, Field(ge=1, le=MAX_N), BeforeValidator(_whole)]] | None = (
        None
    )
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
    model: Annotated[ModelSpec | None, BeforeValidator(_section_or_none), WrapSerializer(_or_none)]
    hypotheses: Annotated[
        dict[Name, Annotated[HypothesisSpec, BeforeValidator(_restriction_alone)]],
        Field(max_length=MAX_NAMES),
    ] = {}
    statistics: Calls = {}
    null_at: dict[Name, float | str] = {}  # a scenario is named, and the rest are numbers
    scenarios: dict[Label, dict[Name, Real]] = {}
    models: Annotated[
        dict[Annotated[str, AfterValidator(_model_name)], ModelSpec], Field(max_length=MAX_NAMES)
    ] = {}
    estimates: Calls = {}
    level: Annotated[Real, AfterValidator(_confidence)] = USUAL_LEVEL

    @property
    def axes(self) -> dict[str, list[float]]:
        """The grid, of which the top-level key `k` is a part."""
        return {**({"k": self.k} if self.k else {}), **self.grid}

    @property
    def settings(self) -> dict[str, list[Any]]:
        """The columns of the results that come before n, with their values."""
        return {**({SCENARIO: list(self.scenarios)} if self.scenarios else {}), **self.axes}

    @property
    def shows_errors(self) -> bool:
        """Whether its replications come with standard errors. Older studies keep their columns."""
        return bool(self.models or self.estimates)

    @property
    def every_scenario(self) -> list[dict[str, float]]:
        """The constants that each sets. A study without scenarios has one that sets none."""
        return list(self.scenarios.values()) or [{}]

    def sizes_in(self, scenario: Mapping[str, float]) -> list[int]:
        """The values of n under a scenario's constants."""
        return [int(scenario["n"])] if "n" in scenario else self.sample_sizes or []

    @property
    def every_size(self) -> list[int]:
        """Each value of n, once."""
        return list(dict.fromkeys(n for each in self.every_scenario for n in self.sizes_in(each)))

    @property
    def absorbed_columns(self) -> list[str]:
        """Those of a resampled file whose effects some model absorbs."""
        names = dict.fromkeys(name for model in self.every_model.values() for name in model.factors)
        drawn = "cluster" if self.data.cluster_column else None
        return [name for name in names if self.data.resample and name != drawn]

    @property
    def every_model(self) -> dict[str, ModelSpec]:
        """`model` and then `models`, which borrow its mean or index if they have no equation."""
        if self.model is None:
            return {}
        found = {MAIN: self.model}
        for name, spec in self.models.items():
            key = ESTIMATORS[spec.estimator].expression
            has_own = spec.mean or spec.index or spec.log_density or spec.moments
            found[name] = spec.model_copy(update={} if has_own else {key: getattr(self.model, key)})
        return found


def model_address(name: str) -> tuple[str, ...]:
    """The key of a model's section."""
    return (MAIN,) if name == MAIN else ("models", name)
