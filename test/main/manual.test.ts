import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { commands } from '../../main/cli/commands.ts';
import { built, hankelEntry, root } from '../support/built.ts';
import { plantCsv, temporaryFolder } from './support.ts';

const page = readFileSync(join(root, 'docs/command-line.md'), 'utf8');

it('the commands in the manual run as written', async () => {
  await built('node');
  const cwd = temporaryFolder({ 'plant.csv': plantCsv() })();
  const lines = /```sh\n(.*?)\n```/s.exec(page)[1].split('\n');
  for (const line of lines) {
    const { status, stderr } = spawnSync(process.execPath, [hankelEntry, ...line.split(' ').slice(1)], {
      cwd,
      encoding: 'utf8',
    });
    expect(status, `${line}\n${stderr}`).toBe(0);
  }
});

it('the manual names every command and option', () => {
  const words = Object.entries(commands).flatMap(([name, { options }]) => [
    `hankel ${name}`,
    ...Object.keys(options).map((flag) => `--${flag}`),
  ]);
  expect(words.filter((word) => !page.includes(word))).toEqual([]);
});
