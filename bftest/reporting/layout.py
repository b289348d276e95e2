"""Results as tables: rejection rates, the n for any target power, and estimates' measures."""

from bftest.errors import InputError
from bftest.reporting.measures import lay_out_measures
from bftest.reporting.rates import lay_out_rates
from bftest.reporting.shape import Shape
from bftest.reporting.tables import Layout
from bftest.reporting.targets import lay_out_targets
from bftest.studies.results import Files


def study_titles(files: Files) -> str:
    """The titles of the studies behind these files."""
    titles = (results.provenance.get("study", {}).get("title") for results in files.values())
    return "; ".join(dict.fromkeys(str(title) for title in titles if title))


def lay_out(files: Files, shape: Shape | None = None) -> list[Layout]:
    """The tables of one results file or several."""
    shape, grid = shape or Shape(), next(iter(files.values())).grid
    for name, results in files.items():
        if results.grid != grid:
            raise InputError(
                f"{name}: its grid ({', '.join(results.grid) or 'none'}) is not that of the "
                "first file, so they cannot share a table. Report them separately."
            )
    layouts = []
    if with_rates := {name: results for name, results in files.items() if results.rates}:
        layouts.append(lay_out_rates(with_rates, shape))
    if shape.target is not None:
        layouts.append(lay_out_targets(files, shape))
    if with_measures := {name: results for name, results in files.items() if results.measures}:
        layouts.append(lay_out_measures(with_measures, shape))
    for layout in layouts:
        layout.caption, layout.sources = study_titles(files), tuple(files)
        layout.notes = [] if "notes" in shape.hidden else layout.notes
    return layouts
