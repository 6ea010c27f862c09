/** A trained monitor as C99 that includes no header and allocates nothing. It mirrors `runMonitor`. */
import { toRows } from '../../../numerics/matrix.ts';
import { range, sum } from '../../../numerics/vector.ts';
import { commentText } from '../../export/index.ts';
import { aboutLines } from './export-about.ts';
import type { FaultMonitor } from './monitor.ts';

const literal = (value: number): string => (/[.e]/.test(String(value)) ? String(value) : `${value}.0`);
const list = (values: readonly number[]): string => `{${values.map(literal).join(', ')}}`;

export function monitorInC(trained: FaultMonitor, name: string): string {
  const { channels, tests, span, sampleTime } = trained;
  const M = name.toUpperCase();
  const sizes = tests.map(({ rows }) => rows.rows);
  const constant = (label: string, values: readonly number[]): string =>
    `static const double ${name}_${label}[${values.length}] = ${list(values)};`;
  const comment = aboutLines(trained).map((line) => ` * ${commentText(line).replace(/\\$/, '\\.')}`.trimEnd());
  return `/*
${comment.join('\n')}
 */

#define ${M}_CHANNELS ${channels.length}
#define ${M}_SPAN ${span}
#define ${M}_WINDOW ${span * channels.length}
#define ${M}_TESTS ${tests.length}
#define ${M}_ROWS ${sum(sizes)}
#define ${M}_SAMPLE_TIME ${literal(sampleTime)}

typedef struct {
    double window[${M}_WINDOW], mean[${M}_ROWS], smooth[${M}_TESTS], repeats[${M}_CHANNELS];
    double score; /* The largest score over its limit: above 1 is an alarm. Negative until there is one. */
    int filled, started;
} ${name}_state;

/* Call once, before the first sample. */
void ${name}_reset(${name}_state *state);
/* Call where samples were lost. */
void ${name}_gap(${name}_state *state);
/* Call once a sample. Gives 1 for an alarm, 0 for none, and -1 if the sample cannot be judged. */
int ${name}_step(${name}_state *state, const double sample[]);

${(['offset', 'scale', 'mostRepeats'] as const)
  .map((key) =>
    constant(
      key,
      channels.map((channel) => channel[key]),
    ),
  )
  .join('\n')}
${(['memory', 'smoothing', 'clip', 'start', 'limit', 'ceiling'] as const)
  .map((key) =>
    constant(
      key,
      tests.map((test) => test[key]),
    ),
  )
  .join('\n')}
static const int ${name}_first[${M}_TESTS + 1] = {${range(tests.length + 1)
    .map((t) => sum(sizes.slice(0, t)))
    .join(', ')}};
static const double ${name}_rows[${M}_ROWS][${M}_WINDOW + 1] = {
${tests.flatMap(({ rows }) => toRows(rows).map((row) => `    ${list(row)},`)).join('\n')}
};

/* The square root of a number between 0 and 1, by Newton's method. */
static double ${name}_root(double square)
{
    double root = 1, next = (1 + square) / 2;
    while (next < root && next > 0) {
        root = next;
        next = (root + square / root) / 2;
    }
    return root;
}

static double ${name}_test(${name}_state *state, int t)
{
    const int first = ${name}_first[t], size = ${name}_first[t + 1] - first;
    double v[${Math.max(...sizes)}], *mean = state->mean + first, squares = 0, shorten = 1, score;
    for (int i = 0; i < size; i++) {
        v[i] = ${name}_rows[first + i][${M}_WINDOW];
        for (int j = 0; j < ${M}_WINDOW; j++) v[i] += ${name}_rows[first + i][j] * state->window[j];
        squares += v[i] * v[i];
    }
    if (squares > ${name}_clip[t]) shorten = ${name}_root(${name}_clip[t] / squares);
    squares = 0;
    for (int i = 0; i < size; i++) {
        mean[i] += (shorten * v[i] - mean[i]) / ${name}_memory[t];
        squares += mean[i] * mean[i];
    }
    score = state->smooth[t] += (squares - state->smooth[t]) / ${name}_smoothing[t];
    if (score > ${name}_ceiling[t]) {
        shorten = ${name}_root(${name}_ceiling[t] / score);
        for (int i = 0; i < size; i++) mean[i] *= shorten;
        state->smooth[t] = ${name}_ceiling[t];
    }
    return score / ${name}_limit[t];
}

void ${name}_reset(${name}_state *state)
{
    for (int j = 0; j < ${M}_WINDOW; j++) state->window[j] = 0;
    for (int i = 0; i < ${M}_ROWS; i++) state->mean[i] = 0;
    for (int t = 0; t < ${M}_TESTS; t++) state->smooth[t] = ${name}_start[t];
    for (int j = 0; j < ${M}_CHANNELS; j++) state->repeats[j] = 0;
    state->score = -1;
    state->filled = state->started = 0;
}

void ${name}_gap(${name}_state *state)
{
    state->filled = 0;
}

int ${name}_step(${name}_state *state, const double sample[])
{
    for (int j = 0; j < ${M}_CHANNELS; j++) {
        if (sample[j] - sample[j] != 0) { /* NaN or infinite */
            ${name}_gap(state);
            return -1;
        }
    }
    for (int j = ${M}_WINDOW - 1; j >= ${M}_CHANNELS; j--) state->window[j] = state->window[j - ${M}_CHANNELS];
    for (int j = 0; j < ${M}_CHANNELS; j++) {
        const double value = (sample[j] - ${name}_offset[j]) / ${name}_scale[j];
        state->repeats[j] = state->started && value == state->window[j] ? state->repeats[j] + 1 : 0;
        state->window[j] = value;
    }
    state->started = 1;
    if (state->filled < ${M}_SPAN) state->filled++;
    if (state->filled == ${M}_SPAN) {
        state->score = 0;
        for (int t = 0; t < ${M}_TESTS; t++) {
            const double ratio = ${name}_test(state, t);
            if (ratio > state->score) state->score = ratio;
        }
        for (int j = 0; j < ${M}_CHANNELS; j++) {
            const double most = ${name}_mostRepeats[j];
            if (most > 0 && state->repeats[j] / most > state->score) state->score = state->repeats[j] / most;
        }
    }
    return state->score < 0 ? -1 : state->score > 1;
}
`;
}
