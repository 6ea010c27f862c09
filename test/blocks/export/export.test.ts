import { describe, expect, it } from 'vitest';
import { exportCsv, exportModel } from '../../../blocks/export/index.ts';
import { matrixValue, responseFromSamples, stateSpace, timeSeries, trajectory } from '../../../blocks/kinds/index.ts';
import { complexMatrixOf } from '../../../numerics/complex-matrix.ts';
import { fromRows, zeros } from '../../../numerics/matrix.ts';
import { simulateSystem } from '../../../numerics/systems/index.ts';
import { outputsOf, tryBlock } from '../../support/diagram.ts';
import { findScipyPython, hasProgram, scratchFolder } from '../data/files.ts';

const scratch = scratchFolder();
const python = findScipyPython();
const NAMES = ['=1+1', '</script>', "a'b */", '"x"\\\n%{ µ ??/'];
const signals = (names, offsets) => names.map((name, k) => ({ name, unit: k ? '°C' : '', offset: offsets[k] }));
const model = stateSpace({
  A: fromRows([
    [0.9, 1 / 3, 0],
    [-0.3, 0.7, 1e-7],
    [0.1, 0, -0.5],
  ]),
  B: fromRows([
    [1, 0],
    [Math.PI, -2],
    [0, 0.25],
  ]),
  C: fromRows([
    [1, -1, 0],
    [0, Math.SQRT2, 3],
  ]),
  D: fromRows([
    [0, 0.5],
    [0, 0],
  ]),
  K: fromRows([
    [0.1, 0],
    [0, 0.05],
    [0.02, 0],
  ]),
  innovationCovariance: fromRows([
    [2, 0.5],
    [0.5, 1],
  ]),
  sampleTime: 0.08,
  inputs: signals(NAMES.slice(0, 2), [1.5, -2]),
  outputs: signals(NAMES.slice(2), [20, 0.1]),
});
const lag = stateSpace({
  A: fromRows([[-2]]),
  B: fromRows([[2]]),
  C: fromRows([[1]]),
  D: zeros(1, 1),
  sampleTime: null,
});
const ambient = stateSpace({ A: model.A, B: zeros(3, 0), C: model.C, D: zeros(2, 0), K: model.K });
const gain = stateSpace({ A: zeros(0, 0), B: zeros(0, 1), C: zeros(1, 0), D: fromRows([[3]]) });
/** An integrator held to ±2, whose state is set back by what the limit cut off. */
const limited = {
  system: stateSpace({ A: fromRows([[1]]), B: fromRows([[1]]), C: fromRows([[1]]), D: zeros(1, 1) }),
  limits: { lower: [-Infinity], upper: [2], stateCorrection: fromRows([[1]]) },
};
const LIMITED = { u: [[1], [1], [1], [1], [-1], [-1], [-1]], y: [0, 1, 2, 2, 2, 1, 0] };

const save = (exported, options) => {
  const { name, content } = exportModel({ notes: NAMES, ...exported }, options);
  return scratch.write(name, content);
};
const within = (values, digits = 10) => values.map((value) => expect.closeTo(value, digits));
const u = Array.from({ length: 200 }, (_, k) => [Math.sin(k * k), k % 7]);
const centred = model.inputs.map(({ offset }, j) => Float64Array.from(u, (sample) => sample[j] - offset));
const ours = simulateSystem(model, centred).outputs;
const simulated = u.flatMap((_, k) => model.outputs.map(({ offset }, i) => offset + ours[i][k]));
const stepResponse = [...simulateSystem(model, [new Float64Array(30).fill(1), new Float64Array(30)]).outputs[1]];

