"""One likelihood of a local linear trend, with unit variances. The series comes on standard input, as JSON."""
import json
import statistics
import sys
import timeit

import numpy as np
from statsmodels.tsa.statespace.kalman_filter import KalmanFilter

trend = KalmanFilter(k_endog=1, k_states=2, design=[[1, 0]], obs_cov=[[1]], transition=[[1, 1], [0, 1]],
                     selection=np.eye(2), state_cov=np.eye(2))
trend.bind(np.array(json.load(sys.stdin), dtype=float))
trend.initialize_known(np.zeros(2), 100 * np.eye(2))
value = trend.loglike()
print(json.dumps({"value": value, "seconds": statistics.median(timeit.repeat(trend.loglike, number=1, repeat=30))}))
