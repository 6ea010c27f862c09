import { formatNumber, type Curve, type Figure, type Plot, type Table } from '../../../engine/index.ts';
import { standardDeviation } from '../../../numerics/vector.ts';
import { channelPlot, indicesWithRole, type Fit, type TableValue, type TimeSeries } from '../../kinds/index.ts';
import { NOT_DETERMINED } from '../parameter-table.ts';

interface Subject {
  readonly inputs: { readonly data: TimeSeries };
  readonly outputs: {
    readonly parameters: TableValue;
    readonly fit: Fit;
    readonly response: TimeSeries;
    readonly drift: TimeSeries;
  };
}

/** A drift is drawn if it makes up this share of the error. */
const VISIBLE_DRIFT = 0.5;

const driftShare = ({ outputs: { drift, fit } }: Subject, i: number): number =>
  Math.max(...drift.experiments.map(({ raw }) => standardDeviation(raw[i]))) / fit.entries[i].rmsError;

/** As many digits as the interval leaves meaningful. */
function withInterval(value: number, width: number): string {
  if (!(width > 1e-4 * Math.abs(value))) return formatNumber(value, 4);
  const unit = 10 ** (Math.floor(Math.log10(width)) - 1);
  return `${formatNumber(Math.round(value / unit) * unit, 6)} ± ${formatNumber(width, 2)}`;
}

function figureOf([, , value, width]: TableValue['rows'][number]): string {
  return typeof value === 'number' ? withInterval(value, Number(width)) : NOT_DETERMINED;
}

/** One path as headline figures, and several as a table with a row for each. */
function answerOf({ outputs: { parameters, fit } }: Subject): Figure {
  const { rows } = parameters;
  const owners = [...new Set(rows.map(([, owner]) => owner))];
  const title = `${owners.length === 1 ? `${owners[0]}, with` : 'With'} 95 % intervals`;
  if (owners.length === 1) {
    const items = rows.map((row) => {
      const isKnown = typeof row[2] === 'number';
      return {
        label: String(row[0]),
        value: figureOf(row),
        ...(isKnown ? { unit: String(row[4]) } : { tone: 'warning' as const }),
      };
    });
    return {
      type: 'readout',
      title,
      items: [...items, { label: 'Fit on these data', value: fit.entries[0].percent.toFixed(1), unit: '%' }],
    };
  }
  const names = [...new Set(rows.map(([name]) => String(name)))];
  const pathRow = (owner: (typeof owners)[number]): Table['rows'][number] => {
    const own = names.map((name) => rows.find((row) => row[0] === name && row[1] === owner));
    const cells = own.map((row) =>
      row ? `${figureOf(row)} ${typeof row[2] === 'number' ? row[4] : ''}`.trim() : null,
    );
    return { cells: [owner, ...cells], tone: cells.includes(NOT_DETERMINED) ? 'warning' : undefined };
  };
  return { type: 'table', title, columns: ['Path', ...names].map((label) => ({ label })), rows: owners.map(pathRow) };
}

function outputPlot(subject: Subject, j: number, i: number): Plot {
  const { response, drift, fit } = subject.outputs;
  const measured = channelPlot(subject.inputs.data, j);
  const styled = ({ series }: Plot, style: Pick<Curve, 'name' | 'color' | 'underlay'>): Plot['series'] =>
    series.map((line) => ({ ...line, ...style }));
  const drifts = driftShare(subject, i) > VISIBLE_DRIFT;
  const drifting = {
    ...response,
    experiments: response.experiments.map((part, e) => ({
      ...part,
      raw: part.raw.with(
        i,
        part.raw[i].map((value, k) => value + drift.experiments[e].raw[i][k]),
      ),
    })),
  };
  return {
    ...measured,
    title: drifts
      ? 'Much of the error is drift, which the intervals allow for'
      : 'Simulation on the data it was fitted to',
    series: [
      ...styled(measured, { name: 'Measured', color: 0, underlay: true }),
      ...(drifts ? styled(channelPlot(drifting, i), { name: 'Model and drift', color: 2 }) : []),
      ...styled(channelPlot(response, i), { name: `Model: ${fit.entries[i].percent.toFixed(1)} %`, color: 1 }),
    ],
  };
}

export function processSummary(subject: Subject): Figure[] {
  const outputs = indicesWithRole(subject.inputs.data, 'output');
  return [answerOf(subject), ...outputs.map((j, i) => outputPlot(subject, j, i))];
}
