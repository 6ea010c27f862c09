// The accuracy figures of docs/frequency-domain.md: each method on simulated data whose truth is known.
import {
  fractionalSimulator,
  identifyFractional,
  searchFractionalOrder,
  type PeriodicStateSpace,
} from '../../blocks/frequency/index.ts';
import { stateSpace, timeSeries, type StateSpace, type TimeSeries } from '../../blocks/kinds/index.ts';
import { prbsSignal } from '../../blocks/signal/index.ts';
import { call } from '../../main/library.ts';
import { eigenvalues } from '../../numerics/eigen.ts';
import { fromRows, type Mat } from '../../numerics/matrix.ts';
import { createRandom } from '../../numerics/random.ts';
import { median, rootMeanSquare } from '../../numerics/statistics.ts';
import { mean, norm, range } from '../../numerics/vector.ts';
import { printTable } from '../measure.ts';

type Values = Record<string, unknown>;
type Row = [experiment: string, result: string];

const outputsOf = async (type: string, inputs: Values, params: Values = {}): Promise<Values> =>
  (await call(type, inputs, params as never)).outputs;
const matrix = (text: string): Mat => fromRows(text.split(';').map((row) => row.trim().split(' ').map(Number)));
function model(text: string, details: Partial<StateSpace> = {}): StateSpace {
  const [A, B, C, D] = text.split('|').map(matrix);
  return stateSpace({ ...details, A, B, C, D });
}
const short = (value: number): string => String(Number(value.toPrecision(3)));
const percent = (value: number): string => `${short(100 * value)} %`;

async function overSeeds(count: number, trial: (seed: number) => Promise<number>): Promise<number[]> {
  const results = [];
  for (const seed of range(1, count + 1)) results.push(await trial(seed));
  return results;
}

async function subspaceOf({ hankel }: Values, order: number): Promise<Values> {
  const { subspace } = await outputsOf(
    'subspace.svd',
    { factor: (await outputsOf('subspace.lq', { hankel })).factor },
    { order },
  );
  return { subspace };
}

async function responseChain(inputs: Values, order: number, params: Values): Promise<unknown> {
  const { model: start } = await outputsOf(
    'subspace.shift',
    await subspaceOf(await outputsOf('frequency.hankel', inputs, params), order),
  );
  return (await outputsOf('frequency.bd', { model: start, response: inputs.response }, { weighting: 'none' })).model;
}

async function responses(): Promise<Row[]> {
  const plant = model(
    '0.8876 0.4494 0 0; -0.4494 0.7978 0 0; 0 0 -0.6129 0.0645; 0 0 -6.4516 -0.7419 | 0.2247; 0.8989; 0.0323; 0.129 | 0.4719 0.1124 9.6774 1.6129 | 0.9626',
  );
  const noise = model('0.6296 0.0741; -7.4074 0.4815 | 0.037; 0.7407 | 1.63 0.074 | 0.2');
  const meanPeak = async (lines: number, instrumentRows: number, runs: number, known: Values = {}): Promise<string> => {
    const peaks = await overSeeds(runs, async (seed) => {
      const source = { lowFrequency: 0.3 / (2 * Math.PI), highFrequency: 0.5, lines, seed };
      const { response } = await outputsOf('frequency.response-source', { model: plant, noise }, source);
      const found = await responseChain({ response, ...known }, 4, { instrumentRows });
      return (await outputsOf('frequency.compare', { model: [found], reference: plant })).peak as number;
    });
    return short(mean(peaks));
  };
  return [
    [
      'Response by instruments: peak error at 50 and 400 lines',
      `${await meanPeak(50, 15, 50)}, ${await meanPeak(400, 15, 50)}`,
    ],
    ['By projection', `${await meanPeak(50, 0, 50)}, ${await meanPeak(400, 0, 50)}`],
    ['By projection with the noise known, 400 lines', await meanPeak(400, 0, 15, { noise })],
  ];
}

async function spectra(): Promise<Row[]> {
  const filter = model('0.8 0.4 0 0; -0.4 0.8 0 0; 0 0 -0.3 0.7; 0 0 -0.7 -0.3 | 0.5; 0.2; 0.3; -0.2 | 1 0 1 0 | 1');
  const medianError = async (horizon: number | 'full', lines: number, noise: number): Promise<string> => {
    const { spectrum: reference } = await outputsOf('frequency.spectrum-source', { model: filter }, { lines });
    const errors = await overSeeds(12, async (seed) => {
      const { spectrum } = await outputsOf(
        'frequency.spectrum-source',
        { model: filter },
        { lines, relativeNoise: noise, seed },
      );
      const { markov } = await outputsOf('frequency.covariances', { spectrum });
      const stage = await subspaceOf(
        await outputsOf('frequency.covariance-hankel', { markov }, { horizon }),
        horizon === 'full' ? 8 : 4,
      );
      const { model: estimate } =
        horizon === 'full'
          ? await outputsOf('frequency.spectrum-realization', { ...stage, markov })
          : await outputsOf('frequency.covariance-gains', {
              model: (await outputsOf('subspace.shift', stage)).model,
              spectrum,
            });
      return (await outputsOf('frequency.compare-spectra', { estimate, reference })).relative as number;
    });
    return percent(median(errors));
  };
  return [
    ['Spectrum, full horizon: 17 exact lines', await medianError('full', 17, 0)],
    ['65 lines with 1 % noise', await medianError('full', 65, 0.01)],
    ['Horizon 20: 257 lines with 10 % noise', await medianError(20, 257, 0.1)],
  ];
}

