/** Which trials a study makes: every file, with every point of the grid, repeated with new seeds. */
import {
  BlockError,
  countOf,
  listOf,
  own,
  param,
  resolveParams,
  messageOf,
  splitAddress,
  type CheckResult,
  type Field,
  type Fields,
  type Graph,
  type Json,
  type JsonObject,
  type ParamValues,
} from '../../engine/index.ts';
import { createRandom } from '../../numerics/random.ts';
import { exposedAddresses, fieldAt } from '../subsystem/index.ts';

export const MAX_TRIALS = 100_000;
const USUAL_REPEATS = 50;

export const designParams = {
  repeats: param.or(
    'auto',
    param.integer(
      USUAL_REPEATS,
      `Trials at each point, each with new seeds. "auto" is ${USUAL_REPEATS}, or 1 if the subsystem has no seed.`,
      { min: 1, max: MAX_TRIALS },
    ),
  ),
  seed: param.seed(),
  grid: param.list(
    {
      param: param.text('', 'An exposed parameter, or an inner one as block.param.', { label: 'Parameter' }),
      values: param.json<readonly Json[]>([], 'The values it takes, as a list: [2, 4, 6].'),
    },
    'Parameters to sweep. Every combination is a point of the study.',
  ),
  files: param.paths([], 'Data files to run the subsystem on, one after another.'),
  fileParam: param.text(
    '',
    'The parameter that takes each file. Left empty, it is the only file path in the subsystem.',
    { advanced: true },
  ),
  seededBlocks: param.texts([], 'The inner blocks that get new seeds. Left empty, all that have a seed.', {
    advanced: true,
  }),
};
type Settings = ParamValues<typeof designParams>;

interface Axis {
  readonly name: string;
  readonly addresses: readonly string[];
  readonly values: readonly Json[];
  readonly isFile: boolean;
}

/** Plain data. */
export interface Design {
  /** The files first, if there are any. */
  readonly axes: readonly Axis[];
  readonly seeds: readonly string[];
  readonly repeats: number;
  readonly seed: number;
}

/** The `block.param` of every field that passes a test, groups included. */
function addressesWhere({ blocks }: CheckResult, test: (field: Field, name: string) => boolean): string[] {
  const within = (fields: Fields, prefix: string): string[] =>
    Object.entries(fields).flatMap(([name, field]) =>
      field.type === 'group'
        ? within(field.fields, `${prefix}.${name}`)
        : test(field, name)
          ? [`${prefix}.${name}`]
          : [],
    );
  return [...blocks].flatMap(([id, { fields }]) => within(fields, id));
}

function axisOf(name: string, values: Json, graph: Graph, check: CheckResult): Axis {
  const addresses = own(graph.exposed, name) ? exposedAddresses(graph, name) : [name];
  if (!addresses[0].includes('.')) {
    const exposed = Object.keys(graph.exposed ?? {}).map((each) => `"${each}"`);
    throw new Error(
      `The subsystem exposes no "${name}". Use ${listOf([...exposed, 'an inner parameter as block.param'], 'or')}.`,
    );
  }
  if (!Array.isArray(values) || values.length === 0)
    throw new Error(`"${name}" needs a list of values, such as [2, 4, 6].`);
  const fields = addresses.map((address) => fieldAt(check, address));
  for (const value of values as Json[]) {
    const fault = resolveParams({ [name]: fields[0] }, { [name]: value }).issues.at(0);
    if (fault) throw new Error(fault.message);
  }
  return { name, addresses, values: values as Json[], isFile: fields[0].type === 'path' };
}

function fileAxis({ files, fileParam }: Settings, graph: Graph, check: CheckResult): Axis {
  const links = (address: string): boolean =>
    own(check.blocks.get(splitAddress(address)[0])?.fields, 'subsystem') !== undefined &&
    splitAddress(address)[1] === 'path';
  const paths = addressesWhere(check, ({ type }) => type === 'path').filter((address) => !links(address));
  if (fileParam === '' && paths.length !== 1) {
    throw new Error(
      paths.length === 0
        ? 'The subsystem reads no file. Move the data file block into it.'
        : `The subsystem reads ${paths.length} files. Set "fileParam" to ${listOf(paths, 'or')}.`,
    );
  }
  return { ...axisOf(fileParam || paths[0], files, graph, check), name: 'file' };
}

