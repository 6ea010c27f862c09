import type { BlockResult, Facts, Fields, Issue, JsonObject, PortSpecs, Project } from '../../engine/index.ts';
import type { Level } from '../document/document-store.ts';

/** A file on disk, as it was when it was read. */
export interface ReadFile {
  readonly file: string;
  readonly fingerprint: string;
}

/** What the checker knows of a block. */
export interface CheckReport {
  readonly inputs: PortSpecs;
  readonly outputs: PortSpecs;
  /** Only where `describe` changed them; otherwise the definition's own hold. */
  readonly fields?: Fields;
  readonly params: JsonObject;
  readonly facts: Readonly<Record<string, Facts>>;
  readonly issues: readonly Issue[];
  /** The files on disk that it reads. */
  readonly files: readonly ReadFile[];
}

/** How a block's run ended. Its values stay in the worker. */
export interface RunReport extends Pick<
  BlockResult,
  'status' | 'cause' | 'key' | 'cached' | 'milliseconds' | 'issues' | 'log'
> {
  readonly facts: Readonly<Record<string, Facts>>;
  readonly views: readonly string[];
  readonly files: readonly ReadFile[];
}

export type EngineEvent =
  | { readonly type: 'checked'; readonly blocks: ReadonlyMap<string, CheckReport> }
  /** `root` is the block of the project's top level that is at work. */
  | { readonly type: 'progress'; readonly block: string | undefined; readonly root: string; readonly share: number }
  /** `keep` holds the parameters that end the run at what it has found so far. */
  | { readonly type: 'interim'; readonly block: string; readonly report: RunReport; readonly keep?: JsonObject }
  | { readonly type: 'finished'; readonly block: string; readonly report: RunReport }
  | { readonly type: 'thumbnail'; readonly block: string; readonly svg: string | undefined };

export interface EventMessage {
  readonly generation: number;
  readonly event: EngineEvent;
}

export interface RunRequest {
  /** Rises with every request. */
  readonly generation: number;
  /** Changes when the canvas shows another diagram, whose blocks may bear the same ids. */
  readonly diagram: string;
  readonly project: Project;
  readonly folder: string;
  readonly trail: readonly Level[];
  readonly checkOnly: boolean;
  /** No script is loaded, not even to find its ports. */
  readonly holdScripts: boolean;
  readonly clearCache: boolean;
}

/** Places in the flags that the window shares with the worker. The first two hold a generation. */
export const FLAG = {
  /** This one and all before it must end at once. */
  cancelled: 0,
  /** Earlier ones end once their running block has finished. */
  newest: 1,
  /** Counts the user's stops, which also end the runs that have moved to other workers. */
  stops: 2,
};

export const INTERIM_VIEW = 'Best so far';

export interface ViewAddress {
  readonly block: string;
  readonly view: string;
}
