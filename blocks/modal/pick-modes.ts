/** Physical modes out of a sweep: drop what cannot be one, keep what recurs from order to order, and cluster that. */
import { formatNumber } from '../../engine/index.ts';
import { cScale } from '../../numerics/complex.ts';
import { silent, type Monitor } from '../../numerics/monitor.ts';
import { median } from '../../numerics/statistics.ts';
import { bareSignal, isInBand, type Modes } from '../kinds/index.ts';
import type { PoleSweep, SweptPole } from './pole-sweep.ts';
import { modalAssurance, normalizedShape, phaseCollinearity, type Shape, type ShapedMode } from './shapes.ts';

export const PICKING_DEFAULTS = {
  automatic: true,
  frequencies: [] as readonly number[],
  excluded: [] as readonly number[],
  lowFrequency: 0,
  maxDamping: 0.2,
  minSignificance: 1,
  minCollinearity: 0,
  frequencyTolerance: 0.01,
  dampingTolerance: 0.3,
  minMac: 0.95,
  minShare: 0.25,
  scaleShapes: false,
};
type Rules = Readonly<typeof PICKING_DEFAULTS>;
export type ModePickingOptions = Partial<Rules>;

export interface PickedMode extends ShapedMode {
  /** The poles that it is the median of. */
  readonly poles: readonly SweptPole[];
  readonly byHand: boolean;
}

export interface ModePicking {
  readonly modes: readonly PickedMode[];
  /** In the order applied, each with the pole pairs that it dropped. */
  readonly rules: readonly { readonly rule: string; readonly dropped: number }[];
  /** Those that could be physical, and of them those that recur. */
  readonly plausible: readonly SweptPole[];
  readonly stable: readonly SweptPole[];
}

interface Candidate extends SweptPole {
  readonly scaled: Shape;
}

/** A frequency given by hand finds a mode within this share of it. */
const REACH = 0.01;
const FEWEST_POLES = 3;
/** Damping ratios that differ by less than this agree, however small they are. */
const SAME_DAMPING = 1e-5;
/** A lossless mode comes out on either side of zero. */
const ROUNDING = 1e-9;

const percent = (share: number): string => `${formatNumber(100 * share)} %`;
const gapTo = (frequency: number, mode: ShapedMode): number => Math.abs(mode.frequency - frequency) / frequency;

function nearest<M extends ShapedMode>(modes: readonly M[], frequency: number, reach: number): M | undefined {
  return modes
    .filter((mode) => gapTo(frequency, mode) <= reach)
    .sort((a, b) => gapTo(frequency, a) - gapTo(frequency, b))
    .at(0);
}

/** At most one pole of each order: the one most like the seed. So two modes at one frequency stay two. */
function clusterAround(
  seed: Candidate,
  poles: readonly Candidate[],
  { frequencyTolerance, minMac }: Rules,
): Candidate[] {
  const byOrder = new Map<number, { pole: Candidate; distance: number }>();
  for (const pole of poles) {
    const gap = gapTo(seed.frequency, pole);
    if (gap > frequencyTolerance) continue;
    const mac = modalAssurance(seed.scaled, pole.scaled);
    const distance = pole === seed ? -1 : gap + (1 - mac) + Math.abs(pole.damping - seed.damping);
    if ((mac >= 2 * minMac - 1 || pole === seed) && distance < (byOrder.get(pole.order)?.distance ?? Infinity))
      byOrder.set(pole.order, { pole, distance });
  }
  return [...byOrder.values()].map(({ pole }) => pole);
}

/** The fullest cluster first, and so on among the poles that are left. */
function clustersOf(poles: readonly Candidate[], rules: Rules, fewest: number): Candidate[][] {
  const clusters: Candidate[][] = [];
  const sizes = new Map(poles.map((seed) => [seed, clusterAround(seed, poles, rules).length]));
  let left = poles;
  for (const seed of poles.toSorted((a, b) => (sizes.get(b) ?? 0) - (sizes.get(a) ?? 0) || b.order - a.order)) {
    const cluster = left.includes(seed) ? clusterAround(seed, left, rules) : [];
    if (cluster.length < fewest) continue;
    clusters.push(cluster);
    left = left.filter((pole) => !cluster.includes(pole));
  }
  return clusters;
}

function modeOf(poles: readonly Candidate[], byHand: boolean, { scaleShapes }: Rules): PickedMode {
  const [frequency, damping] = (['frequency', 'damping'] as const).map((key) => median(poles.map((pole) => pole[key])));
  const offCentre = (pole: Candidate): number => Math.hypot(gapTo(frequency, pole), pole.damping - damping);
  const { shape, scaled } = poles.reduce((best, pole) => (offCentre(pole) < offCentre(best) ? pole : best));
  return { frequency, damping, shape: scaleShapes ? normalizedShape(scaled) : shape, poles, byHand };
}

