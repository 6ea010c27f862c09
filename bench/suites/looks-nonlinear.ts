// How often the automatic search says that a record looks nonlinear: on linear plants it should not, on others it should.
import { identifyAutomatically } from '../../blocks/automatic/index.ts';
import type { TimeSeries } from '../../blocks/kinds/index.ts';
import { simulatedPlant, TRAITS } from '../accuracy/plants.ts';
import { CONDITION_NAMES, knownPlant } from '../accuracy/truth.ts';
import { printTable } from '../measure.ts';
import { askedSeeds, isAsked } from '../nonlinear/asked.ts';
import { DESIGNS, plantRecords, type PlantName } from '../nonlinear/plants.ts';

type Family = readonly [name: string, record: (seed: number) => TimeSeries];

const isTold = (data: TimeSeries): boolean =>
  identifyAutomatically(data).diagnosis.findings.some(({ topic }) => topic === 'nonlinearity');

export function run(): Promise<void> {
  const seeds = askedSeeds();
  const own = (Object.keys(DESIGNS) as PlantName[]).map((name): Family => [
    name,
    (seed) => plantRecords(name, seed).train,
  ]);
  const isBent = ([name]: Family): boolean => ['mild bend', 'weak inputs'].includes(name);
  const conditions = CONDITION_NAMES.map((name): Family => [name, (seed) => knownPlant(name, seed).data]);
  const groups: Readonly<Record<string, readonly Family[]>> = {
    linear: [
      ...own.filter(([name]) => name.startsWith('linear')),
      ...conditions.filter((family) => !isBent(family)),
      ...TRAITS.map((trait): Family => [trait, (seed) => simulatedPlant(trait, seed).data]),
    ],
    'slightly bent': conditions.filter(isBent),
    distorted: own.filter(([name]) => !name.startsWith('linear')),
  };
  const rows = Object.entries(groups)
    .filter(([group]) => isAsked(group))
    .map(([group, families]) => {
      const told = families.flatMap(([name, record]) => seeds.filter((seed) => isTold(record(seed))).map(() => name));
      return [group, families.length * seeds.length, told.length, [...new Set(told)].join(', ')];
    });
  printTable(['Plants', 'Records', 'Said to look nonlinear', 'Which'], rows);
  return Promise.resolve();
}
