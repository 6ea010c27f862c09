/**
 * M z̈ + C ż + K z + Σ μᵢ gᵢ Lᵢ = L_f F is linear in the inputs [F, −g₁, …, −g_h], and each gᵢ follows from the measured
 * outputs. Any linear method then identifies the structure.
 */
import { BlockError, countOf, suggest } from '../../../engine/index.ts';
import { entry, fromRows, hstack } from '../../../numerics/matrix.ts';
import { silent, type Monitor } from '../../../numerics/monitor.ts';
import { lq } from '../../../numerics/qr.ts';
import { norm } from '../../../numerics/vector.ts';
import { levelOf } from '../../core/index.ts';
import {
  allocateSamples,
  indicesWithRole,
  lengthOf,
  requireRoom,
  totalSamples,
  withDistinctNames,
  type Channel,
  type Signal,
  type TimeSeries,
} from '../../kinds/index.ts';
import {
  across,
  compileTerms,
  needsSpeed,
  scriptFor,
  shapeFault,
  termAt,
  type NonlinearTerms,
  type ScriptLoader,
  type Span,
  type Term,
  type TermScript,
  type TermShape,
} from './terms.ts';

/** A term placed by the names of output channels. */
export interface MeasuredTerm extends Partial<TermShape> {
  /** May be left out when there is one output. */
  readonly from?: string;
  /** The ground, if left out. */
  readonly to?: string;
  readonly fromSpeed?: string;
  readonly toSpeed?: string;
}

const refuse = (message: string): never => {
  throw new BlockError(message, { param: 'terms' });
};

export function placeTerms(
  given: readonly MeasuredTerm[],
  outputs: readonly Signal[],
  functions: readonly string[] | null | undefined,
): Term[] {
  if (given.length === 0) refuse('There are no terms. Add one for each nonlinear spring or damper.');
  const names = outputs.map(({ name }) => name);
  return given.map(({ from = '', to = '', fromSpeed = '', toSpeed = '', ...rest }, k) => {
    const shape: TermShape = { shape: 'power', exponent: 3, gap: 0, slipSpeed: 0, name: '', ...rest };
    const fail = (fault: string): never => refuse(`Term ${k + 1} ${fault}`);
    const indexOf = (name: string): number =>
      names.includes(name)
        ? names.indexOf(name)
        : fail(`uses "${name}", which is not a measured output. ${suggest(name, names)}`);
    const spanOf = (first: string, second: string): Span => ({
      from: indexOf(first),
      to: second ? indexOf(second) : null,
    });
    const fault = shapeFault(shape, functions);
    if (fault) fail(fault);
    const isLinear =
      shape.shape === 'clearance' ? shape.gap === 0 : shape.shape.endsWith('power') && shape.exponent === 1;
    if (isLinear)
      fail(
        'is linear in the distance, so it cannot be told from the structure’s own stiffness. Give it a gap, or another exponent.',
      );
    if (!from && names.length > 1)
      fail(`has no place, and there are ${names.length} outputs. Name the one it acts on in "from".`);
    const distance = spanOf(from || names[0], to);
    if (distance.from === distance.to) fail('joins a point to itself. Leave "to" empty for the ground.');
    const hasSpeed = needsSpeed(shape) || (shape.shape === 'script' && fromSpeed !== '');
    if (hasSpeed && (!fromSpeed || !to !== !toSpeed))
      fail(
        `needs the measured speed of ${to ? 'both its ends, in "fromSpeed" and "toSpeed"' : 'its point, in "fromSpeed" alone'}.`,
      );
    return termAt(shape, distance, hasSpeed ? spanOf(fromSpeed, toSpeed) : undefined, outputs);
  });
}

/** The channels that the terms add. */
export const termChannels = (terms: readonly Term[]): (Signal & { role: 'input' })[] =>
  terms.map(({ label, unit }) => ({ name: `−${label}`, unit, role: 'input' }));

/** A term must keep this share of its size when the outputs and the terms before it are projected out. */
const LEAST_NOVELTY = 1e-7;

