"""Prediction-error minimisation with SciPy: least_squares over lfilter residuals, in a minimal canonical form."""
import json
import sys
import time

import numpy as np
from scipy.optimize import least_squares
from scipy.signal import lfilter, ss2tf

given = json.load(sys.stdin)
A, B, C, K, u, y = (np.array(given[name]) for name in "ABCKuy")
n, m, l = len(A), len(u), len(y)
sizes = y.std(axis=1)[:, None]
signals = np.vstack([u, y])

# The predictor in the states C F^k x, where its F is a shift with l free rows and its C is [I 0].
F = A - K @ C
T = np.vstack([C @ np.linalg.matrix_power(F, k) for k in range(n // l)])
rows, gains = (T @ F @ np.linalg.inv(T))[-l:], T @ np.hstack([B, K])
pulse = np.eye(1, y.shape[1])[0]


def residuals(theta):
    F = np.vstack([np.eye(n - l, n, l), theta[: l * n].reshape(l, n)])
    G, start = theta[l * n : -n].reshape(n, m + l), theta[-n:]
    # The initial state enters as one more input, a pulse.
    G, D = np.column_stack([G, F @ start]), np.column_stack([np.zeros((l, m + l)), start[:l]])
    predicted = np.zeros_like(y)
    for j, signal in enumerate([*signals, pulse]):
        numerators, denominator = ss2tf(F, G, np.eye(l, n), D, input=j)
        for i in range(l):
            predicted[i] += lfilter(numerators[i], denominator, signal + (1e-100 if j == m + l else 0))
    return ((predicted - y) / sizes).ravel()


began = time.process_time()
theta = np.concatenate([rows.ravel(), gains.ravel(), np.zeros(n)])
found = least_squares(residuals, theta, x_scale="jac", **given["options"])
seconds = time.process_time() - began
print(json.dumps({"milliseconds": 1000 * seconds, "cost": np.mean(found.fun**2), "steps": int(found.njev)}))
