/** Poles, zeros and transfer functions of one or more models. */
import { formatNumber, type Curve, type Figure, type Plot, type Table } from '../../engine/index.ts';
import { cAbs, formatComplex, type Complex } from '../../numerics/complex.ts';
import { polynomialFromRoots } from '../../numerics/polynomial.ts';
import { instabilityOf, transmissionZeros } from '../../numerics/systems/index.ts';
import {
  complexPlane,
  complexPoints,
  deviationsOf,
  frequencyAxis,
  modeOfPole,
  timeAxis,
  type StateSpace,
} from '../kinds/index.ts';
import { uncertainPoles } from './confidence.ts';
import { modeMargins, regionOutlines } from './confidence-figures.ts';
import { responseSystem, timeDomainOf } from './linear-system.ts';
import { panelsOf, titleOf, type NamedModel, type Path, type PathChoice } from './panels.ts';
import { channelFactors, ratesOf, tidyPoles, tidyRoots } from './roots.ts';

function zerosOf(model: StateSpace): Complex[] {
  if (model.inputs.length > 0 && !model.B) return [];
  return tidyRoots(transmissionZeros(responseSystem(model).system), model.A, model.sampleTime);
}

/** Zeros this many times further out than the poles would shrink the picture to a dot. */
const FAR = { discrete: 3, continuous: 30 };

function rootPlot(models: readonly (NamedModel & { color: number })[], domain: 'discrete' | 'continuous'): Plot {
  const roots = models.map(({ model }) => ({ poles: tidyPoles(model.A, model.sampleTime), zeros: zerosOf(model) }));
  const extent = Math.max(domain === 'discrete' ? 1 : 0, ...roots.flatMap(({ poles }) => poles.map(cAbs))) || Infinity;
  const isNear = (zero: Complex): boolean => cAbs(zero) <= FAR[domain] * extent;
  const series = models.flatMap(({ model, name, color }, k) => {
    const marks = (type: Curve['type'], points: Complex[], label: string): Curve[] =>
      points.length > 0 ? [{ type, name: name ?? label, color, ...complexPoints(points) }] : [];
    const outlines = regionOutlines(uncertainPoles(model), extent);
    const regions: Curve[] = outlines ? [{ type: 'line', name: name ?? '95 % confidence', color, ...outlines }] : [];
    return [
      ...regions,
      ...marks('crosses', roots[k].poles, 'Poles'),
      ...marks('circles', roots[k].zeros.filter(isNear), 'Zeros'),
    ];
  });
  const hidden = roots.flatMap(({ zeros }) => zeros).filter((zero) => !isNear(zero)).length;
  const axes = [
    { axis: 'x', at: 0, tone: 'muted' },
    { axis: 'y', at: 0, tone: 'muted' },
  ] as const;
  const plane = domain === 'discrete' ? 'z-plane' : 's-plane';
  return complexPlane(series, {
    title: hidden > 0 ? `${plane} (distant zeros not shown: ${hidden})` : plane,
    ...(domain === 'discrete' ? { unitCircle: true } : { equalAxes: false, guides: axes }),
  });
}

function remarkOn(root: Complex, model: StateSpace, isPole: boolean): string {
  const domain = timeDomainOf(model);
  const beyond = instabilityOf(root, domain) / (domain === 'discrete' ? 1 : cAbs(root) || 1);
  if (root.im === 0 && root.re === (domain === 'discrete' ? 1 : 0)) return isPole ? 'integrator' : 'differentiator';
  if (beyond > 1e-9) return isPole ? 'unstable' : 'non-minimum phase';
  if (!isPole) return '';
  if (beyond > -1e-9) return 'undamped';
  if (domain === 'discrete' && root.im === 0 && root.re <= 0)
    return root.re === 0 ? 'delay of one sample' : 'changes sign each sample';
  return '';
}

function rootTable(models: readonly NamedModel[], isPole: boolean): Table {
  const { timeUnit } = models[0].model;
  const named = models.length > 1;
  const withMargins = isPole && models.some(({ model }) => deviationsOf(model).length > 0);
  const margin = <T>(entry: T): T[] => (withMargins ? [entry] : []);
  const rows = models.flatMap(({ model, name }) => {
    const uncertain = withMargins ? uncertainPoles(model) : [];
    const roots = isPole ? tidyPoles(model.A, model.sampleTime) : zerosOf(model);
    return roots
      .filter(({ im }) => im >= 0)
      .map((root) => {
        const mode = modeOfPole(root, model.sampleTime);
        const decay = ratesOf([root], model.sampleTime).at(0)?.re ?? 0;
        const remark = remarkOn(root, model, isPole);
        const timeConstant = decay < 0 && remark !== 'undamped' ? -1 / decay : null;
        const [frequencyMargin, dampingMargin] = modeMargins(uncertain, root, model.sampleTime);
        const cells = [
          formatComplex(root, 5).replace(' + ', ' ± '),
          mode?.frequency ?? null,
          ...margin(frequencyMargin),
          mode ? 100 * mode.damping : null,
          ...margin(dampingMargin),
          timeConstant,
          remark,
        ];
        return {
          cells: [...(named ? [name ?? ''] : []), ...cells],
          tone: remark === 'unstable' ? ('bad' as const) : undefined,
        };
      });
  });
  const columns = [
    { label: isPole ? 'Pole' : 'Zero' },
    frequencyAxis(timeUnit),
    ...margin({ ...frequencyAxis(timeUnit), label: '± 95 %' }),
    { label: 'Damping', unit: '%' },
    ...margin({ label: '±', unit: '%' }),
    { ...timeAxis(timeUnit), label: 'Time constant' },
    { label: 'Remark' },
  ];
  return { type: 'table', columns: [...(named ? [{ label: 'Model' }] : []), ...columns], rows };
}

