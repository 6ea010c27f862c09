import fc from 'fast-check';
import {
  chmodSync,
  existsSync,
  lstatSync,
  readdirSync,
  readFileSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { request as httpRequest } from 'node:http';
import { basename, join } from 'node:path';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { safeFileName } from '../../main/files/add-file.ts';
import { writeAtomically } from '../../main/files/atomic-write.ts';
import { serveOnLoopback } from '../../main/service/loopback.ts';
import { createService } from '../../main/service/service.ts';
import { openFile, readFile, service, uploadFile, writeFile } from '../../renderer/platform/index.ts';
import { startServer } from '../e2e/support/server.ts';
import { built } from '../support/built.ts';
import { projectOf, temporaryFolder } from './support.ts';

/** A service that has opened work/p.json, with the page's own client pointed at it. */
async function serve(files = {}) {
  const at = temporaryFolder({
    'work/p.json': projectOf({}),
    'work-other/private.txt': 'private',
    'window/index.html': 'page',
    'examples/one.json': { title: 'One', description: 'The first.', task: 'Learn' },
    ...files,
  });
  const folders = { workingFolder: at(), home: at('home'), windowFolder: at('window'), examplesFolder: at('examples') };
  const mounted = createService({ shell: 'browser', ...folders });
  await mounted.launchWith(at('work/p.json'));
  const server = await serveOnLoopback(mounted);
  const address = new URL(server.address);
  vi.stubGlobal('location', address);
  onTestFinished(() => (vi.unstubAllGlobals(), server.close()));
  return { at, address };
}

/** Unlike fetch, this sends the path and the headers as given. */
const statusOf = ({ port }, path, headers = {}) =>
  new Promise((resolve, reject) => {
    const answered = (response) => resolve(response.resume().statusCode);
    httpRequest({ host: '127.0.0.1', port, path, headers }, answered).on('error', reject).end();
  });
const codeOf = (promise) => promise.then(() => 'done').catch((error) => error.code);

describe('guards', () => {
  it('refuses a missing or wrong token, a foreign Origin and a foreign Host', async () => {
    const { address, at } = await serve();
    const read = `api/file?path=${at('work/p.json')}`;
    const whole = address.pathname + read;
    expect(await statusOf(address, whole, { origin: address.origin })).toBe(200);
    for (const path of ['/', `/${read}`, `/${'0'.repeat(32)}/${read}`]) expect(await statusOf(address, path)).toBe(403);
    for (const origin of ['http://other.invalid', 'null', 'http://127.0.0.1']) {
      expect(await statusOf(address, whole, { origin })).toBe(403);
    }
    expect(await statusOf(address, whole, { host: `other.invalid:${address.port}` })).toBe(403);
  });

  it('refuses "..", links and look-alike folders that lead out, until the user allows it', async () => {
    const { at } = await serve();
    symlinkSync(at('work-other'), at('work/folder-link'));
    symlinkSync(at('work-other/private.txt'), at('work/file-link'));
    const ways = [
      'work/../work-other/private.txt',
      'work-other/private.txt',
      'work/folder-link/private.txt',
      'work/file-link',
    ];
    for (const path of [...ways, 'work/folder-link/new.txt'].map((way) => `${at()}/${way}`)) {
      const attempts = [openFile(path), readFile(path), writeFile(path, 'x'), service.copyInto(path, at('work'))];
      expect(await Promise.all(attempts.map(codeOf)), path).toEqual(Array(4).fill('outside'));
    }
    expect(await codeOf(uploadFile(new File(['x'], 'a'), at('work/folder-link')))).toBe('outside');
    expect(readdirSync(at('work-other'))).toEqual(['private.txt']);
    await service.allow(at('work/file-link'));
    expect(Buffer.from((await readFile(at('work/file-link'))).bytes).toString()).toBe('private');
    expect(await codeOf(openFile(at('work-other/another.txt')))).toBe('outside');
  });

  it('does not write through a link that points to nothing yet', async () => {
    const { at } = await serve();
    symlinkSync(at('work-other/new.txt'), at('work/link'));
    await writeFile(at('work/link'), 'x');
    expect(existsSync(at('work-other/new.txt'))).toBe(false);
  });

  it('serves nothing beside the page', async () => {
    const { address } = await serve();
    for (const way of ['../work/p.json', '..%2fwork%2fp.json', '%2e%2e/work/p.json', '..\\work\\p.json']) {
      expect(await statusOf(address, address.pathname + way), way).toBe(404);
    }
  });

  it('lets only the script worker evaluate code, and lets it connect to nothing', async () => {
    const others = ['assets/engine.worker-a.js', 'assets/chunk-script.worker-a.js', 'script.worker.js'];
    const names = [...others, 'assets/script.worker-a.js'];
    const { address } = await serve(Object.fromEntries(names.map((name) => [`window/${name}`, ''])));
    const headersOf = async (name) => Object.fromEntries((await fetch(new URL(name, address))).headers);
    for (const name of ['', ...others]) {
      const headers = await headersOf(name);
      expect(headers['content-security-policy']).toContain("script-src 'self' 'wasm-unsafe-eval';");
      expect(headers).toMatchObject({
        'cross-origin-opener-policy': 'same-origin',
        'cross-origin-embedder-policy': 'require-corp',
      });
    }
    const policy = (await headersOf(names.at(-1)))['content-security-policy'];
    expect(policy).toMatch(/^default-src 'none'.* 'unsafe-eval'/);
    expect(policy).not.toContain('connect-src');
  });

  it('makes any name safe to join to a folder', () => {
    const names = fc.string({ unit: fc.constantFrom(...'./\\: a\0') });
    fc.assert(
      fc.property(names, (name) => void expect(basename(join('/folder', safeFileName(name)))).toBe(safeFileName(name))),
      { seed: 1 },
    );
  });
});

describe('files', () => {
  it('streams a file whole, and tells a missing one', async () => {
    const content = Buffer.alloc(3_000_000, 'abcdefg');
    const { at } = await serve({ 'work/ünï code & more.dat': content });
    const file = await openFile(at('work/ünï code & more.dat'));
    const chunks = [];
    for await (const chunk of file.chunks()) chunks.push(chunk);
    expect([file.size, Buffer.concat(chunks).equals(content)]).toEqual([content.length, true]);
    expect(await codeOf(openFile(at('work/absent')))).toBe('missing');
  });

  it('opens a project with its folder, and a data file alone', async () => {
    const wide = Buffer.from(`\uFEFF${JSON.stringify(projectOf({}))}`, 'utf16le');
    const { at } = await serve({ 'a/model.json': { A: [[1]] }, 'a/x': '', 'b/p.json': wide, 'b/x': '' });
    expect((await service.open(at('a/model.json'))).kind).toBe('data');
    expect((await service.open(at('b/p.json'))).kind).toBe('project');
    expect(await service.statFiles([at('a/x'), at('b/x')])).toMatchObject([{ state: 'outside' }, { state: 'file' }]);
  });

  it('keeps a file that changed on disk, or that another save took first', async () => {
    const path = (await serve()).at('work/new.json');
    const first = await writeFile(path, 'one', null);
    expect((await readFile(path)).fingerprint).toBe(first);
    expect(await codeOf(writeFile(path, 'two', null))).toBe('changed');
    const race = await Promise.all(['a', 'b'].map((text) => codeOf(writeFile(path, text, first))));
    expect(race.sort()).toEqual(['changed', 'done']);
    const { fingerprint } = await readFile(path);
    writeFileSync(path, 'edited elsewhere');
    expect(await codeOf(writeFile(path, 'ours', fingerprint))).toBe('changed');
    expect(readFileSync(path, 'utf8')).toBe('edited elsewhere');
  });

  it('adds a dropped file without overwriting, and only once', async () => {
    const { at } = await serve({ 'work/a.csv': 'old' });
    const drop = (text, name = 'a.csv') => uploadFile(new File([text], name), at('work'));
    expect([await drop('new'), await drop('new'), await drop('old')]).toEqual(
      ['a-2', 'a-2', 'a'].map((name) => at(`work/${name}.csv`)),
    );
    expect(await drop('x', '../up.csv')).toBe(at('work/_up.csv'));
    const scratch = await uploadFile(new File(['unsaved'], 'b.csv'));
    expect(scratch).toBe(at('home/scratch/b.csv'));
    expect(readFileSync(await service.copyInto(scratch, at('work')), 'utf8')).toBe('unsaved');
  });

  it('lists folders for the picker, and examples for the gallery', async () => {
    const { at } = await serve({
      'work/run10.csv': '',
      'work/run9.csv': '',
      'work/.hidden': '',
      'examples/bad.json': '{',
    });
    await service.makeFolder(at('work'), 'z');
    const { parent, entries } = await service.listFolder(at('work'));
    expect([parent, ...entries.map(({ name }) => name)]).toEqual([at(), 'z', 'p.json', 'run9.csv', 'run10.csv']);
    expect(await codeOf(service.makeFolder(at('work'), '../z'))).toBe('failed');
    expect(await service.examples()).toMatchObject([{ name: 'one', title: 'One', task: 'Learn' }]);
    expect(await codeOf(service.exampleText('../work/p'))).toBe('missing');
    expect(await codeOf(writeFile(at('examples/one.json'), ''))).toBe('outside');
  });

  it('says so when the service has ended', async () => {
    await serve();
    vi.stubGlobal('fetch', () => Promise.reject(new TypeError('Failed to fetch')));
    expect(await codeOf(service.launch())).toBe('unreachable');
  });
});

describe('the per-user store', () => {
  it('keeps values under any key, across launches, and survives a damaged entry', async () => {
    const { at } = await serve({ 'home/library/damaged.json': '{' });
    for (const key of ['../a', 'A', 'a']) await service.setStored('library', key, { key });
    await service.removeStored('library', 'A');
    const { calls } = createService({ shell: 'browser', workingFolder: at(), home: at('home') });
    expect((await calls.listStored('library')).map(({ value }) => value.key)).toEqual(['a', '../a']);
    expect(await service.getStored('preferences', 'theme')).toBeNull();
    expect(await codeOf(service.setStored('..', 'a', 1))).toBe('failed');
  });

  it('remembers the last twelve projects', async () => {
    const { at } = await serve();
    for (let k = 0; k < 13; k++) await service.rememberProject(at(`${k}.json`), `Gone ${k}`);
    await service.rememberProject(at('work/p.json'), 'Here');
    const recent = await service.recentProjects();
    expect(recent).toHaveLength(12);
    expect(recent.slice(0, 2)).toMatchObject([
      { title: 'Here', exists: true },
      { title: 'Gone 12', exists: false },
    ]);
  });
});

describe('a save', () => {
  it('follows a link, keeps permissions, and leaves nothing behind when it fails', async () => {
    const at = temporaryFolder({ real: 'old' });
    chmodSync(at('real'), 0o660);
    symlinkSync(at('real'), at('link'));
    await writeAtomically(at('link'), 'new');
    expect([lstatSync(at('link')).isSymbolicLink(), statSync(at('real')).mode & 0o777]).toEqual([true, 0o660]);
    const filling = function* () {
      yield Buffer.from('half');
      throw Object.assign(new Error(), { code: 'ENOSPC', errno: -28 });
    };
    await expect(writeAtomically(at('real'), filling())).rejects.toThrow(/disk is full.*Nothing on disk was changed/);
    expect([readFileSync(at('real'), 'utf8'), readdirSync(at())]).toEqual(['new', ['link', 'real']]);
  });

  it('leaves the old file whole when the process is killed halfway', async () => {
    await built('node');
    const at = temporaryFolder({ 'work/p.json': projectOf({}) });
    const old = readFileSync(at('work/p.json'), 'utf8');
    const server = await startServer(at('work'), at('home'), ['p.json']);
    const saving = httpRequest(`${server.address}api/file?path=${at('work/p.json')}`, { method: 'PUT' });
    saving.on('error', () => undefined).write(Buffer.alloc(100_000, 'n'));
    const writtenSoFar = () => Math.max(...readdirSync(at('work')).map((name) => statSync(at(`work/${name}`)).size));
    await expect.poll(writtenSoFar, { timeout: 60_000 }).toBe(100_000);
    await server.stop('SIGKILL');
    expect(readFileSync(at('work/p.json'), 'utf8')).toBe(old);
  });
});
