// From a data file to a validated model: what `hankel identify` runs, and what the window makes of a dropped file.
import {
  newProject,
  own,
  suggest,
  type BlockEntry,
  type Facts,
  type JsonObject,
  type Project,
} from '../../engine/index.ts';
import type { TimeSeriesFacts } from '../kinds/index.ts';
import type { NonlinearSearchOptions } from '../nonlinear/index.ts';
import { suggestHorizon } from '../subspace/index.ts';
import { nothingKnown, type KnownFacts } from './plan.ts';
import { readingFront, titleOfFile, type DataFile, type ReadingFront } from './reading.ts';

export interface UsualDiagramChoices {
  /** The parameters of the data file block. Without inputs, the model is of the outputs alone. */
  readonly file: DataFile;
  /** Further experiments on the same plant. */
  readonly moreFiles?: readonly DataFile[];
  /** A separate record to validate on. All the others are then used for estimation. */
  readonly validateOn?: DataFile;
  /** A key of `identificationMethods`. */
  readonly method?: string;
  readonly order?: number;
  readonly horizon?: number;
  /** Estimates D, whatever the record shows. */
  readonly feedthrough?: boolean;
  /** For the method nonlinear. */
  readonly search?: NonlinearSearchOptions;
  /** The last share of the record that is kept for validation, or 0 for none. Unless given it is near 0.3, with both parts excited. */
  readonly validation?: number;
  /** Of the part used for estimation, where known. A horizon that is not given then suits the order too. */
  readonly sizes?: Parameters<typeof suggestHorizon>[0];
  /** Of the file, where known. Uneven stamps and missing samples get the blocks that mend them. */
  readonly record?: { readonly uniform?: boolean; readonly complete?: boolean };
}

export interface IdentificationMethod {
  readonly needsReferences?: boolean;
  /** Its models have D = 0, whatever is asked. */
  readonly lacksFeedthrough?: boolean;
  /** Feedback biases it, so the diagnosis looks for that. */
  readonly openLoop?: boolean;
  /** It allows for noise on the inputs, which would bias the ranges of the gains. */
  readonly noisyInputs?: boolean;
  /** It gives the gains and their ranges itself, on the port `summary`. */
  readonly summarizes?: boolean;
  /** It raises the diagnosis's warnings itself. */
  readonly diagnoses?: boolean;
  /** Its model is nonlinear, with a `report` in place of gains. It holds out samples itself, so by default it gets them all. */
  readonly nonlinear?: boolean;
  /** The blocks that make a model of the record at `data`. The one called `identify` gives it on its port `model`. */
  readonly blocks: (data: string, choices: UsualDiagramChoices) => Readonly<Record<string, BlockEntry>>;
}

/** Where the usual diagram has its record and its results. There is no `compareEstimation` without validation data. */
export const usualDiagramPorts = {
  estimation: 'prepare.data',
  model: 'identify.model',
  /** One or the other, by the method. Both have a list `gains`. */
  summary: 'identify.summary',
  gains: 'gains.gains',
  /** Of the method nonlinear. */
  report: 'identify.report',
  fits: ['compare.fit', 'compareEstimation.fit'],
} as const;

/** A block's own automatic horizon knows the record, but not the order. */
function horizonOf({ horizon, order, sizes }: UsualDiagramChoices): number | undefined {
  if (horizon !== undefined || !sizes) return horizon;
  const suited = suggestHorizon(sizes, order);
  return suited > suggestHorizon(sizes) ? suited : undefined;
}

/** A method that is one block with the parameters `order` and `horizon`. */
function oneBlock(type: string): IdentificationMethod {
  return {
    blocks: (data, choices) => {
      const given = Object.entries({ order: choices.order, horizon: horizonOf(choices) }).filter(([, value]) => value);
      const direct: JsonObject = choices.feedthrough && type !== 'automatic.identify' ? { feedthrough: true } : {};
      return { identify: { type, params: { ...direct, ...Object.fromEntries(given) }, inputs: { data } } };
    },
  };
}

/** The same, for a block whose automatic horizon suits the order by itself. */
function ownHorizon(type: string): IdentificationMethod {
  return {
    blocks: (data, choices) => oneBlock(type).blocks(data, { ...choices, sizes: undefined }),
  };
}

/** By the name that `hankel identify --method` takes. */
export const identificationMethods: Readonly<Record<string, IdentificationMethod>> = {
  auto: {
    diagnoses: true,
    summarizes: true,
    blocks: (data, choices) => oneBlock('automatic.identify').blocks(data, { ...choices, sizes: undefined }),
  },
  nonlinear: {
    nonlinear: true,
    diagnoses: true,
    blocks(data, { search = {}, order, horizon }) {
      if (order !== undefined || horizon !== undefined)
        throw new Error('The method nonlinear chooses its own order and has no horizon. Leave both out.');
      const params = Object.fromEntries(Object.entries(search).filter(([, value]) => value !== undefined));
      return { identify: { type: 'nonlinear.identify', params, inputs: { data } } };
    },
  },
  moesp: { ...oneBlock('subspace.moesp'), openLoop: true },
  n4sid: { ...oneBlock('subspace.n4sid'), openLoop: true },
  cva: { ...oneBlock('subspace.cva'), openLoop: true },
  pbsid: ownHorizon('closed-loop.pbsid'),
  'dsr-e': ownHorizon('closed-loop.dsr'),
  'parsim-e': { ...ownHorizon('closed-loop.parsim'), lacksFeedthrough: true },
  csiv: { ...oneBlock('closed-loop.csiv'), needsReferences: true },
  frisch: {
    noisyInputs: true,
    lacksFeedthrough: true,
    blocks(data, { order, horizon }) {
      const instruments = horizon ? Math.max(horizon, 2 * (order ?? 0) + 1) : 'auto';
      return {
        identify: { type: 'closed-loop.frisch', params: { order: order ?? 'auto', instruments }, inputs: { data } },
      };
    },
  },
};

