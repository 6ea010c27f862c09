/** Recognising units in headings, cells and headers. */

export const secondsPer = { ps: 1e-12, ns: 1e-9, us: 1e-6, ms: 1e-3, s: 1, min: 60, h: 3600, d: 86400 } as const;
export type StampUnit = keyof typeof secondsPer;

export const hertzPer = { Hz: 1, kHz: 1e3, MHz: 1e6, GHz: 1e9, 'rad/s': 1 / (2 * Math.PI), rpm: 1 / 60 } as const;
export type FrequencyUnit = keyof typeof hertzPer;

const TIME_SPELLINGS: readonly [StampUnit, RegExp][] = [
  ['ps', /^(?:ps|psec|pico[- ]?seconds?)$/],
  ['ns', /^(?:ns|nsecs?|nanos|nano[- ]?sec(?:ond)?s?)\.?$/i],
  ['us', /^(?:[uµμ]s(?:ecs?)?|micros|micro[- ]?sec(?:ond)?s?)\.?$/i],
  ['ms', /^(?:ms|mse[ck]s?|millis|milli[- ]?se(?:c(?:ond)?s?|kunden)|毫秒)\.?$/i],
  ['s', /^(?:s|secs?|seconde?s?|sek|sekunden?|seg|segundos?|秒|сек)\.?$/i],
  ['min', /^(?:mins?|minute[sn]?|minutos?|分钟?|мин)\.?$/i],
  ['h', /^(?:h|hrs?|hours?|stunden?|heures?|horas?|小时)\.?$/i],
  ['d', /^(?:d|days?|tage?|jours?)$/i],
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

/** A circuit simulator's V(out) and I(R1), or Modelica's der(x). */
const PROBE = /^(?:V|I[bcdegs]?|der)\(/;

function holdsUnit(heading: string, inside: string): boolean {
  if (NOT_A_UNIT.test(inside) || TIME_ARGUMENT.test(inside)) return false;
  return !PROBE.test(heading) || (isUnit(inside) && inside !== 'in' && !/\d/.test(inside));
}

/** "Force (N)", "Force [N]" and "Force / N" all give the name Force and the unit N. */
export function splitHeading(heading: string): { name: string; unit: string } {
  const text = heading.replace(/（/g, '(').replace(/）/g, ')').replace(/［/g, '[').replace(/］/g, ']');
  if (text.length > 200) return { name: text, unit: '' };
  // A remark may follow the unit's square brackets: "Power [W](Hourly)".
  const bracketed = BRACKETED.exec(text.replace(/(?<=\[\D[^[\]]*\]|\[\]) ?\([^()]*\)$/, ''));
  const unit = (bracketed?.[2] ?? bracketed?.[3] ?? '').trim();
  if (bracketed?.[1] && unit.includes(': ')) {
    // A remark may follow the unit: "Temp, °C (S/N: 123)".
    const before = splitHeading(bracketed[1]);
    return before.unit ? before : { name: text, unit: '' };
  }
  if (bracketed?.[1] && holdsUnit(text, unit)) return { name: bracketed[1].replace(/(?<=[\p{L}\d]) ?\/$/u, ''), unit };
  // Oscilloscopes leave out the name of the time.
  if (text.startsWith('in ') && timeUnitOf(text.slice(3)) && text.length < 6)
    return { name: 'Time', unit: text.slice(3) };
  // One letter over another, as in F/A, may well be a ratio.
  const divided = /^(.{2,}?|t|f|T(?=\/K)|.(?=\/\S\S| \/ | in ))(?: ?\/ ?| in |, )(\S+)$/.exec(text);
  if (divided && /[\p{L}%°]/u.test(divided[2]) && isUnit(divided[2])) return { name: divided[1], unit: divided[2] };
  return { name: text, unit: '' };
}

/** The unit that ends a name such as time_ms, TimeUS or tms, or is the whole of it. */
export const unitInName = (name: string): string =>
  /^(?:t|time)([mun]s|sec|min)$/i.exec(name)?.[1] ?? name.split(/[\s_.]|(?<=[a-z])(?=[A-Z])/).at(-1) ?? '';

export const TIME_WORD =
  /^(?:time|times|date|datum|datetime|date.time|time.?stamp|zeit|zeitstempel|temps|tiempo|tempo|tijd|tid|czas|время|时间|時間|時刻|tout)$/i;
