import {
  BlockError,
  isRecord,
  mapValues,
  messageOf,
  own,
  suggest,
  type Library,
  type PortSpec,
  type PortSpecs,
  type Values,
} from '../../engine/index.ts';
import { fromRows, type Mat, type Rows } from '../../numerics/matrix.ts';
import { matrixValue } from '../kinds/index.ts';
import { fromMlMatrix, isMlMatrix } from './from-ml-matrix.ts';
import { privateCopy } from './private-copy.ts';

/** What a script's `run` returned, as values for the wires. The engine then holds them to the declared kinds. */
export function scriptOutputs(returned: unknown, ports: PortSpecs, library: Library): Values {
  const names = Object.keys(ports);
  if (names.length === 0 && returned === undefined) return {};
  if (!isRecord(returned)) {
    throw new BlockError(`run must return an object that holds its outputs: { ${names.join(', ')} }.`, {
      port: names[0],
    });
  }
  const stray = Object.keys(returned).find((name) => !own(ports, name));
  if (stray !== undefined) {
    throw new BlockError(`run returned "${stray}", which is not a declared output. ${suggest(stray, names)}`, {
      param: 'source',
    });
  }
  return mapValues(ports, (port, name) => {
    try {
      return wireValue(own(returned, name), port, library);
    } catch (error) {
      throw new BlockError(`Output "${name}" cannot be used: ${messageOf(error)}`, { port: name });
    }
  });
}

function wireValue(returned: unknown, port: PortSpec, library: Library): unknown {
  const takesMatrix = port.kinds.length === 0 || port.kinds.includes('Matrix');
  const matrix = takesMatrix ? matrixIn(returned) : undefined;
  const value = privateCopy(matrix ? matrixValue(matrix) : returned);
  const kind = library.kindOf(value);
  try {
    // Whatever shows the wire will ask these of the value.
    if (kind && !kind.validate?.(value)) kind.describe(kind.facts(value));
  } catch (error) {
    throw new Error(`parts of the ${kind?.name} are missing. Build it with its constructor from 'hankel'.`, {
      cause: error,
    });
  }
  return value;
}

function matrixIn(value: unknown): Mat | undefined {
  if (isMlMatrix(value)) return fromMlMatrix(value);
  if (Array.isArray(value) && value.every((row) => Array.isArray(row) || row instanceof Float64Array))
    return fromRows(value as Rows);
  const isMat = isRecord(value) && value.kind === undefined && value.data instanceof Float64Array;
  return isMat ? (value as unknown as Mat) : undefined;
}
