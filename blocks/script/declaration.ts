import {
  BlockError,
  fieldFault,
  isRecord,
  mapValues,
  param,
  suggest,
  type Field,
  type Fields,
  type Library,
  type PortSpec,
  type PortSpecs,
} from '../../engine/index.ts';
import type { Monitor } from '../../numerics/monitor.ts';

/** A script's default export, checked. */
export interface Declaration {
  readonly inputs: PortSpecs;
  readonly outputs: PortSpecs;
  readonly fields: Fields;
  readonly run: (inputs: unknown, params: unknown, monitor: Monitor) => unknown;
}

const MAX_ENTRIES = 64;
const NAME = /^(?!__proto__$)[A-Za-z_]\w{0,63}$/;

const refusal = (message: string): BlockError => new BlockError(message, { param: 'source' });

export function readDeclaration(exported: unknown, library: Library): Declaration {
  if (!isRecord(exported) || typeof exported.run !== 'function') {
    throw refusal('The script must end in `export default block({ inputs, outputs, params, run })`.');
  }
  const keys = ['inputs', 'outputs', 'params', 'run'];
  const stray = Object.keys(exported).find((key) => !keys.includes(key));
  if (stray) throw refusal(`block() takes no "${stray}". ${suggest(stray, keys)}`);
  const outputs = mapValues(section(exported, 'outputs'), (port, name) => readPort(port, `Output "${name}"`, library));
  const listed = Object.keys(outputs).find((name) => outputs[name].many);
  if (listed) throw refusal(`Output "${listed}" is a list, and only an input can take many wires. Remove the [].`);
  return {
    inputs: mapValues(section(exported, 'inputs'), (port, name) => readPort(port, `Input "${name}"`, library)),
    outputs,
    fields: mapValues(section(exported, 'params'), readField),
    run: exported.run as Declaration['run'],
  };
}

function section(exported: Record<string, unknown>, key: string): Record<string, unknown> {
  const entries = exported[key] ?? {};
  if (!isRecord(entries)) throw refusal(`"${key}" must be an object, with one entry for each name.`);
  const names = Object.keys(entries);
  if (names.length > MAX_ENTRIES) {
    throw refusal(`The script declares ${names.length} ${key}, and the limit is ${MAX_ENTRIES}. Split the block.`);
  }
  const odd = names.find((name) => !NAME.test(name));
  if (odd !== undefined) throw refusal(`"${odd}" cannot name one of the ${key}. Use letters, digits and "_".`);
  return entries;
}

function readPort(declared: unknown, what: string, library: Library): PortSpec {
  const { kinds, optional, many, ability } = looseSpec(declared);
  if (!Array.isArray(kinds) || ability) throw refusal(`${what} must name a kind, such as 'TimeSeries' or 'Number'.`);
  const names = Array.from(kinds, String);
  const unknown = names.find((name) => !library.kinds.has(name));
  if (unknown !== undefined) {
    throw refusal(
      `${what} has the kind "${unknown}", which does not exist. ${suggest(unknown, [...library.kinds.keys()])}`,
    );
  }
  return { kinds: names, ...(optional ? { optional: true } : {}), ...(many ? { many: true } : {}) };
}

function looseSpec(declared: unknown): Record<string, unknown> {
  if (isRecord(declared)) return 'facts' in declared ? { kinds: [declared.name] } : declared;
  if (typeof declared !== 'string') return {};
  const name = declared.replace(/(\?|\[\])$/, '');
  return { kinds: name === 'any' ? [] : [name], optional: declared.endsWith('?'), many: declared.endsWith('[]') };
}

function readField(declared: unknown, name: string): Field {
  const field = isRecord(declared) ? (JSON.parse(JSON.stringify(declared)) as unknown) : fieldWithDefault(declared);
  const fault = fieldFault(field);
  if (fault)
    throw refusal(
      `Parameter "${name}" ${fault} Give a default such as 2, or a field such as param.number(2, 'Help.').`,
    );
  return field as Field;
}

function fieldWithDefault(value: unknown): Field | undefined {
  if (typeof value === 'number') return param.number(value, '');
  if (typeof value === 'boolean') return param.boolean(value, '');
  if (typeof value === 'string') return param.text(value, '');
  if (!Array.isArray(value)) return undefined;
  if (Array.isArray(value[0])) return param.matrix(value as number[][], '');
  return typeof value[0] === 'string' ? param.texts(value as string[], '') : param.numbers(value as number[], '');
}
