"""Times gale-shapley-algorithm in its own environment. It is given the rank tables that it wants, untimed."""

import sys
import time

import numpy as np
from gale_shapley_algorithm import numeric

function, folder = sys.argv[1:]
ranks = [(np.argsort(np.load(f"{folder}/{side}.npy")) + 1).astype(np.int16) for side in ("men", "women")]
began = time.perf_counter()
answer = getattr(numeric, function)(*ranks)
print(time.perf_counter() - began)
np.save(f"{folder}/answer.npy", answer)
