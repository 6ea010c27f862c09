import { defineView, type Plot } from '../../../engine/index.ts';
import { eigenvalues } from '../../../numerics/eigen.ts';
import { linspace, logspace } from '../../../numerics/vector.ts';
import {
  complexPlane,
  frequencyAxis,
  matrixTable,
  powerDensityPlots,
  rootCrosses,
  type Spectrum,
  type SpectrumTrace,
} from '../../kinds/index.ts';
import { covarianceModelKind, lowestEigenvalue, spectrumEvaluator, type CovarianceModel } from './covariance-model.ts';
import { spectrumOfModel, type SpectrumModel } from './model-spectrum.ts';

const POINTS = 1025;
const FEW_LINES = 150;

/** From the first line of `data` above 0 Hz, on lines that look dense on a logarithmic and on a linear axis. */
export function smoothSpectrum(model: SpectrumModel, data?: Spectrum): Spectrum {
  const nyquist = 0.5 / (model.sampleTime ?? 1);
  const lowest = Math.min(data?.frequencies.find((frequency) => frequency > 0) ?? nyquist / 500, nyquist / 2);
  const frequencies = Float64Array.of(...logspace(lowest, nyquist, POINTS), ...linspace(lowest, nyquist, POINTS));
  return spectrumOfModel(model, frequencies.sort());
}

export function spectrumOverlay(data: Spectrum, fits: readonly SpectrumTrace[], name = 'Data'): Plot[] {
  const type = data.frequencies.length <= FEW_LINES ? 'dots' : 'line';
  const coloured = fits.map((fit, color): SpectrumTrace => ({ ...fit, style: { type: 'line', color } }));
  return powerDensityPlots([{ spectrum: data, name, style: { type, color: 'muted' } }, ...coloured]);
}

/** On linear axes, since a logarithmic one cannot show where a spectrum is negative. */
export function positivityPlot(models: readonly (readonly [name: string | undefined, model: CovarianceModel])[]): Plot {
  const { sampleTime, timeUnit, outputs } = models[0][1];
  const angles = linspace(0, Math.PI, POINTS);
  const x = angles.map((angle) => angle / (2 * Math.PI * sampleTime));
  const series = models.map(([name, model]) => {
    const at = spectrumEvaluator(model);
    return { type: 'line' as const, name, x, y: angles.map((angle) => lowestEigenvalue(at(angle))) };
  });
  const lowest = Math.min(...series.flatMap(({ y }) => [...y]));
  return {
    type: 'plot',
    x: frequencyAxis(timeUnit, false),
    y: {
      label: outputs.length > 1 ? 'Lowest eigenvalue of Φ' : 'Φ',
      ...(lowest < 0 && { min: 1.5 * lowest, max: -6 * lowest }),
    },
    series,
    guides: [{ axis: 'y', at: 0, tone: lowest < 0 ? 'bad' : 'muted' }],
  };
}

export const covarianceModelViews = [
  defineView(covarianceModelKind, {
    title: 'Spectrum',
    draw: (model) => powerDensityPlots([{ spectrum: smoothSpectrum(model) }]),
  }),
  defineView(covarianceModelKind, { title: 'Positivity', draw: (model) => [positivityPlot([[undefined, model]])] }),
  defineView(covarianceModelKind, {
    title: 'Poles',
    draw: ({ A }) => [complexPlane([rootCrosses(eigenvalues(A), 'Poles', 0)], { unitCircle: true })],
  }),
  defineView(covarianceModelKind, {
    title: 'Matrices',
    draw: ({ A, G, C, L0 }) => Object.entries({ A, G, C, L0 }).map(([name, M]) => matrixTable(M, name)),
  }),
];
