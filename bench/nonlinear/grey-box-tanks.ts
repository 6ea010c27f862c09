// The template "Cascaded tanks" on the benchmark of that name: fitted on the training record, then run freely on the
// test record, of which only the first outputs set the state.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { simulatorOf } from '../../blocks/core/index.ts';
import { readFileTable } from '../../blocks/data/read-table.ts';
import { scriptedPlant } from '../../blocks/kalman/abilities.ts';
import { outlineOf, withValues } from '../../blocks/kalman/equations/outline.ts';
import { fitGreyBox, model, type ModelDefinition } from '../../blocks/kalman/index.ts';
import { modelTemplates } from '../../blocks/kalman/templates.ts';
import { timeSeries } from '../../blocks/kinds/index.ts';
import { formatNumber } from '../../engine/index.ts';
import { openNodeFile } from '../../main/host/node-files.ts';
import { rootMeanSquare } from '../../numerics/statistics.ts';
import { DATA_FOLDER } from '../data-folder.ts';
import { withProcessorTime } from './asked.ts';

const FILE = join(DATA_FOLDER, 'cascaded_tanks.csv');
const [SAMPLE_TIME, WINDOW] = [4, 50];

/** The templates are plain JavaScript but for their import and export. */
export async function templateNamed(title: string): Promise<ModelDefinition> {
  const { source = '' } = modelTemplates.find((template) => template.title === title) ?? {};
  const module = `export default (model) => { ${source.replace(/^import .*/, '').replace('export default', 'return')} }`;
  const loaded = (await import(`data:text/javascript,${encodeURIComponent(module)}`)) as {
    default: (declare: typeof model) => ModelDefinition;
  };
  return loaded.default(model);
}

/** For each seed: a label, the RMS error on the test in V, and the time. None without the data. */
export async function greyBoxTankRows(seeds: readonly number[]): Promise<string[][]> {
  if (!existsSync(FILE)) return [];
  const { columns } = await readFileTable(await openNodeFile(FILE));
  const [pump, testPump, level, testLevel] = columns.map(({ values }) => values);
  const data = timeSeries(
    [
      { name: 'pump', values: pump, role: 'input' },
      { name: 'level', values: level },
    ],
    { sampleTime: SAMPLE_TIME },
  );
  const definition = await templateNamed('Cascaded tanks');
  return seeds.map((seed) => {
    const { result, seconds } = withProcessorTime(() => fitGreyBox(definition, data, { seed }));
    const [simulated] = simulatorOf(
      scriptedPlant(definition, withValues(outlineOf(definition), result.values)),
    ).simulate({
      inputs: [testPump],
      samples: testPump.length,
      sampleTime: SAMPLE_TIME,
      start: 0,
      measured: [testLevel.subarray(0, WINDOW)],
    });
    const error = rootMeanSquare(simulated.map((value, k) => value - testLevel[k]).subarray(WINDOW));
    const training = formatNumber(result.report.fits[0].rmsError, 3);
    return [
      `Hankel Studio grey box, seed ${seed}`,
      formatNumber(error, 3),
      `${seconds.toFixed(1)} s of processor time; ${training} on the training record`,
    ];
  });
}