export function modelRootFigures(models: readonly NamedModel[]): Figure[] {
  const coloured = models.map((named, color) => ({ ...named, color }));
  const plots = (['discrete', 'continuous'] as const).flatMap((domain) => {
    const alike = coloured.filter(({ model }) => timeDomainOf(model) === domain);
    return alike.length > 0 ? [rootPlot(alike, domain)] : [];
  });
  return [...plots, ...[rootTable(models, true), rootTable(models, false)].filter(({ rows }) => rows.length > 0)];
}

const DIGITS = 6;
const superscript = (power: number): string =>
  power === 1 ? '' : [...String(power)].map((digit) => '⁰¹²³⁴⁵⁶⁷⁸⁹'[Number(digit)]).join('');

function polynomialText(coefficients: readonly number[], variable: string): string {
  const terms = coefficients.flatMap((value, k) => {
    const power = coefficients.length - 1 - k;
    if (value === 0) return [];
    const size = formatNumber(Math.abs(value), DIGITS);
    const term = power === 0 ? size : `${size === '1' ? '' : `${size} `}${variable}${superscript(power)}`;
    return [`${value < 0 ? '-' : '+'} ${term}`];
  });
  return terms.join(' ').replace(/^\+ /, '').replace(/^- /, '-') || '0';
}

/** Real factors of the first and second degree, with equal ones as a power. */
function factorText(roots: readonly Complex[], variable: string): string {
  const factors = roots
    .filter(({ im }) => im >= 0)
    .map(({ re, im }) => {
      const text = polynomialText(
        im === 0 ? [1, -re] : [1, Math.abs(re) < 1e-12 * im ? 0 : -2 * re, re * re + im * im],
        variable,
      );
      return text === variable ? text : `(${text})`;
    });
  return [...new Set(factors)]
    .map((factor) => factor + superscript(factors.filter((other) => other === factor).length))
    .join(' ');
}

function fractionText(top: string, bottom: string): string {
  if (bottom === '' || bottom === '1') return top;
  const width = Math.max(top.length, bottom.length);
  const centred = (line: string): string => ' '.repeat((width - line.length) / 2) + line;
  return [centred(top), '─'.repeat(width), centred(bottom)].join('\n');
}

/** The polynomial with these roots, less the coefficients that are only what rounding leaves of a cancellation. */
function expanded(roots: readonly Complex[], gain: number): number[] {
  const bounds = polynomialFromRoots(roots.map((root) => ({ re: -cAbs(root), im: 0 })));
  return polynomialFromRoots(roots).map((value, k) => (Math.abs(value) < 1e-12 * bounds[k] ? 0 : gain * value));
}

/** As a ratio of polynomials, and then in factors. */
function transferFunctionText({ system, sampleTime }: Pick<Path, 'system' | 'sampleTime'>): string {
  const { zeros, poles, gain } = channelFactors(system, sampleTime, 0, 0);
  if (gain === 0) return '0';
  const variable = sampleTime === null ? 's' : 'z';
  const ratio = fractionText(
    polynomialText(expanded(zeros, gain), variable),
    polynomialText(expanded(poles, 1), variable),
  );
  const factored = fractionText(
    `${formatNumber(gain, DIGITS)} ${factorText(zeros, variable)}`.trim(),
    factorText(poles, variable),
  );
  return poles.length > 1 && factored !== ratio ? `${ratio}\n\n${factored}` : ratio;
}

export function modelTransferFigures(models: readonly NamedModel[], choice: PathChoice = {}): Figure[] {
  const { panels, notes } = panelsOf(models, choice);
  const texts = panels
    .flatMap(({ paths }) => paths)
    .map((path): Figure => {
      const title = models.length > 1 ? `${path.name}: ${titleOf(path)}` : titleOf(path);
      return { type: 'text', format: 'code', title, text: transferFunctionText(path) };
    });
  return [...texts, ...notes];
}
