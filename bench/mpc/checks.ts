/** A loop driven hard against all its limits, and the same moves from SciPy, from the exported C and from the exported Python. */
import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { exportableController } from '../../blocks/control/controller-export.ts';
import { linearPlant, simulateClosedLoop, type ClosedLoopRun } from '../../blocks/control/index.ts';
import { designMpc, type MpcDesign } from '../../blocks/control/mpc/design.ts';
import { growingLengths, OUTPUT_CHECKS } from '../../blocks/control/mpc/programme.ts';
import { mpcParams, settingsFor } from '../../blocks/control/mpc/settings.ts';
import { exportModel } from '../../blocks/export/index.ts';
import type { Controller, StateSpace } from '../../blocks/kinds/index.ts';
import { defaultsOf, type ParamValues } from '../../engine/index.ts';
import { toRows } from '../../numerics/matrix.ts';
import { createRandom } from '../../numerics/random.ts';
import type { Signals } from '../../numerics/systems/index.ts';
import { range } from '../../numerics/vector.ts';
import { coupledPaths, plantOfPaths } from './plants.ts';

export const LIMITS = { inputLimit: 0.6, rateLimit: 0.08, outputLimit: 0.9 };

export const designOf = (model: StateSpace, params: Partial<ParamValues<typeof mpcParams>>): MpcDesign =>
  designMpc(model, settingsFor(model, { ...defaultsOf(mpcParams), ...params }));

export interface HardRun {
  readonly model: StateSpace;
  readonly design: MpcDesign;
  readonly run: ClosedLoopRun;
}

/** The set points jump every 40 samples, often to beyond reach. With `upset`, noise and a load push the outputs past their limits. */
export function hardRun(
  seed: number,
  size: number,
  horizon: number,
  moves: number,
  samples: number,
  upset: boolean,
): HardRun {
  const model = plantOfPaths(coupledPaths(seed, size));
  const { inputLimit, rateLimit, outputLimit } = LIMITS;
  const design = designOf(model, {
    ...{ horizon, moves, lowerLimit: [-inputLimit], upperLimit: [inputLimit], rateLimit: [rateLimit] },
    responseTime: upset ? 'auto' : 1,
    outputLimits: model.outputs.map(({ name }) => ({ output: name, lower: -outputLimit, upper: outputLimit })),
  });
  const random = createRandom(seed + 1000);
  const held = (deviation: number, hold: number): Float64Array[] =>
    range(size).map(() => {
      const levels = random.normals(Math.ceil(samples / hold), deviation);
      return new Float64Array(samples).map((_, k) => levels[Math.floor(k / hold)]);
    });
  const reference = held(2, 40);
  const loads = held(0.8, 55);
  const measurementNoise = upset
    ? held(0.01, 1).map((noise, i) => noise.map((value, k) => value + loads[i][k]))
    : undefined;
  return {
    model,
    design,
    run: simulateClosedLoop(linearPlant(model), design.controller, {
      samples,
      sampleTime: 1,
      reference,
      measurementNoise,
    }),
  };
}

const bySample = (signals: Signals): number[][] =>
  range(signals[0].length).map((k) => signals.map((values) => values[k]));

const gapTo = ({ inputs }: ClosedLoopRun, commands: readonly (readonly number[])[]): number =>
  bySample(inputs).reduce(
    (most, row, k) => Math.max(most, ...row.map((value, j) => Math.abs(value - commands[k][j]))),
    0,
  );

const printedBy = (command: string, args: readonly string[], cwd: string): unknown =>
  JSON.parse(
    execFileSync(command, args, { cwd, encoding: 'utf8', env: { ...process.env, OPENBLAS_NUM_THREADS: '1' } }),
  );

/** For a run without upset, where the plant's state is known. */
export function gapToScipy({ model, design: { objective }, run }: HardRun, folder: string, python: string): number {
  // These plants answer at the second sample, so the first is not checked.
  const [first, ...later] = growingLengths(objective.horizon - 1, OUTPUT_CHECKS);
  const problem = {
    ...objective,
    ...LIMITS,
    ...{ A: toRows(model.A), B: model.B && toRows(model.B), C: toRows(model.C) },
    checks: model.outputs.map(() => [1, first, ...later]),
    inputs: bySample(run.inputs),
    references: bySample(run.references),
  };
  writeFileSync(join(folder, 'problem.json'), JSON.stringify(problem));
  const script = fileURLToPath(new URL('independent.py', import.meta.url));
  return gapTo(run, printedBy(python, [script, 'problem.json'], folder) as number[][]);
}

