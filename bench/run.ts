// npm run bench [suite…]: runs the named files of bench/suites, or all, each in a process of its own.
import { spawnSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { cpus, loadavg } from 'node:os';
import { fileURLToPath } from 'node:url';
import { suggest } from '../engine/index.ts';

// A figure must be that of the computation, not of reading a kept result.
process.env.HANKEL_CACHE = 'off';

const folder = new URL('suites/', import.meta.url);
const known = readdirSync(folder)
  .filter((file) => file.endsWith('.ts'))
  .map((file) => file.slice(0, -3));
// Words that start with two dashes are the suite's own options.
const asked = process.argv.slice(2).filter((word) => !word.startsWith('--'));
const unknown = asked.find((name) => !known.includes(name));
if (unknown !== undefined) {
  console.error(`There is no suite "${unknown}". ${suggest(unknown, known)}`);
  process.exit(2);
}

if (asked.length === 1) {
  const suite = (await import(new URL(`${asked[0]}.ts`, folder).href)) as { run: () => Promise<void> };
  console.log(`\n## ${asked[0]}\n`);
  await suite.run();
} else {
  console.log(`${cpus().length} × ${cpus()[0].model}, Node ${process.version}, load ${loadavg()[0].toFixed(1)}`);
  const failed = (asked.length ? asked : known).filter((name) => {
    const call = [...process.execArgv, fileURLToPath(import.meta.url), name];
    return spawnSync(process.execPath, call, { stdio: 'inherit' }).status !== 0;
  });
  if (failed.length > 0) console.error(`\nFailed: ${failed.join(', ')}.`);
  process.exitCode = failed.length > 0 ? 1 : 0;
}
