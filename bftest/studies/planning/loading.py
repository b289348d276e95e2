"""Finding a study, filling in its defaults, and explaining what is wrong with it."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from bftest.errors import InputError, named, shorten, suggest
from bftest.estimators import ESTIMATORS
from bftest.files import STUDIES
from bftest.studies.planning.constants import with_numbers
from bftest.studies.planning.document import Source, read_document, whole_characters
from bftest.studies.planning.schema import (
    FORMAT,
    MAIN,
    NO_MODEL,
    DataSpec,
    HypothesisSpec,
    ModelSpec,
    Section,
    Study,
    model_address,
)

_SECTIONS: dict[str | int, type[Section]] = {"data": DataSpec, "hypotheses": HypothesisSpec}
_DEFAULT_STUDY = "goh-king.yaml"
_VALIDATION = STUDIES / "validation"  # the studies of the advice, which are found but not listed
_INHERITED = ("title", "data", "model", "hypotheses", "statistics")
_SYNONYMS = {"levels": "alpha", "n": "sample_sizes", "reps": "replications"}


def bundled_studies(folder: Path = STUDIES) -> dict[str, Path]:
    """The studies that ship with the package, by name. By default, those to start from."""
    return {path.stem: path for path in sorted(folder.glob("*.yaml"), key=lambda p: p.stem)}


def find_bundled(name: str) -> Path:
    """The bundled study of that name, with or without its extension."""
    studies = bundled_studies() | bundled_studies(_VALIDATION)
    stem = name.removeprefix("configs/").removesuffix(".yaml").removesuffix(".yml")
    stem = "crudu-osorio" if stem == "crudu-osorio-1" else stem  # the name of its published table
    if stem not in studies:
        hint = suggest(name, (path.name for path in studies.values()))
        raise InputError(f"{name}: there is no such file or bundled study. {hint}")
    return studies[stem]


def load_study(config: str | Path | Mapping[str, Any], **overrides: Any) -> tuple[Study, Source]:
    """Read a file, a bundled study or a mapping. Overrides that are not None replace its keys."""
    if isinstance(config, Mapping):
        content, source = _plain(config), Source()
    else:
        path = Path(config)
        is_file = path.exists() and not path.is_dir()
        content, source = read_document(path if is_file else find_bundled(str(config)))
        source.config = str(config)
    if not isinstance(content, dict):
        raise InputError(
            f"{source.place()}: a study is a list of 'key: value' lines, such as "
            "'replications: 1000'. See `bftest studies` for examples."
        )
    if content.get("format") == "bftest results" and isinstance(content.get("study"), dict):
        content, source = content["study"], replace(source, lines={})  # a provenance file
    if content.get("title", "") is None:
        del content["title"]
    version = str(content.get("format", FORMAT))
    if version.isdecimal() and int(version[:9]) > FORMAT:
        raise InputError(f"{source.place('format')}: this needs a newer bftest. Upgrade it.")
    for key, value in overrides.items():
        if value is not None:
            content[key], source.overrides[key] = _plain(value), named(key)
    goh_king = "model" not in content
    if goh_king:
        defaults = read_document(STUDIES / _DEFAULT_STUDY)[0]
        inherited = _INHERITED[:-1] if "hypotheses" in content else _INHERITED
        content = {**{key: defaults[key] for key in inherited}, **content}
    if str(content["model"]).casefold() == NO_MODEL:
        content["data"] = content.get("data") or {}
    _check_model_keys(content, source)
    try:
        study = Study.model_validate(with_numbers(content, source))
    except ValidationError as error:
        raise InputError(_explain(error, source)) from None
    _require_keys(study, source)
    if goh_king and study.hypotheses.keys() == {"linear", "power"}:
        _require_k(study, source)
    return study, source


def _check_model_keys(content: dict[str, Any], source: Source) -> None:
    options = (key for entry in ESTIMATORS.values() for key in entry.options)
    known, further = dict.fromkeys([*ModelSpec.model_fields, *options]), content.get("models")
    sections = {**(further if isinstance(further, dict) else {}), MAIN: content[MAIN]}
    for name, section in sections.items():
        for key in section if isinstance(section, dict) else ():
            if key not in known:
                place = source.place(*model_address(name), key)
                raise InputError(f"{place}: {_unknown(key, known)}")
    if isinstance(content[MAIN], dict) and content[MAIN].get("outcome") is not None:
        raise InputError(
            f"{source.place(MAIN, 'outcome')}: this model's outcome is y. Set that in "
            "data.outcome, or move the model to models."
        )


def _unknown(key: object, known: Iterable[str]) -> str:
    return f"unknown key. {suggest(key, known)}"


def _plain(value: Any) -> Any:
    """A copy in Python's own types, where there were NumPy's or pandas'."""
    if isinstance(value, Mapping):
        return {_plain(key): _plain(item) for key, item in value.items()}
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return whole_characters(str(value)) if isinstance(value, str | Path) else value


