import type { Block, Description } from './block.ts';
import { hashOf } from './hash.ts';
import type { JsonObject } from './json.ts';
import { resolveParams } from './param-schema.ts';
import type { Fields } from './params.ts';
import type { PortSpecs } from './port.ts';
import { hasError, type Issue } from './problem.ts';
import { BLOCK_KEYS, currentParams } from './project-file.ts';
import type { BlockEntry } from './project.ts';
import type { Dependency } from './scope.ts';
import { cachedCall, sandboxOf, type Session } from './session.ts';
import { nearestSpelling, suggest } from './wording.ts';

/** A saved block joined with its definition and with whatever `describe` found. */
export interface ResolvedBlock {
  /** Absent for a placeholder. */
  readonly block?: Block;
  /** False when the ports depend on content that could not be read, so that its wires cannot be judged. */
  readonly portsKnown: boolean;
  readonly inputs: PortSpecs;
  readonly outputs: PortSpecs;
  readonly fields: Fields;
  readonly params: JsonObject;
  readonly content?: unknown;
  /** Names the type, the parameters and the content. */
  readonly key: string;
  readonly issues: readonly Issue[];
  readonly log: readonly string[];
  readonly dependencies: readonly Dependency[];
}

export async function resolveBlock(entry: BlockEntry, session: Session): Promise<ResolvedBlock> {
  const block = session.library.blocks.get(entry.type);
  if (!block) {
    const nearest = nearestSpelling(entry.type, [...session.library.blocks.keys()]);
    const remedy = nearest ? `Did you mean "${nearest}"?` : 'It may come from a newer release.';
    return placeholder(entry, `There is no block type "${entry.type}". ${remedy} The block is kept as it is.`);
  }
  if ((entry.version ?? 1) > (block.version ?? 1)) {
    const versions = `version ${entry.version} of "${entry.type}", and this release has version ${block.version ?? 1}`;
    return placeholder(entry, `The project uses ${versions}. Update Hankel Studio.`);
  }
  const { values: params, issues } = resolveParams(block.params, currentParams(entry, block));
  const plain: ResolvedBlock = {
    block,
    portsKnown: !block.describe,
    inputs: block.inputs,
    outputs: block.outputs,
    fields: block.params,
    params,
    key: hashOf([entry.type, params]),
    issues: [...unknownKeys(entry), ...issues],
    log: [],
    dependencies: [],
  };
  return block.describe && !hasError(plain.issues) ? described(block, plain, session) : plain;
}

async function described(block: Block, plain: ResolvedBlock, session: Session): Promise<ResolvedBlock> {
  const { value, key, issues, log, dependencies } = await cachedCall<Description>(
    session,
    `describe ${plain.key}`,
    async (call) =>
      block.sandboxed
        ? sandboxOf(session).describe({ type: block.type, params: plain.params }, call.workContext())
        : block.describe?.(plain.params, call.workContext()),
  );
  if (!value) return { ...plain, issues, log, dependencies };
  const fields = { ...block.params, ...value.params };
  const resolved = resolveParams(fields, plain.params);
  return {
    block,
    portsKnown: true,
    inputs: value.inputs ?? block.inputs,
    outputs: value.outputs ?? block.outputs,
    fields,
    params: resolved.values,
    content: value.content,
    key,
    issues: [...issues, ...resolved.issues],
    log,
    dependencies,
  };
}

function unknownKeys(entry: BlockEntry): Issue[] {
  return Object.keys(entry)
    .filter((key) => !BLOCK_KEYS.includes(key))
    .map((key) => ({ severity: 'error', message: `A block has no key "${key}". ${suggest(key, BLOCK_KEYS)}` }));
}

function placeholder(entry: BlockEntry, message: string): ResolvedBlock {
  const issues: Issue[] = [{ severity: 'error', message }];
  return {
    portsKnown: false,
    inputs: {},
    outputs: {},
    fields: {},
    params: entry.params ?? {},
    key: '',
    issues,
    log: [],
    dependencies: [],
  };
}
