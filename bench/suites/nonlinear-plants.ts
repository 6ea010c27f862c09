// The nonlinear search on small simulated plants of many kinds, scored on other inputs against the output free of noise.
import { identifyNonlinear } from '../../blocks/nonlinear/index.ts';
import { formatNumber } from '../../engine/index.ts';
import { mean, standardDeviation } from '../../numerics/vector.ts';
import { printTable } from '../measure.ts';
import { askedEffort, askedSeeds, isAsked, showsRivals, withProcessorTime } from '../nonlinear/asked.ts';
import { DESIGNS, plantRecords, type PlantName } from '../nonlinear/plants.ts';
import { freeRunErrors, printRivals } from '../nonlinear/scoring.ts';

const WINDOW = 30;

function trial(name: PlantName, seed: number): (string | number)[] {
  const { train, test, noise } = plantRecords(name, seed);
  const { result, seconds } = withProcessorTime(() => identifyNonlinear(train, { seed, effort: askedEffort() }));
  const { model, report } = result;
  if (showsRivals()) printRivals(name, report);
  const errors = freeRunErrors(model, test.inputs, test.measured, WINDOW, test.truth);
  const percent = (shares: number[]): string => formatNumber(100 * mean(shares), 2);
  return [
    name,
    seed,
    DESIGNS[name].samples,
    percent([noise]),
    percent(report.outputs.map(({ linearError, deviation }) => linearError / deviation)),
    percent(report.outputs.map(({ error, deviation }) => error / deviation)),
    percent(errors.map((error, i) => error / standardDeviation(test.truth[i]))),
    seconds.toFixed(1),
    model.members.length > 1
      ? 'Median of three'
      : (report.rivals.find(({ standing }) => standing === 'chosen')?.family ?? ''),
  ];
}

export function run(): Promise<void> {
  const names = (Object.keys(DESIGNS) as PlantName[]).filter(isAsked);
  console.log('Errors are in per cent of the output’s standard deviation.\n');
  printTable(
    ['Plant', 'Seed', 'Samples', 'Noise', 'Linear, held out', 'Held out', 'Test, without noise', 'Seconds', 'Chosen'],
    names.flatMap((name) => askedSeeds().map((seed) => trial(name, seed))),
  );
  return Promise.resolve();
}
