// The grey-box fit on the Cascaded tanks benchmark, and how often its intervals hold the truth on simulated plants.
import { fitGreyBox, type GreyBoxSettings } from '../../blocks/kalman/index.ts';
import { formatNumber } from '../../engine/index.ts';
import { median } from '../../numerics/statistics.ts';
import { range } from '../../numerics/vector.ts';
import { printTable } from '../measure.ts';
import { askedSeeds, isAsked, withProcessorTime } from '../nonlinear/asked.ts';
import { knownPlants, type KnownPlant } from '../nonlinear/grey-box-plants.ts';
import { greyBoxTankRows, templateNamed } from '../nonlinear/grey-box-tanks.ts';

const RECORDS = Number(process.argv.find((word) => word.startsWith('--records='))?.split('=')[1] ?? 4);

const CASES: readonly (readonly [string, KnownPlant, GreyBoxSettings['method']])[] = [
  ['motor', knownPlants.motor, 'simulation'],
  ['thermal network', knownPlants.thermal, 'simulation'],
  ['thermal network, coloured noise', knownPlants.driftingSensor, 'simulation'],
  ['pendulum, swinging', knownPlants.pendulum, 'simulation'],
  ['pendulum, balanced by feedback', knownPlants.balanced, 'prediction'],
];

async function coverageRow([name, { template, truth, record }, method]: (typeof CASES)[number]): Promise<string[]> {
  const definition = await templateNamed(template);
  const { result: values, seconds } = withProcessorTime(() =>
    range(1, RECORDS + 1).flatMap((seed) => fitGreyBox(definition, record(seed), { method }).report.parameters),
  );
  const held = values.filter(
    ({ name, low, high }) => (low ?? Infinity) <= truth[name] && truth[name] <= (high ?? -Infinity),
  );
  const errors = values.map(({ name, value }) => 100 * Math.abs(value / truth[name] - 1));
  return [
    name,
    method,
    formatNumber(median(errors), 2),
    `${held.length} of ${values.length}`,
    (seconds / RECORDS).toFixed(1),
  ];
}

export async function run(): Promise<void> {
  if (isAsked('cascaded-tanks')) {
    console.log('### Cascaded tanks: RMS error in V\n');
    const published = ['grey box with overflow', '0.191', 'Champneys et al. 2024, Table 4'];
    printTable(['Method', 'test', 'Source'], [...(await greyBoxTankRows(askedSeeds())), published]);
  }
  console.log(`### Simulated plants: ${RECORDS} records of 600 samples each, from the templates' guesses\n`);
  const rows = [];
  for (const each of CASES.filter(([name]) => isAsked(name))) rows.push(await coverageRow(each));
  printTable(['Plant', 'Method', 'Median error, %', 'Intervals that hold the truth', 'Seconds a fit'], rows);
}