function writeExport(controller: Controller, format: 'c' | 'python', folder: string): void {
  const { name, content } = exportModel(exportableController(controller), { format, name: 'mpc' });
  writeFileSync(join(folder, name), content);
}

/** The inputs before each sample, with a measured disturbance at its present value. */
function inputsBefore({ law, inputs }: Controller, run: ClosedLoopRun): number[][] {
  const measured = (law.type === 'dynamic' && law.plan?.measured) || [];
  const applied = bySample(run.inputs);
  return applied.map((now, k) =>
    now.map((value, j) => (measured[j] ? value : k > 0 ? applied[k - 1][j] : inputs[j].offset)),
  );
}

export function gapToPython(controller: Controller, run: ClosedLoopRun, folder: string, python: string): number {
  writeExport(controller, 'python', folder);
  writeFileSync(
    join(folder, 'run.json'),
    JSON.stringify([bySample(run.outputs), bySample(run.references), inputsBefore(controller, run)]),
  );
  const script = `import json, mpc
y, r, u = json.load(open("run.json"))
loop = mpc.Controller()
print(json.dumps([loop.step(y[k], r[k:], u[k]).tolist() for k in range(len(y))]))`;
  return gapTo(run, printedBy(python, ['-B', '-c', script], folder) as number[][]);
}

export interface CRun {
  readonly gap: number;
  /** Of each step, in seconds: the least of several repeats. */
  readonly times: readonly number[];
  readonly iterations: readonly number[];
  readonly stoppedEarly: number;
}

export function runInC(controller: Controller, run: ClosedLoopRun, folder: string, timed: boolean): CRun {
  writeExport(controller, 'c', folder);
  const table = (name: string, rows: number[][]): string => `static const double ${name}[] = {${rows.join(',\n')}};`;
  const samples = run.inputs[0].length;
  const main = String.raw`#define _POSIX_C_SOURCE 199309L
#include <stdio.h>
#include <time.h>
#include "mpc.c"
${table('Y', bySample(run.outputs))}
${table('R', bySample(run.references))}
${table('U', inputsBefore(controller, run))}
static mpc_memory memory, saved;
static double now(void) { struct timespec t; clock_gettime(CLOCK_MONOTONIC, &t); return t.tv_sec + 1e-9 * t.tv_nsec; }
int main(void) {
  mpc_reset(&memory);
  for (int k = 0; k < ${samples}; k++) {
    double u[MPC_INPUTS], least = 1e9;
    int status = 0;
    saved = memory;
    for (int repeat = 0; repeat < ${timed ? 5 : 1}; repeat++) {
      memory = saved;
      for (int j = 0; j < MPC_INPUTS; j++) u[j] = U[k * MPC_INPUTS + j];
      double time = now();
      status = mpc_step(&memory, Y + k * MPC_OUTPUTS, R + k * MPC_OUTPUTS, ${samples} - k, u);
      time = now() - time;
      if (time < least) least = time;
    }
    printf("%s[%g, %d, %d", k ? "," : "[", least, memory.iterations, status);
    for (int j = 0; j < MPC_INPUTS; j++) printf(", %.17g", u[j]);
    printf("]");
  }
  printf("]");
  return 0;
}
`;
  writeFileSync(join(folder, 'main.c'), main);
  const flags = ['-std=c99', '-pedantic', '-Wall', '-Wextra', '-Werror', timed ? '-O2' : '-O0'];
  execFileSync('gcc', [...flags, 'main.c', '-o', 'main'], { cwd: folder });
  const rows = printedBy(join(folder, 'main'), [], folder) as number[][];
  return {
    gap: gapTo(
      run,
      rows.map((row) => row.slice(3)),
    ),
    times: rows.map(([time]) => time),
    iterations: rows.map(([, iterations]) => iterations),
    stoppedEarly: rows.filter(([, , status]) => status !== 0).length,
  };
}
