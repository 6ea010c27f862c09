// The nonlinear search on the benchmarks of nonlinearbenchmark.org, by their protocols, beside the published figures.
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { readFileTable } from '../../blocks/data/read-table.ts';
import { timeSeries } from '../../blocks/kinds/index.ts';
import { identifyNonlinear } from '../../blocks/nonlinear/index.ts';
import { formatNumber } from '../../engine/index.ts';
import { openNodeFile } from '../../main/host/node-files.ts';
import { DATA_FOLDER } from '../data-folder.ts';
import { printTable } from '../measure.ts';
import { askedEffort, askedSeeds, isAsked, showsRivals, withProcessorTime } from '../nonlinear/asked.ts';
import { greyBoxTankRows } from '../nonlinear/grey-box-tanks.ts';
import { freeRunErrors, printRivals } from '../nonlinear/scoring.ts';

interface Part {
  readonly name?: string;
  readonly file: string;
  readonly inputs: readonly (number | string)[];
  readonly outputs: readonly (number | string)[];
  readonly from: number;
  readonly to: number;
}

interface Benchmark {
  readonly name: string;
  readonly sampleTime: number;
  readonly unit: string;
  readonly scale: number;
  readonly window: number;
  readonly train: readonly Part[];
  readonly tests: readonly Part[];
  readonly published: readonly {
    readonly method: string;
    readonly rmse: readonly (number | null)[];
    readonly source: string;
  }[];
}

async function signalsOf(part: Part): Promise<Record<'inputs' | 'outputs', Float64Array[]>> {
  const { columns } = await readFileTable(await openNodeFile(join(DATA_FOLDER, part.file)));
  const read = (place: number | string): Float64Array =>
    columns[typeof place === 'number' ? place : columns.findIndex(({ name }) => name === place)].values.slice(
      part.from,
      part.to,
    );
  return { inputs: part.inputs.map(read), outputs: part.outputs.map(read) };
}

async function score({ name, sampleTime, unit, scale, window, train, tests, published }: Benchmark): Promise<void> {
  const experiments = (await Promise.all(train.map(signalsOf))).map(({ inputs, outputs }) =>
    timeSeries(
      [
        ...inputs.map((values, j) => ({ name: `u${j + 1}`, values, role: 'input' as const })),
        ...outputs.map((values, i) => ({ name: `y${i + 1}`, values })),
      ],
      { sampleTime },
    ),
  );
  const data = { ...experiments[0], experiments: experiments.flatMap((record) => record.experiments) };
  const records = await Promise.all(tests.map(signalsOf));
  const ours = askedSeeds().map((seed) => {
    const { result, seconds } = withProcessorTime(() => identifyNonlinear(data, { seed, effort: askedEffort() }));
    if (showsRivals()) printRivals(`${name}, seed ${seed}`, result.report);
    const errors = records.map(
      ({ inputs, outputs }) => scale * freeRunErrors(result.model, inputs, outputs, window)[0],
    );
    return [
      `Hankel Studio, seed ${seed}`,
      ...errors.map((error) => formatNumber(error, 3)),
      `${seconds.toFixed(1)} s of processor time`,
    ];
  });
  const greyBox = name === 'cascaded-tanks' ? await greyBoxTankRows(askedSeeds()) : [];
  console.log(`### ${name}: RMS error in ${unit}\n`);
  printTable(
    ['Method', ...tests.map((test) => test.name ?? 'test'), 'Source'],
    [
      ...ours,
      ...greyBox,
      ...published.map(({ method, rmse, source }) => [method, ...rmse.map((error) => error ?? '–'), source]),
    ],
  );
}

export async function run(): Promise<void> {
  const listing = join(DATA_FOLDER, 'benchmarks.json');
  if (!existsSync(listing))
    return console.log('No benchmarks were found. Set HANKEL_DATA to a folder with a benchmarks.json.');
  const benchmarks = JSON.parse(readFileSync(listing, 'utf8')) as Benchmark[];
  for (const benchmark of benchmarks.filter(({ name }) => isAsked(name))) await score(benchmark);
}
