// Times the five-state Duffing filter as the app runs it: through the engine, with the script in the sandbox.
import { modelTemplates } from '../../blocks/kalman/templates.ts';
import { library } from '../../blocks/library.ts';
import { Engine, type Graph, type Host } from '../../engine/index.ts';
import { medianTime } from '../measure.ts';

const SAMPLES = 2000;
const PASSES = 4;

const { source } = modelTemplates[0];
const CASES = [
  ['extended', 'from the script', source],
  ['extended', 'numerical', source.replace(/derivativeJacobian:.*?\}\),/s, '')],
  ['unscented', 'none', source],
  ['ltl', 'none', source],
  ['mtrl', 'none', source],
] as const;

export interface FilterSpeed {
  readonly method: string;
  readonly jacobians: string;
  readonly stepsPerSecond: number;
}

function diagram(script: string, method: string, weight: number): Graph {
  const estimate = [
    { name: 'c', guess: 0.5, deviation: 1 },
    { name: 'k', guess: 4, deviation: 3 },
    { name: 'alpha', guess: 1, deviation: 3 },
  ];
  return {
    blocks: {
      model: { type: 'kalman.model', params: { source: script } },
      experiment: {
        type: 'kalman.simulate',
        params: { samples: SAMPLES, substeps: 10 },
        inputs: { model: 'model.model' },
      },
      filter: {
        type: 'kalman.nonlinear',
        params: { method, estimate, passes: PASSES, weight },
        inputs: { model: 'model.model', data: 'experiment.data' },
      },
    },
  };
}

export async function timeFilters(host: Host): Promise<FilterSpeed[]> {
  const engine = new Engine(library, host);
  const speeds: FilterSpeed[] = [];
  // A new weight each time makes the filter run again, while the model and the data come from the cache.
  let weight = 100;
  for (const [method, jacobians, script] of CASES) {
    const milliseconds = await medianTime(async () => {
      const { problems } = await engine.evaluate(diagram(script, method, weight++));
      const failure = problems.find(({ severity }) => severity === 'error');
      if (failure) throw new Error(failure.message);
    });
    speeds.push({ method, jacobians, stepsPerSecond: (1000 * SAMPLES * PASSES) / milliseconds });
  }
  return speeds;
}
