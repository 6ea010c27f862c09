// How well the automatic search does with no hints, beside SLICOT's moen4 handed an order and a horizon.
import { writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { describeRecipe, identifyAutomatically } from '../../blocks/automatic/index.ts';
import { frameOf, stateSpace, totalSamples, type StateSpace, type TimeSeries } from '../../blocks/kinds/index.ts';
import { fromRows } from '../../numerics/matrix.ts';
import { mean } from '../../numerics/vector.ts';
import { simulatedPlant, TRAITS } from '../accuracy/plants.ts';
import { listedRecords, thirds, validationFit } from '../accuracy/yardstick.ts';
import { formatTime, printTable } from '../measure.ts';
import { hasOctave, inTemporaryFolder, OCTAVE_MISSING, runOctave } from '../octave.ts';

interface Case {
  readonly name: string;
  readonly data: TimeSeries;
  /** What the models are judged on, if not the data. */
  readonly truth?: TimeSeries;
  readonly order: number;
  readonly horizon: number;
}

type PeerAnswer = Record<'A' | 'B' | 'C' | 'D', number[][]> | { refused: true };

const DATA_FOLDER = process.env.HANKEL_DATA ?? resolve(import.meta.dirname, '../../../shared/data');
const SEED = 7;

/** SLICOT's models of the estimation parts, with their means removed. Null where it refuses. */
function peerModels(cases: readonly Case[], folder: string): (StateSpace | null)[] {
  const parts = cases.map(({ data }) => thirds(data).estimation);
  const code = cases.map(({ order, horizon }, k) => {
    const [file, part] = [join(folder, `${k}.bin`), parts[k]];
    const inputs = frameOf(part).inputs.length;
    writeFileSync(file, Buffer.concat(part.experiments[0].raw.map((values) => new Uint8Array(values.slice().buffer))));
    return `
      id = fopen("${file.replaceAll('\\', '/')}"); z = fread(id, [${totalSamples(part)}, Inf], "double"); fclose(id); z -= mean(z);
      try
        sys = moen4(iddata(z(:, ${inputs + 1}:end), z(:, 1:${inputs}), 1), ${order}, "s", ${horizon});
        result{end + 1} = struct("A", listed(sys.a), "B", listed(sys.b), "C", listed(sys.c), "D", listed(sys.d));
      catch
        result{end + 1} = struct("refused", true);
      end`;
  });
  const listed = 'listed = @(M) {cellfun(@num2cell, num2cell(M, 2), "UniformOutput", false)}; result = {};';
  return runOctave<PeerAnswer[]>(listed + code.join('\n')).map((answer, k) => {
    if ('refused' in answer) return null;
    const channels = parts[k].channels.map((channel, j) => ({
      ...channel,
      offset: mean(parts[k].experiments[0].raw[j]),
    }));
    const [A, B, C, D] = [answer.A, answer.B, answer.C, answer.D].map(fromRows);
    return stateSpace({ A, B, C, D, ...frameOf({ ...parts[k], channels }) });
  });
}

async function printComparison(cases: readonly Case[], withPeer: boolean): Promise<void> {
  const peers = withPeer ? await inTemporaryFolder((folder) => peerModels(cases, folder)) : [];
  const results = cases.map(({ name, data, truth = data }, k) => {
    const start = performance.now();
    const { model, candidates } = identifyAutomatically(thirds(data).estimation);
    const peer = peers.at(k);
    return {
      name,
      time: performance.now() - start,
      ours: validationFit(model, truth),
      theirs: peer && validationFit(peer, truth),
      best: candidates.rows[0],
    };
  });
  const shared = results.filter(({ theirs }) => theirs !== null);
  const percent = (fit: number | null | undefined): string => (fit === null ? 'refused' : (fit?.toFixed(1) ?? '–'));
  printTable(
    ['Record', 'Automatic', 'SLICOT', 'Time', 'Chosen'],
    [
      ...results.map(({ name, ours, theirs, time, best }) => [
        name,
        percent(ours),
        percent(theirs),
        formatTime(time),
        `order ${best.recipe.order}, ${describeRecipe(best.recipe)}`,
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

export async function run(): Promise<void> {
  const withPeer = hasOctave();
  if (!withPeer) console.log(OCTAVE_MISSING);
  const measured = listedRecords(DATA_FOLDER);
  console.log('Fit in per cent on the last third of each record, simulated by a model of the first two thirds.\n');
  if (measured.length > 0) await printComparison(measured, withPeer);
  else console.log('No measured records were found. Set HANKEL_DATA to a folder with a datasets.json.\n');

  console.log('Simulated plants, judged against their response without noise. SLICOT is told the true order.\n');
  const simulated = TRAITS.map((trait): Case => {
    const plant = simulatedPlant(trait, SEED);
    return { name: trait, ...plant, horizon: totalSamples(plant.data) < 500 ? 8 : Math.max(20, plant.order + 10) };
  });
  await printComparison(simulated, withPeer);
}
