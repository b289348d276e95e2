"""What belongs to one equation is called by its name: coefficients, notes and errors."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager

from bftest.errors import ComputationError, InputError, named


def qualified(equation: str, term: str) -> str:
    """The name of a coefficient or an average, among those of all the equations."""
    return f"{equation}.{term}"


def aliases_in(equation: str, spellings: Mapping[str, str]) -> dict[str, str]:
    """Each way of writing its coefficients, with Stata's [equation]term and equation:term."""
    forms = ("{}.{}", "{}:{}", "[{}]{}", "[{}]_b[{}]")
    return {
        form.format(equation, spelling): qualified(equation, name)
        for spelling, name in spellings.items()
        for form in forms
    }


def about(equation: str, note: str) -> str:
    """A note on one equation. A caution stays a caution."""
    return type(note)(f"In equation {equation}: {note}")


def merged(notes: Mapping[str, Sequence[str]], same_rows: bool = True) -> list[str]:
    """The notes of each equation. One that they all have needs no name, on the same rows."""

    def attributed(equation: str, note: str) -> str:
        if not all(note in others for others in notes.values()):
            return about(equation, note)
        return note if same_rows else type(note)(f"In each equation: {note}")

    return [attributed(equation, note) for equation, own in notes.items() for note in own]


@contextmanager
def in_equation(name: str) -> Iterator[None]:
    """Name the equation in any error that is raised inside the block."""
    try:
        yield
    except (InputError, ComputationError) as error:
        cause = str(error).removeprefix(f"{named('formula')}: ")
        raise type(error)(f"equation {name}: {cause}") from None
