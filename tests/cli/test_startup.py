import gc

import pytest


@pytest.mark.parametrize(("formula", "status"), [("STACKLOSS ~ AIRFLOW", 0), ("a ~ b", 2)])
def test_a_command_leaves_the_garbage_collector_as_it_was(cli, formula, status):
    cli("test", "stackloss.csv", "--formula", formula, "--null", "AIRFLOW = 1", status=status)
    assert (gc.isenabled(), gc.get_freeze_count()) == (True, 0)