/** The method that is asked for. Otherwise the automatic search, unless order and horizon leave it nothing to choose. */
export function usualMethodOf({ method, order, horizon }: UsualDiagramChoices): string {
  return method ?? (order === undefined || horizon === undefined ? 'auto' : 'moesp');
}

const USUAL_SHARE = 0.3;

/** The size of the estimation part, if that of the whole record is known. */
function estimationSizes(facts: Facts | undefined, share: number): UsualDiagramChoices['sizes'] {
  const { inputs, outputs, samples, experiments, shortest } = (facts ?? {}) as Partial<TimeSeriesFacts>;
  if (inputs === undefined || !outputs || !samples || !experiments || !shortest) return undefined;
  const part = (count: number): number => Math.floor(count * (1 - share) + 1e-9);
  return { inputs, outputs, experiments, samples: part(samples), shortest: part(shortest) };
}

/** The blocks that give the estimation data and, unless there are none, the validation data. */
function recordBlocks(
  { file, moreFiles = [], validateOn, validation }: UsualDiagramChoices,
  known: KnownFacts,
): Pick<ReadingFront, 'blocks'> & Pick<UsualDiagramChoices, 'sizes'> & { estimation: string; validation?: string } {
  const { blocks, data } = readingFront([file, ...moreFiles], known);
  const share = validateOn ? 0 : (validation ?? USUAL_SHARE);
  const sizes = estimationSizes(known(data), share);
  if (validateOn) {
    const separate = readingFront([validateOn], known, 'validation');
    return { blocks: { ...blocks, ...separate.blocks }, sizes, estimation: data, validation: separate.data };
  }
  if (share === 0) return { blocks, sizes, estimation: data };
  const params = { validation: share, placement: validation === undefined ? 'excited' : 'exact' };
  const split = { type: 'signal.split', version: 2, params, inputs: { data } };
  return { blocks: { ...blocks, split }, sizes, estimation: 'split.estimation', validation: 'split.validation' };
}

/** File, split, remove means and scale, identify, diagnose, compare. The means and scales come from the estimation part alone. */
export function usualDiagram(choices: UsualDiagramChoices, known: KnownFacts = nothingKnown): Project {
  const { file, record, order } = choices;
  const name = usualMethodOf(choices);
  const method = own(identificationMethods, name);
  if (!method) throw new Error(`There is no method "${name}". ${suggest(name, Object.keys(identificationMethods))}`);
  const { blocks, estimation, validation, ...found } = recordBlocks(
    method.nonlinear ? { ...choices, validation: choices.validation ?? 0 } : choices,
    (address) => known(address) ?? (address === 'data.data' ? record : undefined),
  );
  const sizes = choices.sizes ?? (order === undefined ? undefined : found.sizes);
  const compare = (on: string, inputs: Readonly<Record<string, string>>): BlockEntry => ({
    type: 'model.compare',
    version: 2,
    title: `Fit on ${on} data`,
    params: { measure: file.inputs?.length ? 'simulation' : 'prediction', on },
    inputs: { model: [usualDiagramPorts.model], ...inputs },
  });
  const onEstimation = compare('estimation', { data: estimation });
  const comparisons: Record<string, BlockEntry> = validation
    ? {
        compare: compare('validation', {
          data: validation,
          baseline: 'compareEstimation.fit',
          ...(choices.validateOn && { estimation }),
        }),
        compareEstimation: onEstimation,
      }
    : { compare: onEstimation };
  return newProject({
    title: titleOfFile(file),
    blocks: {
      ...blocks,
      prepare: {
        type: 'signal.prefilter',
        title: 'Remove means, scale',
        params: { detrend: 'mean', scale: true },
        inputs: { data: estimation },
      },
      ...method.blocks(usualDiagramPorts.estimation, { ...choices, sizes }),
      ...comparisons,
      ...(!method.summarizes &&
        !method.nonlinear &&
        file.inputs?.length && {
          gains: {
            type: 'analysis.gains',
            params: { ranges: !method.noisyInputs },
            inputs: { model: usualDiagramPorts.model, data: estimation },
          },
        }),
      ...(!method.diagnoses && {
        diagnose: {
          type: 'automatic.diagnose',
          params: { feedback: method.openLoop ?? false },
          inputs: { data: usualDiagramPorts.estimation, model: usualDiagramPorts.model },
        },
      }),
    },
  });
}
