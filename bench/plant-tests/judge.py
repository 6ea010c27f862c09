"""Holds what the jobs made of the records against the truth, and prints the counts.

Usage: judge.py RESULTS.json... Each file lists the cases of records.py, with `identify` and `tune` added.
"""
import json
import sys

import numpy as np

from records import respond

ANGLES = np.logspace(-5, np.log10(np.pi), 3000)
OFF, OTHER_SHAPE, BOLD = 0.1, 0.15, 1.6
# Of these the record cannot show the plant, so that a doubt or a refusal is the right answer.
HOPELESS = ('PI, no moves', 'no effect at all')


def frequency_response(p, angles):
    s = 1j * angles
    # The hold adds half a sample of dead time.
    return p['unit'] * np.polyval(p['num'], s) / np.polyval(p['den'], s) * np.exp(-s * (p['dead'] + 0.5))


def peak(p, kp, ki):
    """The sensitivity peak of a PI on the true plant, with ki for each sample. Infinite for an unstable loop."""
    returned = 1 + frequency_response(p, ANGLES) * (kp + ki / (np.exp(1j * ANGLES) - 1))
    phase = np.unwrap(np.angle(returned))
    phase -= 2 * np.pi * (p['integrator'] and phase[0] > 0)
    return 1 / abs(returned).min() if ki * p['gain'] * p['unit'] > 0 and abs(phase[-1]) < np.pi else np.inf


def best_integral_gain(p):
    """Of any PI with a peak of 1.4."""
    scale, angles, best = sum(p['lags']) + p['dead'] + abs(p['zero']), ANGLES[::6], 0
    gains = np.logspace(-2.5, 2.5, 300) / (p['gain'] * p['unit'] * scale ** (1 + p['integrator']))
    for ti in scale * np.logspace(-1.3, 1.3, 25):
        loops = gains[:, None] * frequency_response(p, angles) * (ti + 1 / (np.exp(1j * angles) - 1))
        held = gains[1 / abs(1 + loops).min(1) <= 1.4]
        best = max(best, next((abs(ki) for ki in held[::-1] if peak(p, ki * ti, ki) < 1.45), 0))
    return best


def step_error(case, p):
    """The largest error of the model's step response, as a share of the true one's peak."""
    A, B, C, D = (np.reshape(M['data'], (M['rows'], M['cols'])) for M in map(case['identify']['model'].get, 'ABCD'))
    i, j = case['outputs'].index(p['output']), case['inputs'].index(p['input'])
    truth = p['unit'] * respond(p, np.ones(int(4 * (sum(p['lags']) + abs(p['zero'])) + p['dead'] + 40)))
    x, found = np.zeros(len(A)), []
    for _ in truth:
        found.append(C[i] @ x + D[i, j])
        x = A @ x + B[:, j]
    return abs(found - truth).max() / abs(truth).max()


def judged_paths(case):
    for p in case['paths']:
        if p['gain'] == 0:
            continue
        gain = next(g for g in case['identify']['gains'] if (g['input'], g['output']) == (p['input'], p['output']))
        shown = (gain['slope'] if p['integrator'] else gain) or {}
        truth = p['gain'] * p['unit'] / case['sampleTime'] ** p['integrator']
        is_known = shown.get('low') is not None
        is_off = not is_known or abs(shown['value'] / truth - 1) > OFF
        is_covered = is_known and shown['low'] <= truth <= shown['high']
        yield {
            'Gains and slopes': True,
            'off by over 10 %': is_off,
            'off, outside their range and not marked doubtful': is_off and not is_covered and not gain['doubtful'],
            'outside their 95 % range': not is_covered,
            'right, but marked doubtful': not is_off and gain['doubtful'],
            'with a step response that is off by over 15 % somewhere': step_error(case, p) > OTHER_SHAPE,
        }


def judged_loops(case, shares):
    for k, loop in enumerate(case['tune'].get('loops', [None])):
        p = case['paths'][k * (len(case['inputs']) + 1)]
        ki = loop['pid']['ki'] * case['sampleTime'] if loop else 0
        true_peak = peak(p, loop['pid']['kp'], ki) if loop else 1
        shares.append(abs(ki) / best_integral_gain(p))
        yield {
            'Loops': True,
            'refused': not loop,
            'unstable on the true plant': true_peak == np.inf,
            'with a true peak over 1.6, where 1.4 was asked for': true_peak > BOLD,
            "with under 70 % of the best PI's integral gain": shares[-1] < 0.7,
        }


def judged_record(case):
    said = lambda words: any(words in warning for warning in case['identify']['warnings'])
    name = case['name']
    if name in HOPELESS:
        is_owned = all(gain['doubtful'] for gain in case['identify']['gains']) and 'error' in case['tune']
        return {'Records that cannot show the plant': True, 'doubted, and refused by the tuner': is_owned}
    if any(word in name for word in ('stiction', 'backlash', 'dead zone', 'valve at its end')):
        return {'Records with a faulty valve': True, 'said to look nonlinear': said('looks nonlinear')}
    if any(word in name for word in ('slow valve', 'sensor at its end')):
        return {}
    return {'Records of a linear plant': True, 'wrongly said to look nonlinear': said('looks nonlinear')}


def main(cases):
    shares, counts = [], {}
    shown = [case for case in cases if case['name'] not in HOPELESS]
    verdicts = [(case['name'], verdict) for case in shown for verdict in judged_paths(case)]
    verdicts += [(case['name'], verdict) for case in shown for verdict in judged_loops(case, shares)]
    for name, verdict in verdicts + [(case['name'], judged_record(case)) for case in cases]:
        for label, holds in verdict.items():
            counts.setdefault(label, []).extend([name] * bool(holds))
    for label, names in counts.items():
        is_total = label[0].isupper()
        print(f"{len(names):4} {label}" if is_total else f"    {len(names):4} {label}: {'; '.join(sorted(set(names))) or 'none'}")
    print(f"The median integral gain is {100 * np.median(shares):.0f} % of the best PI's.")


if __name__ == '__main__':
    main([case for name in sys.argv[1:] for case in json.load(open(name))])
