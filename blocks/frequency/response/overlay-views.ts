/** Models over the data they were fitted to. */
import {
  formatNumber,
  listOf,
  type Figure,
  type Gesture,
  type Plot,
  type Table,
  type TextFigure,
  type View,
} from '../../../engine/index.ts';
import { cAbs } from '../../../numerics/complex.ts';
import { eigenvalues } from '../../../numerics/eigen.ts';
import { linspace, logspace } from '../../../numerics/vector.ts';
import {
  frequencyAxis,
  lineMagnitudePlot,
  modeOfPole,
  responseBodePlots,
  responseNyquistPlots,
  responseSamples,
  type FrequencyResponse,
  type ResponseTrace,
  type StateSpace,
} from '../../kinds/index.ts';
import { modelSamples } from './model-response.ts';
import { responseError } from './response-error.ts';

export interface Overlay {
  readonly response: FrequencyResponse;
  readonly referenceName?: string;
  readonly models: readonly { readonly name: string; readonly model: StateSpace }[];
  /** The part of the data that was fitted, where that is not all. */
  readonly fitted?: FrequencyResponse;
}

const SMOOTH_POINTS = 400;
/** Steps in half-power half-widths, which go evenly round a mode's circle in the Nyquist plot. */
const ROUND_A_MODE = linspace(-1.45, 1.45, 25).map(Math.tan);

/** The measured frequencies and more between them, so that what the model does there cannot hide. */
function drawingFrequencies(measured: Float64Array, model: StateSpace): Float64Array {
  const [low, high] = [measured.find((frequency) => frequency > 0) ?? 0, measured[measured.length - 1]];
  if (!(high > low && low > 0)) return measured;
  const poles =
    model.domain === 'fractional' ? [] : eigenvalues(model.A).filter((pole) => pole.im > 0 && cAbs(pole) > 0);
  const resonances = poles.flatMap((pole) => {
    const { frequency = 0, damping = 1 } = modeOfPole(pole, model.sampleTime) ?? {};
    return Math.abs(damping) > 1e-7 ? [...ROUND_A_MODE.map((step) => frequency * (1 + step * damping))] : [];
  });
  const between = [...logspace(low, high, SMOOTH_POINTS), ...resonances].filter(
    (frequency) => frequency > low && frequency < high,
  );
  return Float64Array.from([...measured, ...between]).sort();
}

function tracesOf(
  { response, models, fitted = response, referenceName = 'Data' }: Overlay,
  withError: boolean,
): ResponseTrace[] {
  const { frequencies } = responseSamples(fitted);
  const errors = withError && models.length === 1 ? [responseError(models[0].model, fitted).lines] : [];
  return [
    { ...responseSamples(response), name: referenceName, role: 'measured' },
    ...errors.map((lines): ResponseTrace => ({ ...responseSamples(lines), name: 'Error', role: 'error' })),
    ...models.map(({ name, model }) => ({ ...modelSamples(model, drawingFrequencies(frequencies, model)), name })),
  ];
}

/** A pair of poles that is more damped than this makes no peak. */
const PEAKING = Math.SQRT1_2;
const MOST_RESONANCES = 4;

/** `error` is a share of the data. */
export function fitInWords({ model, error }: { readonly model: StateSpace; readonly error: number }): TextFigure {
  const peaks = eigenvalues(model.A)
    .flatMap((pole) => (pole.im > 0 && modeOfPole(pole, model.sampleTime)) || [])
    .filter(({ damping }) => damping < PEAKING)
    .sort((a, b) => a.frequency - b.frequency);
  const { unit = '' } = frequencyAxis(model.timeUnit);
  const named = peaks
    .slice(0, MOST_RESONANCES)
    .map(
      ({ frequency, damping }) => `${formatNumber(frequency, 3)} ${unit} (damping ${formatNumber(100 * damping, 2)} %)`,
    );
  const more = peaks.length > named.length ? [`${peaks.length - named.length} higher frequencies`] : [];
  const resonates = peaks.length > 0 ? `It resonates at ${listOf([...named, ...more])}.` : 'It has no resonance.';
  return {
    type: 'text',
    text: `The model misses the measured response by ${formatNumber(100 * error, 2)} %. ${resonates}`,
  };
}

function errorTable({ response, models, fitted = response }: Overlay): Table {
  const rows = models.flatMap(({ name, model }) =>
    responseError(model, fitted).byOutput.map(({ relative, typical, peak }, i) => ({
      cells: [name, model.A.rows, response.outputs[i].name, 100 * relative, 100 * typical, peak],
    })),
  );
  const percent = ['Overall error', 'Median line error'].map((label) => ({ label, unit: '%' }));
  return {
    type: 'table',
    columns: [{ label: 'Model' }, { label: 'Order' }, { label: 'Output' }, ...percent, { label: 'Peak error' }],
    rows,
  };
}

function errorPlots({ response, models, fitted = response }: Overlay): Plot[] {
  return models.map(({ name, model }) => {
    const { lines } = responseError(model, fitted);
    return {
      ...lineMagnitudePlot(lines, lines.outputs, lines.Y),
      title: models.length > 1 ? `Data less ${name}` : 'Data less model',
    };
  });
}

/** Bode, Nyquist and error tabs. `gesture` goes on the Bode plots. */
export function overlayViews<Subject>(overlayOf: (subject: Subject) => Overlay, gesture?: Gesture): View<Subject>[] {
  const when = (subject: Subject): boolean => {
    const { response, fitted = response } = overlayOf(subject);
    return responseSamples(fitted).frequencies.length > 0;
  };
  const drawing = (draw: (overlay: Overlay) => Figure[]) => (subject: Subject) => draw(overlayOf(subject));
  return [
    {
      title: 'Bode fit',
      when,
      draw: drawing((overlay) =>
        responseBodePlots(tracesOf(overlay, true), overlay.response).map((plot) => ({ ...plot, gesture })),
      ),
    },
    {
      title: 'Nyquist fit',
      when,
      draw: drawing((overlay) =>
        responseNyquistPlots(
          tracesOf({ ...overlay, response: overlay.fitted ?? overlay.response }, false),
          overlay.response,
        ),
      ),
    },
    { title: 'Error', draw: drawing((overlay) => [errorTable(overlay), ...errorPlots(overlay)]) },
  ];
}

export const modelOverResponse = ({
  inputs,
  outputs,
}: {
  inputs: { response: FrequencyResponse };
  outputs: { model: StateSpace };
}): Overlay => ({ response: inputs.response, models: [{ name: 'Model', model: outputs.model }] });
