// Messages name parameters and kinds as projects and scripts spell them. The window and the report show its labels instead.
import { labelOf, own, type Field, type Fields, type Issue, type Library } from '../engine/index.ts';

const KIND_NAME = /(?<!["\w])[A-Z][a-z]+[A-Z]\w*(?!["\w])/g;
/** A name in camel case, quoted or not, or any word that the user is told to set. */
const PARAMETER =
  /(?<![\w."])("?)([a-z]+[A-Z]\w*)\1(?![\w"])|(?<=\b(?:[Ss]et|[Rr]aise|[Ll]ower|[Ss]witch|[Tt]urn) )(?:"([a-z]+)"|([a-z]+)(?= (?:to|from|and|on|off)\b))/g;
const COMMAND_LINE_ADVICE = / \(on the command line, [^)]*\)|, or --[\w -]+ on the command line/g;

/** "TimeSeries" reads "time series". */
export const withKindWords = (text: string, library: Library): string =>
  text.replace(KIND_NAME, (name) => (library.kinds.has(name) ? labelOf(name).toLowerCase() : name));

/** A message may send the user to a setting of another block. */
const fieldElsewhere = (name: string, library: Library): Field | undefined =>
  /[A-Z]/.test(name) ? [...library.blocks.values()].map(({ params }) => own(params, name)).find(Boolean) : undefined;

export function withLabels(message: string, fields: Fields, library: Library): string {
  return withKindWords(message, library)
    .replace(COMMAND_LINE_ADVICE, '')
    .replace(PARAMETER, (whole, _quote, camel?: string, quoted?: string, bare?: string) => {
      const name = camel ?? quoted ?? bare ?? '';
      const field = own(fields, name) ?? fieldElsewhere(name, library);
      return field ? `"${field.label ?? labelOf(name)}"` : whole;
    });
}

/** A script's own messages keep the names that its source uses. */
export function inScreenWords<I extends Issue>(issues: readonly I[], fields: Fields, library: Library): I[] {
  const isScript = Object.values(fields).some(({ type }) => type === 'code');
  return issues.map((issue) =>
    isScript && issue.port === undefined ? issue : { ...issue, message: withLabels(issue.message, fields, library) },
  );
}
