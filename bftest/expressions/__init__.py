"""From users' text to checked SymPy expressions, and from those to array programs."""

from .derivatives import Derivatives
from .functions import (
    ALL,
    COMPARISONS,
    FUNCTIONS,
    INVERSES,
    NUMERIC,
    POSITIVE,
    Numeric,
    as_text,
    call,
    has_a_kink,
    is_rough_in,
)
from .lags import LAG_FUNCTIONS, Lags, periods_back
from .parser import (
    Call,
    Scope,
    mentioned,
    parse_expression,
    parse_relation,
    renamed,
    split_groups,
    symbols,
)
from .program import Program
from .taping import tape_of
from .tokens import MAX_CHARACTERS, quote, words_in