export function pickModes(sweep: PoleSweep, options: ModePickingOptions = {}, { warn }: Monitor = silent): ModePicking {
  const settings: Rules = { ...PICKING_DEFAULTS, ...options };
  const {
    lowFrequency,
    maxDamping,
    minSignificance,
    minCollinearity,
    frequencyTolerance,
    dampingTolerance,
    minMac,
    minShare,
  } = settings;
  let left = sweep.poles.map((pole): Candidate => ({
    ...pole,
    scaled: pole.shape.map((value, i) => cScale(value, 1 / sweep.outputs[i].scale)),
  }));
  const rules = [
    {
      rule: 'Real, so not vibrating',
      dropped: sweep.orders.reduce((pairs, order) => pairs + order / 2, 0) - left.length,
    },
  ];
  const apply = (rule: string, keeps: (pole: Candidate) => boolean): Candidate[] => {
    const kept = left.filter(keeps);
    rules.push({ rule, dropped: left.length - kept.length });
    return (left = kept);
  };

  apply(
    'Outside the band',
    ({ frequency }) => frequency >= lowFrequency && frequency <= sweep.highFrequency && isInBand(frequency, sweep.band),
  );
  apply('Negative damping', ({ damping }) => damping > -ROUNDING);
  apply(`Damping above ${percent(maxDamping)}`, ({ damping }) => damping <= maxDamping);
  if (minCollinearity > 0)
    apply(`Phase collinearity below ${minCollinearity}`, ({ scaled }) => phaseCollinearity(scaled) >= minCollinearity);
  const plausible = left;
  apply('No stronger than chance', ({ significance }) => significance >= minSignificance);

  const before = (pole: Candidate): Candidate[] =>
    plausible.filter((other) => other.order === pole.order - 2 && gapTo(pole.frequency, other) <= frequencyTolerance);
  const alike = (pole: Candidate): Candidate[] =>
    before(pole).filter((other) => modalAssurance(other.scaled, pole.scaled) >= minMac);
  apply(`Frequency not within ${percent(frequencyTolerance)} of the order before`, (pole) => before(pole).length > 0);
  apply(`Shape has a MAC below ${minMac} with it`, (pole) => alike(pole).length > 0);
  const stable = apply(`Damping not within ${percent(dampingTolerance)} of it`, (pole) =>
    alike(pole).some(
      ({ damping }) => Math.abs(damping - pole.damping) <= dampingTolerance * pole.damping + SAME_DAMPING,
    ),
  );
  const fewest = Math.max(FEWEST_POLES, Math.ceil(minShare * sweep.orders.length));
  const columns = clustersOf(stable, settings, fewest);
  const clustered = new Set(columns.flat());
  apply(`Stable at fewer than ${fewest} orders`, (pole) => clustered.has(pole));
  const clusters = columns.filter(
    (poles) => minSignificance === 0 || 2 * poles.filter(({ refuted }) => refuted).length < poles.length,
  );
  const borneOut = new Set(clusters.flat());
  if (clusters.length < columns.length) apply('No resonance in the spectrum', (pole) => borneOut.has(pole));

  const found = clusters.map((cluster) => modeOf(cluster, false, settings));
  const unwanted = settings.excluded.map((frequency) => nearest(found, frequency, REACH));
  const modes = settings.automatic ? found.filter((mode) => !unwanted.includes(mode)) : [];
  for (const frequency of settings.frequencies) {
    const seed = nearest(stable, frequency, REACH) ?? nearest(plausible, frequency, 2 * REACH);
    if (!seed) {
      warn(
        `No plausible pole lies within ${percent(2 * REACH)} of ${formatNumber(frequency)}, so nothing was picked there. Click on a column of poles, or loosen the rules.`,
      );
      continue;
    }
    // A stray pole beside a column means that column.
    const column = clusterAround(seed, plausible, settings);
    const holdsColumn = ({ poles }: PickedMode): boolean =>
      2 * column.filter((pole) => poles.includes(pole)).length >= Math.min(column.length, poles.length);
    if (!modes.some(holdsColumn))
      modes.push({ ...(found.find(holdsColumn) ?? modeOf(column, true, settings)), byHand: true });
  }
  return { modes: modes.sort((a, b) => a.frequency - b.frequency), rules, plausible, stable };
}

export function modesValue(
  modes: readonly ShapedMode[],
  { outputs, timeUnit }: Pick<Modes, 'outputs' | 'timeUnit'>,
): Modes {
  return {
    kind: 'Modes',
    modes: modes.map(({ frequency, damping, shape }) => ({ frequency, damping, shape })),
    outputs: outputs.map(bareSignal),
    timeUnit,
  };
}