describe.skipIf(!hasProgram('gcc'))('C', () => {
  function runC(exported, inputs, options = {}, call = 'model_step(x, u[k], y)') {
    save(exported, { format: 'c', ...options });
    const type = options.precision === 'single' ? 'float' : 'double';
    scratch.write(
      'main.c',
      `#include <stdio.h>\n#include "model.c"
      static const ${type} u[][${inputs[0].length}] = {${inputs.map((row) => `{${row}}`)}};
      int main(void) { ${type} x[MODEL_STATES + 1], y[MODEL_OUTPUTS]; model_reset(x);
        for (int k = 0; k < ${inputs.length}; k++) { ${call}; for (int i = 0; i < MODEL_OUTPUTS; i++) printf("%.17g ", (double)y[i]); }
        printf("|%s", model_output_names[MODEL_OUTPUTS - 1]); return 0; }\n`,
    );
    scratch.run(
      'gcc',
      '-std=c99',
      '-pedantic',
      '-Wall',
      '-Wextra',
      '-Wdouble-promotion',
      '-Werror',
      'main.c',
      '-o',
      'main',
    );
    const [numbers, name] = scratch.run(scratch.path('main')).split('|');
    return { y: numbers.trim().split(' ').map(Number), name };
  }

  it('reproduces the simulation to 1e-10, and keeps names as text', () =>
    expect(runC({ system: model }, u)).toEqual({ y: within(simulated), name: NAMES[3] }));
  it('runs in single precision', () =>
    expect(runC({ system: model }, u, { precision: 'single' }).y).toEqual(within(simulated, 3)));
  it('limits the output and corrects the state', () => expect(runC(limited, LIMITED.u).y).toEqual(LIMITED.y));
  it('needs no state', () => expect(runC({ system: gain }, [[2]]).y).toEqual([6]));
  it('samples a continuous model', () => {
    expect(runC({ system: lag }, [[1], [1], [1]], { sampleTime: 0.1 }).y).toEqual(
      within([0, 0.1, 0.2].map((t) => 1 - Math.exp(-2 * t))),
    );
  });
  it('predicts an output up to its innovation', () => {
    const e = [0, 1].map((j) => Float64Array.from(u, (sample) => sample[j]));
    const predictable = simulateSystem({ ...model, B: model.K, D: zeros(2, 2) }, e).outputs;
    const measured = u.map((sample, k) => sample.map((value, i) => value + predictable[i][k]));
    expect(runC({ system: ambient }, measured, {}, 'model_predict(x, 0, u[k], y)').y).toEqual(
      within(u.flatMap((_, k) => [predictable[0][k], predictable[1][k]])),
    );
  });
});

it.skipIf(!hasProgram('octave'))('gives Octave the same step response from the .mat and the script', () => {
  for (const format of ['mat', 'matlab']) save({ system: model }, { format });
  save({ system: ambient }, { format: 'matlab', name: 'ambient' });
  save(limited, { format: 'matlab', name: 'limited' });
  const report = `x = zeros(3, 1); for k = 1:30, y(k) = C(2, :) * x + D(2, 1); x = A * x + B(:, 1); end
    if exist('sys', 'var'), y = step(sys, 29 * Ts)(:, 2, 1); end
    printf('%.17g ', Ts, outputOffset, y); printf('|%s', inputs{:}, outputs{:}); printf('@'); clear;`;
  const printed = scratch.run(
    'octave',
    '--no-gui',
    '--norc',
    '--quiet',
    '--eval',
    `load model.mat; ${report} model; ${report} ambient; limited;`,
  );
  const results = printed
    .split('@')
    .slice(0, -1)
    .map((part) => part.split('|'));
  expect(results).toHaveLength(2);
  for (const [numbers, ...names] of results) {
    expect(numbers.trim().split(' ').map(Number)).toEqual(within([0.08, 20, 0.1, ...stepResponse]));
    expect(names).toEqual(NAMES);
  }
});

it.skipIf(!python)('gives SciPy the same responses from the module and the .mat', () => {
  for (const format of ['mat', 'python']) save({ system: model }, { format });
  save(limited, { format: 'python', name: 'limited' });
  save({ system: lag }, { format: 'python', name: 'lag' });
  const printed = scratch.run(
    python,
    '-c',
    `
import json, model, limited, lag, scipy.io, scipy.signal as signal
mat = scipy.io.loadmat('model.mat')
print(json.dumps(dict(
  step=signal.dstep(model.scipy_system(), n=40)[1][0][:30, 1].tolist(),
  matStep=signal.dstep([mat[k] for k in 'ABCD'] + [mat['Ts'].item()], n=40)[1][0][:30, 1].tolist(),
  simulated=model.simulate(${JSON.stringify(u)}).ravel().tolist(),
  limited=limited.simulate(${JSON.stringify(LIMITED.u)}).ravel().tolist(),
  lag=signal.step(lag.scipy_system(), T=[0, 1])[1][1],
  names=model.inputs + model.outputs,
  matNames=[cell[0].item() for key in ('inputs', 'outputs') for cell in mat[key]])))`,
  );
  expect(JSON.parse(printed)).toEqual({
    step: within(stepResponse),
    matStep: within(stepResponse),
    simulated: within(simulated),
    limited: LIMITED.y,
    lag: expect.closeTo(1 - Math.exp(-2), 10),
    names: NAMES,
    matNames: NAMES,
  });
});

