"""Sending a study's functions to workers that have none of the user's files."""

import functools
import io
import marshal
import pickle
import sys
from collections.abc import Callable
from contextlib import ExitStack
from types import CodeType
from typing import Any

import cloudpickle

from bftest.errors import InputError, mention
from bftest.studies.functions.code import Code
from bftest.studies.functions.generators import GLOBAL
from bftest.studies.functions.problems import describe_error

_CACHED = type(functools.cache(len))


def _cached(function: Callable[..., Any], parameters: dict[str, Any]) -> Any:
    return functools.lru_cache(**parameters)(function)


class _Packer(cloudpickle.Pickler):
    def persistent_id(self, value: Any) -> int | None:
        """A global generator stands for the worker's own, and is not copied."""
        return next((i for i, generator in enumerate(GLOBAL) if value is generator), None)

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, _CACHED):  # pickle would look for it in the user's module
            return _cached, (value.__wrapped__, value.cache_parameters())
        if isinstance(value, CodeType):  # cloudpickle would drop the name of its file
            return marshal.loads, (marshal.dumps(value),)
        return super().reducer_override(value)


class _Unpacker(pickle.Unpickler):
    def persistent_load(self, position: Any) -> Any:
        return GLOBAL[position]


def pack(code: Code) -> bytes:
    """The functions in use, with all that they refer to in the user's own modules."""
    names = {name for contents in code.contents.values() for name in contents.modules}
    names -= {"__main__", *cloudpickle.list_registry_pickle_by_value()}
    file = io.BytesIO()
    with ExitStack() as registered:
        for module in filter(None, map(sys.modules.get, names)):
            cloudpickle.register_pickle_by_value(module)
            registered.callback(cloudpickle.unregister_pickle_by_value, module)
        try:
            _Packer(file).dump(code.used)
        except Exception as error:
            raise InputError(
                f"the functions cannot be sent to workers ({describe_error(error)}). Make that "
                f"object inside the function, or set {mention('workers')} to 1."
            ) from None
    return file.getvalue()


def unpack(packed: bytes) -> Code:
    """The inverse of `pack`, on a worker."""
    try:
        return Code(used=_Unpacker(io.BytesIO(packed)).load())
    except Exception as error:
        raise InputError(
            f"a worker cannot load the functions ({describe_error(error)}). "
            "Install the same libraries everywhere."
        ) from None
