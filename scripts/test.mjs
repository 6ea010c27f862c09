// `npm test [-- FILTER]`: installs what the tests need, a browser included, and runs them.
import { existsSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { findChromium } from './find-chromium.mjs';
import { build, fail, installPackages, succeeds } from './set-up.mjs';

async function hasBrowser() {
  const { chromium } = await import('playwright-core');
  return existsSync(findChromium() ?? chromium.executablePath());
}

/** Debian's package brings the system libraries along, but only root can install it. */
function installFromDebian() {
  if (process.getuid?.() !== 0 || !existsSync('/etc/debian_version')) return false;
  const env = { ...process.env, DEBIAN_FRONTEND: 'noninteractive' };
  succeeds('apt-get', ['update', '-qq'], { env });
  return succeeds('apt-get', ['install', '-y', '-qq', '--no-install-recommends', 'chromium-headless-shell'], { env });
}

installPackages();
if (!(await hasBrowser())) {
  console.error('Installing Chromium.');
  if (!installFromDebian()) succeeds(process.execPath, ['node_modules/playwright-core/cli.js', 'install', 'chromium']);
  if (!(await hasBrowser()))
    fail('Chromium could not be installed. Install it or Chrome, or set CHROMIUM to its path.');
}

const words = process.argv.slice(2);
// A few tests build just what they need. For all of them, no test's time limit should have to cover a build.
if (words.length === 0) build();
const workers = words.some((word) => word.startsWith('--maxWorkers')) ? [] : [`--maxWorkers=${availableParallelism()}`];
process.exitCode = succeeds(process.execPath, ['node_modules/vitest/vitest.mjs', 'run', ...workers, ...words]) ? 0 : 1;
