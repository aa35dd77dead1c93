"""Which theory of expectations fits US data best? The data come with statsmodels."""

import numpy as np
import pandas as pd
from statsmodels.datasets import macrodata
from statsmodels.tsa.filters.hp_filter import hpfilter

import hexp

us = macrodata.load_pandas().data
us.index = pd.period_range("1959Q1", periods=len(us), freq="Q")
gap, _ = hpfilter(100 * np.log(us["realgdp"] / us["pop"]), 1600)
data = pd.DataFrame({"y": gap, "pi": 100 * np.log(us["cpi"]).diff(), "r": us["tbilrate"] / 4})

schemes = ["rational", "ble", "sac"]
result = hexp.estimate("nk-estimation", data, schemes, sample="1966Q1:2008Q4", draws=0)
print(result)
