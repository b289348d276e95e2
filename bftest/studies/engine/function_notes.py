"""What a reader must be told of users' functions: their failures and warnings, by message."""

from typing import Any

from bftest.errors import listing
from bftest.studies.functions.problems import ProblemLog, as_sentence
from bftest.studies.planning import Plan

MOST_SHOWN = 6


def problem_records(plan: Plan, log: ProblemLog) -> list[dict[str, Any]]:
    """The failures and then the warnings, the commonest first. Entries may share a problem."""
    shared: dict[tuple[Any, ...], list[str]] = {}
    for (label, is_failure, place, _), seen in log.groups.items():
        shared.setdefault((not is_failure, -seen.samples, seen, place), []).append(label)
    records = []
    for (is_warning, _, seen, place), labels in sorted(shared.items()):
        cell, replication = plan.cells[seen.cell], seen.replication + 1
        record: dict[str, Any] = {"entries": labels, "kind": "warning" if is_warning else "failure"}
        record |= {"message": seen.message, "place": place, "samples": seen.samples}
        record |= {"cell": plan.describe(cell), "replication": replication}
        records.append(record | {"replay": plan.replay_command(cell, replication)})
    return records


def about_functions(problems: list[dict[str, Any]]) -> list[str]:
    """The notes under a table."""
    notes = list(map(about_problem, problems[:MOST_SHOWN]))
    if more := len(problems[MOST_SHOWN:]):
        notes.append(f"The provenance file lists {more} more kinds of failure or warning.")
    return notes


def about_problem(problem: dict[str, Any]) -> str:
    verb = "failed" if problem["kind"] == "failure" else "warned"
    samples = f"{problem['samples']:,} sample{'s' * (problem['samples'] > 1)}"
    return (
        f"{listing(problem['entries'])} {verb} in {samples} ({problem['place']}): "
        f"{as_sentence(problem['message'])}"
    )


def how_to_replay(problems: list[dict[str, Any]]) -> list[str]:
    """For each problem in the notes, the command that shows its first sample."""
    return [
        f"To see {listing(each['entries'])}'s first {each['kind']} at {each['place']}, run\n"
        f"  {each['replay']}"
        for each in problems[:MOST_SHOWN]
    ]
