// From a data file to a validated model: what `hankel identify` runs, and what the window makes of a dropped file.
import {
  fileNameOf,
  newProject,
  own,
  suggest,
  type BlockEntry,
  type JsonObject,
  type Project,
} from '../../engine/index.ts';
import type { FileSettings } from '../data/index.ts';
import { suggestHorizon } from '../subspace/index.ts';

export interface UsualDiagramChoices {
  /** The parameters of the data file block. Without inputs, the model is of the outputs alone. */
  readonly file: FileSettings & { readonly path: string };
  /** A key of `identificationMethods`. */
  readonly method?: string;
  readonly order?: number;
  readonly horizon?: number;
  /** Estimates D in the methods that leave it out unless asked. */
  readonly feedthrough?: boolean;
  /** The last share of the record that is kept for validation: 0.3 unless given, and 0 for none. */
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
  /** It raises the diagnosis's warnings itself. */
  readonly diagnoses?: boolean;
  /** The blocks that make a model of the record at `data`. The one called `identify` gives it on its port `model`. */
  readonly blocks: (data: string, choices: UsualDiagramChoices) => Readonly<Record<string, BlockEntry>>;
}

/** Where the usual diagram has its record and its results. There is no `compareEstimation` without a split. */
export const usualDiagramPorts = {
  estimation: 'prepare.data',
  model: 'identify.model',
  fits: ['compare.fit', 'compareEstimation.fit'],
} as const;

/** A block's own automatic horizon knows the record, but not the order. */
function horizonOf({ horizon, order, sizes }: UsualDiagramChoices): number | undefined {
  if (horizon !== undefined || !sizes) return horizon;
  const suited = suggestHorizon(sizes, order);
  return suited > suggestHorizon(sizes) ? suited : undefined;
}

/** A method that is one block with the parameters `order` and `horizon`. */
function oneBlock(type: string, params: JsonObject = {}): IdentificationMethod {
  return {
    blocks: (data, choices) => {
      const given = Object.entries({ order: choices.order, horizon: horizonOf(choices) }).filter(([, value]) => value);
      return { identify: { type, params: { ...params, ...Object.fromEntries(given) }, inputs: { data } } };
    },
  };
}

/** The same, for a block whose automatic horizon suits the order by itself. */
function ownHorizon(type: string): IdentificationMethod {
  return {
    blocks: (data, choices) =>
      oneBlock(type, choices.feedthrough ? { feedthrough: true } : {}).blocks(data, { ...choices, sizes: undefined }),
  };
}

/** By the name that `hankel identify --method` takes. */
export const identificationMethods: Readonly<Record<string, IdentificationMethod>> = {
  auto: {
    diagnoses: true,
    blocks: (data, choices) => oneBlock('automatic.identify').blocks(data, { ...choices, sizes: undefined }),
  },
  moesp: { ...oneBlock('subspace.moesp'), openLoop: true },
  n4sid: { ...oneBlock('subspace.n4sid'), openLoop: true },
  cva: { ...oneBlock('subspace.cva'), openLoop: true },
  pbsid: ownHorizon('closed-loop.pbsid'),
  'dsr-e': ownHorizon('closed-loop.dsr'),
  'parsim-e': { ...ownHorizon('closed-loop.parsim'), lacksFeedthrough: true },
  csiv: { ...oneBlock('closed-loop.csiv'), needsReferences: true },
  frisch: {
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

/** The file and the blocks that mend it, and the port at which the record is even and complete. */
function readingBlocks({ file, record }: UsualDiagramChoices): { blocks: Record<string, BlockEntry>; data: string } {
  const blocks: Record<string, BlockEntry> = { data: { type: 'data.file', params: { ...file } } };
  let data = 'data.data';
  const append = (id: string, type: string): void => {
    blocks[id] = { type, inputs: { data } };
    data = `${id}.data`;
  };
  if (record?.uniform === false) append('regularize', 'signal.regularize');
  // A long silence in the stamps becomes missing samples.
  if (record?.uniform === false || record?.complete === false) append('gaps', 'signal.gaps');
  return { blocks, data };
}

/** File, split, remove means and scale, identify, diagnose, compare. The means and scales come from the estimation part alone. */
export function usualDiagram(choices: UsualDiagramChoices): Project {
  const { file, validation = 0.3 } = choices;
  const name = usualMethodOf(choices);
  const method = own(identificationMethods, name);
  if (!method) throw new Error(`There is no method "${name}". ${suggest(name, Object.keys(identificationMethods))}`);
  const splits = validation !== 0;
  const reading = readingBlocks(choices);
  const estimation = splits ? 'split.estimation' : reading.data;
  const compare = (title: string, data: string, baseline?: string): BlockEntry => ({
    type: 'model.compare',
    title,
    params: { measure: file.inputs?.length ? 'simulation' : 'prediction' },
    inputs: { model: [usualDiagramPorts.model], data, ...(baseline && { baseline }) },
  });
  const onEstimation = compare('Fit on estimation data', estimation);
  return newProject({
    title: fileNameOf(file.path).replace(/(?<=.)\.\w+$/, ''),
    blocks: {
      ...reading.blocks,
      ...(splits && { split: { type: 'signal.split', params: { validation }, inputs: { data: reading.data } } }),
      prepare: {
        type: 'signal.prefilter',
        title: 'Remove means, scale',
        params: { detrend: 'mean', scale: true },
        inputs: { data: estimation },
      },
      ...method.blocks(usualDiagramPorts.estimation, choices),
      compare: splits ? compare('Fit on validation data', 'split.validation', 'compareEstimation.fit') : onEstimation,
      ...(splits && { compareEstimation: onEstimation }),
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
