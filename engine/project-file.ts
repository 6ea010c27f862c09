import * as z from 'zod/mini';
import type { Block } from './block.ts';
import { formatJson, isRecord, mapValues, type JsonObject } from './json.ts';
import type { Library } from './library.ts';
import { fieldsSchema, resolveParams } from './param-schema.ts';
import { messageOf } from './problem.ts';
import { PROJECT_FORMAT, PROJECT_VERSION, type BlockEntry, type Graph, type Project } from './project.ts';
import { formatBytes, suggest } from './wording.ts';

const PROJECT_LIMITS = { bytes: 256 * 2 ** 20, nesting: 64, blocks: 5000 };

const id = z.string().check(z.regex(/^(?!__proto__$)[\w-]+$/));
const point = z.tuple([z.number(), z.number()]);
const addresses = z.record(z.string(), z.union([z.string(), z.array(z.string())]));
const text = z.optional(z.string());
const blockShape = {
  type: z.string(),
  version: z.optional(z.int().check(z.gte(1))),
  title: text,
  bypass: z.optional(z.boolean()),
  params: z.optional(z.record(z.string(), z.unknown())),
  inputs: z.optional(addresses),
};
const noteShape = {
  text: z.string(),
  frame: z.optional(z.boolean()),
  position: z.optional(point),
  size: z.optional(point),
};

function graphShape(block: z.ZodMiniType): Record<string, z.ZodMiniType> {
  return {
    title: text,
    description: text,
    blocks: z.record(id, block),
    exposed: z.optional(addresses),
    layout: z.optional(z.record(z.string(), point)),
    notes: z.optional(z.record(id, z.strictObject(noteShape))),
  };
}

function projectShape(block: z.ZodMiniType): Record<string, z.ZodMiniType> {
  return {
    $schema: text,
    format: z.literal(PROJECT_FORMAT),
    version: z.int().check(z.gte(1)),
    task: text,
    ...graphShape(block),
    subsystems: z.optional(z.record(id, z.strictObject(graphShape(block)))),
    files: z.optional(z.record(z.string(), z.strictObject({ encoding: z.enum(['base64', 'text']), data: z.string() }))),
  };
}

// A block keeps keys we do not know, since its type may be unknown too; the checker judges them.
const shape = projectShape(z.looseObject(blockShape));
const projectSchema = z.strictObject(shape);
export const BLOCK_KEYS = Object.keys(blockShape);

/** Reads a project file's text. Faults of single blocks are left for the checker, so that the project still opens. */
export function parseProject(source: string): Project {
  refuseOversized(source.length);
  refuseDeepNesting(source);
  const value = parseJson(source.replace(/^\uFEFF/, ''));
  if (!isRecord(value) || value.format !== PROJECT_FORMAT) {
    throw new Error(`This is not a Hankel Studio project: it lacks "format": "${PROJECT_FORMAT}".`);
  }
  if (typeof value.version === 'number' && value.version > PROJECT_VERSION) {
    throw new Error(
      `This project has format version ${value.version}, and this release reads up to version ${PROJECT_VERSION}. Update Hankel Studio to open it.`,
    );
  }
  const project = { ...value, notes: notesById(value.notes) };
  if (project.notes === undefined) delete project.notes;
  const parsed = projectSchema.safeParse(project);
  if (!parsed.success) throw new Error(explain(parsed.error.issues[0]));
  return checkedGraphs(project as Project);
}

/** Decodes a project file as editors save it: UTF-8, or UTF-16 with a byte-order mark. */
export function decodeProject(bytes: Uint8Array): Project {
  refuseOversized(bytes.length);
  const encoding =
    bytes[0] === 0xff && bytes[1] === 0xfe ? 'utf-16le' : bytes[0] === 0xfe && bytes[1] === 0xff ? 'utf-16be' : 'utf-8';
  let source: string;
  try {
    source = new TextDecoder(encoding, { fatal: true }).decode(bytes.slice());
  } catch {
    throw new Error('The project is not UTF-8 text. If you edited it, save it again with the encoding UTF-8.');
  }
  return parseProject(source);
}

export function refuseOversized(bytes: number): void {
  if (bytes <= PROJECT_LIMITS.bytes) return;
  throw new Error(
    `The project is ${formatBytes(bytes)} and the limit is ${formatBytes(PROJECT_LIMITS.bytes)}. Keep large data in files beside it.`,
  );
}

function parseJson(source: string): unknown {
  try {
    return JSON.parse(source);
  } catch (error) {
    const position = /position (\d+)/.exec(messageOf(error))?.[1];
    const line = position ? ` on line ${source.slice(0, Number(position)).split('\n').length}` : '';
    throw new Error(`The project is not valid JSON${line}: ${messageOf(error)}. Mend it in a text editor.`, {
      cause: error,
    });
  }
}