function requireIndependent(terms: readonly Term[], { channels, experiments }: TimeSeries): void {
  const first = channels.length - terms.length;
  const rows = channels.flatMap(({ role }, j) => (role === 'output' || j >= first ? [j] : []));
  const L = lq(
    hstack(
      ...experiments.map(({ raw }) =>
        lq(fromRows(rows.map((j) => raw[j].map((value) => (value - channels[j].offset) / channels[j].scale)))),
      ),
    ),
  );
  terms.forEach(({ label }, t) => {
    const row = rows.indexOf(first + t);
    if (Math.abs(entry(L, row, row)) > LEAST_NOVELTY * norm(L.data.subarray(row * L.cols, (row + 1) * L.cols))) return;
    refuse(
      `In these data, term ${t + 1} (${label}) is a multiple of the outputs or of earlier terms, so its coefficient cannot be told from theirs. Remove it.`,
    );
  });
}

export interface FeedbackInputOptions {
  readonly script?: TermScript;
  readonly loadScript?: ScriptLoader;
}

/** The record with −gᵢ as further inputs, and every channel at unit size. Distances count from the outputs' offsets. */
export function addFeedbackInputs(
  data: TimeSeries,
  given: readonly MeasuredTerm[],
  { script, loadScript }: FeedbackInputOptions = {},
  monitor: Monitor = silent,
): { data: TimeSeries; terms: NonlinearTerms } {
  const indices = indicesWithRole(data, 'output');
  const outputs = indices.map((j) => data.channels[j]).map(({ name, unit, offset }) => ({ name, unit, offset }));
  const terms = placeTerms(given, outputs, script ? undefined : null);
  requireRoom(totalSamples(data), terms.length);
  const set = { terms, outputs, ...scriptFor(terms, script) };
  const laws = compileTerms(set, loadScript);
  const ranges = terms.map((): [number, number] => [Infinity, -Infinity]);
  const spans = terms.map((term) => (needsSpeed(term) ? term.speed : term.distance));
  const y = new Float64Array(outputs.length);
  const experiments = data.experiments.map((part, e) => {
    const added = terms.map(() => allocateSamples(lengthOf(part)));
    for (let k = 0; k < added[0].length; k++) {
      if (k % 4096 === 0) monitor.progress((e + k / added[0].length) / data.experiments.length);
      for (let i = 0; i < y.length; i++) y[i] = part.raw[indices[i]][k] - outputs[i].offset;
      for (let t = 0; t < terms.length; t++) {
        added[t][k] = -laws[t](y);
        ranges[t][0] = Math.min(ranges[t][0], across(spans[t], y));
        ranges[t][1] = Math.max(ranges[t][1], across(spans[t], y));
      }
    }
    return { ...part, raw: [...part.raw, ...added] };
  });

  const moments = experiments[0].raw.map((_, j) => levelOf(experiments.map(({ raw }) => raw[j])));
  // The linear relation also holds between the means, so where the others were removed, those of the terms must go too.
  const isCentred = data.channels.every(
    ({ role, offset }, j) => role === 'reference' || Math.abs(moments[j].mean - offset) <= 1e-9 * moments[j].deviation,
  );
  const added = termChannels(terms).map((channel, t): Channel => {
    const { mean: level, deviation: spread } = moments[data.channels.length + t];
    const subject = `Term ${t + 1} (${terms[t].label})`;
    if (!Number.isFinite(spread))
      refuse(`${subject} overflows. Give the outputs in larger units, or lower the exponent.`);
    if (spread <= 1e-13 * Math.abs(level))
      refuse(
        `${subject} never changes in these ${countOf(totalSamples(data), 'sample')}, so it has no coefficient to find. Excite the structure harder, narrow the gap, or remove the term.`,
      );
    return { ...channel, offset: isCentred ? level : 0, scale: spread, derived: true };
  });
  const measured = data.channels.map((channel, j) => ({ ...channel, scale: moments[j].deviation || channel.scale }));
  const extended = { ...data, channels: withDistinctNames([...measured, ...added]), experiments };
  requireIndependent(terms, extended);
  return { data: extended, terms: { kind: 'NonlinearTerms', ...set, ranges } };
}
