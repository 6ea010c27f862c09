const MIB = 2 ** 20;

/** What the readers refuse, so that a wrong or corrupt file cannot exhaust memory. */
export const readingLimits = {
  /** Text is streamed. */
  textBytes: 4096 * MIB,
  /** Every other format, and text with channels in rows, is held whole. */
  binaryBytes: 1024 * MIB,
  transposedTextBytes: 64 * MIB,
  transposedSamples: 2_000_000,
  decompressedBytes: 1024 * MIB,
  /** Of a workbook's parts other than its sheets, which are streamed. */
  workbookXmlBytes: 256 * MIB,
  /** JSON, and the exports of instruments that are not one plain table. */
  wholeTextBytes: 256 * MIB,
  lineBytes: MIB,
  numbers: 200_000_000,
  columns: 4096,
  nesting: 16,
} as const;

const inMib = (bytes: number): string => `${Math.ceil(bytes / MIB)} MiB`;

export function requireBytes(what: string, bytes: number, limit: number): void {
  if (bytes <= limit) return;
  throw new Error(`${what} is ${inMib(bytes)} and the limit is ${inMib(limit)}. Save the part you need on its own.`);
}

export function requireNumbers(count: number): void {
  if (count <= readingLimits.numbers) return;
  throw new Error(
    `The file holds more than ${readingLimits.numbers / 1e6} million numbers, which is the limit. Save the part you need on its own.`,
  );
}

export function requireColumns(count: number): void {
  if (count <= readingLimits.columns) return;
  throw new Error(
    `The file has ${count} columns and the limit is ${readingLimits.columns}. If each row is a channel, set channelsIn to "rows".`,
  );
}

export function requireNesting(depth: number): void {
  if (depth <= readingLimits.nesting) return;
  throw new Error(
    `The file nests more than ${readingLimits.nesting} levels deep. Save the variables at the top level.`,
  );
}
