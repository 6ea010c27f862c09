import { describe, expect, it } from 'vitest';
import { markovFromModel } from '../../../blocks/control/index.ts';
import { stateSpace } from '../../../blocks/kinds/index.ts';
import { fromRows, identity } from '../../../numerics/matrix.ts';
import { range } from '../../../numerics/vector.ts';
import { outputsOf } from '../../support/diagram.ts';
import { hasProgram, scratchFolder } from '../data/files.ts';
import { controllerOf, largestGap, runLoop, signalOf, valuesOf } from './plants.ts';

const scratch = scratchFolder();
const plant = stateSpace({
  A: fromRows([
    [0.9, 0.1],
    [0, 0.8],
  ]),
  B: fromRows([[0.05], [0.2]]),
  C: fromRows([[1, 0]]),
  K: fromRows([[0.5], [0.1]]),
  innovationCovariance: fromRows([[1e-4]]),
  sampleTime: 0.1,
  inputs: [{ name: 'power', unit: 'W', offset: 10 }],
  outputs: [{ name: 'T', unit: 'K', offset: 300 }],
});
const limits = { lowerLimit: [9], upperLimit: [11] };
const reference = signalOf([range(150).map((k) => (k < 70 ? 301 : 299.5))]);

/** Compiles the export, feeds it the signals sample by sample, and gives its first output. */
async function runInC(model, signals) {
  const { file } = await outputsOf('export.model', { model }, { format: 'c' });
  scratch.write(file.name, file.content);
  const rows = range(signals[0].length).map((k) => `{${signals.map((values) => values[k])}}`);
  scratch.write(
    'main.c',
    `#include <stdio.h>\n#include "${file.name}"
    static const double u[][MODEL_INPUTS] = {${rows}};
    int main(void) { double x[MODEL_STATES + 1], y[MODEL_OUTPUTS]; model_reset(x);
      for (int k = 0; k < ${rows.length}; k++) { model_step(x, u[k], y); printf("%.17g ", y[0]); } return 0; }\n`,
  );
  scratch.run('gcc', '-std=c99', '-Wall', '-Werror', 'main.c', '-o', 'main');
  return scratch.run(scratch.path('main')).trim().split(' ').map(Number);
}

describe.skipIf(!hasProgram('gcc'))('exported C', () => {
  const markov = markovFromModel(plant, 12);
  it.each([
    ['pid', { plant }, { proportional: [3], integral: [4], derivative: [0.1] }],
    ['lqg', { model: plant }, { outputWeight: 100, integralWeight: 1000 }],
    ['predictive', { markov }, { outputWeight: 100 }],
    ['cautious', { markov }, {}],
  ])('commands what the simulated %s controller does, at its limits too', async (type, inputs, params) => {
    const controller = await controllerOf(type, inputs, { ...params, ...limits });
    const { data, response } = await runLoop({ plant, controller, reference }, { noise: 'innovation', preview: false });
    expect(response.inputs[0].limited).toBeGreaterThan(0);
    expect(
      largestGap(valuesOf(data, 'power'), await runInC(controller, [valuesOf(data, 'T'), valuesOf(data, 'T_ref')])),
    ).toBeLessThan(1e-9);
  });

  it('estimates what the fault filter does', async () => {
    const model = stateSpace({
      ...plant,
      C: identity(2),
      K: null,
      outputs: [...plant.outputs, { name: 'wall', unit: 'K', offset: 310 }],
    });
    const noise = { processCovariance: 1e-4, measurementCovariance: 1e-4 };
    const { filter } = await outputsOf('fault.filter-from-model', { model }, noise);
    const { data } = await runLoop(
      { plant: model, controller: await controllerOf('pid', { plant: model }) },
      { ...noise, samples: 60, faults: [{ channel: 'power', from: 20 }] },
    );
    const { faults } = await outputsOf('fault.estimate', { filter, data });
    expect(
      largestGap(valuesOf(faults, 'power'), (await runInC(filter, data.experiments[0].raw)).slice(1)),
    ).toBeLessThan(1e-9);
  });
});
