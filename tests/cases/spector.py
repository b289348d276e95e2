"""Spector and Mazzeo's grades, as statsmodels ships them."""

import statsmodels.api as sm

SPECTOR = sm.datasets.spector.load_pandas().data
GRADES, RATIO = "GRADE ~ GPA + TUCE + PSI", "GPA / PSI = 2"
