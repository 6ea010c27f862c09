import { describe, expect, it } from 'vitest';
import { stateSpace } from '../../../blocks/kinds/index.ts';
import { simulatePeriodic } from '../../../blocks/frequency/periodic/simulate-periodic.ts';
import { termAt } from '../../../blocks/nonlinear/feedback/terms.ts';
import { simulateFeedback, simulateNonlinear, simulateWienerHammerstein } from '../../../blocks/nonlinear/index.ts';
import { nonlinearStateSpaceFromJson } from '../../../blocks/nonlinear/index.ts';
import { nonlinearPlant } from '../../../blocks/nonlinear/search/simulate.ts';
import { fromRows, matrixOf } from '../../../numerics/matrix.ts';
import { silent } from '../../../numerics/monitor.ts';
import { createRandom } from '../../../numerics/random.ts';
import { outputsOf, tryBlock } from '../../support/diagram.ts';
import { findScipyPython, hasProgram, scratchFolder } from '../data/files.ts';
import { drive, identifiedModel } from '../kalman/identified-model.ts';

const scratch = scratchFolder();
const python = findScipyPython();
const random = createRandom(4);
const AWKWARD = '"x"\\\n%{ a\'b */ ??/';
const u = drive(60);
const some = (rows, cols, size) => matrixOf(rows, cols, () => size * random.normal());
const signals = (count, offset) =>
  Array.from({ length: count }, (_, k) => ({ name: `s${k}`, unit: '', offset: offset * (k + 1) }));
const A = fromRows([
  [0.6, 0.3],
  [-0.3, 0.5],
]);
const filter = (m, inputOffset, outputOffset, direct = 0.1) =>
  stateSpace({
    A,
    B: some(2, m, 0.1),
    C: some(2, 2, 1),
    D: some(2, m, direct),
    inputs: signals(m, inputOffset),
    outputs: signals(2, outputOffset),
  });

const network = identifiedModel(3, ['=1+1', '</script>', AWKWARD]);
const chain = {
  kind: 'WienerHammerstein',
  inputFilter: filter(2, 0.5, 0),
  curves: { structure: 'full', basis: 'legendre', degree: 4, scales: [2, 3], coefficients: some(2, 8, 1) },
  outputFilter: filter(2, 0, 7),
};
function feedback(direct, shapes) {
  const extended = filter(2 + shapes.length, 0.1, 3, direct);
  const terms = shapes.map((shape) =>
    termAt(
      { exponent: 3, gap: 0.1, slipSpeed: 0.5, name: 'f', ...shape },
      { from: 0, to: 1 },
      { from: 1, to: null },
      extended.outputs,
    ),
  );
  return { kind: 'NonlinearFeedback', extended, terms, outputs: extended.outputs };
}
const explicit = feedback(0, [
  { shape: 'power' },
  { shape: 'signed-power', exponent: 1.5 },
  { shape: 'clearance' },
  { shape: 'friction', slipSpeed: 0 },
  { shape: 'quadratic-damping' },
]);
const implicit = feedback(0.03, [{ shape: 'friction' }]);
const series = (mean, size) => ({
  mean,
  cos: [some(mean.rows, mean.cols, size)],
  sin: [some(mean.rows, mean.cols, size)],
});
const periodic = (mean, sampleTime) => ({
  ...{
    kind: 'PeriodicStateSpace',
    period: 1.37,
    domain: sampleTime ? 'discrete' : 'continuous',
    sampleTime,
    timeUnit: 's',
  },
  ...{
    A: series(mean, 0.1),
    B: series(some(2, 1, 1), 0.3),
    C: series(some(1, 2, 1), 0.3),
    D: series(some(1, 1, 1), 0.3),
  },
  ...{ inputs: signals(1, 0), outputs: signals(1, 0), rest: { input: 2, output: series(fromRows([[5]]), 1) } },
});
const turning = periodic(A, 0.1);
const spinning = periodic(
  fromRows([
    [-1, 3],
    [-3, -1],
  ]),
  null,
);
const held = (model) => [
  simulatePeriodic(model, u[0], { sampleTime: 0.1, start: 0, scheme: 'ode', interpolation: 'hold', warmUp: 0 }),
];

