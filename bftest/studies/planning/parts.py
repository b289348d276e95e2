"""Cutting a batch of samples into parts, within which each model's rows are laid out alike."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from bftest.numerics import Index, take_shared
from bftest.studies.planning.cells import Sample
from bftest.studies.planning.kept import layouts
from bftest.studies.sampling.design import Samples
from bftest.studies.sampling.resamples import Resamples
from bftest.studies.sampling.variables import Data


class Part(NamedTuple):
    """Some samples by their positions in a batch, with the models on their rows and their data."""

    chosen: Index
    sample: Sample
    data: Data


def parts_of(sample: Sample, samples: Samples) -> Iterator[Part]:
    """There is one, unless resamples differ in their layout or a model leaves out some rows."""
    whole = Part(np.arange(len(samples.numbers)), sample, samples.data)
    for part in _by_layout(whole, samples.resamples) if samples.resamples else [whole]:
        yield from _by_kept_rows(part)


def pilots(sample: Sample, count: int) -> list[Part]:
    """Up to `count` of the first samples, for checks before a run."""
    samples = sample.first(count)
    whole = Part(np.arange(len(samples.numbers)), sample, samples.data)
    return list(_by_layout(whole, samples.resamples)) if samples.resamples else [whole]


def _by_layout(whole: Part, resamples: Resamples) -> Iterator[Part]:
    for chosen, rows in resamples.alike():
        index = np.s_[:] if len(chosen) == len(whole.chosen) else chosen
        data = {name: x[index, : rows.n] for name, x in whole.data.items()}
        yield Part(whole.chosen[chosen], whole.sample.on_rows(rows), data)


def _by_kept_rows(whole: Part) -> Iterator[Part]:
    _, sample, data = whole
    found = {name: model.rows_to_keep(data) for name, model in sample.models.items()}
    kept = {name: rows for name, rows in found.items() if rows is not None}
    if all(rows.all() for rows in kept.values()):
        yield whole
        return
    each = [layouts(sample.design.rows, rows) for rows in kept.values()]
    kinds = np.unique(each, axis=1, return_inverse=True)[1].ravel()
    for kind in range(kinds.max() + 1):
        chosen = np.flatnonzero(kinds == kind)
        models = {name: sample.models[name].keeping(rows[chosen]) for name, rows in kept.items()}
        own = {name: take_shared(x, chosen) for name, x in data.items()}
        yield Part(whole.chosen[chosen], sample.with_models(models), own)
