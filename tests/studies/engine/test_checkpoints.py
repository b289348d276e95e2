import resource

import pytest

from tests.cases.long_runs import checkpoint, finish


def interrupted(simulate, folder, *extra):
    process = simulate(*extra)
    path = checkpoint(folder)
    process.terminate()
    finish(process, 143)
    return path


@pytest.mark.slow
@pytest.mark.parametrize(
    "damage", [lambda t: t[: len(t) // 2], lambda t: t.replace("0, 0,", "0, 1,", 1)]
)
def test_a_torn_checkpoint_is_detected(simulate, tmp_path, expected, damage):
    path = interrupted(simulate, tmp_path)
    path.write_text(damage(path.read_text()))
    assert "damaged" in finish(simulate())
    assert (tmp_path / "results.csv").read_bytes() == expected


@pytest.mark.slow
def test_another_studys_checkpoint_is_kept_apart(simulate, tmp_path, expected):
    path = interrupted(simulate, tmp_path, "--seed", 9)
    message = finish(simulate())
    assert "different study" in message
    assert "Resuming" not in message
    assert path.exists()
    assert (tmp_path / "results.csv").read_bytes() == expected


@pytest.mark.slow
def test_a_failed_write_loses_nothing(simulate, tmp_path):
    def fill_the_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (5_000_000, 5_000_000))

    options = ("--replications", 9000, "--replicates", "each.csv")
    finish(simulate("--replications", 9000, "--replicates", "whole.csv", "--output", "whole-r.csv"))
    (tmp_path / "results.csv").write_text("earlier")
    assert "could not be written" in finish(simulate(*options, preexec_fn=fill_the_disk), 1)
    assert (tmp_path / "results.csv").read_text() == "earlier"
    assert "Resuming" in finish(simulate(*options))
    assert (tmp_path / "results.csv").read_bytes() == (tmp_path / "whole-r.csv").read_bytes()
    assert (tmp_path / "each.csv").read_bytes() == (tmp_path / "whole.csv").read_bytes()
