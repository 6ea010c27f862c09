import type { FileSource } from '../../../engine/index.ts';
import { readNpy } from '../binary/npy.ts';
import { streamNpy } from '../binary/npy-stream.ts';
import type { Variables } from '../binary/variables.ts';
import { firstBytes, wholeFile } from './signatures.ts';

export const readVariables = async (file: FileSource): Promise<Variables> =>
  (await streamNpy(file, await firstBytes(file))) ?? readNpy(await wholeFile(file));
