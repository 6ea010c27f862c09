import type { FileSource } from '../../../engine/index.ts';
import { readNpz } from '../binary/npy.ts';
import type { Variables } from '../binary/variables.ts';
import { wholeFile } from './signatures.ts';

export const readVariables = async (file: FileSource): Promise<Variables> => readNpz(await wholeFile(file));
