/** Names and units, from the rows around a table. */
import { isUnit, splitHeading, TIME_WORD, timeUnitOf } from '../units.ts';
import { type Cell, type CellRow, kindOfCell } from './cells.ts';
import type { Layout } from './layout.ts';

export interface Heading {
  readonly name: string;
  readonly unit: string;
  readonly alias?: string;
  readonly meaning?: 'time' | 'frequency';
}

export const textOf = (cell: Cell | undefined): string =>
  String(cell ?? '')
    .replace(/\s+/g, ' ')
    .trim();
const withoutBrackets = (text: string): string => text.replace(/^[([（](.*)[)\]）]$/, '$1');

/** The apostrophe that keeps a spreadsheet from running a heading as a formula is no part of it. */
const withoutFormulaGuard = (text: string): string => text.replace(/^'(?=[=+@-])/, '');

const namesTime = (cell: Cell | undefined): boolean => textOf(cell) === 't' || TIME_WORD.test(textOf(cell));

/** The time's column tells most: its unit stands under its name, and its name under no other. */
function isUnitRow({ cells }: CellRow, above: CellRow): boolean {
  if (cells.some((cell, c) => namesTime(above.cells[c]) && timeUnitOf(withoutBrackets(textOf(cell))))) return true;
  if (namesTime(cells[0]) && !/time|date|^[tx]?$/i.test(textOf(above.cells[0]))) return false;
  const words = cells.filter((cell) => cell !== '' && kindOfCell(cell) !== 'number').map(textOf);
  return words.filter((word) => isUnit(word) || withoutBrackets(word) !== word).length >= words.length / 2;
}

/** The cells after a label such as "Vertical Units", wherever it stands among the settings. */
function valuesLabelled(rows: readonly CellRow[], label: RegExp): readonly Cell[] | undefined {
  return rows.find((row) => label.test(textOf(row.cells[0])))?.cells.slice(1);
}

export const settingRows = ({ preamble, header, body, core }: Layout): CellRow[] => [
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

export const sweepsFrequency = ({ preamble }: Layout): boolean =>
  valuesLabelled(preamble, /^X_Dimension$/)?.[0] === 'Frequency';

export function headingsOf(layout: Layout): Heading[] {
  const { header, preamble, kinds } = layout;
  const unitsAt = header.findLastIndex((row, k) => k > 0 && isUnitRow(row, header[k - 1]));
  const names = header.at(unitsAt > 0 ? unitsAt - 1 : -1)?.cells ?? [];
  const units = unitsAt > 0 ? header[unitsAt].cells : [];
  // LabVIEW lists a unit for each channel, that is each column but the times.
  const channelUnits = valuesLabelled(preamble, /^Y_Unit_Label$/);
  return (
    oscilloscopeHeadings(layout) ??
    kinds.map((_, column): Heading => {
      const alias = withoutFormulaGuard(textOf(names[column]));
      if (alias === 'X_Value')
        return {
          name: alias,
          ...(sweepsFrequency(layout) ? { unit: 'Hz', meaning: 'frequency' } : { unit: 's', meaning: 'time' }),
        };
      if (channelUnits) return { name: alias, unit: textOf(channelUnits[column - 1]) };
      const stated =
        kindOfCell(units[column] ?? '') === 'number' ? '' : withoutBrackets(textOf(units[column])).replace(/^-$/, '');
      // A number that only counts the columns is no name, while a scanner's channel 101 is.
      const isPlace =
        kindOfCell(alias) === 'number' && !(/^\d+$/.test(alias) && Number(alias) > Math.max(8, kinds.length));
      const { name, unit } = splitHeading(isPlace ? '' : alias);
      return stated && unit && stated !== unit ? { name: alias, unit: stated } : { name, unit: stated || unit, alias };
    })
  );
}
