import { dataFileParams, type FileSettings } from '../../blocks/data/index.ts';
import { describeField, resolveParams, type Fields } from '../../engine/index.ts';
import { UsageError, type Call } from './command.ts';
import { paramOfFlag, READING_OPTIONS } from './reading-options.ts';

/** The reading overrides of a call, judged by the data file block's own rules. */
export function readingSettingsOf(call: Call): FileSettings {
  const fields: Fields = dataFileParams;
  const settings = Object.keys(READING_OPTIONS).flatMap((flag): (readonly [string, string | number | boolean])[] => {
    if (!READING_OPTIONS[flag].value) return call.has(flag) ? [[paramOfFlag(flag), true]] : [];
    const text = call.text(flag);
    if (text === undefined) return [];
    const name = paramOfFlag(flag);
    const field = fields[name];
    const numeric = (field.type === 'number' || field.type === 'integer') && text.trim() !== '' && text !== field.word;
    const value = numeric ? Number(text) : text;
    if (resolveParams({ [name]: field }, { [name]: value }).issues.length > 0) {
      throw new UsageError(`--${flag} needs ${describeField(field)}, and got "${text}".`);
    }
    return [[name, value] as const];
  });
  return Object.fromEntries(settings);
}
