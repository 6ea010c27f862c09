import type { Problem } from '../../engine/index.ts';
import { own } from '../../engine/json.ts';
import { hasError, messageOf } from '../../engine/problem.ts';
import { suggest } from '../../engine/wording.ts';
import { packageVersion } from '../package-files.ts';
import { parseCall } from './arguments.ts';
import { UsageError, type Outcome } from './command.ts';
import { commands } from './commands.ts';
import { helpOf, overview } from './help.ts';
import { printable } from './layout.ts';

export interface Printout {
  readonly stdout: string;
  readonly stderr: string;
  readonly exitCode: number;
}

const isHelp = (word: string): boolean => word === '--help' || word === '-h';
const plain = (key: string, text: string): Outcome => ({ text, json: { [key]: text } });
const lines = (text = ''): string => (text ? `${printable(text)}\n` : '');

async function outcomeOf(words: readonly string[], asJson = false): Promise<Outcome> {
  const [name, ...rest] = words;
  if (words.length === 0) throw new UsageError('No command is given.');
  if (name === '--version' || name === '-v') return plain('version', packageVersion());
  if (name === 'help' || isHelp(name)) return rest.length ? outcomeOf([rest[0], '--help']) : plain('help', overview());
  const command = own(commands, name);
  if (!command) throw new UsageError(`There is no command "${name}". ${suggest(name, Object.keys(commands))}`);
  if (rest.some(isHelp)) return plain('help', helpOf(name, command));
  const call = parseCall(asJson ? ['--json', ...rest] : rest, command);
  return (await command.load()).execute(call);
}

function problemLine({ severity, block, message }: Problem): string {
  return `${severity}${block === null ? '' : ` in ${block}`}: ${message}`;
}

function printoutOf({ json, text, problems = [] }: Outcome, asJson: boolean): Printout {
  const exitCode = hasError(problems) ? 1 : 0;
  if (asJson) return { stdout: `${JSON.stringify({ ...json, problems })}\n`, stderr: '', exitCode };
  return { stdout: lines(text), stderr: lines(problems.map(problemLine).join('\n')), exitCode };
}

const failureOf = (error: unknown): Outcome => ({
  problems: [{ block: null, severity: 'error', message: messageOf(error) }],
});

/** Carries out one call of the command line. It never rejects. */
export async function dispatch(given: readonly string[]): Promise<Printout> {
  const asJson = given.includes('--json');
  const words = given.filter((word) => word !== '--json');
  try {
    return printoutOf(await outcomeOf(words, asJson), asJson);
  } catch (error) {
    const printout = printoutOf(failureOf(error), asJson);
    if (!(error instanceof UsageError)) return printout;
    const topic = own(commands, words[0]) ? `${words[0]} ` : '';
    const hint = words.length ? `See "hankel ${topic}--help".` : `\n${overview()}`;
    return { ...printout, stderr: asJson ? '' : printout.stderr + lines(hint), exitCode: 2 };
  }
}
