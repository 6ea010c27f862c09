/** Recognising units in headings, cells and headers. */

export const secondsPer = { ns: 1e-9, us: 1e-6, ms: 1e-3, s: 1, min: 60, h: 3600, d: 86400 } as const;
export type StampUnit = keyof typeof secondsPer;

export const hertzPer = { Hz: 1, kHz: 1e3, MHz: 1e6, GHz: 1e9, 'rad/s': 1 / (2 * Math.PI), rpm: 1 / 60 } as const;
export type FrequencyUnit = keyof typeof hertzPer;

const TIME_SPELLINGS: readonly [StampUnit, RegExp][] = [
  ['ns', /^(?:ns|nsec|nanos(?:econds?)?)$/i],
  ['us', /^(?:[uµμ]s(?:ec)?|micros(?:econds?)?)$/i],
  ['ms', /^(?:ms|msecs?|millis(?:econds?)?)$/i],
  ['s', /^(?:s|secs?|seconds?|sek|sekunden?)$/i],
  ['min', /^(?:mins?|minute[sn]?)$/i],
  ['h', /^(?:h|hrs?|hours?)$/i],
  ['d', /^(?:d|days?)$/i],
];
const FREQUENCY_SPELLINGS: readonly [FrequencyUnit, RegExp][] = [
  ['Hz', /^(?:hz|hertz|sa?\/s|sps|1\/s)$/i],
  ['kHz', /^k(?:hz|sa?\/s|sps)$/i],
  ['MHz', /^M(?:[Hh][Zz]|Sa?\/s|sps)$/],
  ['GHz', /^G(?:[Hh][Zz]|Sa?\/s|sps)$/],
  ['rad/s', /^rad(?:ians?)?[/_ ]?s(?:ec(?:ond)?)?$/i],
  ['rpm', /^(?:rpm|cpm)$/i],
];

export const timeUnitOf = (text: string): StampUnit | undefined => TIME_SPELLINGS.find(([, s]) => s.test(text))?.[0];
export const frequencyUnitOf = (text: string): FrequencyUnit | undefined =>
  FREQUENCY_SPELLINGS.find(([, spelling]) => spelling.test(text))?.[0];

const SYMBOL =
  /^(?:[nuµμmcdhkMG]?(?:s|m|g|V|A|N|Nm|W|Wh|J|Pa|Hz|K|L|l|Ω|bar|rad|mol|Ohm)|[CFG1-]|[°º] ?[CFK]?|%|‰)(?:\^?-?\d|[²³])?$/;
const WORD =
  /^(?:deg(?:rees?)? ?[CFK]?|dB[a-z]{0,2}|rpm|psi|ppm|lbf?|in|ft|pu|volts?|amp(?:ere)?s?|newtons?|ohms?|counts?|celsius|kelvin|percent|%RH)$/i;

export function isUnit(text: string): boolean {
  if (text === '' || text.length > 24) return false;
  return text.split(/[/·*]/).every((part) => SYMBOL.test(part) || WORD.test(part) || timeUnitOf(part) !== undefined);
}

const BRACKETED = /^(.*?)[\s_]*(?:\(([^()]*)\)|\[([^[\]]*)\])$/;
const NOT_A_UNIT = /^(?:re|im|real|imag|imaginary|mag|magnitude|phase|\d+|\d+,\s?\d+)$/i;
/** The argument in y(t) or u(k). A capital K or T is the kelvin or the tesla. */
const TIME_ARGUMENT = /^[tk]$/;

/** "Force (N)", "Force [N]" and "Force / N" all give the name Force and the unit N. */
export function splitHeading(heading: string): { name: string; unit: string } {
  const text = heading.replace(/（/g, '(').replace(/）/g, ')').replace(/［/g, '[').replace(/］/g, ']');
  if (text.length > 200) return { name: text, unit: '' };
  const bracketed = BRACKETED.exec(text);
  const unit = (bracketed?.[2] ?? bracketed?.[3] ?? '').trim();
  if (bracketed?.[1] && !NOT_A_UNIT.test(unit) && !TIME_ARGUMENT.test(unit)) return { name: bracketed[1], unit };
  const divided = /^(.{2,}?|t|f)(?: ?\/ ?| in |, )(\S+)$/.exec(text);
  if (divided && /[\p{L}%°]/u.test(divided[2]) && isUnit(divided[2])) return { name: divided[1], unit: divided[2] };
  return { name: text, unit: '' };
}
