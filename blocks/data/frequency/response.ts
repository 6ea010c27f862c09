import { BlockError, countOf, listOf, param, type ParamValues } from '../../../engine/index.ts';
import { complexMatrixOf } from '../../../numerics/complex-matrix.ts';
import { type Mat, matrixOf } from '../../../numerics/matrix.ts';
import { type FrequencyResponse, numberedSignals, responseFromSamples, type Signal } from '../../kinds/index.ts';
import { findColumns } from '../columns.ts';
import { columnName, type FileColumn, type FileTable } from '../table.ts';
import { clockOfLines, frequencyAxisOf, lineParams, usableLines, type Warn } from './lines.ts';
import { partOf, responseColumns, type Trace, tracesOf } from './traces.ts';

export const responseParams = {
  columns: param.texts([], 'For each response, one complex column or two real ones. Empty: found from the headings.'),
  form: param.choice(
    ['auto', 'real-imaginary', 'magnitude-phase', 'decibel-phase'],
    'What each pair of real columns holds.',
  ),
  phaseUnit: param.choice(['auto', 'degrees', 'radians'], 'The unit of the phase; otherwise from the heading.', {
    when: { form: ['auto', 'magnitude-phase', 'decibel-phase'] },
  }),
  inputCount: param.or(
    'auto',
    param.integer(1, 'With several inputs, list the responses by rows: G11, G12, G21, G22.', {
      min: 1,
      max: 64,
      label: 'Inputs',
    }),
  ),
  coherence: param.texts([], 'A coherence column for each output or each response. Empty: found from the headings.', {
    advanced: true,
  }),
  ...lineParams,
};
export type ResponseSettings = ParamValues<typeof responseParams>;

interface Grid {
  readonly inputs: readonly Signal[];
  readonly outputs: readonly Signal[];
  /** For each output, then each input, the position of its trace. */
  readonly places: readonly number[];
}

/** From the format, or from a heading such as "speed/voltage (Real)". */
function pathOf({ path, name }: FileColumn): FileColumn['path'] {
  const [, output, input] = /^([^/]+)\/([^/]+) \((?:Real|Magnitude)\)$/.exec(name) ?? [];
  return path ?? (output ? { output, input, inputUnit: '' } : undefined);
}

function gridOf(table: FileTable, traces: readonly Trace[], { inputCount }: ResponseSettings): Grid {
  const leads = traces.map(({ columns }) => table.columns[columns[0]]);
  const paths = leads.map(pathOf).filter((path) => path !== undefined);
  const unitOf = ({ unit }: FileColumn): string => (/^db/i.test(unit) ? '' : unit);
  if (inputCount === 'auto' && paths.length === traces.length) {
    const inputs = [
      ...new Map(paths.map(({ input, inputUnit }) => [input, { name: input, unit: inputUnit }])).values(),
    ];
    const outputs = [
      ...new Map(paths.map(({ output }, k) => [output, { name: output, unit: unitOf(leads[k]) }])).values(),
    ];
    const places = outputs.flatMap((y) =>
      inputs.map((u) => paths.findIndex(({ input, output }) => input === u.name && output === y.name)),
    );
    if (places.length === traces.length && !places.includes(-1)) return { inputs, outputs, places };
    const sizes = `${countOf(outputs.length, 'output')} and ${countOf(inputs.length, 'input')}`;
    throw new BlockError(
      `The ${traces.length} responses relate ${sizes}, but not each pair once. Choose the columns of a full matrix.`,
      { param: 'columns' },
    );
  }
  const m = inputCount === 'auto' ? 1 : inputCount;
  if (traces.length % m !== 0) {
    throw new BlockError(
      `${countOf(traces.length, 'response')} cannot be shared among ${m} inputs. List one for each output and input.`,
      { param: 'inputCount' },
    );
  }
  const outputs = numberedSignals('y', traces.length / m).map((signal, i) => ({
    ...signal,
    unit: unitOf(leads[i * m]),
  }));
  return { inputs: numberedSignals('u', m), outputs, places: traces.map((_, k) => k) };
}

function coherenceOf(
  table: FileTable,
  columns: readonly number[],
  grid: Grid,
  rows: readonly number[],
  warn: Warn,
): Mat | undefined {
  const [m, p] = [grid.inputs.length, grid.outputs.length];
  if (columns.length === 0) return undefined;
  if (columns.length !== p && columns.length !== p * m) {
    warn(
      `${countOf(columns.length, 'coherence column')} cannot be matched to ${countOf(p, 'output')}, so none was used. Set coherence.`,
    );
    return undefined;
  }
  const coherence = matrixOf(rows.length * m, p, (line, i) => {
    const column = columns.length === p ? columns[i] : columns[grid.places[i * m + (line % m)]];
    return table.columns[column].values[rows[Math.floor(line / m)]];
  });
  const outside = coherence.data.filter((value) => !(value >= 0 && value <= 1 + 1e-6)).length;
  if (outside > 0)
    warn(`The coherence is missing or outside 0 to 1 at ${countOf(outside, 'line')}, and was held to that range.`);
  return { ...coherence, data: coherence.data.map((value) => Math.min(1, Math.max(0, value || 0))) };
}

export function responseOf(table: FileTable, settings: ResponseSettings, warn: Warn): FrequencyResponse {
  const chosen = settings.columns.flatMap((name) => findColumns(table, name, 'columns'));
  const anchor =
    chosen.at(0) ??
    responseColumns(
      table,
      table.columns.flatMap(({ imaginary }, c) => (imaginary ? [c] : [])),
    ).at(0);
  const { column, members } = frequencyAxisOf(table, settings, anchor, warn);
  const used = chosen.length > 0 ? chosen : responseColumns(table, members);
  if (used.length === 0)
    throw new BlockError('The file holds no frequency response. For a spectrum, use the spectrum file block.', {
      param: 'columns',
    });
  const elsewhere = table.columns.flatMap(({ meaning }, c) =>
    meaning === 'response' && !used.includes(c) ? [columnName(table, c)] : [],
  );
  if (chosen.length === 0 && elsewhere.length > 0)
    warn(`Responses on other frequencies were left out: ${listOf(elsewhere.slice(0, 8))}. Choose them in columns.`);

  const traces = tracesOf(table, used, settings, warn);
  const grid = gridOf(table, traces, settings);
  const { inputs, outputs, places } = grid;
  const { frequencies, rows } = usableLines(table, column, used, settings, warn);
  const G = rows.map((row) =>
    complexMatrixOf(outputs.length, inputs.length, (i, j) => traces[places[i * inputs.length + j]].at(row)),
  );
  if (G.some(({ re }) => !re.every(Number.isFinite)))
    throw new BlockError('The magnitudes are too large to be decibels. Set form.', { param: 'form' });
  const named = settings.coherence.flatMap((name) => findColumns(table, name, 'coherence'));
  const coherent = named.length > 0 ? named : members.filter((c) => partOf(table.columns[c]) === 'coherence');
  const coherence = coherenceOf(table, coherent, grid, rows, warn);
  return responseFromSamples(frequencies, G, {
    inputs,
    outputs,
    ...clockOfLines(settings),
    ...(coherence && { coherence }),
  });
}
