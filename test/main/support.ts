import { mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { onTestFinished } from 'vitest';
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

/** y(k) = 1.5 y(k−1) − 0.7 y(k−2) + u(k−1) about an operating point, measured with a little noise, as CSV. */
export function plantCsv({ samples = 400, inputScale = 1, outputScale = 1 } = {}) {
  const random = createRandom(3);
  const rows = ['time (s),drive (V),speed (rpm)'];
  let [last, beforeLast] = [0, 0];
  for (let k = 0; k < samples; k++) {
    const u = random.normal();
    rows.push(`${k / 10},${(5 + u) * inputScale},${(100 + last + 0.01 * random.normal()) * outputScale}`);
    [last, beforeLast] = [1.5 * last - 0.7 * beforeLast + u, last];
  }
  return rows.join('\n');
}

/** The trace and determinant of a 2 × 2 matrix, which for the plant are 1.5 and 0.7. */
export const invariants = ([[a, b], [c, d]]) => [a + d, a * d - b * c];
