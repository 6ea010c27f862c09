import { statSync, truncateSync, utimesSync, writeFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { library } from '../../blocks/library.ts';
import { Engine } from '../../engine/index.ts';
import { contentFingerprint } from '../../main/files/fingerprint.ts';
import { openNodeFile } from '../../main/host/node-files.ts';
import { temporaryFolder } from './support.ts';

const configuration = (scale) =>
  `st,dev,1999\n1,1A,0D\n1,y,,,V,${scale},0,0,-99,99,1,1,P\n50\n1\n10,3\n` +
  '01/01/2020,00:00:00.000000\n01/01/2020,00:00:00.000000\nASCII\n1\n';
const samples = (first) => `1,0,${first}\n2,100000,2\n3,200000,3\n`;

describe('a changed file', () => {
  it.each(['r.cfg', 'r.dat'])('gives new values under a new key when it is the other half of %s', async (path) => {
    const at = temporaryFolder({ 'r.cfg': configuration(1), 'r.dat': samples(5) });
    const engine = new Engine(library, { openFile: openNodeFile });
    const read = async () => {
      const project = { blocks: { data: { type: 'data.file', params: { path } } } };
      const { key, outputs } = (await engine.evaluate(project, { folder: at() })).blocks.get('data');
      return { key, first: outputs.data.experiments[0].raw[0][0] };
    };
    const before = await read();
    if (path === 'r.cfg') writeFileSync(at('r.dat'), samples(50));
    else writeFileSync(at('r.cfg'), configuration(10));
    const after = await read();
    expect([before.first, after.first]).toEqual([5, 50]);
    expect(after.key).not.toBe(before.key);
  });

  it('is noticed when it is large and keeps its size and its date', async () => {
    const path = temporaryFolder({ 'log.bin': '' })('log.bin');
    truncateSync(path, 2 ** 25 + 1);
    const markWith = (content) => {
      writeFileSync(path, content, { flag: 'r+' });
      utimesSync(path, 1e9, 1e9);
      return contentFingerprint(path, statSync(path));
    };
    const before = await markWith('a');
    await new Promise((resolve) => setTimeout(resolve, 20));
    expect(await markWith('b')).not.toBe(before);
  });
});