function refuseDeepNesting(source: string): void {
  let depth = 0;
  for (let k = 0; k < source.length; k++) {
    const character = source[k];
    if (character === '"') {
      for (k++; k < source.length && source[k] !== '"'; k++) if (source[k] === '\\') k++;
    } else if (character === '}' || character === ']') depth--;
    else if ((character === '{' || character === '[') && ++depth > PROJECT_LIMITS.nesting) {
      throw new Error(`The project nests deeper than the limit of ${PROJECT_LIMITS.nesting} levels. Flatten it.`);
    }
  }
}

/** Notes typed by hand may be one text or a list. */
function notesById(notes: unknown): unknown {
  if (typeof notes !== 'string' && !Array.isArray(notes)) return notes;
  const list: unknown[] = [notes].flat();
  return Object.fromEntries(list.map((note, k) => [`note${k + 1}`, typeof note === 'string' ? { text: note } : note]));
}

function checkedGraphs(project: Project): Project {
  const graphs = [project, ...Object.values(project.subsystems ?? {})];
  const count = graphs.reduce((sum, graph) => sum + Object.keys(graph.blocks).length, 0);
  if (count > PROJECT_LIMITS.blocks) {
    throw new Error(
      `The project has ${count} blocks and the limit is ${PROJECT_LIMITS.blocks}. Split it into linked projects.`,
    );
  }
  // The schema passes over this key, which no object can hold safely.
  if (graphs.some((graph) => Object.hasOwn(graph.blocks, '__proto__')))
    throw new Error('"__proto__" cannot be a block id. Rename the block.');
  return project;
}

function explain(issue: z.core.$ZodIssue): string {
  const place = issue.path.length ? `"${issue.path.join('.')}"` : 'The project';
  if (issue.code === 'unrecognized_keys') {
    const known = issue.path.at(-2) === 'notes' ? noteShape : shape;
    return `${place} has an unknown key "${issue.keys[0]}". ${suggest(issue.keys[0], Object.keys(known))}`;
  }
  if (issue.code === 'invalid_key') return `${place} is not a valid id. Use only letters, digits, "_" and "-".`;
  if (issue.code === 'invalid_type')
    return `${place} is missing or wrong: it must be ${TYPE_WORDS[issue.expected] ?? `a ${issue.expected}`}.`;
  if (issue.code === 'invalid_union') return `${place} must be an address such as "block.port", or a list of them.`;
  return `${place} is not valid. See the project format in the manual.`;
}

const TYPE_WORDS: Partial<Record<string, string>> = {
  record: 'an object',
  object: 'an object',
  tuple: 'a pair [x, y]',
  int: 'a whole number',
};

/** The saved parameters, brought up to the block's present version. */
export function currentParams(entry: BlockEntry, block: Block): JsonObject {
  const saved = entry.version ?? 1;
  const params = entry.params ?? {};
  return saved < (block.version ?? 1) && block.migrate ? block.migrate(params, saved) : params;
}

/** The project with every parameter written out, so that a later default cannot change its results. */
export function completeProject(project: Project, library: Library): Project {
  const completeBlock = (entry: BlockEntry): BlockEntry => {
    const block = library.blocks.get(entry.type);
    if (!block || (entry.version ?? 1) > (block.version ?? 1)) return entry;
    const { values } = resolveParams(block.params, currentParams(entry, block));
    const params = Object.keys(values).length ? values : undefined;
    const inputs = Object.keys(entry.inputs ?? {}).length
      ? ordered(entry.inputs ?? {}, Object.keys(block.inputs))
      : undefined;
    return ordered({ ...entry, version: block.version, params, inputs }, BLOCK_KEYS);
  };
  const completeGraph = <G extends Graph>(graph: G): G => ({
    ...graph,
    blocks: mapValues(graph.blocks, completeBlock),
  });
  return { ...completeGraph(project), subsystems: project.subsystems && mapValues(project.subsystems, completeGraph) };
}

/** A project file's text, with a stable order of keys. */
export function formatProject(project: Project): string {
  const inOrder = <G extends Graph>(graph: G): G => ordered(graph, Object.keys(shape));
  return `${formatJson(inOrder({ ...project, subsystems: project.subsystems && mapValues(project.subsystems, inOrder) }))}\n`;
}

function ordered<T extends object>(value: T, keys: readonly string[]): T {
  const rank = (key: string): number => (keys.includes(key) ? keys.indexOf(key) : keys.length);
  const entries = Object.entries(value).filter(([, field]) => field !== undefined);
  return Object.fromEntries(entries.sort(([a], [b]) => rank(a) - rank(b))) as T;
}

/** The JSON Schema of project files, for editors and other programs. */
export function projectJsonSchema(library: Library): unknown {
  const blocks = [...library.blocks.values()].map((block) =>
    z.strictObject({ ...blockShape, type: z.literal(block.type), params: z.optional(fieldsSchema(block.params)) }),
  );
  const block = z.union(blocks).register(z.globalRegistry, { description: 'A block of the diagram.' });
  return z.toJSONSchema(z.strictObject(projectShape(block)), { reused: 'ref' });
}
