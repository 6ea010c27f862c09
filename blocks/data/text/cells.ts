import { type Complex, complex } from '../../../numerics/complex.ts';
import { isUnit } from '../units.ts';
import { parseStamp } from './stamps.ts';

/** A field of a text file, or a cell of a sheet, which may be a number already. */
export type Cell = string | number;
export type DecimalMark = 'point' | 'comma';
export type CellKind = 'empty' | 'missing' | 'number' | 'stamp' | 'text';
/** A `switch` holds words such as ON and OFF. */
export type ColumnKind = 'number' | 'stamp' | 'switch' | 'text';

/** A row of cells, and where the file has it, counted from 1. */
export interface CellRow {
  readonly line: number;
  readonly cells: readonly Cell[];
  readonly comment?: boolean;
}

const LONGEST_NUMBER = 400;
const PLAIN = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i;
const MISSING =
  /^(?:[+-]?nan(?:\(ind\))?|n\/?a|n\.a\.|nat|null|none|nil|missing|-+|[–—?.]|\*+|#[\p{L}/0]+[!?]?|-?1\.#(?:IND|QNAN)0*)$/iu;
const INFINITE = /^[+-]?(?:inf|infinity|∞|1\.#INF0*)$/i;
const TRUTH: ReadonlyMap<string, number> = new Map([
  ['true', 1],
  ['false', 0],
]);
const PARTS = /^([+-]?) ?([\d.,](?:[\d.,'’]| (?=\d))*)(?:[edq]([+-]?\d+)|([+-]\d{3}))?(-?) ?(\D.*)?$/i;
const DIGITS: Record<DecimalMark, RegExp> = {
  point: /^(\d*|[1-9]\d{0,2}(?:[,'’ ]\d{3})+|[1-9]\d?(?:,\d\d)+,\d{3})(?:\.(\d*))?$/,
  comma: /^(\d*|[1-9]\d{0,2}(?:[.'’ ]\d{3})+)(?:,(\d*))?$/,
};

export interface SpelledNumber {
  readonly value: number;
  /** Typed beside the number, as in "21.5 °C". */
  readonly unit: string;
}

/** Reads a number as people and programs write it: 1,234.5, 1.5D+03, (12), 12-, −3 or 21.5 °C. */
export function parseSpelled(cell: Cell, decimal: DecimalMark): SpelledNumber | undefined {
  if (typeof cell === 'number') return { value: cell, unit: '' };
  if (cell.length > LONGEST_NUMBER) return undefined;
  if (decimal === 'point' && PLAIN.test(cell)) return { value: Number(cell), unit: '' };
  const text = cell
    .normalize('NFKC')
    .replace(/[−–]/g, '-')
    .replace(/^\((\d.*)\)$/, '-$1');
  if (INFINITE.test(text)) return { value: Infinity, unit: '' };
  const truth = TRUTH.get(text.toLowerCase());
  if (truth !== undefined) return { value: truth, unit: '' };

  const parts = PARTS.exec(text);
  if (!parts) return undefined;
  const [, sign, body, exponent, bareExponent, trailingMinus, unit = ''] = parts;
  const digits = DIGITS[decimal].exec(body);
  if (!digits || !/\d/.test(body) || (sign && trailingMinus) || (unit && !isUnit(unit))) return undefined;
  // Fortran drops the E from a three-digit exponent, but 12-345 is no number.
  if (bareExponent && !digits[2]) return undefined;
  const size = Number(`0${digits[1].replace(/\D/g, '')}.${digits[2] ?? ''}e${exponent ?? bareExponent ?? 0}`);
  return { value: sign === '-' || trailingMinus ? -size : size, unit };
}

const DECIMAL = String.raw`(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?`;
const COMPLEX = new RegExp(String.raw`^\(?([+-]?${DECIMAL}) ?(\+-|[+-]) ?(${DECIMAL})\*?(?:[ij]|im)\)?$`, 'i');

const EXPONENTIAL = String.raw`(-?\d\.\d+e[+-]\d+)`;
const CARTESIAN = new RegExp(`^${EXPONENTIAL},${EXPONENTIAL}$`);
const POLAR = new RegExp(String.raw`^\(${EXPONENTIAL}dB,${EXPONENTIAL}°\)$`);

/** Reads 1.5-2i and (1.5-2j), as MATLAB and NumPy write them, and LTspice's two forms. */
export function parseComplex(cell: Cell): Complex | undefined {
  if (typeof cell === 'number' || cell.length > LONGEST_NUMBER) return undefined;
  const [sum, cartesian, polar] = [COMPLEX, CARTESIAN, POLAR].map((form) => form.exec(cell));
  if (sum) return complex(Number(sum[1]), (sum[2] === '+' ? 1 : -1) * Number(sum[3]));
  if (cartesian) return complex(Number(cartesian[1]), Number(cartesian[2]));
  if (!polar) return undefined;
  const [size, angle] = [10 ** (Number(polar[1]) / 20), (Number(polar[2]) * Math.PI) / 180];
  return complex(size * Math.cos(angle), size * Math.sin(angle));
}

const SWITCHED_ON = /^(?:on|yes|open|running)$/i;
const SWITCHED_OFF = /^(?:off|no|closed|stopped)$/i;

/** The 1 or 0 of a word such as ON. It counts only in a column of such words, since headings and settings use them too. */
export const switchState = (cell: Cell): number | undefined =>
  SWITCHED_ON.test(String(cell)) ? 1 : SWITCHED_OFF.test(String(cell)) ? 0 : undefined;

export const isMissingMark = (cell: Cell): boolean => typeof cell === 'string' && MISSING.test(cell);

/** What a cell holds, under either decimal mark. */
export function kindOfCell(cell: Cell): CellKind {
  if (cell === '') return 'empty';
  if (parseSpelled(cell, 'point') ?? parseSpelled(cell, 'comma') ?? parseComplex(cell)) return 'number';
  if (isMissingMark(cell)) return 'missing';
  return parseStamp(String(cell)) ? 'stamp' : 'text';
}

export interface DecimalEvidence {
  readonly decimal: DecimalMark;
  /** Whether some cell can be read in one way only. */
  readonly sure: boolean;
  /** A cell such as 1,234 whose value depends on the choice. */
  readonly doubtful?: { readonly line: number; readonly text: string };
}

export function detectDecimal(rows: readonly CellRow[]): DecimalEvidence {
  const votes = { point: 0, comma: 0 };
  let doubtful: DecimalEvidence['doubtful'];
  for (const { line, cells } of rows) {
    for (const text of cells) {
      if (typeof text === 'number' || !/[.,．，]/.test(text)) continue;
      const [point, comma] = [parseSpelled(text, 'point'), parseSpelled(text, 'comma')];
      if (point && comma) doubtful = doubtful?.text.includes(',') ? doubtful : { line, text };
      else if (point) votes.point++;
      else if (comma) votes.comma++;
    }
  }
  if (votes.point + votes.comma > 0) return { decimal: votes.comma > votes.point ? 'comma' : 'point', sure: true };
  return { decimal: doubtful?.text.includes(',') ? 'comma' : 'point', sure: false, doubtful };
}

const SUMMARY =
  /^(?:(?:grand |sub)?totals?|sum|summe|gesamt|mean|average|avg|median|min(?:imum)?|max(?:imum)?|std|stdev|count|rms|合计|合計):?$/i;
const SEGMENT_HEADER = /^(?:Channels|Samples|Date|Time|Y_Unit_Label|X_Dimension|X0|Delta_X)$/;

/** Whether a cell labels its row as a total, or as part of a LabVIEW segment's header, rather than a sample. */
export const isRowLabel = (cell: Cell | undefined): boolean =>
  typeof cell === 'string' && (SUMMARY.test(cell) || SEGMENT_HEADER.test(cell));
