"""Plant tests as they come from a site, with the truth beside them. Nothing of the product is used.

Usage: records.py FOLDER SEED. Writes NAME.K.csv for each experiment, and cases.json.
The plants run in continuous time, at five steps to a sample, behind a valve and a sensor.
"""
import json
import sys
import zlib

import numpy as np
from scipy import signal

FINE = 5


def path(gain, lags, dead=0.0, zero=0.0, integrator=False, mode=None):
    """gain (1 + zero s) exp(-dead s) / (s^integrator (1 + lag s)...), with times in samples."""
    den = np.array([1.0])
    for lag in lags:
        den = np.polymul(den, [lag, 1])
    if mode:
        den = np.polymul(den, [1 / mode[0] ** 2, 2 * mode[1] / mode[0], 1])
    if integrator:
        den = np.polymul(den, [1, 0])
    num = [gain * zero, gain] if zero else [gain]
    return dict(gain=gain, lags=list(lags), dead=round(dead * FINE) / FINE, zero=zero, integrator=integrator, num=num, den=list(den))


class Running:
    """A path that is driven sample by sample."""

    def __init__(self, p):
        A, B, C, D = signal.tf2ss([c / p['gain'] if p['gain'] else 1 for c in p['num']], p['den'])
        A, B, C, _, _ = signal.cont2discrete((A, B, C, D), 1 / FINE)
        self.A, self.B, self.C, self.x = A, B[:, 0], C[0] * p['gain'], np.zeros(len(A))
        self.line = [0.0] * round(p['dead'] * FINE)

    def step(self, u):
        for _ in range(FINE):
            self.line.append(u)
            self.x = self.A @ self.x + self.B * self.line.pop(0)
        return self.C @ self.x


def respond(p, u):
    running = Running(p)
    return np.array([0.0] + [running.step(value) for value in u[:-1]])


def stick(wanted, band, jump=0.0):
    """A valve that holds until the demand has moved by `band`. Without a jump this is backlash."""
    out, at = [], wanted[0]
    for value in wanted:
        if abs(value - at) > band:
            at = value - np.sign(value - at) * (band - jump)
        out.append(at)
    return np.array(out)


def swinging_door(y, deviation):
    """What a historian gives back: straight lines between the points that it kept."""
    kept, low, high = [0], -np.inf, np.inf
    for k in range(1, len(y)):
        span = k - kept[-1]
        if not low <= (y[k] - y[kept[-1]]) / span <= high:
            kept.append(k - 1)
            low, high, span = -np.inf, np.inf, 1
        low = max(low, (y[k] - deviation - y[kept[-1]]) / span)
        high = min(high, (y[k] + deviation - y[kept[-1]]) / span)
    kept.append(len(y) - 1)
    return np.interp(np.arange(len(y)), kept, y[kept])


def by_exception(y, band):
    return stick(y, band, band)


