import { execSync } from 'node:child_process';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { it } from 'vitest';
import { root } from '../support/built.ts';
import { expectEachJob, temporaryFolder } from './support.ts';

// npm clones the last commit, installs every tool and builds it, which takes minutes. The release workflow asks for it.
it.runIf(process.env.HANKEL_GIT_INSTALL)('installs from a git URL, and runs each job', { timeout: 900_000 }, () => {
  const at = temporaryFolder({ 'package.json': '{}' });
  const shell = (command) => execSync(command, { cwd: at(), encoding: 'utf8', stdio: 'pipe' });
  shell(`npm install --prefer-offline --no-audit --no-fund "git+${pathToFileURL(root)}"`);
  expectEachJob(at(), (line) => JSON.parse(shell(`${join('node_modules', '.bin', 'hankel')} ${line} --json`)));
});
