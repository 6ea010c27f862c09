import { requireKnownOptions } from '../../api/checked.ts';
import type { SteadyGains } from '../../blocks/analysis/index.ts';
import type { PlantSummary } from '../../blocks/automatic/index.ts';
import {
  identificationMethods,
  usualDiagram,
  usualDiagramPorts,
  type UsualDiagramChoices,
} from '../../blocks/jobs/index.ts';
import type { Fit, FitEntry, StateSpace, SteadyGain, TimeSeries } from '../../blocks/kinds/index.ts';
import type { NonlinearReport, NonlinearSearchOptions } from '../../blocks/nonlinear/index.ts';
import { RecordsAsFiles, type Records } from './job.ts';

export interface IdentifyOptions
  extends
    Pick<UsualDiagramChoices, 'method' | 'order' | 'horizon' | 'feedthrough' | 'validation'>,
    Pick<NonlinearSearchOptions, 'effort' | 'form' | 'seed'> {
  /** A separate record to validate on, in place of the last part of the data. */
  readonly validateOn?: TimeSeries;
}

export interface Identification<Model = StateSpace> {
  readonly model: Model;
  /** On the validation data, then on the estimation data. */
  readonly fit: readonly FitEntry[];
  /** The steady gains, each with its 95 % range. */
  readonly gains: readonly SteadyGain[];
  /** From the automatic method: also the slopes of integrators, the time constants and the modes. */
  readonly summary?: PlantSummary;
  /** From the method nonlinear, which gives no gains: the structure, the gain over a linear model and the rivals. */
  readonly report?: NonlinearReport;
  readonly warnings: readonly string[];
}

/** Makes and validates a model, as `hankel identify` does. */
export async function identify<Model = StateSpace>(
  data: Records,
  options: IdentifyOptions = {},
): Promise<Identification<Model>> {
  requireKnownOptions('identify', options, {
    method: Object.keys(identificationMethods).map((name) => `"${name}"`),
    order: ['number'],
    horizon: ['number'],
    feedthrough: ['boolean'],
    validation: ['number'],
    validateOn: [],
    effort: ['string'],
    form: ['string'],
    seed: ['number'],
  });
  const search = { effort: options.effort, form: options.form, seed: options.seed };
  const records = new RecordsAsFiles('identify');
  const [file, ...moreFiles] = records.filesOf(data);
  const validateOn = options.validateOn && records.fileOf(options.validateOn);
  const { evaluation, warnings } = await records.run((known) =>
    usualDiagram({ ...options, file, moreFiles, validateOn, search }, known),
  );
  const summary = evaluation.value(usualDiagramPorts.summary) as PlantSummary | undefined;
  const report = evaluation.value(usualDiagramPorts.report) as NonlinearReport | undefined;
  return {
    model: evaluation.value(usualDiagramPorts.model) as Model,
    fit: usualDiagramPorts.fits.flatMap((port) => (evaluation.value(port) as Fit | undefined)?.entries ?? []),
    gains: (summary ?? (evaluation.value(usualDiagramPorts.gains) as SteadyGains | undefined))?.gains ?? [],
    ...(summary && { summary }),
    ...(report && { report }),
    warnings,
  };
}
