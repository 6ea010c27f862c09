// Messages name parameters and kinds as projects and scripts spell them. The window shows its own labels instead.
import { library } from '../../blocks/library.ts';
import { labelOf, own, type Fields, type Issue } from '../../engine/index.ts';

const KIND_NAME = new RegExp(
  `(?<!["\\w])(${[...library.kinds.keys()].filter((name) => /[a-z][A-Z]/.test(name)).join('|')})(?!["\\w])`,
  'g',
);

const BARE_NAME = /(?<!["\w.])[a-z]+[A-Z]\w*(?!["\w])/g;

/** "TimeSeries" reads "time series". */
export const withKindWords = (text: string): string => text.replace(KIND_NAME, (name) => labelOf(name).toLowerCase());

/** A script's own messages keep the names that its source uses. */
export function inScreenWords(issues: readonly Issue[], fields: Fields): Issue[] {
  const relabel = (quoted: string, name: string): string => {
    const field = own(fields, name);
    return field && (field.label !== undefined || /[A-Z]/.test(name)) ? `"${field.label ?? labelOf(name)}"` : quoted;
  };
  const isScript = Object.values(fields).some(({ type }) => type === 'code');
  return issues.map((issue) =>
    isScript && issue.port === undefined
      ? issue
      : {
          ...issue,
          message: withKindWords(issue.message)
            .replace(/"(\w+)"/g, relabel)
            .replace(BARE_NAME, (name) => relabel(name, name)),
        },
  );
}
