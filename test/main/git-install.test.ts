import { execSync } from 'node:child_process';
import { pathToFileURL } from 'node:url';
import { expect, it } from 'vitest';
import { root } from '../support/built.ts';
import { plantCsv, temporaryFolder } from './support.ts';

// npm clones the last commit, installs every tool and builds it, which takes minutes. The release workflow asks for it.
it.runIf(process.env.HANKEL_GIT_INSTALL)('installs from a git URL, and runs each job', { timeout: 900_000 }, () => {
  const at = temporaryFolder({ 'package.json': '{}', 'plant.csv': plantCsv() });
  const shell = (command) => execSync(command, { cwd: at(), encoding: 'utf8', stdio: 'pipe' });
  shell(`npm install --prefer-offline --no-audit --no-fund "git+${pathToFileURL(root)}"`);
  const columns = 'plant.csv --inputs drive --outputs speed';
  for (const [line, key] of [
    ['identify', 'model'],
    ['tune', 'pid'],
    ['modes', 'modes'],
    ['monitor --suspect plant.csv', 'alarms'],
  ])
    expect(JSON.parse(shell(`npx hankel ${line} ${columns} --json`))[key], line).toBeTruthy();
});