async function periodic(): Promise<Row[]> {
  const equations = { A: '0, w; -(1 + w), -2', B: '0; 1 + 0.5*cos(w*t)', C: '1 + 0.3*cos(w*t), 0' };
  const [{ model: plant }, { data }] = [
    await outputsOf('frequency.periodic-model', {}, equations),
    await outputsOf('frequency.periodic-multisine', {}),
  ];
  const identify = async (simulation: Values, method: string): Promise<{ stiffness: number; error: number }> => {
    const measured = await outputsOf('frequency.periodic-simulate', { model: plant, data }, simulation);
    const { response } = await outputsOf('frequency.lift', { data: measured.data }, { harmonics: 2 });
    const lifted = await responseChain({ response }, 6, { horizon: 20, instrumentRows: 0, realForm: 'split' });
    const folded = await outputsOf('frequency.periodic-realization', { model: lifted, response });
    const found = (await outputsOf('frequency.floquet', { model: folded.model }, { method, form: 'companion' })).model;
    const again = await outputsOf('frequency.periodic-simulate', { model: found, data }, { scheme: simulation.scheme });
    const [y, truth] = [again.data, measured.clean].map((record) => (record as TimeSeries).experiments[0].raw[1]);
    return {
      stiffness: (found as PeriodicStateSpace).A.mean.data[2],
      error: norm(y.map((value, k) => value - truth[k])) / norm(truth),
    };
  };
  const noisy = await overSeeds(
    10,
    async (seed) => (await identify({ scheme: 'tustin', snr: 40, seed }, 'tustin')).error,
  );
  const [matched, warped] = [await identify({ scheme: 'ode' }, 'matched'), await identify({ scheme: 'ode' }, 'tustin')];
  return [
    [
      'Periodic, trapezoidal data without noise: output error',
      percent((await identify({ scheme: 'tustin' }, 'tustin')).error),
    ],
    ['At 40 dB', percent(median(noisy))],
    [
      'Integrated plant: −170.48 by matched and by Tustin',
      `${matched.stiffness.toFixed(2)}, ${warped.stiffness.toFixed(2)}`,
    ],
  ];
}

function fractional(): Row[] {
  const plant = model('0 -0.1; 1 -0.2 | 1; 0 | 0 0.1; 0.5 -0.1 | 0; 0', { domain: 'fractional', alpha: 0.9 });
  const u = prbsSignal(1023, 10);
  const clean = fractionalSimulator(plant).simulate({ inputs: [u], samples: u.length, sampleTime: 0.05, start: 0 });
  const recordAt = (snr: number, seed: number): TimeSeries => {
    const random = createRandom(seed);
    const outputs = clean.map((y, i) => ({
      name: `y${i + 1}`,
      values: random.normals(y.length, rootMeanSquare(y) * 10 ** (-snr / 20)).map((noise, k) => y[k] + noise),
    }));
    return timeSeries([{ name: 'u', role: 'input', values: u }, ...outputs], { sampleTime: 0.05 });
  };
  const settings = { order: 2, cutoff: 6 / (2 * Math.PI), feedthrough: true, horizon: 4, pastHorizon: 4 };
  const realPart = (rows: object): string =>
    short(
      mean(
        range(30).flatMap((seed) =>
          eigenvalues(identifyFractional(recordAt(10, seed), 0.9, { ...settings, ...rows }).A).map(({ re }) => re),
        ),
      ),
    );
  const grid = { lowAlpha: 0.1, highAlpha: 1.9, step: 0.1, tolerance: 1e-4 };
  const alphas = range(10).map(
    (seed) => searchFractionalOrder(recordAt(20, seed), { ...settings, ...grid }).model.alpha ?? 1,
  );
  return [
    [
      'Fractional, 10 dB: real part of the poles with and without past rows',
      `${realPart({})}, ${realPart({ horizon: 8, pastHorizon: 0 })}`,
    ],
    [
      '20 dB: mean α, and its rms error',
      `${short(mean(alphas))}, ${short(rootMeanSquare(alphas.map((alpha) => alpha - 0.9)))}`,
    ],
  ];
}

export async function run(): Promise<void> {
  printTable(
    ['Experiment', 'Result'],
    [...(await responses()), ...(await spectra()), ...(await periodic()), ...fractional()],
  );
}
