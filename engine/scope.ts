import { hashOf, keyOf } from './hash.ts';
import { memoryFile, type FileSource, type Host } from './host.ts';
import { own } from './json.ts';
import { fileNameOf, joinPath } from './paths.ts';
import type { EmbeddedFile, Graph, Project } from './project.ts';
import { suggest } from './wording.ts';

/** Where a diagram finds its files and subsystems. Plain data. */
export interface Scope extends Pick<Project, 'files' | 'subsystems'> {
  readonly folder: string;
}

/** Something a result was computed from, and how to tell whether it has changed. */
export interface Dependency {
  /** The file's whole path, for one on disk. */
  readonly file?: string;
  readonly fingerprint: string;
  readonly current: (scope: Scope) => Promise<string>;
}

const ABSENT = 'absent';

/** The fingerprint of a dependency on a file, which is absent when it has none of its own. */
export const markOfFile = (path: string, fingerprint: string | undefined): string =>
  fingerprint === undefined ? ABSENT : `${path} ${fingerprint}`;

/** Reads files and subsystems for one computation, and remembers what it read. */
export class Reader {
  readonly dependencies: Dependency[] = [];

  constructor(
    private readonly host: Host,
    readonly scope: Scope,
  ) {}

  async openFile(path: string): Promise<FileSource> {
    const { host, scope } = this;
    const opening = openIn(host, scope, path);
    this.dependencies.push({
      file: own(scope.files, path) ? undefined : joinPath(scope.folder, path),
      fingerprint: await fingerprintOf(opening, scope, path),
      current: (later) => fingerprintOf(openIn(host, later, path), later, path),
    });
    return opening;
  }

  subsystem(name: string): Graph {
    const fingerprint = (scope: Scope): string => {
      const graph = own(scope.subsystems, name);
      return graph ? hashOf([keyOf(graph.blocks), graph.exposed]) : ABSENT;
    };
    this.dependencies.push({
      fingerprint: fingerprint(this.scope),
      current: (later) => Promise.resolve(fingerprint(later)),
    });
    const graph = own(this.scope.subsystems, name);
    if (graph) return graph;
    throw new Error(
      `The project has no subsystem "${name}". ${suggest(name, Object.keys(this.scope.subsystems ?? {}))}`,
    );
  }

  /** Takes over what an inner diagram read in `scope`. */
  adopt(dependencies: readonly Dependency[], scope: Scope): void {
    const known = new Set(this.dependencies.map(({ fingerprint }) => fingerprint));
    for (const dependency of dependencies) {
      if (dependency.fingerprint !== ABSENT && known.has(dependency.fingerprint)) continue;
      known.add(dependency.fingerprint);
      this.dependencies.push(
        scope === this.scope ? dependency : { ...dependency, current: () => dependency.current(scope) },
      );
    }
  }
}

export async function unchanged(dependencies: readonly Dependency[], scope: Scope): Promise<boolean> {
  const now = await Promise.all(dependencies.map((dependency) => dependency.current(scope)));
  return dependencies.every(({ fingerprint }, k) => fingerprint === now[k]);
}

function fingerprintOf(opening: Promise<FileSource>, scope: Scope, path: string): Promise<string> {
  return opening.then(
    (file) => markOfFile(joinPath(scope.folder, path), file.fingerprint),
    () => ABSENT,
  );
}

const decoded = new WeakMap<EmbeddedFile, Uint8Array>();

async function openIn(host: Host, scope: Scope, path: string): Promise<FileSource> {
  const embedded = own(scope.files, path);
  if (!embedded) return host.openFile(joinPath(scope.folder, path));
  const content = decoded.get(embedded) ?? decode(embedded, path);
  decoded.set(embedded, content);
  return memoryFile(fileNameOf(path), content, keyOf(embedded));
}

function decode({ encoding, data }: EmbeddedFile, path: string): Uint8Array {
  if (encoding === 'text') return new TextEncoder().encode(data);
  let binary: string;
  try {
    binary = atob(data);
  } catch {
    throw new Error(`The embedded file "${path}" is not valid base64. Save the project with its data again.`);
  }
  const bytes = new Uint8Array(binary.length);
  for (let k = 0; k < bytes.length; k++) bytes[k] = binary.charCodeAt(k);
  return bytes;
}
