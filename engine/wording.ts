/** "1 input", "3 inputs". */
export function countOf(count: number, noun: string, plural = `${noun}s`): string {
  return `${count} ${count === 1 ? noun : plural}`;
}

/** "a, b or c". */
export function listOf(words: readonly string[], conjunction = 'and'): string {
  return words.length < 2 ? words.join('') : `${words.slice(0, -1).join(', ')} ${conjunction} ${words.at(-1)}`;
}

/** Names, or things that have one, as in `"a", "b" and "c"`. Past `most` names, the last place says how many more there are. */
export function quotedList(items: readonly (string | { readonly name: string })[], most = Infinity): string {
  const names = items.map((item) => `"${typeof item === 'string' ? item : item.name}"`);
  return listOf(names.length > most ? [...names.slice(0, most - 1), `${names.length - most + 1} more`] : names);
}

export const capitalized = (text: string): string => text.charAt(0).toUpperCase() + text.slice(1);

/** A number for people: at most `digits` significant digits, with an exponent only when it is very large or small. */
export function formatNumber(value: number, digits = 4): string {
  if (Number.isNaN(value)) return 'missing';
  if (!Number.isFinite(value)) return value > 0 ? '∞' : '-∞';
  const size = Math.abs(value);
  if (Number.isInteger(value) && size < 1e9) return String(value);
  const rounded = Number(value.toPrecision(digits));
  return size < 1e-4 || size >= 1e6 ? rounded.toExponential().replace('e+', 'e') : String(rounded);
}

export function formatBytes(bytes: number): string {
  const power = Math.min(4, Math.floor(Math.log2(Math.max(bytes, 1)) / 10));
  return `${formatNumber(bytes / 1024 ** power, 3)} ${['bytes', 'KiB', 'MiB', 'GiB', 'TiB'][power]}`;
}

/** "pastHorizon" → "Past horizon". Matrix letters such as "Qy" keep their spelling. */
export function labelOf(name: string): string {
  const words = name
    .replace(/(?<=[a-z]{2})([A-Z])(?=[a-z])/g, (letter) => ` ${letter.toLowerCase()}`)
    .replace(/(?<=[a-z]{2})(?=[A-Z])/g, ' ');
  return name.length <= 2 ? name : capitalized(words);
}

export function nearestSpelling(word: string, known: readonly string[]): string | undefined {
  const typed = word.slice(0, 100).toLowerCase();
  const distances = known.map((candidate) => editDistance(typed, candidate.toLowerCase()));
  const least = Math.min(...distances);
  // Any two letters are two edits from any other two.
  return least <= (typed.length === 2 ? 1 : Math.max(2, typed.length / 2))
    ? known[distances.indexOf(least)]
    : undefined;
}

/** The remedy for an unknown name: the nearest spelling, or else the choices. */
export function suggest(word: string, known: readonly string[]): string {
  const nearest = nearestSpelling(word, known);
  if (nearest !== undefined) return `Did you mean "${nearest}"?`;
  if (known.length === 0) return 'There are none: remove it.';
  const shown = known.slice(0, 12).map((name) => `"${name}"`);
  return `Use ${listOf(known.length > 12 ? [...shown, `one of ${known.length - 12} more`] : shown, 'or')}.`;
}

function editDistance(a: string, b: string): number {
  let previous = Array.from({ length: b.length + 1 }, (_, j) => j);
  for (let i = 1; i <= a.length; i++) {
    const row = [i];
    for (let j = 1; j <= b.length; j++) {
      row[j] = Math.min(previous[j] + 1, row[j - 1] + 1, previous[j - 1] + (a[i - 1] === b[j - 1] ? 0 : 1));
    }
    previous = row;
  }
  return previous[b.length];
}
