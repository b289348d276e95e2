"""The names of the files that belong to a results file: its provenance and its measures."""

from pathlib import Path

ESTIMATES_SUFFIX = ".estimates.csv"
# Any other ending is part of the name, as in run_0.1 or study.ols.
_EXTENSIONS = {
    ".csv",
    ".tsv",
    ".txt",
    ".dat",
    ".out",
    ".json",
    ".xlsx",
    ".xls",
    ".dta",
    ".rds",
    ".parquet",
}


def run_name(path: Path) -> str:
    """The name of a results file, without its extension."""
    return path.stem if path.suffix.lower() in _EXTENSIONS else path.name


def provenance_path(path: Path) -> Path:
    """The JSON file that belongs to a results file."""
    return path.parent / f"{run_name(path)}.json"


def estimates_path(path: Path) -> Path:
    """The file of measures that belongs to a results file."""
    return path.parent / (run_name(path) + ESTIMATES_SUFFIX)


def stored_companions(path: Path) -> tuple[Path, Path]:
    """Those two, as they are to be read. Up to release 0.3, any ending counted as an extension."""
    provenance, measures = provenance_path(path), estimates_path(path)
    if not path.name or provenance.exists() or measures.exists():
        return provenance, measures
    return path.with_suffix(".json"), path.with_suffix(ESTIMATES_SUFFIX)