def recipes(rng):
    """Each recipe gives the paths as [output][input], and the experiments as (inputs, outputs, set point)."""
    between = rng.uniform
    tau = between(14, 28)
    lag = lambda gain=1.0: path(gain, [tau * between(0.8, 1.2), tau * between(0.1, 0.4)], tau * between(0.1, 0.5))
    level = lambda: path(0.02, [between(2, 6)], between(2, 8), integrator=True)
    inverse = lambda: path(1, [tau, 0.4 * tau], between(0, 4), zero=-tau * between(0.5, 1))
    white = lambda n, size: size * rng.standard_normal(n)
    coloured = lambda n, size, a=0.95: signal.lfilter([np.sqrt(1 - a * a)], [1, -a], white(n, size))
    late = lambda n, share: (np.arange(n) > share * n) * rng.choice([-1.0, 1.0])

    def moves(levels, hold=5):
        return np.concatenate([np.zeros(int(2 * tau))] + [np.full(int(tau * hold * between(0.7, 1.3)), float(v)) for v in levels])

    def random_moves(n, hold):
        values = np.repeat(rng.choice([-1, -0.5, 0.5, 1], n), (hold * between(0.3, 1.7, n)).astype(int) + 1)
        return values[:n]

    operator = lambda: moves([1, 0, -1, 0.5, -0.5, 0])
    doublets = lambda: moves([1, -1, 0, -1, 1, 0, 0.5, -0.5, 0], 2.5)

    def single(p, u, valve=lambda u: u, load=lambda n: 0, extra=lambda n: 0, sensor=lambda y: y, noise=0.02, cut=0):
        y = sensor(respond(p, valve(u) + load(len(u))) + extra(len(u)) + white(len(u), noise))
        return [[p]], [([u[cut:]], [y[cut:]], None)]

    def loop(p, r, load=lambda n: np.zeros(n), band=0.0, limit=np.inf, noise=0.02, logged=False):
        theta = p['dead'] + 1 + sum(p['lags'][0 if p['integrator'] else 1:]) - p['zero']
        slope = p['gain'] / (1 if p['integrator'] else p['lags'][0])
        kp = 1 / (slope * theta * between(3, 4))
        ti = 14 * theta if p['integrator'] else p['lags'][0]
        running, d = Running(p), load(len(r))
        us, ys, y, total, valve = [], [], 0.0, 0.0, 0.0
        for k, wanted in enumerate(r):
            measured = y + noise * rng.standard_normal()
            free = kp * (wanted - measured) + total
            u = float(np.clip(free, -limit, limit))
            total += kp / ti * (wanted - measured) * (u == free)
            valve = u if abs(u - valve) > band else valve
            us.append(u)
            ys.append(measured)
            y = running.step(valve + d[k])
        return [[p]], [([np.array(us)], [np.array(ys)], r if logged else None)]

    def several(paths, us, extra=lambda n: 0):
        ys = [sum(respond(p, u) for p, u in zip(row, us)) + white(len(us[0]), 0.02) + extra(len(us[0])) for row in paths]
        return paths, [(us, ys, None)]

    def correlated(share):
        u = random_moves(900, 3 * tau)
        return several([[lag(), lag(-0.6)]], [u, share * u + np.sqrt(1 - share**2) * random_moves(900, 3 * tau)], lambda n: coloured(n, 0.03))

    def experiments(p, tests):
        return [[p]], [([u + shift], [respond(p, u) + shift + between(-0.5, 0.5) + white(len(u), 0.02)], None) for u, shift in tests]

    def spiked(y):
        y = y.copy()
        y[rng.choice(len(y), 5)] += between(-4, 4, 5)
        return y

    def in_turn():
        a, b = moves([1, 0, -1, 0], 4), moves([1, 0, -1, 0], 4)
        return several([[lag(), lag(0.4)], [lag(0.3), lag(0.9)]], [np.r_[a, 0 * b], np.r_[0 * a, b]])

    def feedforward():
        d = coloured(900, 0.7, 0.99)
        return several([[lag(), lag(0.8)]], [random_moves(900, 3 * tau) - 0.6 * d, d])

    return {
        'one step': lambda: single(lag(), moves([1], 8)),
        'up and back': lambda: single(lag(), moves([1, 0], 6)),
        'operator steps': lambda: single(lag(), operator(), extra=lambda n: coloured(n, 0.05)),
        'impatient steps': lambda: single(lag(), moves([1, 0, -1, 1, 0, 0.5, -1, 0], 1.5), extra=lambda n: coloured(n, 0.03)),
        'noisy flow': lambda: single(path(1, [between(1.5, 3)], between(1, 3)), moves([1, 0, -1, 0], 3), noise=0.15),
        'four lags': lambda: single(path(1, [tau / 2] * 4, 2), operator()),
        'overshooting': lambda: single(path(1, [tau, tau / 4], 3, zero=1.8 * tau), operator()),
        'resonant': lambda: single(path(1, [2], 2, mode=(between(0.15, 0.3), 0.15)), operator()),
        'slow tail': lambda: single(path(1, [4 * tau, tau / 3], 4, zero=2.8 * tau), moves([1, 0, -1, 0], 12)),
        'swinging door': lambda: single(lag(), operator(), sensor=lambda y: swinging_door(y, 0.05), noise=0.01),
        'coarse swinging door': lambda: single(lag(), moves([1, 0, -1, 0]), sensor=lambda y: swinging_door(y, 0.12)),
        'by exception': lambda: single(lag(), operator(), sensor=lambda y: by_exception(y, 0.08), noise=0.01),
        'quantised': lambda: single(lag(), operator(), sensor=lambda y: np.round(y * 6 + 0.3) / 6, noise=0.01),
        'slow analyser': lambda: single(lag(), operator(), sensor=lambda y: np.repeat(y[::8], 8)[: len(y)]),
        'spikes': lambda: single(lag(), operator(), sensor=spiked),
        'sensor at its end': lambda: single(lag(), operator(), sensor=lambda y: np.minimum(y, 0.6)),
        'stiction': lambda: single(lag(), operator(), valve=lambda u: stick(u, 0.15, 0.05)),
        'backlash': lambda: single(lag(), moves([1, 0.6, 1, 0, 0.4, -0.6, -1, 0]), valve=lambda u: stick(u, 0.2)),
        'valve at its end': lambda: single(lag(), operator(), valve=lambda u: np.minimum(u, 0.5)),
        'dead zone': lambda: single(lag(), moves([1, 0, -0.4, 0.4, -1, 0.7, 0]), valve=lambda u: u - np.clip(u, -0.35, 0.35)),
        'slow valve': lambda: single(lag(), operator(), valve=lambda u: ramped(u, 0.15)),
        'ramp drift': lambda: single(lag(), operator(), extra=lambda n: np.linspace(0, between(0.8, 1.5), n)),
        'daily swing': lambda: single(lag(), operator(), extra=lambda n: 0.3 * np.sin(np.arange(n) / n * 8 + between(0, 6))),
        'wandering load': lambda: single(lag(), operator(), load=lambda n: np.cumsum(white(n, 0.015))),
        'load step': lambda: single(lag(), operator(), load=lambda n: 0.7 * late(n, between(0.25, 0.6))),
        'short, load step': lambda: single(lag(), moves([1, 0], 7), load=lambda n: 0.5 * late(n, between(0.3, 0.8))),
        'not at rest': lambda: single(lag(), moves([3, 0, 1, -0.5, 0], 5), cut=int(5.5 * tau)),
        'level': lambda: single(level(), doublets()),
        'level, out of balance': lambda: single(level(), doublets(), load=lambda n: 0.3),
        'level, load step': lambda: single(level(), doublets(), load=lambda n: 0.4 * late(n, between(0.25, 0.6))),
        'level, wandering load': lambda: single(level(), doublets(), load=lambda n: coloured(n, 0.15, 0.99)),
        'drum level': lambda: single(path(0.02, [8], 2, zero=-between(15, 30), integrator=True), doublets()),
        'inverse response': lambda: single(inverse(), operator()),
        'inverse, drift': lambda: single(inverse(), operator(), extra=lambda n: np.cumsum(white(n, 0.01))),
        'long dead time': lambda: single(path(1, [tau / 2], tau * between(3, 5)), moves([1, 0, -1, 0.5, 0], 8)),
        'conveyor': lambda: single(path(1, [1], between(20, 40)), operator(), noise=0.05),
        'PI, set-point moves': lambda: loop(lag(), moves([1, 0, -1, 0.5, 0], 8)),
        'PI, set point logged': lambda: loop(lag(), moves([1, 0, -1, 0.5, 0], 8), lambda n: coloured(n, 0.1), logged=True),
        'PI, load step': lambda: loop(lag(), moves([1, 0, -1, 0.5, 0], 8), lambda n: 0.7 * late(n, between(0.25, 0.6))),
        'PI, stiction': lambda: loop(lag(), moves([1, 0, -1, 0.5, 0], 8), band=0.15, noise=0.01),
        'PI, saturating': lambda: loop(lag(), moves([1, 0, -1, 0.5, 0], 8), limit=0.9),
        'PI, level': lambda: loop(level(), moves([1, 0, -1, 0.5, 0], 8), lambda n: coloured(n, 0.1, 0.98)),
        'PI, no moves': lambda: loop(lag(), np.zeros(900), lambda n: coloured(n, 0.5, 0.98)),
        'correlated inputs': lambda: correlated(0.95),
        'feedforward': feedforward,
        'idle input': lambda: several([[lag(), lag(0)]], [random_moves(900, 3 * tau) for _ in 'ab'], lambda n: coloured(n, 0.05)),
        'no effect at all': lambda: single(lag(0), operator(), extra=lambda n: np.cumsum(white(n, 0.03))),
        'fast and slow input': lambda: several([[path(1, [3 * tau], 10), path(0.5, [3], 1)]], [random_moves(1200, 6 * tau), random_moves(1200, tau)]),
        'two loops in turn': in_turn,
        'three experiments': lambda: experiments(lag(), [(moves(levels), between(-2, 2)) for levels in ([1, 0], [-1], [0.5, -0.5])]),
    }


