/** The sample time that the header of a text file states. */
import { sampleTimeFrom } from '../sample-time-names.ts';
import { type DecimalMark, parseSpelled } from './cells.ts';
import { settingRows, sweepsFrequency, textOf } from './headings.ts';
import type { Layout } from './layout.ts';

const SETTING =
  /^([a-z][a-z_ ]*?) ?(?:[([]([^)\]]*)[)\]])?[ :=]+([\d.,]*\d(?:e[+-]?\d+)?)(?:\/(\d+))? ?[([]?([^\s)\];]*?)[,.]?(?:[\s)\];]|$)/i;
/** The rate in "10 000 Hz", or in "10,000 Hz" once it is split at commas. Equal numbers are one for each channel. */
const SPACED_THOUSANDS = /(?<=[ :=])(\d{1,3}) (?!\1 )(\d{3})(?= ?(?:Hz|Sa?\/s))/;

function settingIn(text: string, decimal: DecimalMark): number | undefined {
  const [, name, unitBefore, digits, divisor = 1, after] = SETTING.exec(text.replace(SPACED_THOUSANDS, '$1$2')) ?? [];
  // More numbers may follow, one for each channel. A different one means that the line was not understood.
  if (!name || (/^\d/.test(after) && after !== digits)) return undefined;
  const spelled = parseSpelled(digits, decimal) ?? parseSpelled(digits, decimal === 'point' ? 'comma' : 'point');
  return (
    spelled && sampleTimeFrom(name, spelled.value / Number(divisor), unitBefore ?? (after === digits ? '' : after))
  );
}

/** The sample time that lines such as "Sample rate: 2 kHz", "Delta_X 0.001" or "rig 4, fs = 250 Hz" state. */
export function statedSampleTime(layout: Layout, decimal: DecimalMark): number | undefined {
  if (sweepsFrequency(layout)) return undefined;
  const [names, values] = layout.header;
  const stacked = values ? names.cells.map((name, c) => `${name} ${values.cells[c]}`) : [];
  const lines = settingRows(layout).map((row) => textOf(row.cells.join(' ').slice(0, 200)));
  // Amid other words, only a value with its unit is trusted, or an oscilloscope's tInc.
  const amid = lines.flatMap(
    (line) =>
      line.match(/(?<= )(?:(?:sampl\w+ )?\w+ ?[:=] ?[\d.,e+-]+ ?(?:k?Hz|[mu]?s)(?![\w/])|tInc ?= ?\S+)/gi) ?? [],
  );
  return [...lines, ...stacked, ...amid].map((text) => settingIn(text, decimal)).find(Boolean);
}
