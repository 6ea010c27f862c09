// The tables of docs/control-and-faults.md: the examples' own diagrams, over several seeds and settings.
import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import type { TimeSeries } from '../../blocks/kinds/index.ts';
import { mapValues, type Graph, type JsonObject } from '../../engine/index.ts';
import { freshEngine } from '../../main/door/call.ts';
import { median } from '../../numerics/statistics.ts';
import { mean, range } from '../../numerics/vector.ts';
import { printTable } from '../measure.ts';

const engine = freshEngine();
const percent = (share: number): string => `${Number((100 * share).toPrecision(2))} %`;

type Changes = Record<string, JsonObject>;

/** One output of an example with some parameters changed. */
async function outputOf<T = number>(
  example: string,
  address: string,
  changes: Changes,
  more: Graph['blocks'] = {},
): Promise<T> {
  const saved = JSON.parse(
    readFileSync(resolve(import.meta.dirname, `../../projects/${example}.json`), 'utf8'),
  ) as Graph;
  const blocks = mapValues({ ...saved.blocks, ...more }, (block, id) => ({
    ...block,
    params: { ...block.params, ...changes[id] },
  }));
  const [id, port] = address.split('.');
  const value = (await engine.evaluate({ blocks }, { targets: [id] })).blocks.get(id)?.outputs?.[port];
  if (value === undefined) throw new Error(`${example} gave no ${address}.`);
  return value as T;
}

async function each<A, B>(items: readonly A[], work: (item: A) => Promise<B>): Promise<B[]> {
  const results: B[] = [];
  for (const item of items) results.push(await work(item));
  return results;
}

async function predictive(): Promise<void> {
  const horizons = [10, 30, 60, 100];
  const gaps = await each(horizons, (horizon) =>
    outputOf('predictive-control', 'gap.distance', { design: { horizon } }),
  );
  printTable(
    ['Predictive control, horizon', ...horizons.map(String)],
    [['Distance from the optimum', ...gaps.map(percent)]],
  );
}

async function cautious(): Promise<void> {
  const designs: JsonObject[] = [{ method: 'nominal' }, {}, { bias: false }];
  const radii = await each(range(1, 101), (seed) =>
    each(designs, (design) =>
      outputOf('cautious-control', 'result.radius', { reference: { seed }, experiment: { seed }, cautious: design }),
    ),
  );
  const unstable = designs.map((_, j) => radii.filter((row) => row[j] >= 1).length);
  printTable(
    ['Cautious control, 100 records', 'Nominal', 'Cautious', 'Cautious, `bias` off'],
    [['Unstable loops', ...unstable]],
  );
}

async function isolation(): Promise<void> {
  const nominal = { method: 'nominal', variance: 'innovation-only' };
  const spans: [string, number, number, JsonObject][] = [
    ['None', 30, 300, {}],
    ['Actuator 1', 330, 500, {}],
    ['Both', 530, 600, {}],
    ['Actuator 2', 630, 800, {}],
    ['Actuator 2, nominal design and variance', 630, 800, nominal],
  ];
  const rows = await each(spans, async ([name, from, to, isolator]) => {
    const flights = await each(range(1, 11), (seed) =>
      outputOf<TimeSeries>('fault-isolation', 'isolator.alarms', {
        dither: { seed },
        healthy: { seed },
        suspect: { seed: 100 + seed },
        isolator: { method: 'robust', ...isolator },
      }),
    );
    const [first, second, ...sensors] = range(6).map((i) =>
      mean(
        flights.map(({ experiments: [{ raw }] }) => mean(raw[i].subarray(from - 800, to < 800 ? to - 800 : undefined))),
      ),
    );
    return [name, ...[first, second, Math.max(...sensors)].map(percent)];
  });
  printTable(['Faulty', "Actuator 1's test", "Actuator 2's test", "Worst sensor's test"], rows);
}

async function estimation(): Promise<void> {
  const rows = await each(
    [
      ['sensor', 'Tr'],
      ['actuator', 'Tc'],
    ],
    async ([side, channel]) => {
      const filter = `${side}Filter`;
      const errorWith = async (changes: Changes, more?: Graph['blocks']): Promise<string> => {
        const errors = await each(range(1, 6), (seed) =>
          outputOf(
            'fault-estimation',
            `${side}.error`,
            { reference: { seed }, healthy: { seed }, [`${side}Run`]: { seed: 100 + seed }, ...changes },
            more,
          ),
        );
        return `${median(errors).toFixed(2)} K`;
      };
      const dpca = { type: 'fault.dpca', params: { channel }, inputs: { healthy: 'healthy.data' } };
      return [
        side,
        ...(await each([2, 4, 8], (order) => errorWith({ [filter]: { order } }))),
        await errorWith({}, { [filter]: dpca }),
      ];
    },
  );
  printTable(['Fault', 'Order 2', 'Order 4', 'Order 8', 'DPCA'], rows);
}

export async function run(): Promise<void> {
  for (const table of [predictive, cautious, isolation, estimation]) await table();
}
