import { join } from 'node:path';
import { own } from '../../engine/json.ts';
import { formatBytes } from '../../engine/wording.ts';
import { ResultFolder } from '../files/result-folder.ts';
import * as installed from '../package-files.ts';
import { exampleText, listExamples } from './examples.ts';
import { forWindow } from './grants.ts';
import { OpenedFiles } from './opened-files.ts';
import { plainResponse, SECURITY_HEADERS, servePage } from './page.ts';
import { listFolder, makeFolder, places } from './picker.ts';
import type { Calls, Launch, OpenedFile, RefusalCode } from './protocol.ts';
import { refusalOf } from './refusal.ts';
import { userFolder, UserStore } from './user-store.ts';

export interface ServiceOptions {
  readonly shell: Launch['shell'];
  readonly workingFolder: string;
  readonly example?: string;
  readonly home?: string;
  readonly windowFolder?: string;
  readonly examplesFolder?: string;
}

export interface Service {
  readonly calls: Calls;
  /** Opens a file, or none, for the window to show when it next starts. */
  readonly launchWith: (path?: string) => Promise<void>;
  /** The first part of a request's path belongs to whoever mounts the service, who must also vet the caller. */
  readonly handle: (request: Request) => Promise<Response>;
}

/** A recovery file holds a whole project, as JSON within JSON. */
const MAX_CALL_BYTES = 400 * 2 ** 20;
const STATUS: Record<RefusalCode, number> = { outside: 403, missing: 404, changed: 409, failed: 400 };

const json = (value: unknown, status = 200): Response =>
  Response.json(value ?? null, { status, headers: SECURITY_HEADERS });

export function createService(options: ServiceOptions): Service {
  const { shell, example, workingFolder, home = userFolder() } = options;
  const { windowFolder = installed.windowFolder, examplesFolder = installed.examplesFolder } = options;
  const scratchFolder = join(home, 'scratch');
  const files = new OpenedFiles(scratchFolder, examplesFolder);
  const store = new UserStore(home);
  const results = new ResultFolder(home);
  let file: OpenedFile | undefined;

  const calls: Calls = {
    launch: () =>
      Promise.resolve({
        file,
        example,
        shell,
        workingFolder: forWindow(workingFolder),
        scratchFolder: forWindow(scratchFolder),
        platform: process.platform === 'darwin' ? 'mac' : process.platform === 'win32' ? 'windows' : 'linux',
        version: installed.packageVersion(),
      }),
    statFiles: (paths) => Promise.all(paths.map((path) => files.status(path))),
    open: (path) => files.open(path),
    allow: (path) => files.allow(path),
    copyInto: (path, folder) => files.copyInto(path, folder),
    listFolder,
    makeFolder,
    places: () => places(workingFolder),
    examples: () => listExamples(examplesFolder),
    exampleText: (name) => exampleText(examplesFolder, name),
    recentProjects: () => store.recentProjects(),
    rememberProject: (path, title) => store.rememberProject(path, title),
    forgetProject: (path) => store.remove('recent', path),
    listResults: () => results.list(),
    resultUsage: () => results.usage(),
    clearResults: () => results.clear(),
    keepResults: (isOn) => results.turn(isOn),
    listStored: (shelf) => store.list(shelf),
    getStored: (shelf, key) => store.get(shelf, key),
    setStored: (shelf, key, value) => store.set(shelf, key, value),
    removeStored: (shelf, key) => store.remove(shelf, key),
  };

  async function answer(request: Request): Promise<Response> {
    const { pathname, searchParams } = new URL(request.url);
    const route = pathname.split('/').slice(2).join('/');
    const query = (name: string): string | undefined => searchParams.get(name) ?? undefined;
    const action = `${request.method} ${route}`;
    if (action === 'GET api/file') {
      const { fingerprint, body } = await files.read(query('path') ?? '');
      const headers = { ...SECURITY_HEADERS, 'content-type': 'application/octet-stream', fingerprint };
      return new Response(body, { headers });
    }
    if (action === 'PUT api/file')
      return json(await files.write(query('path') ?? '', bodyOf(request), query('expected')));
    if (action === 'GET api/result') {
      const bytes = await results.read(query('name') ?? '');
      const headers = { ...SECURITY_HEADERS, 'content-type': 'application/octet-stream' };
      return new Response(bytes ? new Uint8Array(bytes) : '', { headers });
    }
    if (action === 'PUT api/result') return json(await results.write(query('name') ?? '', await bytesOf(request)));
    if (action === 'PUT api/upload')
      return json(await files.add(query('name') ?? '', bodyOf(request), query('folder')));
    if (request.method === 'GET' || request.method === 'HEAD') return servePage(windowFolder, route);
    const call = action.startsWith('POST api/') && own({ ...calls }, route.slice('api/'.length));
    if (!call) return plainResponse(404, 'Not found.');
    return json(await (call as (...values: unknown[]) => Promise<unknown>)(...(await argumentsOf(request))));
  }

  return {
    calls,
    launchWith: async (path) => void (file = path === undefined ? undefined : await files.open(path)),
    handle: (request) =>
      answer(request).catch((error: unknown) => {
        const refusal = refusalOf(error);
        return json(refusal, STATUS[refusal.code]);
      }),
  };
}

const bodyOf = ({ body }: Request): AsyncIterable<Uint8Array> | Uint8Array[] =>
  (body as AsyncIterable<Uint8Array> | null) ?? [];

async function bytesOf(request: Request): Promise<Buffer> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of bodyOf(request)) {
    if ((size += chunk.length) > MAX_CALL_BYTES) {
      throw new Error(`The request exceeds the limit of ${formatBytes(MAX_CALL_BYTES)}. Keep large data in files.`);
    }
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

async function argumentsOf(request: Request): Promise<unknown[]> {
  const values: unknown = JSON.parse((await bytesOf(request)).toString());
  if (!Array.isArray(values)) throw new Error('A call takes a list of arguments.');
  return values as unknown[];
}
