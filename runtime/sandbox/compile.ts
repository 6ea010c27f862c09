import { transform } from 'sucrase';
import { formatBytes, listOf, messageOf, own, suggest } from '../../engine/index.ts';
import { lineAt, ScriptError } from './script-error.ts';

export type Modules = Readonly<Record<string, object>>;

const MAX_SOURCE_LENGTH = 2 ** 20;

/** ses refuses these spellings wherever they stand, since it does not parse the text. */
const REFUSED: readonly (readonly [pattern: RegExp, advice: string])[] = [
  [/<!--|-->/, 'A script may not contain "<!--" or "-->", even in a comment or a string. Put a space inside it.'],
  [
    /(?<![.\w])import\s*(?:\(|\/[/*])/,
    'A script may not contain "import(", even in a comment. Use import statements, and reword the comment.',
  ],
  [
    /(?<![.\w])eval\s*\(/,
    'A script may not contain "eval(", even in a comment. Write the code out, and reword the comment.',
  ],
];

/** A TypeScript module as the body of a function of `exports` and `require`, with every line where it was. */
export function compileScript(source: string, modules: Modules): string {
  if (source.length > MAX_SOURCE_LENGTH) {
    const sizes = `${formatBytes(source.length)} and the limit is ${formatBytes(MAX_SOURCE_LENGTH)}`;
    throw new ScriptError(`The script is ${sizes}. Bring data in through an input.`, source);
  }
  for (const [pattern, advice] of REFUSED) {
    const found = pattern.exec(source);
    if (found) throw new ScriptError(advice, source, lineAt(source, found.index));
  }
  const code = stripTypes(source);
  checkImports(code, source, modules);
  return code;
}

const translate = (text: string): string =>
  transform(text, { transforms: ['typescript', 'imports'], disableESTransforms: true }).code;

function stripTypes(source: string): string {
  try {
    return translate(source);
  } catch (error) {
    const { message, offset } = innermostFault(error, source, 0);
    throw new ScriptError(`Syntax error: ${message}.`, source, lineAt(source, offset));
  }
}

const UP_TO_ARROW = /^(?:[^()\n]*\)\s*)?(?::[^=\n]*)?=>/;

/** sucrase reports a fault in an arrow function's body at the arrow, so there we parse the body on its own. */
function innermostFault(error: unknown, source: string, start: number): { message: string; offset: number } {
  const offset = start + ((error as { pos?: number }).pos ?? 0);
  const body = offset + (UP_TO_ARROW.exec(source.slice(offset))?.[0].length ?? 0);
  try {
    if (body > offset) translate(source.slice(body));
  } catch (inner) {
    return innermostFault(inner, source, body);
  }
  return { message: messageOf(error).replace(/\.? \(\d+:\d+\)$/, ''), offset };
}

/** A misspelt import would otherwise surface as "cannot read properties of undefined". */
function checkImports(code: string, source: string, modules: Modules): void {
  for (const [, variable, name] of code.matchAll(/\bvar (_\w+) = require\('([^']+)'\)/g)) {
    const module = own(modules, name);
    if (!module) continue;
    for (const use of code.matchAll(new RegExp(`\\b${variable}\\.(\\w+)`, 'g'))) {
      if (use[1] in module) continue;
      const message = `"${name}" has no export "${use[1]}". ${suggest(use[1], Object.keys(module))}`;
      throw new ScriptError(message, source, lineAt(code, use.index));
    }
  }
}

export function moduleNamed(name: string, modules: Modules): object {
  const module = own(modules, name);
  if (module) return module;
  const known = listOf(Object.keys(modules).map((key) => `"${key}"`));
  throw new Error(`A script cannot import "${name}": the sandbox has only ${known}. Bring data in through an input.`);
}
