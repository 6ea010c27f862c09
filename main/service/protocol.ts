/** What the window and the file service say to each other. Every path is absolute, with forward slashes. */
import type { ResultUsage } from '../files/result-folder.ts';

export interface Launch {
  /** What the user asked to open. The service already reaches it. */
  readonly file?: OpenedFile;
  /** The example to show when there is no file. */
  readonly example?: string;
  /** Where pickers start. The service does not reach it until the user opens something there. */
  readonly workingFolder: string;
  /** Holds the dropped files of unsaved projects. The service always reaches it. */
  readonly scratchFolder: string;
  readonly shell: 'desktop' | 'browser';
  readonly platform: 'mac' | 'windows' | 'linux';
  readonly version: string;
}

export interface OpenedFile {
  readonly path: string;
  /** Judged by the content, since JSON may hold either. */
  readonly kind: 'project' | 'data';
}

export type FileStatus =
  | { readonly state: 'file'; readonly size: number; readonly fingerprint: string }
  | { readonly state: RefusalCode; readonly message: string };

/**
 * - `outside`: the path is not among those the user opened; ask, then `allow` it.
 * - `changed`: the file on disk is not the expected one, and was left as it is.
 */
export type RefusalCode = 'outside' | 'missing' | 'changed' | 'failed';

export interface Refusal {
  readonly code: RefusalCode;
  readonly message: string;
}

export interface FolderEntry {
  readonly name: string;
  readonly path: string;
  readonly isFolder: boolean;
  readonly size: number;
  /** Milliseconds since 1970. */
  readonly modified: number;
}

export interface FolderListing {
  readonly path: string;
  /** Absent at a root. */
  readonly parent?: string;
  /** Folders first, then by name. Hidden files are left out. */
  readonly entries: readonly FolderEntry[];
  /** How many more the folder holds than a listing may. */
  readonly omitted: number;
}

export interface NamedFolder {
  readonly name: string;
  readonly path: string;
}

export interface Example {
  /** The file's name without `.json`. */
  readonly name: string;
  /** The service can read, but not write, the examples' folder. */
  readonly path: string;
  readonly title: string;
  readonly description: string;
  readonly task: string;
}

export interface RecentProject {
  readonly path: string;
  readonly title: string;
  readonly opened: number;
  readonly exists: boolean;
}

export type Shelf = 'recovery' | 'library' | 'preferences' | 'running';

export interface Stored {
  readonly key: string;
  readonly value: unknown;
  readonly saved: number;
  /** Another running instance wrote it, so a recovery file is not abandoned. */
  readonly inUseElsewhere: boolean;
}

export interface Calls {
  launch(): Promise<Launch>;
  statFiles(paths: readonly string[]): Promise<FileStatus[]>;
  /** The user chose this file: reaches a project's whole folder, or a data file alone. */
  open(path: string): Promise<OpenedFile>;
  /** The user agreed to this file, which need not exist, or to this folder and all below it. */
  allow(path: string): Promise<void>;
  /** Copies a file without overwriting another, and gives the copy's path. */
  copyInto(path: string, folder: string): Promise<string>;
  /** Names only, for the picker: listing a folder does not open it. */
  listFolder(path: string): Promise<FolderListing>;
  makeFolder(parent: string, name: string): Promise<string>;
  /** Starting points for the picker: the working folder, home, drives. */
  places(): Promise<NamedFolder[]>;
  examples(): Promise<Example[]>;
  exampleText(name: string): Promise<string>;
  /** The latest first. */
  recentProjects(): Promise<RecentProject[]>;
  rememberProject(path: string, title: string): Promise<void>;
  forgetProject(path: string): Promise<void>;
  /** The latest first. */
  /** The names of the kept results, which `GET` and `PUT api/result` read and write. */
  listResults(): Promise<string[]>;
  resultUsage(): Promise<ResultUsage>;
  clearResults(): Promise<void>;
  keepResults(isOn: boolean): Promise<void>;
  listStored(shelf: Shelf): Promise<Stored[]>;
  /** Null when there is none. */
  getStored(shelf: Shelf, key: string): Promise<unknown>;
  setStored(shelf: Shelf, key: string, value: unknown): Promise<void>;
  removeStored(shelf: Shelf, key: string): Promise<void>;
}
