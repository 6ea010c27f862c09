// `npm start [-- FILE] [--browser]`: installs and builds what is missing, then opens the app.
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { build, installPackages, nodeIsAtLeast, root, succeeds } from './set-up.mjs';

const EXAMPLE = 'subspace-step-by-step';
const words = process.argv.slice(2);
const hasDisplay = process.platform !== 'linux' || Boolean(process.env.DISPLAY || process.env.WAYLAND_DISPLAY);

/** Electron's package comes without its binary. If that cannot be had, `hankel open` uses the browser. */
function installElectron() {
  if (!nodeIsAtLeast(22, 12)) {
    return console.error(`Installing Electron needs Node 22.12 or newer, and this is ${process.version}.`);
  }
  console.error('Checking for Electron; the first start downloads it.');
  if (succeeds(process.execPath, ['node_modules/electron/install.js'], { stdio: ['ignore', 'inherit', 'ignore'] }))
    return;
  console.error('Electron could not be downloaded. "npx install-electron" tries again, and shows the cause.');
}

installPackages();
build('node', 'window');
if (hasDisplay && !words.some((word) => /^--(browser|port)/.test(word))) {
  installElectron();
  build('shell');
}

const namesSomething = words.some((word, k) => /^--example|^[^-]/.test(word) && words[k - 1] !== '--port');
const entry = join(root, 'dist', 'node', 'hankel.js');
process.argv = [process.execPath, entry, 'open', ...words, ...(namesSomething ? [] : ['--example', EXAMPLE])];
// npm runs scripts in the package's folder, and remembers where the user was.
process.chdir(process.env.INIT_CWD ?? root);
await import(pathToFileURL(entry).href);