const CASES = [
  { name: 'network', model: network, y: simulateNonlinear(network, u, nonlinearPlant(network, silent).initialState) },
  { name: 'chain', model: chain, y: simulateWienerHammerstein(chain, u).outputs },
  { name: 'explicit', model: explicit, y: simulateFeedback(explicit, u).outputs },
  { name: 'implicit', model: implicit, y: simulateFeedback(implicit, u).outputs },
  { name: 'turning', model: turning, y: held(turning), inputs: 1 },
  { name: 'spinning', model: spinning, y: held(spinning), inputs: 1, sampleTime: 0.1 },
].map(({ inputs = 2, sampleTime = 'auto', ...rest }) => ({
  ...rest,
  sampleTime,
  rows: Array.from(u[0], (_, k) => u.slice(0, inputs).map((values) => values[k])),
}));

const expected = (digits) =>
  CASES.flatMap(({ y }) => Array.from(u[0]).flatMap((_, k) => y.map((values) => expect.closeTo(values[k], digits))));
const numbersIn = (text) => text.trim().split(/\s+/).map(Number);

async function saveAll(params) {
  for (const { name, model, sampleTime } of CASES) {
    const { file } = await outputsOf('export.model', { model }, { ...params, name, sampleTime });
    scratch.write(file.name, file.content);
  }
}

describe('nonlinear and periodic models', () => {
  it.skipIf(!hasProgram('gcc')).each([
    ['double', 'double', 9],
    ['single', 'float', 3],
  ])('run in C in %s precision', async (precision, type, digits) => {
    await saveAll({ format: 'c', precision });
    const runs = CASES.map(({ name, rows }) => {
      const macro = name.toUpperCase();
      return `{ static const ${type} u[][${macro}_INPUTS] = {${rows.map((row) => `{${row}}`)}};
        ${type} x[${macro}_STATES], y[${macro}_OUTPUTS]; ${name}_reset(x);
        for (int k = 0; k < ${rows.length}; k++) { ${name}_step(x, u[k], y);
          for (int i = 0; i < ${macro}_OUTPUTS; i++) printf("%.17g ", (double)y[i]); } }`;
    });
    const includes = CASES.map(({ name }) => `#include "${name}.c"\n`).join('');
    scratch.write(
      'main.c',
      `#include <stdio.h>\n${includes}int main(void) { ${runs.join('\n')} printf("|%s", network_output_names[0]); return 0; }\n`,
    );
    scratch.run('gcc', ...'-std=c99 -pedantic -Wall -Wextra -Wdouble-promotion -Werror main.c -o main -lm'.split(' '));
    const [numbers, name] = scratch.run(scratch.path('main')).split('|');
    expect(numbersIn(numbers)).toEqual(expected(digits));
    expect(name).toBe(AWKWARD);
  });

  it.skipIf(!python)('run in Python', async () => {
    await saveAll({ format: 'python' });
    const runs = CASES.map(
      ({ name, rows }) => `import ${name}\nprint(*${name}.simulate(${JSON.stringify(rows)}).ravel())`,
    );
    const [numbers, name] = scratch
      .run(python, '-c', `${runs.join('\n')}\nprint(end='|' + network.outputs[0])`)
      .split('|');
    expect(numbersIn(numbers)).toEqual(expected(9));
    expect(name).toBe(AWKWARD);
  });

  it.skipIf(!hasProgram('octave'))('run in Octave', { timeout: 60_000 }, async () => {
    await saveAll({ format: 'matlab' });
    const runs = CASES.map(({ name, rows }) => `printf('%.17g ', ${name}([${rows.join(';')}])');`);
    const named = "[~, ~, info] = network([1, 1]); printf('|%s', info.outputs{1});";
    const [numbers, name] = scratch
      .run('octave', '--no-gui', '--norc', '--quiet', '--eval', runs.join(' ') + named)
      .split('|');
    expect(numbersIn(numbers)).toEqual(expected(9));
    expect(name).toBe(AWKWARD);
  });

  it('come back from JSON', async () => {
    const { file } = await outputsOf('export.model', { model: network }, { format: 'json' });
    expect(nonlinearStateSpaceFromJson(JSON.parse(file.content))).toEqual(network);
  });

  it.each([
    [network, { format: 'mat' }, /Set the format to/],
    [spinning, { format: 'python' }, /continuous. Set sampleTime/],
    [feedback(0, [{ shape: 'script' }]), { format: 'c' }, /cannot be translated/],
  ])('are refused with a remedy, case %#', async (model, params, message) =>
    expect((await tryBlock('export.model', { model }, params)).errors[0]).toMatch(message),
  );
});
