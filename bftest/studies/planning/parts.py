"""Cutting a batch of samples into parts, within which each model's rows are laid out alike."""

from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

import numpy as np

from bftest.covariances import FROM_CLUSTER_TOTALS
from bftest.numerics import Index, take_shared
from bftest.studies.planning.cells import Sample
from bftest.studies.planning.kept import layouts
from bftest.studies.planning.model import StudyModel
from bftest.studies.planning.requests import RECOMMENDED, Request
from bftest.studies.sampling.design import Samples
from bftest.studies.sampling.padded import padded
from bftest.studies.sampling.resamples import Resamples
from bftest.studies.sampling.variables import Data


class Part(NamedTuple):
    """Some samples by their positions in a batch, with the models on their rows and their data."""

    chosen: Index
    sample: Sample
    data: Data

    def take(self, index: Index) -> "Part":
        """Some of them."""
        data = {name: take_shared(x, index) for name, x in self.data.items()}
        return Part(self.chosen[index], self.sample, data)


def parts_of(sample: Sample, samples: Samples) -> Iterator[Part]:
    """There is one, unless resamples differ in their layout or a model leaves out some rows."""
    whole = Part(np.arange(len(samples.numbers)), sample, samples.data)
    if samples.resamples is None:
        return _by_kept_rows(whole)
    return (_padded if sample.pads else _unpadded)(whole, samples.resamples)


def pilots(sample: Sample, count: int) -> list[Part]:
    """Up to `count` of the first samples, for checks before a run."""
    samples = sample.first(count)
    whole = Part(np.arange(len(samples.numbers)), sample, samples.data)
    return list(_by_layout(whole, samples.resamples)) if samples.resamples else [whole]


def allows_padding(models: Mapping[str, StudyModel], requests: Iterable[Request]) -> bool:
    """The advice on independent rows, and most bootstraps, need one number of rows for a batch."""
    for request in requests:
        kind = request.fit.covariance.kind
        linear = all(models[fit.model].linear_least_squares for fit in request.fit.each)
        if request.calibration.bootstrap and not (linear and kind in FROM_CLUSTER_TOTALS):
            return False
        if request.statistic == RECOMMENDED and not kind.needs_clusters:
            return False
    return all("padding" in model.estimator.takes for model in models.values())


def _padded(whole: Part, resamples: Resamples) -> Iterator[Part]:
    """All the samples together, except those that have too few rows or would lose some."""
    layout, sample = padded(resamples), whole.sample
    models = {name: model.on_padded(layout) for name, model in sample.models.items()}
    suits = resamples.lengths > resamples.units.shape[1]
    for model in models.values():
        suits &= model.keeps_all(whole.data)
    if suits.all():
        yield whole._replace(sample=sample.with_models(models))
        return
    for chosen, cut in ((np.flatnonzero(suits), _padded), (np.flatnonzero(~suits), _unpadded)):
        if len(chosen):
            yield from cut(whole.take(chosen), resamples.take(chosen))


def _unpadded(whole: Part, resamples: Resamples) -> Iterator[Part]:
    for part in _by_layout(whole, resamples):
        yield from _by_kept_rows(part)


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
        yield whole.take(chosen)._replace(sample=sample.with_models(models))
