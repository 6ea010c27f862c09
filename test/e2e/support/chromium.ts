import { chromium, type Browser } from 'playwright-core';
import { findChromium } from '../../../scripts/find-chromium.mjs';

const QUIET = [
  '--disable-gpu',
  '--disable-quic',
  '--no-first-run',
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
];

let shared: Promise<Browser> | undefined;

/** One browser for all the tests of a process. It ends with the process. */
export function sharedBrowser(): Promise<Browser> {
  return (shared ??= chromium.launch({ executablePath: findChromium(), args: QUIET }));
}

/** A script must call this, or it never ends. */
export async function closeBrowser(): Promise<void> {
  const browser = await shared;
  shared = undefined;
  await browser?.close();
}
