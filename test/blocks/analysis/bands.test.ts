import { describe, expect, it } from 'vitest';
import { modelCovariance, refineModel } from '../../../blocks/analysis/index.ts';
import { deviationsOf, withUncertainty } from '../../../blocks/kinds/index.ts';
import {
  convertModel,
  modelBodeFigures,
  modelRootFigures,
  modelTransientFigures,
  reduceModel,
  uncertainPoles,
} from '../../../blocks/model/index.ts';
import { fromRows, scale } from '../../../numerics/matrix.ts';
import { mean, norm, range } from '../../../numerics/vector.ts';
import { outputsOf } from '../../support/diagram.ts';
import { modelFrom, recordOf, resonant, responseAt, twoByTwo } from './plants.ts';

const seriesOf = (plot, type) => plot.series.find((series) => series.type === type);
const within = ({ low, high }, k, value) => Number(low[k] <= value && value <= high[k]);

function isInside({ x, y }, re, im) {
  const crosses = (k) =>
    y[k] > im !== y[k - 1] > im && re < x[k] + ((im - y[k]) * (x[k - 1] - x[k])) / (y[k - 1] - y[k]);
  return range(1, x.length).filter((k) => !Number.isNaN(y[k] + y[k - 1]) && crosses(k)).length % 2;
}

/** The share of each drawn band that holds the truth, on the first path. */
function coverageOf(model, truth, pole) {
  const shown = { inputs: [model.inputs[0].name], outputs: [model.outputs[0].name], duration: 20 };
  const [gain, phase] = modelBodeFigures([{ model }], shown)
    .slice(0, 2)
    .map((plot) => seriesOf(plot, 'band'));
  const points = range(12).map((k) => gain.x.length - 5 - 10 * k);
  const responses = points.map((k) => responseAt(truth, 2 * Math.PI * gain.x[k]));
  const onTurn = (angle, k) => angle + 360 * Math.round((phase.low[k] - angle) / 360);
  const [step, trueStep] = [model, truth].map((each) => modelTransientFigures([{ model: each }], 'step', shown)[0]);
  return {
    gain: mean(responses.map(({ re, im }, i) => within(gain, points[i], 20 * Math.log10(Math.hypot(re, im))))),
    phase: mean(
      responses.map(({ re, im }, i) =>
        within(phase, points[i], onTurn((Math.atan2(im, re) * 180) / Math.PI, points[i])),
      ),
    ),
    step: mean(range(1, 21).map((k) => within(seriesOf(step, 'band'), 2 * k, seriesOf(trueStep, 'steps').y[k]))),
    pole: isInside(seriesOf(modelRootFigures([{ model }])[0], 'line'), ...pole),
  };
}

describe('confidence bands', () => {
  it.each([
    ['prediction', 'one output', resonant, [0.8, 0.4]],
    ['simulation', 'one output', resonant, [0.8, 0.4]],
    ['simulation', 'two outputs', twoByTwo, [0.85, 0.3]],
  ])(
    'cover the truth 90 to 99 times in 100 after refining for %s with %s',
    (measure, _name, truth, pole) => {
      const trials = range(150).map((seed) =>
        coverageOf(refineModel(truth, recordOf(truth, 500, seed), { measure, noiseModel: false }).model, truth, pole),
      );
      for (const band of ['gain', 'phase', 'step', 'pole']) {
        const coverage = mean(trials.map((trial) => trial[band]));

        expect(coverage, band).toBeGreaterThanOrEqual(0.9);
        expect(coverage, band).toBeLessThanOrEqual(0.99);
      }
    },
    60_000,
  );

  const refined = () => refineModel(resonant, recordOf(resonant, 1000, 1), { feedthrough: true }).model;

  it('gives the feedthrough the variance of a regression on a white input', () => {
    const { rowLabels, data, cols } = modelCovariance(refined());
    expect(data[rowLabels.indexOf('D(1,1)') * (cols + 1)] / (0.25 / 1000)).toBeCloseTo(1, 0.4);
  });

  it('follow a model into continuous time, where δs = δz / (z T)', () => {
    const model = refined();
    const [discrete, continuous] = [model, convertModel(model, null)].map((each) => uncertainPoles(each)[0]);
    const size = ({ shifts }) => norm(shifts.flatMap(({ re, im }) => [re, im]));
    expect((size(continuous) * Math.hypot(discrete.pole.re, discrete.pole.im)) / size(discrete)).toBeCloseTo(1, 4);
  });

  it.each(['step', 'impulse'])('follow a long %s response whose gain alone is uncertain', (shape) => {
    const slow = modelFrom({ A: [[0.999]], B: [[1]], C: [[1]], D: [[0]] });
    const model = withUncertainty(slow, [
      fromRows([
        [0, 0.1],
        [0, 0],
      ]),
    ]);
    const [plot] = modelTransientFigures([{ model }], shape);
    const [{ high }, { y }] = [seriesOf(plot, 'band'), seriesOf(plot, 'steps')];
    for (const k of [1, 399, 403, y.length - 1]) expect(high[2 * k] / y[k]).toBeCloseTo(1.196, 3);
  });

  it('are dropped by whatever changes the model', async () => {
    const model = refined();
    expect(deviationsOf(model)).toHaveLength(7);
    expect(deviationsOf({ ...model, B: scale(model.B, 2) })).toEqual([]);
    expect(reduceModel(model, { order: 1 }).model.uncertainty).toBeUndefined();
    expect((await outputsOf('model.stabilize', { model }, { margin: 0.3 })).model.uncertainty).toBeUndefined();
  });

  it('are wide where the input tells nothing', () => {
    const data = recordOf({ ...resonant, B: fromRows([[0], [0]]) }, 400, 2);
    data.experiments[0].raw[0].fill(0);
    const { low, high } = seriesOf(modelBodeFigures([{ model: refineModel(resonant, data).model }])[0], 'band');
    expect(Math.min(...high.map((value, k) => value - low[k]))).toBeGreaterThan(40);
  });
});
