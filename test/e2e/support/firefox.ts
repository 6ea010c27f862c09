// Drives a stock Firefox through Marionette, its own protocol. Playwright needs a patched one.
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { onTestFinished, vi } from 'vitest';

export const firefoxCommand = ['firefox', 'firefox-esr'].find((name) => spawnSync(name, ['--version']).status === 0);

const PREFERENCES = {
  'marionette.port': 0,
  'network.captive-portal-service.enabled': false,
  'network.connectivity-service.enabled': false,
  'datareporting.policy.dataSubmissionEnabled': false,
  // No name is looked up, so the browser reaches only the page's own address.
  'network.dns.disabled': true,
};

/** Each message is its length in bytes, a colon, and JSON. */
async function* messagesOf(socket) {
  let pending = Buffer.alloc(0);
  for await (const chunk of socket) {
    pending = Buffer.concat([pending, chunk]);
    for (let colon = pending.indexOf(':'); colon > 0; colon = pending.indexOf(':')) {
      const end = colon + 1 + Number(pending.subarray(0, colon).toString());
      if (end > pending.length) break;
      yield JSON.parse(pending.subarray(colon + 1, end).toString());
      pending = pending.subarray(end);
    }
  }
}

/** Opens `address`, and gives a function that evaluates an expression in the page. */
export async function openInFirefox(address, profile) {
  const lines = Object.entries(PREFERENCES).map(([name, value]) => `user_pref("${name}", ${value});\n`);
  writeFileSync(join(profile, 'user.js'), lines.join(''));
  const words = ['--headless', '--marionette', '--no-remote', '--profile', profile];
  const browser = spawn(firefoxCommand, words, { stdio: 'ignore', env: { ...process.env, HOME: profile } });
  const ended = once(browser, 'exit');
  onTestFinished(async () => void (browser.kill(), await ended));
  const port = await vi.waitUntil(() => {
    try {
      return Number(readFileSync(join(profile, 'MarionetteActivePort'), 'utf8'));
    } catch {
      return 0;
    }
  }, 90_000);
  const socket = connect(port, '127.0.0.1');
  onTestFinished(() => void socket.destroy());
  const messages = messagesOf(socket);
  await messages.next();
  async function ask(command, values) {
    const text = JSON.stringify([0, 1, `WebDriver:${command}`, values]);
    socket.write(`${Buffer.byteLength(text)}:${text}`);
    const [, , error, result] = (await messages.next()).value;
    if (error) throw new Error(error.message);
    return result?.value;
  }
  await ask('NewSession', {});
  await ask('Navigate', { url: address });
  return (expression) => ask('ExecuteScript', { script: `return ${expression};`, args: [] });
}