def _require_keys(study: Study, source: Source) -> None:
    """Those that are needed unless some other key is given."""
    if not all(map(study.sizes_in, study.every_scenario)):
        other = ", or set n in every scenario" if study.scenarios else ""
        raise InputError(f"{source.place('sample_sizes')}: this key is missing. Add it{other}.")
    if study.model is None:
        _refuse_what_needs_a_model(study, source)
    elif not study.data.parameters:
        raise InputError(
            f"{source.place('data', 'parameters')}: this key is missing. Add it or, if only "
            "functions of your own are to run, write 'model: none'."
        )
    if not (study.hypotheses or study.statistics or study.estimates):
        place = source.place("hypotheses" if study.model else "statistics")
        wanted = "a hypothesis" if study.model else "statistics"
        raise InputError(f"{place}: there is nothing to find. Give {wanted}, or estimates.")


def _refuse_what_needs_a_model(study: Study, source: Source) -> None:
    keys = {"models": study.models, "hypotheses": study.hypotheses}
    for key, is_given in (keys | {"solver": study.solver != "exact"}).items():
        if is_given:
            raise InputError(f"{source.place(key)}: there is no model. Give one, or remove this.")


def _require_k(study: Study, source: Source) -> None:
    if "k" not in set(study.axes).union(study.constants, *study.every_scenario):
        raise InputError(
            f"{source.place('k')}: this key is missing. Add 'k: [5, 2]' to run the Goh–King "
            "study, or describe your own with data, model and hypotheses."
        )


def _explain(error: ValidationError, source: Source) -> str:
    """The first problem. A misspelt key comes first, since it also leaves one missing."""
    problem = min(error.errors(), key=lambda item: item["type"] != "extra_forbidden")
    address = [part for part in problem["loc"] if part != "[key]"]
    if address[:2] == ["data", "fixed"]:
        return f"{source.place('data', 'fixed')}: give true, false or a list of regressors."
    return f"{source.place(*address)}: {_reword(problem, address)}"


def _reword(problem: Any, address: list[str | int]) -> str:
    context, given = problem.get("ctx", {}), shorten(problem["input"])
    match problem["type"]:
        case "extra_forbidden":
            keys = (_SECTIONS[address[0]] if len(address) > 1 else Study).model_fields
            return _unknown(_SYNONYMS.get(str(address[-1]), address[-1]), keys)
        case "missing":
            return "this key is missing. Add it."
        case "value_error":
            return re.sub(r"(?<![.?])$", ".", str(context["error"]))  # ends it with a full stop
        case "literal_error" if address[-1] == "weights":
            return f"these are GMM's, {context['expected']}. For rows' weights, use prior_weights."
        case "literal_error":
            return f"'{given}' is not known. Use {context['expected']}."
        case "greater_than_equal":
            return f"{given} is too small. Use at least {context['ge']}."
        case "less_than_equal" | "less_than":
            return f"{given} is too large. The limit is {next(iter(context.values())):,}."
        case "too_short" | "string_too_short":
            return "this is empty. Give at least one entry."
        case "too_long":
            return f"there are too many entries. The limit is {context['max_length']}."
        case "dict_type" | "model_type":
            return "this must hold 'name: value' entries. Indent them below the key."
        case "string_type" if address == ["data", "clusters"]:
            return (
                "give one number, such as 20 or n/30. To vary it use the grid, and for unequal "
                "clusters cluster_sizes."
            )
        case "string_type" if isinstance(problem["input"], list):
            return "give one value, not a list. If the brackets are a part of it, add quotes."
        case "string_type" if callable(problem["input"]):
            return 'write "python(NAME)", and hand the function over with functions={NAME: ...}.'
        case "string_type" if problem["input"] is None:
            return "the value is missing. Give one, or remove the key."
        case "string_type":
            return f"expected one piece of text, but found {given}. Write it in quotes."
    return f"{problem['msg']}."
