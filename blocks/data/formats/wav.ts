/** RIFF, RIFX and RF64 wave files with integer or floating-point samples. Integers are scaled to ±1. */
import type { FileSource } from '../../../engine/index.ts';
import { requireColumns, requireNumbers } from '../limits.ts';
import { type FileColumn, type FileTable, type ReadingNotice, warning } from '../table.ts';
import { ByteReader, damaged, isNumberType, type NumberType, sizeOfType } from '../binary/bytes.ts';
import { wholeFile } from './signatures.ts';

const [PCM, FLOATING, EXTENSIBLE] = [1, 3, 0xfffe];
const SIZE_UNKNOWN = 0xffffffff;

interface SampleFormat {
  readonly type: NumberType;
  readonly channels: number;
  readonly rate: number;
}

function sampleFormat(chunk: ByteReader): SampleFormat {
  const [tag, channels, rate, , frameBytes] = (['u2', 'u2', 'u4', 'u4', 'u2'] as const).map((type) =>
    chunk.number(type),
  );
  chunk.at = 24;
  const coding = tag === EXTENSIBLE ? chunk.number('u2') : tag;
  if (coding !== PCM && coding !== FLOATING) {
    throw new Error(`The sound is compressed (format ${coding}). Save it as PCM or floating-point WAV.`);
  }
  const size = frameBytes / channels;
  const type = `${coding === FLOATING ? 'f' : size === 1 ? 'u' : 'i'}${size}`;
  if (!isNumberType(type) || rate === 0)
    throw damaged(`it declares ${channels} channels of ${size} bytes at ${rate} Hz`);
  requireColumns(channels);
  return { type, channels, rate };
}

function channelsOf(data: ByteReader, { type, channels }: SampleFormat): FileColumn[] {
  const size = sizeOfType(type);
  const frames = Math.floor(data.remaining / (size * channels));
  requireNumbers(frames * channels);
  const fullScale = type.startsWith('f') ? 1 : 2 ** (8 * size - 1);
  const silence = type === 'u1' ? 128 : 0;
  return Array.from({ length: channels }, (_, channel) => {
    const values = data.peekNumbers(type, frames, size * channels, size * channel);
    for (let k = 0; k < frames; k++) values[k] = (values[k] - silence) / fullScale;
    return { name: '', unit: '', content: 'numbers', meaning: 'signal', values };
  });
}

export async function readTable(file: FileSource): Promise<FileTable> {
  const reader = new ByteReader(await wholeFile(file));
  reader.little = reader.text(12)[3] !== 'X';
  const notices: ReadingNotice[] = [];
  let format: SampleFormat | undefined;
  let data: ByteReader | undefined;
  let wideSize: number | undefined;
  while (reader.remaining >= 8 && !(format && data)) {
    const [id, stated] = [reader.text(4), reader.number('u4')];
    // A recorder that was interrupted leaves the size unfilled.
    const open = id === 'data' && (stated === 0 || stated === SIZE_UNKNOWN);
    const size = open ? (wideSize ?? reader.remaining) : stated;
    if (id === 'data' && size > reader.remaining) {
      notices.push(
        warning(`The file is cut short: it has ${reader.remaining} of ${size} bytes of samples. Those were read.`),
      );
    }
    const chunk = new ByteReader(reader.take(Math.min(size, reader.remaining)), reader.little);
    reader.at += size % 2;
    if (id === 'fmt ') format = sampleFormat(chunk);
    else if (id === 'ds64') wideSize = chunk.peekNumbers('u8', 2)[1];
    else if (id === 'data') data = chunk;
  }
  if (!format || !data) throw damaged(`its ${format ? 'samples are' : 'sample format is'} missing`);
  return { columns: channelsOf(data, format), sampleTime: 1 / format.rate, notices, detected: {} };
}
