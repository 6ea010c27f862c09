/** Names, units and the sample time, from the rows around a table. */
import { frequencyUnitOf, hertzPer, isUnit, secondsPer, splitHeading, timeUnitOf } from '../units.ts';
import { type Cell, type CellRow, type DecimalMark, kindOfCell, parseSpelled } from './cells.ts';
import type { Layout } from './layout.ts';

export interface Heading {
  readonly name: string;
  readonly unit: string;
  readonly alias?: string;
  readonly meaning?: 'time' | 'frequency';
}

const textOf = (cell: Cell | undefined): string =>
  String(cell ?? '')
    .replace(/\s+/g, ' ')
    .trim();
const withoutBrackets = (text: string): string => text.replace(/^[([（](.*)[)\]）]$/, '$1');

/** The apostrophe that keeps a spreadsheet from running a heading as a formula is no part of it. */
const withoutFormulaGuard = (text: string): string => text.replace(/^'(?=[=+@-])/, '');

function isUnitRow({ cells }: CellRow): boolean {
  const words = cells.filter((cell) => cell !== '' && kindOfCell(cell) !== 'number').map(textOf);
  return words.filter((word) => isUnit(word) || withoutBrackets(word) !== word).length >= words.length / 2;
}

/** The cells after a label such as "Vertical Units", wherever it stands among the settings. */
function valuesLabelled(rows: readonly CellRow[], label: RegExp): readonly Cell[] | undefined {
  return rows.find((row) => label.test(textOf(row.cells[0])))?.cells.slice(1);
}

const settingRows = ({ preamble, header, body, core }: Layout): CellRow[] => [
  ...preamble,
  ...header,
  ...(core[0] >= 2 ? body.slice(0, 40).map((row) => ({ ...row, cells: row.cells.slice(0, core[0]) })) : []),
];

/** Tektronix and Yokogawa instruments name their traces among the settings. */
function oscilloscopeHeadings(layout: Layout): Heading[] | undefined {
  const setting = (label: RegExp): string => textOf(valuesLabelled(settingRows(layout), label)?.[0]);
  const traces = valuesLabelled(settingRows(layout), /^TraceName$/);
  const units = valuesLabelled(settingRows(layout), /^VUnit$/);
  if (traces) return layout.kinds.map((_, c) => ({ name: textOf(traces[c - 1]), unit: textOf(units?.[c - 1]) }));
  if (layout.header.length > 0 || layout.core.length !== 2 || !timeUnitOf(setting(/^horizontal units$/i)))
    return undefined;
  const headings = layout.kinds.map((): Heading => ({ name: '', unit: '' }));
  headings[layout.core[0]] = { name: 'Time', unit: setting(/^horizontal units$/i) };
  headings[layout.core[1]] = { name: setting(/^source$/i), unit: setting(/^vertical units$/i) };
  return headings;
}

const sweepsFrequency = ({ preamble }: Layout): boolean =>
  valuesLabelled(preamble, /^X_Dimension$/)?.[0] === 'Frequency';

export function headingsOf(layout: Layout): Heading[] {
  const { header, preamble, kinds } = layout;
  const unitsAt = header.findLastIndex((row, k) => k > 0 && isUnitRow(row));
  const names = header.at(unitsAt > 0 ? unitsAt - 1 : -1)?.cells ?? [];
  const units = unitsAt > 0 ? header[unitsAt].cells : [];
  // LabVIEW lists a unit for each channel, that is each column but the times.
  const channelUnits = valuesLabelled(preamble, /^Y_Unit_Label$/);
  return (
    oscilloscopeHeadings(layout) ??
    kinds.map((_, column): Heading => {
      const alias = kindOfCell(names[column] ?? '') === 'number' ? '' : withoutFormulaGuard(textOf(names[column]));
      if (alias === 'X_Value')
        return {
          name: alias,
          ...(sweepsFrequency(layout) ? { unit: 'Hz', meaning: 'frequency' } : { unit: 's', meaning: 'time' }),
        };
      if (channelUnits) return { name: alias, unit: textOf(channelUnits[column - 1]) };
      const stated =
        kindOfCell(units[column] ?? '') === 'number' ? '' : withoutBrackets(textOf(units[column])).replace(/^-$/, '');
      const { name, unit } = splitHeading(alias);
      return stated && unit && stated !== unit ? { name: alias, unit: stated } : { name, unit: stated || unit, alias };
    })
  );
}

const STEP_NAME =
  /^(?:(?:sampl(?:e|ing)|time|x)[ _]?(?:interval|period|step|increment|incr)|sampl(?:e|ing)[ _]?time|delta[ _]?[xt]|hresolution|increment|t_?s|dt)$/i;
const RATE_NAME = /^(?:(?:time_)?(?:sampl(?:e|ing)|scan)[ _]?(?:rate|freq(?:uency)?)|f_?s)$/i;

export const namesSampleTime = (name: string): boolean => STEP_NAME.test(name) || RATE_NAME.test(name);

/** The sample time in seconds, if `name` is that of a sample time or rate and the unit fits it. */
export function sampleTimeFrom(name: string, value: number, unit = ''): number | undefined {
  if (!(value > 0 && value < Infinity) || !namesSampleTime(name)) return undefined;
  const timeUnit = timeUnitOf(unit || (STEP_NAME.test(name) ? 's' : ''));
  if (timeUnit) return Number((value * secondsPer[timeUnit]).toPrecision(15));
  const rateUnit = frequencyUnitOf(unit || 'Hz');
  return rateUnit && 1 / (value * hertzPer[rateUnit]);
}

const SETTING =
  /^([a-z][a-z_ ]*?) ?(?:[([]([^)\]]*)[)\]])?[ :=]+([\d.,]*\d(?:e[+-]?\d+)?) ?[([]?([^\s)\];]*?),?(?:[\s)\];]|$)/i;

/** The sample time that lines such as "Sample rate: 2 kHz" or "Delta_X 0.001" state. */
export function statedSampleTime(layout: Layout, decimal: DecimalMark): number | undefined {
  if (sweepsFrequency(layout)) return undefined;
  const [names, values] = layout.header;
  const stacked = values ? names.cells.map((name, c) => `${name} ${values.cells[c]}`) : [];
  const lines = settingRows(layout).map((row) => textOf(row.cells.join(' ').slice(0, 200)));
  for (const line of [...lines, ...stacked]) {
    const [, name, unitBefore, digits, after] = SETTING.exec(line) ?? [];
    if (!name) continue;
    const value = parseSpelled(digits, decimal) ?? parseSpelled(digits, decimal === 'point' ? 'comma' : 'point');
    // More numbers may follow, one for each channel. A different one means that the line was not understood.
    if (/^\d/.test(after) && after !== digits) continue;
    const sampleTime = value && sampleTimeFrom(name, value.value, unitBefore ?? (after === digits ? '' : after));
    if (sampleTime) return sampleTime;
  }
  return undefined;
}