def ramped(wanted, rate):
    out = [wanted[0]]
    for value in wanted[1:]:
        out.append(out[-1] + np.clip(value - out[-1], -rate, rate))
    return np.array(out)


def write(folder, name, seed):
    rng = np.random.default_rng([seed, zlib.crc32(name.encode())])
    paths, tests = recipes(rng)[name]()
    dt = float(rng.choice([0.1, 1, 5, 60]))
    in_units = [rng.choice([0.01, 5, 200]) for _ in paths[0]]
    out_units = [rng.choice([0.002, 3, 4e4]) * rng.choice([1, 1, -1]) for _ in paths]
    inputs, outputs = [f'u{j + 1}' for j in range(len(in_units))], [f'y{i + 1}' for i in range(len(out_units))]
    files, logged = [], tests[0][2] is not None
    for k, (us, ys, r) in enumerate(tests):
        columns = [dt * np.arange(len(us[0]))] + [(u + 9) * s for u, s in zip(us, in_units)]
        columns += [y * s + 30 * abs(s) for y, s in zip(ys + [r] * logged, out_units * 2)]
        files.append(f"{folder}/{name.replace(',', '').replace(' ', '-')}.{k}.csv")
        np.savetxt(files[-1], np.transpose(columns), '%.9g', ',', header=','.join(['time'] + inputs + outputs + ['r'] * logged), comments='')
    truth = [dict(p, input=inputs[j], output=outputs[i], unit=out_units[i] / in_units[j]) for i, row in enumerate(paths) for j, p in enumerate(row)]
    return dict(name=name, files=files, inputs=inputs, outputs=outputs, references=['r'] * logged, sampleTime=dt, paths=truth)


if __name__ == '__main__':
    folder, seed = sys.argv[1], int(sys.argv[2])
    with open(f'{folder}/cases.json', 'w') as file:
        json.dump([write(folder, name, seed) for name in recipes(np.random.default_rng(0))], file)