function seedAddresses({ seededBlocks }: Settings, check: CheckResult): string[] {
  const all = addressesWhere(check, ({ type }, name) => name === 'seed' && (type === 'integer' || type === 'number'));
  const blockOf = (address: string): string => splitAddress(address)[0];
  const stray = seededBlocks.find((id) => !all.some((address) => blockOf(address) === id));
  if (stray !== undefined) {
    throw new Error(
      `"${stray}" is no block of the subsystem with a seed. Those are: ${listOf(all.map(blockOf)) || 'none'}.`,
    );
  }
  return all.filter((address) => seededBlocks.length === 0 || seededBlocks.includes(blockOf(address)));
}

function blaming<T>(name: keyof Settings, compute: () => T): T {
  try {
    return compute();
  } catch (error) {
    throw new BlockError(messageOf(error), { param: name });
  }
}

/** `check` is of the part of the subsystem that runs. */
export function designOf(settings: Settings, graph: Graph, check: CheckResult): Design {
  const axes = [
    ...(settings.files.length > 0 ? [blaming('files', () => fileAxis(settings, graph, check))] : []),
    ...blaming('grid', () => settings.grid.map(({ param: name, values }) => axisOf(name, values, graph, check))),
  ];
  const swept = axes.flatMap(({ addresses }) => addresses);
  const twice = swept.find((address, k) => swept.indexOf(address) !== k);
  if (twice) throw new BlockError(`"${twice}" is swept twice. Remove one of its rows.`, { param: 'grid' });
  const seeds = blaming('seededBlocks', () => seedAddresses(settings, check)).filter(
    (address) => !swept.includes(address),
  );
  const repeats = settings.repeats === 'auto' ? (seeds.length > 0 ? USUAL_REPEATS : 1) : settings.repeats;
  if (repeats > 1 && seeds.length === 0) {
    throw new BlockError(
      `No block in the subsystem has a seed, so ${repeats} repeats would all be the same. Move the noise into it, or set "repeats" to 1.`,
      { param: 'repeats' },
    );
  }
  const design = { axes, seeds: repeats > 1 ? seeds : [], repeats, seed: settings.seed };
  if (trialCount(design) > MAX_TRIALS) {
    const sizes = `${countOf(trialCount(design) / repeats, 'point')} with ${countOf(repeats, 'repeat')} make ${trialCount(design)} trials`;
    throw new BlockError(`${sizes}, and the limit is ${MAX_TRIALS}. Use fewer values or repeats.`, {
      param: 'repeats',
    });
  }
  return design;
}

export const trialCount = ({ axes, repeats }: Design): number =>
  axes.reduce((count, { values }) => count * values.length, repeats);

/** The ids of the blocks whose settings differ between trials. */
export const variedBlocks = ({ axes, seeds }: Design): string[] =>
  [...axes.flatMap(({ addresses }) => addresses), ...seeds].map((address) => splitAddress(address)[0]);

/** Every combination, with the last axis changing fastest. */
export const pointsOf = ({ axes }: Design): Json[][] =>
  axes.reduce<Json[][]>(
    (points, { values }) => points.flatMap((point) => values.map((value) => [...point, value])),
    [[]],
  );

/**
 * A repeat has the same seeds at every point, so that points differ by their settings and not by luck. Its points
 * follow one another, which lets a worker reuse the data that they share.
 */
export function trialsOf(design: Design): { point: number; settings: JsonObject }[] {
  const random = createRandom(design.seed);
  const swept = pointsOf(design).map((point) =>
    design.axes.flatMap(({ addresses }, k) => addresses.map((address) => [address, point[k]] as const)),
  );
  return Array.from({ length: design.repeats }, (_, repeat) => {
    const seeds = design.seeds.map(
      (address) => [address, random.stream(`${address} ${repeat}`).integer(2 ** 32)] as const,
    );
    return swept.map((values, point) => ({ point, settings: Object.fromEntries<Json>([...values, ...seeds]) }));
  }).flat();
}
