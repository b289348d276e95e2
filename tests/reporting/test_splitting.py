import re

import pandas as pd

from tests.cases.results import TABLE1


def parts(cli, *options):
    return cli("report", TABLE1, "--format", "latex", *options).stdout.split(r"\begin{table}")[1:]


def test_each_part_has_whole_groups_its_own_mcse_and_the_same_number(cli):
    found, rates = parts(cli, "--columns", "k,statistic"), pd.read_csv(TABLE1)
    assert len(found) == 4
    for number, (k, part) in enumerate(zip((5, 2, -2, -5), found, strict=True)):
        assert re.findall(r"multicolumn\{(\d+)", part) == ["7"]
        largest = rates[rates.k == k].groupby("n").mcse.max()
        assert re.findall(r"& (0\.\d{4}) \\\\", part) == [f"{x:.4f}" for x in largest]
        assert (r"\addtocounter{table}{-1}" in part) == (r"\label" not in part) == (number > 0)


def test_a_long_table_is_cut_between_its_outermost_groups(cli):
    found = parts(cli, "--rows", "k,statistic,n")
    assert [len(re.findall(r"(?m)^    \S+ & \S+ & 25 &", part)) for part in found] == [7] * 4


def test_a_wide_page_prints_every_rate(cli):
    page = cli("report", TABLE1, "--columns", "k,statistic", "--format", "html").stdout
    whole, printed = page.split('<div class="parts">')
    rates = [sorted(re.findall(r"<td>(0\.\d{3})<", html)) for html in (whole, printed)]
    assert rates[0] == rates[1] and len(rates[0]) == 112 and printed.count("<table>") > 1
