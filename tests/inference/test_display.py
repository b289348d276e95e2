import bftest
from tests.helpers import STACKLOSS


def test_names_stay_text_in_a_notebook():
    data = STACKLOSS.rename(columns={"ACIDCONC": "<i>acid</i>"})
    page = bftest.test(data, "STACKLOSS ~ .", "`<i>acid</i>` = 0")._repr_html_()
    assert "<i>" not in page
    assert page.count("&lt;i&gt;acid") == 2
