// SLICOT's moen4, through Octave, handed an order and a horizon.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { frameOf, stateSpace, totalSamples, type StateSpace, type TimeSeries } from '../../blocks/kinds/index.ts';
import { fromRows } from '../../numerics/matrix.ts';
import { mean } from '../../numerics/vector.ts';
import { inTemporaryFolder, runOctave } from '../octave.ts';

export interface PeerCase {
  readonly data: TimeSeries;
  readonly order: number;
  readonly horizon: number;
}

type PeerAnswer = Record<'A' | 'B' | 'C' | 'D', number[][]> | { refused: true };

function modelsIn(cases: readonly PeerCase[], folder: string): (StateSpace | null)[] {
  const parts = cases.map(({ data }) => data);
  const code = cases.map(({ order, horizon }, k) => {
    const [file, part] = [join(folder, `${k}.bin`), parts[k]];
    const inputs = frameOf(part).inputs.length;
    writeFileSync(file, Buffer.concat(part.experiments[0].raw.map((values) => new Uint8Array(values.slice().buffer))));
    return `
      id = fopen("${file.replaceAll('\\', '/')}"); z = fread(id, [${totalSamples(part)}, Inf], "double"); fclose(id); z -= mean(z);
      try
        sys = moen4(iddata(z(:, ${inputs + 1}:end), z(:, 1:${inputs}), 1), ${order}, "s", ${horizon});
        result{end + 1} = struct("A", listed(sys.a), "B", listed(sys.b), "C", listed(sys.c), "D", listed(sys.d));
      catch
        result{end + 1} = struct("refused", true);
      end`;
  });
  const listed = 'listed = @(M) {cellfun(@num2cell, num2cell(M, 2), "UniformOutput", false)}; result = {};';
  return runOctave<PeerAnswer[]>(listed + code.join('\n')).map((answer, k) => {
    if ('refused' in answer) return null;
    const channels = parts[k].channels.map((channel, j) => ({
      ...channel,
      offset: mean(parts[k].experiments[0].raw[j]),
    }));
    const [A, B, C, D] = [answer.A, answer.B, answer.C, answer.D].map(fromRows);
    return stateSpace({ A, B, C, D, ...frameOf({ ...parts[k], channels }) });
  });
}

/** Its models of the records, with their means removed. Null where it refuses. */
export const peerModels = (cases: readonly PeerCase[]): Promise<(StateSpace | null)[]> =>
  inTemporaryFolder((folder) => modelsIn(cases, folder));
