// The blocks that fit in one go, on a structure's response, a spectrum and a fractional record.
import {
  fitFrequencyResponse,
  fitSpectrum,
  fractionalSimulator,
  searchFractionalOrder,
} from '../../blocks/frequency/index.ts';
import { spectrumOfModel } from '../../blocks/frequency/spectrum/model-spectrum.ts';
import { responseFromSamples, stateSpace, timeSeries } from '../../blocks/kinds/index.ts';
import { blockDiagonal, fromRows, zeros } from '../../numerics/matrix.ts';
import { createRandom } from '../../numerics/random.ts';
import { discretize, frequencyResponse } from '../../numerics/systems/index.ts';
import { linspace, range } from '../../numerics/vector.ts';
import { formatTime, medianTime, printTable } from '../measure.ts';

const random = createRandom(1);
const modes = range(1, 7).map((k) =>
  fromRows([
    [-0.02 * k, k],
    [-k, -0.02 * k],
  ]),
);
const structure = {
  A: blockDiagonal(...modes),
  B: random.normalMatrix(12, 1),
  C: random.normalMatrix(3, 12),
  D: zeros(3, 1),
};

function responseCase(order: number | 'auto'): () => unknown {
  const omegas = linspace(0, 8, 1000);
  const noisy = frequencyResponse(structure, omegas, null).map((G) => ({
    ...G,
    re: G.re.map((value) => value + 0.05 * random.normal()),
  }));
  const response = responseFromSamples(
    omegas.map((omega) => omega / (2 * Math.PI)),
    noisy,
  );
  const settings = {
    order,
    maxOrder: 30,
    weighting: 'auto',
    stable: true,
    feedthrough: true,
    maxIterations: 100,
    tolerance: 1e-6,
  } as const;
  return () => fitFrequencyResponse(response, { domain: 'continuous', sampleTime: null }, settings);
}

function spectrumCase(): () => unknown {
  const filter = stateSpace({
    ...discretize(structure, 0.3),
    B: random.normalMatrix(12, 3),
    D: random.normalMatrix(3, 3),
  });
  const spectrum = spectrumOfModel(filter, linspace(0, 0.5, 513));
  return () => fitSpectrum(spectrum, { order: 'auto', maxOrder: 30, horizon: 'auto', method: 'canonical' });
}

function fractionalCase(samples: number): () => unknown {
  const [A, B, C] = [
    [
      [0, -0.1],
      [1, -0.2],
    ],
    [[1], [0]],
    [[0.5, -0.1]],
  ].map(fromRows);
  const u = random.normals(samples);
  const plant = fractionalSimulator(stateSpace({ A, B, C, domain: 'fractional', alpha: 0.87 }));
  const [y] = plant.simulate({ inputs: [u], samples, sampleTime: 0.05, start: 0 });
  const data = timeSeries(
    [
      { name: 'u', role: 'input', values: u },
      { name: 'y', values: y },
    ],
    { sampleTime: 0.05 },
  );
  const grid = { lowAlpha: 0.1, highAlpha: 1.9, step: 0.1, tolerance: 1e-4 };
  return () =>
    searchFractionalOrder(data, { ...grid, order: 2, cutoff: 1, horizon: 4, pastHorizon: 4, feedthrough: true });
}

export async function run(): Promise<void> {
  const cases: [string, () => unknown][] = [
    ['Response, 1000 lines, 3 outputs, order 12', responseCase(12)],
    ['The same with the order chosen', responseCase('auto')],
    ['Spectrum, 513 lines, 3 channels, order chosen', spectrumCase()],
    ['Fractional order search, 1000 samples', fractionalCase(1000)],
  ];
  const rows = [];
  for (const [name, work] of cases) rows.push([name, formatTime(await medianTime(work))]);
  printTable(['Fit', 'Time'], rows);
}
