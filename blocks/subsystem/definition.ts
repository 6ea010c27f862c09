import {
  BlockError,
  decodeProject,
  joinPath,
  messageOf,
  own,
  refuseOversized,
  suggest,
  type BaseContext,
  type DescribeContext,
  type Graph,
  type Project,
  type Scope,
} from '../../engine/index.ts';
import { rebasedProject } from './paths.ts';
import { referenceOf, type Reference } from './reference.ts';
import { requireSoundTerminals } from './terminals.ts';

/** The diagram that a block refers to. Plain data. */
export interface Definition {
  readonly graph: Graph;
  /** What a linked project brings along, with its paths rebased. */
  readonly linked?: Pick<Project, 'files' | 'subsystems'>;
}

/** With each subsystem counted as often as it is used. */
const MAX_EXPANDED_BLOCKS = 20_000;

/** Where a definition finds its files and subsystems; undefined when that is the block's own project. */
export function scopeOf({ linked }: Definition, { scope }: Pick<BaseContext, 'scope'>): Scope | undefined {
  return linked && { folder: scope.folder, subsystems: linked.subsystems, files: { ...scope.files, ...linked.files } };
}

/** Finds a block's diagram, and refuses one that includes itself or is too large once expanded. */
export async function loadDefinition(reference: Reference, context: DescribeContext): Promise<Definition> {
  if ((reference.path === '') === (reference.subsystem === '')) {
    throw new BlockError(
      reference.path
        ? 'This block has both a subsystem and a linked project. Clear one of them.'
        : 'This block holds no diagram yet. Name an embedded subsystem or link a project; or select blocks, and collapse them or repeat them in a study.',
      { param: 'subsystem' },
    );
  }
  const place = { param: reference.path ? 'path' : 'subsystem' };
  try {
    const survey = new Survey(context);
    const root = await survey.open(reference);
    requireSoundTerminals(root.graph, `"${root.label}"`);
    await survey.sizeOf(root, []);
    const { blocks, exposed } = root.graph;
    return {
      graph: { blocks, exposed },
      linked: root.home && { files: root.home.project.files, subsystems: root.home.project.subsystems },
    };
  } catch (error) {
    throw new BlockError(messageOf(error), place);
  }
}

interface Found {
  readonly graph: Graph;
  readonly label: string;
  /** The linked project it lives in. */
  readonly home?: { readonly path: string; readonly project: Project };
}

/** Follows the references below one block. */
class Survey {
  private readonly sizes = new Map<string, number>();

  constructor(private readonly context: DescribeContext) {}

  async open({ subsystem, path }: Reference, home?: Found['home']): Promise<Found> {
    if (path) {
      const label = joinPath('', path);
      const project = await this.read(label);
      return { graph: project, label, home: { path: label, project } };
    }
    if (!home) return { graph: this.context.subsystem(subsystem), label: subsystem };
    const { subsystems } = home.project;
    const graph = own(subsystems, subsystem);
    if (!graph)
      throw new Error(
        `"${home.path}" has no subsystem "${subsystem}". ${suggest(subsystem, Object.keys(subsystems ?? {}))}`,
      );
    return { graph, label: `${home.path}: ${subsystem}`, home };
  }

  async sizeOf({ graph, label, home }: Found, trail: readonly string[]): Promise<number> {
    if (trail.includes(label)) {
      const loop = [...trail.slice(trail.indexOf(label)), label].join(' → ');
      throw new Error(`"${label}" includes itself: ${loop}. Remove one of these blocks.`);
    }
    const known = this.sizes.get(label);
    if (known !== undefined) return known;
    let size = Object.keys(graph.blocks).length;
    for (const entry of Object.values(graph.blocks)) {
      const reference = referenceOf(entry, this.context.library);
      // A reference that leads nowhere is reported by its own block, if that is needed at all.
      const inner = reference && (await this.open(reference, home).catch(() => undefined));
      if (inner) size += await this.sizeOf(inner, [...trail, label]);
    }
    if (size > MAX_EXPANDED_BLOCKS) {
      throw new Error(
        `With its subsystems expanded, "${label}" has ${size} blocks and the limit is ${MAX_EXPANDED_BLOCKS}. Repeat work with a study instead.`,
      );
    }
    this.sizes.set(label, size);
    return size;
  }

  private async read(path: string): Promise<Project> {
    const { openFile, memo, library, scope } = this.context;
    const file = await openFile(path);
    refuseOversized(file.size);
    return memo(['linked project', scope.folder, path, file.fingerprint], async () => {
      const bytes = await file.bytes();
      try {
        return rebasedProject(decodeProject(bytes), path, library);
      } catch (error) {
        throw new Error(`Cannot link "${path}". ${messageOf(error)}`, { cause: error });
      }
    });
  }
}
