/**
 * Whether ambient vibration bears a candidate out. The channels are combined into the candidate's own coordinate, and its
 * periodogram is fitted with and without the pole. The likelihood ratio is the test, and the curvature gives the errors.
 */
import { cholesky } from '../../../numerics/cholesky.ts';
import { realEmbedding, complexEntry, complexMatrixOf } from '../../../numerics/complex-matrix.ts';
import { cAdd, cConj, cMul, complex, cScale, cSub, type Complex } from '../../../numerics/complex.ts';
import type { ComplexArray } from '../../../numerics/fft.ts';
import { columnVector, entry, transpose, type Mat } from '../../../numerics/matrix.ts';
import { chiSquaredQuantile } from '../../../numerics/statistics.ts';
import { solveLower, solveUpper } from '../../../numerics/triangular.ts';
import { range } from '../../../numerics/vector.ts';
import { modalAssurance, type Shape } from '../shapes.ts';
import { unevennessOf } from './envelope.ts';
import { timesEach } from './fraction-fit.ts';
import {
  dampingOf,
  innerProducts,
  linesAround,
  MOST_DAMPING,
  powerOf,
  principalChannels,
  projected,
  sliceLines,
  type EstimatedPole,
  type Lines,
  type Pole,
  type ShapedPole,
} from './lines.ts';
import { cellsOf, fitPeaks } from './peak-model.ts';

const [WINDOW_WIDTHS, FEWEST_LINES, MOST_NEIGHBOURS, MOST_CHANNELS] = [24, 150, 6, 8];
const FALSE_ALARM = 1e-6;
/** The taper makes neighbouring lines a little dependent. */
const TAPER_LOSS = 1.1;
/** Less unevenness is chance, and no burst of noise makes a peak so high. */
const [LEAST_UNEVENNESS, MOST_UNEVENNESS, BEYOND_BURSTS] = [1.6, 30, 100];
/** A resonance lifts the spectrum, and has the shape of the model. The lobe between two notches of a filter has not. */
const [LEAST_HEIGHT, MOST_DISPERSION] = [1.5, 10];
/** A neighbour is cancelled between the channels only if that leaves this share of the candidate. */
const LEAST_LEFT = 0.25;
/** In a clean record even the halves of a split mode can be told apart, and each would then claim the whole peak. */
const SAME_SHAPE = 0.98;

const overlaps = (a: Pole, b: Pole): boolean => Math.abs(a.centre - b.centre) < 1.5 * (a.width + b.width);
const inner = (a: Shape, b: Shape): Complex => a.map((value, i) => cMul(cConj(value), b[i])).reduce(cAdd);
const unit = (a: Shape): Shape => a.map((value) => cScale(value, 1 / Math.sqrt(inner(a, a).re + 1e-300)));
const stacked = (a: Shape): Mat => columnVector([...a.map(({ re }) => re), ...a.map(({ im }) => im)]);
const unstacked = ({ data, rows }: Mat): Shape => range(rows / 2).map((i) => complex(data[i], data[i + rows / 2]));

/** The least-variance combination that passes the candidate, and the neighbours that remain in it. */
function modalCoordinate(
  window: Lines,
  pole: ShapedPole,
  neighbours: readonly ShapedPole[],
): { coordinate: ComplexArray; remaining: ShapedPole[]; channels: number } {
  const { Y, basis } = principalChannels(window.Y, MOST_CHANNELS);
  const G = innerProducts(Y);
  const loaded = complexMatrixOf(G.rows, G.rows, (i, j) =>
    i === j ? complex(1.001 * complexEntry(G, i, i).re + 1e-200) : complexEntry(G, j, i),
  );
  const root = cholesky(realEmbedding(loaded));
  const whiten = (a: Shape): Shape => unit(unstacked(solveLower(root, stacked(a))));
  const reduced = ({ shape }: ShapedPole): Shape =>
    Y.map((_, j) => shape.map((value, c) => cScale(value, entry(basis, c, j))).reduce(cAdd));
  // The real factor of the embedding is not a complex one, so j·shape is cancelled as a direction of its own.
  const along = (a: Shape, direction: Shape): Shape => {
    const share = inner(direction, a).re;
    return a.map((value, i) => cSub(value, cScale(direction[i], share)));
  };
  let own = whiten(reduced(pole));
  const cancelled: Shape[] = [];
  const remaining = neighbours.filter((other) => {
    if (!overlaps(other, pole) || modalAssurance(other.shape, pole.shape) > SAME_SHAPE) return true;
    const pair: Shape[] = [];
    for (const turn of [complex(1), complex(0, 1)])
      pair.push(unit([...cancelled, ...pair].reduce(along, whiten(reduced(other).map((value) => cMul(turn, value))))));
    const left = pair.reduce(along, own);
    if (inner(left, left).re < LEAST_LEFT) return true;
    own = left;
    cancelled.push(...pair);
    return false;
  });
  const weights = unstacked(solveUpper(transpose(root), stacked(own)));
  return { coordinate: projected(Y, weights), remaining, channels: Y.length };
}

