"""The moves of a predictive controller, from the problem as a textbook states it and SciPy's solver.

It shares no matrix with the product. The plant's state is carried along exactly, each prediction is a simulation,
the slacks are unknowns of their own, and the programme is solved by Lawson and Hanson's least distance method.
"""
import json
import sys

import numpy as np
from scipy.optimize import nnls

case = json.load(open(sys.argv[1]))
A, B, C, U, R = (np.array(case[key], dtype=float) for key in ("A", "B", "C", "inputs", "references"))
horizon, stretches, checks = case["horizon"], case["stretches"], case["checks"]
m, l = B.shape[1], len(C)
moves = len(stretches) * m
rates = np.zeros((horizon, len(stretches)))
rates[np.arange(sum(stretches)), np.repeat(np.arange(len(stretches)), stretches)] = 1
to_moves = np.kron(rates, np.eye(m))
to_inputs = np.kron(np.tril(np.ones((horizon, horizon))), np.eye(m)) @ to_moves


def predict(x, inputs):
    outputs = []
    for u in inputs.reshape(horizon, m):
        x = A @ x + B @ u
        outputs.append(C @ x)
    return np.ravel(outputs)


to_outputs = np.column_stack([predict(np.zeros(len(A)), column) for column in to_inputs.T])
checked = [(end - 1) * l + i for i, lengths in enumerate(checks) for end in np.cumsum(lengths)]
slack_cost = np.concatenate([np.sqrt(lengths) * cost for lengths, cost in zip(checks, case["excessCost"])])
error_cost, move_cost = np.tile(case["outputCost"], horizon), np.tile(case["moveCost"], horizon)
slacks = len(checked)


def widened(M):
    return np.hstack([M, np.zeros((len(M), slacks))])


E = np.vstack([widened(error_cost[:, None] * to_outputs), widened(move_cost[:, None] * to_moves),
               np.hstack([np.zeros((slacks, moves)), np.diag(slack_cost)])])
Q, T = np.linalg.qr(E)
rows = np.vstack([widened(to_moves), widened(to_inputs), np.hstack([to_outputs[checked], -np.eye(slacks)])])
G = np.vstack([rows, -rows]) @ np.linalg.inv(T)

x, last, commands = np.zeros(len(A)), np.zeros(m), []
for k, applied in enumerate(U):
    free = predict(x, np.tile(last, horizon))
    ahead = R[np.minimum(k + np.minimum(np.arange(1, horizon + 1), case["preview"]), len(R) - 1)]
    wanted = np.clip(ahead, -case["outputLimit"], case["outputLimit"]).ravel()
    best = Q.T @ np.concatenate([error_cost * (wanted - free), np.zeros(horizon * m + slacks)])
    level = np.concatenate([np.zeros(horizon * m), np.tile(last, horizon), free[checked]])
    room = np.repeat([case["rateLimit"], case["inputLimit"], case["outputLimit"]], [horizon * m, horizon * m, slacks])
    h = np.concatenate([-room - level, level - room]) - G @ best
    system = np.vstack([G.T, h])
    target = np.eye(len(system))[-1]
    residual = system @ nnls(system, target, maxiter=100000)[0] - target
    commands.append((last + np.linalg.solve(T, best - residual[:-1] / residual[-1])[:m]).tolist())
    x, last = A @ x + B @ applied, applied
print(json.dumps(commands))
