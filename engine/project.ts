import { own, type JsonObject } from './json.ts';

export const PROJECT_FORMAT = 'hankel-studio';
export const PROJECT_VERSION = 1;

export type Point = readonly [x: number, y: number];

export interface BlockEntry {
  readonly type: string;
  readonly version?: number;
  readonly title?: string;
  readonly bypass?: boolean;
  readonly params?: JsonObject;
  /** For each input, its source as `block.port`, or a list of them. */
  readonly inputs?: Readonly<Record<string, string | readonly string[]>>;
}

export interface Note {
  readonly text: string;
  /** A frame lies behind blocks and groups them under its text. */
  readonly frame?: boolean;
  readonly position?: Point;
  readonly size?: Point;
}

/** A diagram: a whole project, or a subsystem in one. */
export interface Graph {
  readonly title?: string;
  /** A sentence for the gallery and the palette. */
  readonly description?: string;
  readonly blocks: Readonly<Record<string, BlockEntry>>;
  readonly layout?: Readonly<Record<string, Point>>;
  readonly notes?: Readonly<Record<string, Note>>;
  /** As a subsystem, the parameters it offers: each name stands for one or more inner `block.param`. */
  readonly exposed?: Readonly<Record<string, string | readonly string[]>>;
}

export interface EmbeddedFile {
  readonly encoding: 'base64' | 'text';
  readonly data: string;
}

export interface Project extends Graph {
  readonly $schema?: string;
  readonly format: typeof PROJECT_FORMAT;
  readonly version: number;
  /** The heading an example stands under in the gallery. */
  readonly task?: string;
  readonly subsystems?: Readonly<Record<string, Graph>>;
  /** By the path that blocks use. An embedded file hides one on disk. */
  readonly files?: Readonly<Record<string, EmbeddedFile>>;
}

export function newProject(graph: Graph = { blocks: {} }): Project {
  return { format: PROJECT_FORMAT, version: PROJECT_VERSION, ...graph };
}

/** Splits `block.port` (or `block.param`) at its first dot. */
export function splitAddress(address: string): [block: string, rest: string] {
  const dot = address.indexOf('.');
  return dot < 0 ? [address, ''] : [address.slice(0, dot), address.slice(dot + 1)];
}

export function sourcesOf(entry: BlockEntry, port: string): readonly string[] {
  const wired = own(entry.inputs, port) ?? [];
  return typeof wired === 'string' ? [wired] : wired;
}

/** The ids of the blocks wired into this one. */
export function upstreamOf(entry: BlockEntry): string[] {
  const ids: string[] = [];
  for (const port of Object.keys(entry.inputs ?? {}))
    for (const source of sourcesOf(entry, port)) ids.push(splitAddress(source)[0]);
  return ids;
}
