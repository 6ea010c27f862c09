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
  /** The last share of the record that is kept for validation: 0.3 unless given, and 0 for none. */
  readonly validation?: number;
  /** Of the part used for estimation, where known. A horizon that is not given then suits the order too. */
  readonly sizes?: Parameters<typeof suggestHorizon>[0];
}

export interface IdentificationMethod {
  readonly needsReferences?: boolean;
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

/** By the name that `hankel identify --method` takes. */
export const identificationMethods: Readonly<Record<string, IdentificationMethod>> = {
  moesp: oneBlock('subspace.moesp'),
  n4sid: oneBlock('subspace.n4sid'),
  cva: oneBlock('subspace.cva'),
};

/** The method that is asked for. Otherwise the automatic search, unless order and horizon leave it nothing to choose. */
export function usualMethodOf({ method, order, horizon }: UsualDiagramChoices): string {
  const searches = (order === undefined || horizon === undefined) && 'auto' in identificationMethods;
  return method ?? (searches ? 'auto' : 'moesp');
}

/** File, split, remove means and scale, identify, compare. The means and scales come from the estimation part alone. */
export function usualDiagram(choices: UsualDiagramChoices): Project {
  const { file, validation = 0.3 } = choices;
  const name = usualMethodOf(choices);
  const method = own(identificationMethods, name);
  if (!method) throw new Error(`There is no method "${name}". ${suggest(name, Object.keys(identificationMethods))}`);
  const splits = validation !== 0;
  const estimation = splits ? 'split.estimation' : 'data.data';
  const compare = (title: string, data: string): BlockEntry => ({
    type: 'model.compare',
    title,
    params: { measure: file.inputs?.length ? 'simulation' : 'prediction' },
    inputs: { model: [usualDiagramPorts.model], data },
  });
  const onEstimation = compare('Fit on estimation data', estimation);
  return newProject({
    title: fileNameOf(file.path).replace(/(?<=.)\.\w+$/, ''),
    blocks: {
      data: { type: 'data.file', params: { ...file } },
      ...(splits && { split: { type: 'signal.split', params: { validation }, inputs: { data: 'data.data' } } }),
      prepare: {
        type: 'signal.prefilter',
        title: 'Remove means, scale',
        params: { detrend: 'mean', scale: true },
        inputs: { data: estimation },
      },
      ...method.blocks(usualDiagramPorts.estimation, choices),
      compare: splits ? compare('Fit on validation data', 'split.validation') : onEstimation,
      ...(splits && { compareEstimation: onEstimation }),
    },
  });
}
