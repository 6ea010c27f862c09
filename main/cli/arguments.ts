import { own } from '../../engine/json.ts';
import { nearestSpelling } from '../../engine/wording.ts';
import { Call, UsageError, type Command, type Option } from './command.ts';

export const COMMON_OPTIONS: Readonly<Record<string, Option>> = {
  json: { help: 'Print one JSON value, on failure too.' },
  help: { help: 'Show this help.' },
};

export function parseCall(words: readonly string[], command: Command): Call {
  const options = { ...command.options, ...COMMON_OPTIONS };
  const operands: string[] = [];
  const values = new Map<string, string[]>();
  const rest = [...words];
  for (let word = rest.shift(); word !== undefined; word = rest.shift()) {
    if (word === '--') operands.push(...rest.splice(0));
    else if (!/^-./.test(word)) operands.push(word);
    else {
      const [, flag, attached] = /^([^=]*)(?:=(.*))?$/s.exec(word) as (string | undefined)[];
      const [name, option] = optionFor(flag ?? word, options);
      const value = attached ?? (option.value && !rest[0]?.startsWith('--') ? rest.shift() : undefined);
      if (option.value && value === undefined) throw new UsageError(`--${name} needs a value: ${option.value}.`);
      if (!option.value && value !== undefined) throw new UsageError(`--${name} takes no value. Remove "=${value}".`);
      if (option.value && !option.repeats && values.has(name)) {
        throw new UsageError(`--${name} is given twice. Give it once.`);
      }
      values.set(name, [...(values.get(name) ?? []), value ?? '']);
    }
  }
  checkOperands(operands, command.operands);
  return new Call(operands, values);
}

function optionFor(flag: string, options: Readonly<Record<string, Option>>): [string, Option] {
  const name = flag.replace(/^--?/, '');
  const option = flag.startsWith('--') ? own(options, name) : undefined;
  if (option) return [name, option];
  const nearest = nearestSpelling(name, Object.keys(options));
  throw new UsageError(`There is no option ${flag}.${nearest ? ` Did you mean --${nearest}?` : ''}`);
}

function checkOperands(given: readonly string[], wanted: readonly string[]): void {
  const lacking = wanted.at(given.length);
  if (lacking && !lacking.startsWith('[')) throw new UsageError(`${lacking.replace('…', '')} is missing.`);
  if (given.length > wanted.length && !wanted.at(-1)?.includes('…')) {
    throw new UsageError(`"${given[wanted.length]}" is one argument too many. Put quotes around a name with spaces.`);
  }
}
