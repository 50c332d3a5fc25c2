import json
import os
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from scipy.sparse import csr_array

from kermack.engines.parts.fingerprint import fingerprint

EVERY_MODEL = """
import json, kermack as km
from kermack.engines.parts.fingerprint import fingerprint
from kermack.model.inherit import catalog
print(json.dumps([fingerprint(km.load(name)._declaration) for name in catalog()]))
"""


@pytest.mark.slow
def test_each_model_of_the_catalog_has_its_own_in_every_process():
    first, second = (
        subprocess.check_output(
            [sys.executable, "-c", EVERY_MODEL], env=os.environ | {"PYTHONHASHSEED": seed}
        )
        for seed in "12"
    )
    assert first == second
    assert len(set(json.loads(first))) == len(json.loads(first)) > 40


def test_values_that_differ_anywhere_differ():
    long = np.zeros(5000)
    values = [
        *(long, np.where(np.arange(5000) == 2500, 1e-300, 0), long.reshape(50, 100)),
        *(1, "1", [1], [[1]], None, ["a", "b"], ["ab"], {"a": 1}, {"a": 2}),
        *(csr_array([[0, 1.0]]), csr_array([[1.0, 0]])),
        *(pd.Series([1], ["a"]), pd.Series([1], ["b"])),
    ]
    assert len(set(map(fingerprint, values))) == len(values)
