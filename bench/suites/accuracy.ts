// How well the automatic search does with no hints, beside SLICOT's moen4 handed an order and a horizon.
// Two measures are needed: a ramp is forecast well with a wrong gain, and a real plant has no known gain.
import { describeRecipe, identifyAutomatically, type AutomaticIdentification } from '../../blocks/automatic/index.ts';
import { frameOf, totalSamples, type TimeSeries } from '../../blocks/kinds/index.ts';
import { createRandom } from '../../numerics/random.ts';
import { mean, range } from '../../numerics/vector.ts';
import { forecastFit } from '../accuracy/forecast.ts';
import { judgeModel, type Verdict } from '../accuracy/judge-truth.ts';
import { peerModels, type PeerCase } from '../accuracy/peer.ts';
import { added, binary, delay, lag, recordOf, sized } from '../accuracy/plants.ts';
import { CONDITION_NAMES, knownPlant, type KnownPlant } from '../accuracy/truth.ts';
import { listedRecords, thirds } from '../accuracy/yardstick.ts';
import { DATA_FOLDER } from '../data-folder.ts';
import { formatTime, printTable } from '../measure.ts';
import { hasOctave, OCTAVE_MISSING } from '../octave.ts';

/** The search was developed on seeds below 100. */
const SEEDS = range(101, 110);

/** The time is the processor's, in milliseconds. */
function search(data: TimeSeries): AutomaticIdentification & { warnings: string[]; time: number } {
  const [warnings, start]: [string[], NodeJS.CpuUsage] = [[], process.cpuUsage()];
  const found = identifyAutomatically(
    data,
    {},
    { progress: () => undefined, warn: (message) => void warnings.push(message) },
  );
  const { user, system } = process.cpuUsage(start);
  return { ...found, warnings, time: (user + system) / 1000 };
}

async function printForecasts(withPeer: boolean): Promise<void> {
  const records = listedRecords(DATA_FOLDER);
  if (records.length === 0)
    return console.log('No measured records were found. Set HANKEL_DATA to a folder with a datasets.json.\n');
  const cases = records.map((record) => ({ ...record, data: thirds(record.data).estimation }));
  const peers = withPeer ? await peerModels(cases) : [];
  const results = records.map(({ name, data }, k) => {
    const [{ model, candidates, time }, peer] = [search(cases[k].data), peers.at(k)];
    return {
      name,
      time,
      ours: forecastFit(model, data),
      theirs: peer && forecastFit(peer, data),
      recipe: candidates.rows[0].recipe,
    };
  });
  const shared = results.filter(({ theirs }) => theirs !== null);
  const percent = (fit: number | null | undefined): string => (fit === null ? 'refused' : (fit?.toFixed(1) ?? '–'));
  console.log('Forecast: the fit in per cent on the last third, simulated on from the first two thirds.\n');
  printTable(
    ['Record', 'Automatic', 'SLICOT', 'Time', 'Chosen'],
    [
      ...results.map(({ name, ours, theirs, time, recipe }) => [
        name,
        percent(ours),
        percent(theirs),
        formatTime(time),
        `order ${recipe.order}, ${describeRecipe(recipe)}`,
      ]),
      [
        `Mean of ${shared.length}`,
        percent(mean(shared.map(({ ours }) => ours))),
        percent(withPeer ? mean(shared.map(({ theirs }) => theirs ?? 0)) : undefined),
        '',
        '',
      ],
    ],
  );
}

/** The true order, as far as the longest horizon that the record allows has room for it. */
function peerCase({ data, order }: KnownPlant): PeerCase {
  const { inputs, outputs } = frameOf(data);
  const longest = Math.floor(totalSamples(data) / (2 * (inputs.length + outputs.length + 1))) - 1;
  const horizon = Math.min(longest, 60, Math.max(20, order + 10));
  return { data, horizon, order: Math.min(order, horizon - 2) };
}

const count = (flags: readonly boolean[]): number => flags.filter(Boolean).length;
const share = (flags: readonly boolean[]): string => `${count(flags)} of ${flags.length}`;

function truthRow(name: string, ours: readonly Verdict[], theirs: readonly Verdict[]): string[] {
  const off = (verdicts: readonly Verdict[]): boolean[] =>
    verdicts.flatMap(({ gains }) => gains.map(({ isOff }) => isOff));
  const wrongSigns = (verdicts: readonly Verdict[]): string =>
    String(
      count(verdicts.flatMap(({ gains, isDoubted }) => gains.map(({ hasWrongSign }) => hasWrongSign && !isDoubted))),
    );
  const stepFit = (verdicts: readonly Verdict[]): string => mean(verdicts.map((verdict) => verdict.stepFit)).toFixed(1);
  const good = ours.filter((verdict) => count(off([verdict])) === 0);
  return [
    name,
    share(off(ours)),
    String(count(off(ours.filter(({ isDoubted }) => !isDoubted)))),
    wrongSigns(ours),
    share(good.map(({ isDoubted }) => isDoubted)),
    share(ours.flatMap(({ covers }) => covers)),
    stepFit(ours),
    ...(theirs.length > 0 ? [share(off(theirs)), wrongSigns(theirs), stepFit(theirs)] : ['–', '–', '–']),
  ];
}

async function printTruth(withPeer: boolean): Promise<void> {
  const plants = CONDITION_NAMES.flatMap((name) => SEEDS.map((seed) => ({ name, ...knownPlant(name, seed) })));
  const peers = withPeer ? await peerModels(plants.map(peerCase)) : [];
  const results = plants.map((plant, k) => {
    const [found, peer] = [search(plant.data), peers.at(k)];
    return {
      name: plant.name,
      ours: judgeModel(plant, found.model, found),
      theirs: peer ? [judgeModel(plant, peer)] : [],
    };
  });
  const rowOf = (name: string, chosen: typeof results): string[] =>
    truthRow(
      name,
      chosen.map(({ ours }) => ours),
      chosen.flatMap(({ theirs }) => theirs),
    );
  console.log(`Truth: ${plants.length} simulated plants. A gain is off beyond 25 %. SLICOT is told the true order.\n`);
  printTable(
    [
      'Condition',
      'Gains off',
      'Unwarned',
      'Wrong sign, unwarned',
      'Good but doubted',
      'Ranges that cover',
      'Step fit',
      'SLICOT: off',
      'Wrong sign',
      'Step fit',
    ],
    [
      ...CONDITION_NAMES.map((name) =>
        rowOf(
          name,
          results.filter((result) => result.name === name),
        ),
      ),
      rowOf('All', results),
    ],
  );
}

function printTime(): void {
  const random = createRandom(1);
  const u = binary(random, 2000, 15);
  const y = added(
    sized(1, delay(6, lag(4, lag(12, u)))),
    sized(0.2, lag(30, random.normals(2000))),
    random.normals(2000, 0.05),
  );
  console.log(
    `One input and one output, 2,000 samples, on the first run: ${formatTime(search(recordOf([u], [y])).time)}.\n`,
  );
}

export async function run(): Promise<void> {
  const withPeer = hasOctave();
  if (!withPeer) console.log(OCTAVE_MISSING);
  printTime();
  await printForecasts(withPeer);
  await printTruth(withPeer);
}