/** How the channels move with the candidate's coordinate, at its peak. */
function shapeAtPeak(window: Lines, pole: ShapedPole): Shape {
  const weights = window.frequencies.map((frequency) => 1 / (1 + ((frequency - pole.centre) / pole.width) ** 2));
  const G = innerProducts([timesEach(modalCoordinate(window, pole, []).coordinate, weights), ...window.Y]);
  return unit(window.Y.map((_, c) => complexEntry(G, 0, c + 1)));
}

/** How far from a pole its test looks. */
export const reachOf = ({ centre, width }: Pole, resolution: number): number =>
  Math.min(0.6 * centre, Math.max(WINDOW_WIDTHS * width, FEWEST_LINES * resolution));

function testOnce(lines: Lines, pole: ShapedPole, others: readonly ShapedPole[]): EstimatedPole {
  const gapTo = ({ centre }: Pole): number => Math.abs(centre - pole.centre);
  const nearest = others.toSorted((a, b) => gapTo(a) - gapTo(b));
  const crowd = nearest.length > MOST_NEIGHBOURS ? gapTo(nearest[MOST_NEIGHBOURS]) / 1.3 : Infinity;
  const reach = Math.min(reachOf(pole, lines.resolution), Math.max(crowd, 4 * pole.width));
  const window = sliceLines(lines, linesAround(lines.frequencies, pole.centre, reach, 12));
  const neighbours = nearest.slice(0, MOST_NEIGHBOURS).filter((other) => gapTo(other) < 1.5 * reach + other.width);
  // A candidate that is left over from a split mode has only a part of its shape.
  const shape = neighbours.some((other) => overlaps(other, pole)) ? pole.shape : shapeAtPeak(window, pole);
  const { coordinate, remaining, channels } = modalCoordinate(window, { ...pole, shape }, neighbours);

  const poles = [pole, ...remaining].map(({ centre, width }) => ({
    centre: (centre - pole.centre) / reach,
    width: width / reach,
  }));
  const x = window.frequencies.map((frequency) => (frequency - pole.centre) / reach);
  const cells = cellsOf(x, powerOf([coordinate]), poles);
  const [fit, fitWithout] = [fitPeaks(cells, poles, 1), fitPeaks(cells, poles.slice(1), 0)];
  const found = fit.first();
  // A blow has very uneven phases too, but a smooth spectrum, which the dispersion shows.
  const unevenness =
    found.height > BEYOND_BURSTS
      ? 1
      : Math.min(MOST_UNEVENNESS, unevennessOf(coordinate)) * Math.min(1, 3 * fit.dispersion);
  const inflation = TAPER_LOSS * Math.max(1, fit.dispersion, unevenness > LEAST_UNEVENNESS ? unevenness : 1);
  const estimate = {
    shape: modalAssurance(shape, pole.shape) > 0.9 ? pole.shape : shape,
    centre: pole.centre + reach * found.centre,
    width: reach * found.width,
    centreError: reach * found.centreError * Math.sqrt(inflation),
    widthError: reach * found.widthError * Math.sqrt(inflation),
  };
  // The shape was chosen on the same data, which costs two degrees of freedom for each channel.
  const needed = inflation * chiSquaredQuantile(1 - FALSE_ALARM, 2 + 2 * channels);
  const ratio = (fitWithout.deviance - fit.deviance) / needed;
  const isPeak =
    found.height > LEAST_HEIGHT &&
    fit.dispersion < MOST_DISPERSION &&
    dampingOf(estimate) < MOST_DAMPING &&
    Math.abs(found.centre) < 0.5;
  return { ...estimate, evidence: isPeak ? ratio : Math.min(ratio, 0.5) };
}

/** The window and the cells are cut to the candidate, so the test is repeated if the peak proves to be elsewhere. */
export function testPeak(lines: Lines, pole: ShapedPole, others: readonly ShapedPole[]): EstimatedPole {
  const found = testOnce(lines, pole, others);
  const hasMoved =
    Math.abs(found.centre - pole.centre) > pole.width || Math.abs(Math.log(found.width / pole.width)) > 0.7;
  if (!hasMoved || !(found.evidence > 0.3) || dampingOf(found) > MOST_DAMPING) return found;
  return testOnce(lines, { ...found, width: Math.max(found.width, lines.resolution / 2) }, others);
}
