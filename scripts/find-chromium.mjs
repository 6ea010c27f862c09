import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';

// The headless shell has no window of its own to draw, which saves two seconds of each test.
const NAMES = ['chromium-headless-shell', 'chromium', 'chromium-browser', 'google-chrome', 'google-chrome-stable'];
const USUAL_PLACES = [
  '/Applications/Google Chrome.app/Contents/MacOS/Google Chrome',
  '/Applications/Chromium.app/Contents/MacOS/Chromium',
  'C:/Program Files/Google/Chrome/Application/chrome.exe',
  'C:/Program Files (x86)/Microsoft/Edge/Application/msedge.exe',
];

/**
 * The browser that CHROMIUM names, or else an installed one. Without either, Playwright uses its own.
 * @returns {string | undefined}
 */
export function findChromium() {
  const onPath = NAMES.flatMap((name) => (process.env.PATH ?? '').split(delimiter).map((folder) => join(folder, name)));
  return process.env.CHROMIUM || [...onPath, ...USUAL_PLACES].find((path) => existsSync(path));
}
