"""Multiplying variables into the columns of a design, under stand-in names.

formulaic codes the factors, the bases and their interactions. It takes a tenth of a small command's
time to import, so plain numbers are multiplied here.
"""

import re
from typing import Any

import numpy as np
import pandas as pd

from bftest.errors import bad_option, shorten
from bftest.expressions.parser import retried
from bftest.inference.formulas.terms import Terms
from bftest.numerics import Array, Mask

# A part of a column's label: a variable's stand-in, and which of its columns is meant.
PART = re.compile(r"_v(\d+)_(?:\[(.*?)\])?(?=:_v\d+_|$)", re.DOTALL)


def materialise(terms: Terms, variables: dict[str, Any], n: int) -> tuple[Array, list[str]]:
    """The columns (n, p) for those values of the variables, and their labels."""
    names = {key: f"_v{number}_" for number, key in enumerate(variables)}
    products = [[names[key] for key in term] for term in terms.terms]
    values = {names[key]: value for key, value in variables.items()}
    are_plain = all(type(x) is pd.Series and x.dtype == float for x in values.values())
    build = _of_numbers if are_plain else _by_formulaic
    return build(terms.intercept, products, values, n)


def columns_with(variable: int, labels: list[str]) -> Mask:
    """Which of those columns have the variable at that position as a factor."""
    return np.array([any(int(m[1]) == variable for m in PART.finditer(x)) for x in labels])


def _of_numbers(
    intercept: bool, products: list[list[str]], values: dict[str, Any], n: int
) -> tuple[Array, list[str]]:
    """As in R and formulaic, the terms with fewer variables come first."""
    ordered: list[list[str]] = ([[]] if intercept else []) + sorted(products, key=len)
    columns = np.ones((n, len(ordered)), order="F")
    for column, names in zip(columns.T, ordered, strict=True):
        for name in names:
            column *= values[name].to_numpy()
    return columns, [":".join(names) or "Intercept" for names in ordered]


def _by_formulaic(
    intercept: bool, products: list[list[str]], values: dict[str, Any], n: int
) -> tuple[Array, list[str]]:
    """formulaic sees only the stand-ins, which it looks up. It has nothing to evaluate."""
    from formulaic import SimpleFormula
    from formulaic.parser.types import Factor, Term

    listed = [Term([Factor("1", eval_method="literal")])] if intercept else []
    listed += [Term([Factor(name, eval_method="lookup") for name in names]) for names in products]
    try:
        build, frame = SimpleFormula(listed).get_model_matrix, pd.DataFrame(index=range(n))
        built: Any = retried(build, frame, context=values, na_action="ignore", output="pandas")
    except MemoryError:
        raise
    except Exception as error:  # formulaic passes on whatever the contrasts raise
        cause = shorten(error, 200).rstrip(".")
        raise bad_option("formula", f"{cause}. Check the contrasts.") from None
    # Unlike formulaic's own array, a frame's has each column in one piece, which is quicker to use.
    return built.to_numpy(dtype=float, copy=True), list(built.model_spec.column_names)
