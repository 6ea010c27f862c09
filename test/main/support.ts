import { mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { dispatch } from '../../main/cli/dispatch.ts';
import { createRandom } from '../../numerics/random.ts';

/** A folder with these files, removed after the test. Gives a function from names to paths in it. */
export function temporaryFolder(files = {}) {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), 'hankel-')));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  const at = (name = '') => join(folder, name);
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(at(name)), { recursive: true });
    writeFileSync(
      at(name),
      typeof content === 'string' || Buffer.isBuffer(content) ? content : JSON.stringify(content),
    );
  }
  return at;
}

export const projectOf = (blocks) => ({ format: 'hankel-studio', version: 1, blocks });

export const scriptBlock = (body) => ({
  type: 'script.custom',
  params: {
    source: `import { block } from 'hankel';
export default block({ inputs: {}, outputs: { count: 'Number' }, params: { gain: 2 }, run: (_, { gain }) => { ${body} } });`,
  },
});

/** Calls the command line in this process, with `--json`. */
export async function hankelJson(...words) {
  const { stdout, exitCode } = await dispatch([...words.map(String), '--json']);
  const printed = JSON.parse(stdout);
  const errors = printed.problems.filter(({ severity }) => severity === 'error').map(({ message }) => message);
  return { ...printed, exitCode, errors };
}

/** y(k) = 1.5 y(k−1) − a₂ y(k−2) + u(k−1) about an operating point, as CSV. It is measured with a little noise, and `bias` in the second half. */
export function plantCsv({ samples = 400, inputScale = 1, outputScale = 1, a2 = 0.7, bias = 0 } = {}) {
  const random = createRandom(3);
  const rows = ['time (s),drive (V),speed (rpm)'];
  let [last, beforeLast] = [0, 0];
  for (let k = 0; k < samples; k++) {
    const u = random.normal();
    const y = 100 + last + 0.01 * random.normal() + (k < samples / 2 ? 0 : bias);
    rows.push(`${k / 10},${(5 + u) * inputScale},${y * outputScale}`);
    [last, beforeLast] = [1.5 * last - a2 * beforeLast + u, last];
  }
  return rows.join('\n');
}

/** The trace and determinant of a 2 × 2 matrix, which for the plant are 1.5 and 0.7. */
export const invariants = ([[a, b], [c, d]]) => [a + d, a * d - b * c];

/** Holds an installed command line to the truth in each of the four jobs. `hankel` runs a line in `folder`, and gives its JSON. */
export function expectEachJob(folder, hankel) {
  writeFileSync(join(folder, 'healthy.csv'), plantCsv({ a2: 0.95 }));
  writeFileSync(join(folder, 'biased.csv'), plantCsv({ a2: 0.95, bias: 1 }));
  const job = (words) => hankel(`${words} healthy.csv --inputs drive --outputs speed`);
  expect(job('identify').gains).toMatchObject([{ value: expect.closeTo(1 / 0.45, 1) }]);
  const { pid, margins } = job('tune');
  expect(pid.ki).toBeGreaterThan(0);
  expect(margins.stable).toBe(true);
  expect(job('modes').modes).toMatchObject([
    { frequency: expect.closeTo(1.103, 2), damping: expect.closeTo(0.037, 2) },
  ]);
  expect(job('monitor --suspect biased.csv').findings).toMatchObject([
    { channel: 'speed', from: expect.closeTo(20, 0) },
  ]);
}