describe.each(['mat', 'json'])('%s reads back exactly', (format) => {
  const partial = stateSpace({ A: model.A, C: model.C, inputs: model.inputs, timeUnit: 'sample' });
  const fractional = { ...lag, domain: 'fractional', alpha: 0.6 };
  it.each(Object.entries({ model, lag, ambient, gain, partial, fractional }))('%s', async (name, system) => {
    const { file } = await outputsOf('export.model', { model: system }, { format, name });
    expect((await outputsOf('data.model-file', {}, { path: scratch.write(file.name, file.content) })).model).toEqual(
      system,
    );
  });
});

it.each([
  [lag, { format: 'c' }, /continuous. Set sampleTime/],
  [model, { format: 'c', sampleTime: 1 }, /already discrete/],
  [{ ...model, B: null, D: null }, { format: 'python' }, /no B yet/],
  [model, { name: '../x' }, /cannot be used in code/],
  [{ ...gain, D: fromRows([[1e50]]) }, { format: 'c', precision: 'single' }, /does not fit in single/],
])('explains an export that cannot be made (%#)', async (system, params, message) => {
  expect((await tryBlock('export.model', { model: system }, params)).errors[0]).toMatch(message);
});

describe('CSV', () => {
  const readBack = async (type, data, params = {}) => {
    const { file } = await outputsOf('export.csv', { data }, params);
    return outputsOf(type, {}, { path: scratch.write(file.name, file.content) });
  };

  it.each([{}, { separator: 'semicolon', decimal: 'comma' }])(
    'reads back to the same record with %j',
    async (params) => {
      const channels = ['=1+1', '</script>', "a'b */", 'x, "y"'].map((name, j) => ({
        name,
        unit: j ? '°C' : '',
        values: [1 / 3, NaN, -1e-20, j],
      }));
      const data = timeSeries(channels, { sampleTime: 0.1 });
      expect((await readBack('data.file', data, params)).data).toEqual(data);
    },
  );

  it('reads back to the same response matrix', async () => {
    const G = [1, 2, 3].map((k) => complexMatrixOf(2, 2, (i, j) => ({ re: k + i / 3, im: j - k })));
    const response = responseFromSamples([0.5, 1, 2], G, {
      coherence: { rows: 6, cols: 2, data: Float64Array.from({ length: 12 }, (_, k) => k / 16) },
    });
    expect((await readBack('data.frequency-file', response)).response).toEqual(response);
  });

  it('keeps formulas as text and negative numbers as numbers', () => {
    const table = {
      kind: 'Table',
      columns: [{ label: '=1+1' }, { label: 'b', unit: 'V' }],
      rows: [
        ['@SUM(A1)', -2],
        [' +1,2', null],
      ],
    };
    expect(exportCsv(table).content).toBe(`'=1+1,b (V)\r\n'@SUM(A1),-2\r\n"' +1,2",\r\n`);
  });

  it('writes matrices and trajectories', () => {
    expect(
      exportCsv(
        matrixValue(
          fromRows([
            [1, 2],
            [3, 4],
          ]),
        ),
      ).content,
    ).toBe('1,2\r\n3,4\r\n');
    const history = trajectory(
      { label: 'Step' },
      [1],
      [{ name: 'a', unit: '', values: Float64Array.of(2), deviation: Float64Array.of(3) }],
    );
    expect(exportCsv(history).content).toBe('Step,a,a standard deviation\r\n1,2,3\r\n');
  });
});
