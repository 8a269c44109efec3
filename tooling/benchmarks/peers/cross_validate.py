"""Cross-validated RMSE of scikit-learn's exact GP.

Reads {"x": rows, "y": values, "folds": a fold number per row} from standard input.
Matern 5/2 with one length scale per input, plus noise, on standardised data.
"""
import json
import sys
import warnings

import numpy as np
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import ConstantKernel, Matern, WhiteKernel

warnings.simplefilter("ignore")
given = json.load(sys.stdin)
x, y, folds = (np.array(given[key]) for key in ("x", "y", "folds"))
errors = np.empty(len(y))
for fold in np.unique(folds):
    train = folds != fold
    scaled = (x - x[train].mean(0)) / x[train].std(0)
    kernel = ConstantKernel(1.0) * Matern(np.ones(x.shape[1]), nu=2.5) + WhiteKernel(0.1)
    gp = GaussianProcessRegressor(kernel, normalize_y=True).fit(scaled[train], y[train])
    errors[~train] = gp.predict(scaled[~train]) - y[~train]
print(json.dumps({"rmse": np.sqrt(np.mean(errors**2))}))
