// A state-space network, v = [u; x; 1; units] and [x⁺; y] = Mᵀ v, run with or without its sensitivities.
// `blocks/nonlinear/search/machine.ts` lays out the two records below, and `network.ts` there defines the units.
import { addProduct, at, read, write } from './memory';
import { axpy } from './vector';

const STEP = 0;
const HINGE = 1;
const CUBIC = 2;
const PRODUCT = 4;
const STATE_LIMIT: f64 = 1e6;
/** Keeps a faded sensitivity from turning subnormal, which is slow. Its square is still normal. */
const TINY: f64 = 1e-100;
/** A term holds two slopes and a pointer. */
const TERM_BYTES: usize = 32;

@unmanaged
class Network {
  inputs: i32;
  states: i32;
  outputs: i32;
  unitCount: i32;
  /** The length of a row of M: states + outputs, rounded up to a multiple of four. */
  height: i32;
  M: usize;
  units: usize;
  v: usize;
  next: usize;
  /** ∂[x⁺; y] / ∂v, laid out as M. */
  G: usize;
  /** The length of a row of sensitivities: a multiple of eight. */
  stride: i32;
  /** height × stride, twice: this sample's and the next one's. */
  S: usize;
  nextS: usize;
  /** For each free entry of M, the byte offsets of its place in S and of its factor in v. */
  entries: usize;
  entryCount: i32;
  /** Room for a term for each state. */
  terms: usize;
}

@unmanaged
class Unit {
  shape: i32;
  /** Of its weights, or of a product's factors. */
  length: i32;
  /** Its weights, or a product's factors as indices into v. */
  weights: usize;
  coefficients: usize;
  intervals: i32;
  /** The weights from this one on are free, in the columns from `weightColumn` on. */
  firstFree: i32;
  weightColumn: i32;
  coefficientColumn: i32;
  /** The coefficients that act at this sample, and the slopes by them. */
  firstActive: i32;
  activeCount: i32;
  slope: f64;
  basis0: f64;
  basis1: f64;
  basis2: f64;
  basis3: f64;
}

function unitAt(net: Network, j: i32): Unit {
  return changetype<Unit>(net.units + <usize>j * offsetof<Unit>());
}

function basisOf(unit: Unit): usize {
  return changetype<usize>(unit) + offsetof<Unit>('basis0');
}

function factorOf(unit: Unit, i: i32): i32 {
  return <i32>read(unit.weights, i);
}

function spline(unit: Unit, z: f64): f64 {
  const intervals = <f64>unit.intervals;
  const place = 0.5 * (z + 1) * intervals;
  const inside = place > 0 ? (place < intervals ? place : intervals) : 0;
  const first = min(<i32>inside, unit.intervals - 1);
  const t = inside - <f64>first,
    r = 1 - t,
    beyond = place - inside;
  const d0 = -0.5 * r * r,
    d1 = t * (1.5 * t - 2),
    d2 = r * (2 - 1.5 * r),
    d3 = 0.5 * t * t;
  const b0 = r * r * r * (1.0 / 6) + beyond * d0,
    b1 = 2.0 / 3 + t * t * (0.5 * t - 1) + beyond * d1,
    b2 = 2.0 / 3 + r * r * (0.5 * r - 1) + beyond * d2,
    b3 = t * t * t * (1.0 / 6) + beyond * d3;
  const c = at(unit.coefficients, first);
  unit.firstActive = first;
  unit.basis0 = b0;
  unit.basis1 = b1;
  unit.basis2 = b2;
  unit.basis3 = b3;
  unit.slope = 0.5 * intervals * (d0 * read(c, 0) + d1 * read(c, 1) + d2 * read(c, 2) + d3 * read(c, 3));
  return b0 * read(c, 0) + b1 * read(c, 1) + b2 * read(c, 2) + b3 * read(c, 3);
}

function valueOf(unit: Unit, v: usize): f64 {
  if (unit.shape === PRODUCT) {
    const pair = read(v, factorOf(unit, 0)) * read(v, factorOf(unit, 1));
    return unit.length === 2 ? pair : pair * read(v, factorOf(unit, 2));
  }
  // One by one: a pair that was just stored in two halves is slow to load whole.
  let z: f64 = 0;
  for (let i = 0; i < unit.length; i++) z += read(unit.weights, i) * read(v, i);
  if (unit.shape === STEP || unit.shape === HINGE) {
    const root = Math.sqrt(1 + z * z),
      inverse = 1 / root;
    unit.slope = unit.shape === STEP ? inverse * inverse * inverse : z * inverse;
    return unit.shape === STEP ? z * inverse : root;
  }
  if (unit.shape !== CUBIC) return spline(unit, z);
  const a = read(unit.coefficients, 0),
    b = read(unit.coefficients, 1);
  unit.basis0 = z * z;
  unit.basis1 = z * z * z;
  unit.slope = z * (2 * a + 3 * b * z);
  return z * z * (a + b * z);
}

/** Fills v from the inputs and the state it holds, and `next` from v. */
function evaluate(net: Network, u: usize): void {
  const v = net.v,
    height = net.height,
    linear = net.inputs + net.states + 1;
  for (let j = 0; j < net.inputs; j++) write(v, j, read(u, j));
  for (let j = 0; j < net.unitCount; j++) write(v, linear + j, valueOf(unitAt(net, j), v));
  const end = at(v, linear + net.unitCount);
  for (let i = 0; i < height; i += 4) {
    let low = f64x2.splat(0),
      high = low;
    let row = at(net.M, i),
      p = v;
    do {
      const value = v128.load64_splat(p);
      low = addProduct(low, value, v128.load(row));
      high = addProduct(high, value, v128.load(row, 16));
      row = at(row, height);
    } while ((p += 8) < end);
    v128.store(at(net.next, i), low);
    v128.store(at(net.next, i), high, 16);
  }
}

function advance(net: Network, y: usize): void {
  const x = at(net.v, net.inputs);
  for (let i = 0; i < net.states; i++) {
    const value = read(net.next, i) + TINY;
    write(x, i, Math.abs(value) < STATE_LIMIT ? value : copysign<f64>(STATE_LIMIT, value));
  }
  for (let i = 0; i < net.outputs; i++) write(y, i, read(net.next, net.states + i));
}

/** `count` samples, each a row of U and of Y. Unless `trace` is 0, it receives v at every sample. */
export function runNetwork(network: usize, U: usize, Y: usize, count: i32, trace: usize): void {
  const net = changetype<Network>(network);
  const width = net.inputs + net.states + 1 + net.unitCount;
  for (let k = 0; k < count; k++) {
    evaluate(net, at(U, k * net.inputs));
    if (trace) for (let i = 0; i < width; i++) write(trace, k * width + i, read(net.v, i));
    advance(net, at(Y, k * net.outputs));
  }
}

function addRow(target: usize, factor: f64, source: usize, height: i32): void {
  const both = f64x2.splat(factor);
  const end = at(target, height);
  do {
    v128.store(target, addProduct(v128.load(target), both, v128.load(source)));
    v128.store(target, addProduct(v128.load(target, 16), both, v128.load(source, 16)), 16);
    source += 32;
  } while ((target += 32) < end);
}

/** G, by the chain rule from the last unit to the first. Rows for the inputs and the constant are left as they are. */
function differentiate(net: Network): void {
  const G = net.G,
    v = net.v,
    height = net.height,
    first = net.inputs,
    constant = first + net.states;
  const end = at(0, (constant + 1 + net.unitCount) * height);
  for (let p = at(0, first * height); p < end; p += 16) v128.store(G + p, v128.load(net.M + p));
  for (let j = net.unitCount - 1; j >= 0; j--) {
    const unit = unitAt(net, j);
    const own = at(G, (constant + 1 + j) * height);
    if (unit.shape === PRODUCT) {
      const a = factorOf(unit, 0),
        b = factorOf(unit, 1),
        c = unit.length === 3 ? factorOf(unit, 2) : constant;
      if (a >= first) addRow(at(G, a * height), read(v, b) * read(v, c), own, height);
      if (b >= first) addRow(at(G, b * height), read(v, a) * read(v, c), own, height);
      if (c >= first && c !== constant) addRow(at(G, c * height), read(v, a) * read(v, b), own, height);
    } else {
      for (let i = first; i < unit.length; i++) {
        if (i !== constant) addRow(at(G, i * height), unit.slope * read(unit.weights, i), own, height);
      }
    }
  }
}

/**
 * Rows i and i + 1 of the next sensitivities, as far as they come through the state. Two rows share each load, and keep
 * eight sums in flight. A state that moves neither costs nothing.
 */
function carryRows(net: Network, i: i32): void {
  const stride = net.stride,
    terms = net.terms;
  let end = terms;
  for (let j = 0; j < net.states; j++) {
    const slopes = v128.load(at(net.G, (net.inputs + j) * net.height + i));
    v128.store(end, slopes);
    store<usize>(end, at(net.S, j * stride), 16);
    end += v128.any_true(f64x2.ne(slopes, f64x2.splat(0))) ? TERM_BYTES : 0;
  }
  const bytes = at(0, stride);
  const upper = at(net.nextS, i * stride),
    lower = upper + bytes;
  const tiny = f64x2.splat(TINY);
  let column: usize = 0;
  do {
    let a0 = tiny,
      a1 = tiny,
      a2 = tiny,
      a3 = tiny;
    let b0 = tiny,
      b1 = tiny,
      b2 = tiny,
      b3 = tiny;
    let term = terms;
    if (term < end) {
      do {
        const a = v128.load64_splat(term),
          b = v128.load64_splat(term, 8);
        const row = load<usize>(term, 16) + column;
        let pair = v128.load(row);
        a0 = addProduct(a0, a, pair);
        b0 = addProduct(b0, b, pair);
        pair = v128.load(row, 16);
        a1 = addProduct(a1, a, pair);
        b1 = addProduct(b1, b, pair);
        pair = v128.load(row, 32);
        a2 = addProduct(a2, a, pair);
        b2 = addProduct(b2, b, pair);
        pair = v128.load(row, 48);
        a3 = addProduct(a3, a, pair);
        b3 = addProduct(b3, b, pair);
      } while ((term += TERM_BYTES) < end);
    }
    v128.store(upper + column, a0);
    v128.store(upper + column, a1, 16);
    v128.store(upper + column, a2, 32);
    v128.store(upper + column, a3, 48);
    v128.store(lower + column, b0);
    v128.store(lower + column, b1, 16);
    v128.store(lower + column, b2, 32);
    v128.store(lower + column, b3, 48);
  } while ((column += 64) < bytes);
}

/** What the parameters add at this sample, apart from what they did to the state. */
function addDirectSlopes(net: Network): void {
  const S = net.nextS,
    v = net.v,
    rows = net.states + net.outputs;
  const end = at(net.entries, net.entryCount);
  for (let entry = net.entries; entry < end; entry += 8) {
    const place = S + load<usize>(entry);
    store<f64>(place, load<f64>(place) + load<f64>(v + load<usize>(entry, 4)));
  }
  for (let j = 0; j < net.unitCount; j++) {
    const unit = unitAt(net, j);
    if (unit.shape === PRODUCT) continue;
    const own = at(net.G, (net.inputs + net.states + 1 + j) * net.height);
    const first = unit.firstFree;
    for (let i = 0; i < rows; i++) {
      const coupling = read(own, i);
      if (coupling === 0) continue;
      const row = at(S, i * net.stride);
      axpy(at(row, unit.weightColumn), coupling * unit.slope, at(v, first), unit.length - first);
      axpy(at(row, unit.coefficientColumn + unit.firstActive), coupling, basisOf(unit), unit.activeCount);
    }
  }
}

/**
 * As `runNetwork`, carrying S = ∂x/∂θ along. Unless J is 0, it receives a row of `columns` slopes for each output
 * of each sample, times that output's entry of `weights`. Its rows lie `apart`.
 */
export function runNetworkSlopes(
  network: usize,
  U: usize,
  Y: usize,
  count: i32,
  J: usize,
  columns: i32,
  apart: i32,
  weights: usize,
): void {
  const net = changetype<Network>(network);
  for (let k = 0; k < count; k++) {
    evaluate(net, at(U, k * net.inputs));
    differentiate(net);
    for (let i = 0; i < net.states + net.outputs; i += 2) carryRows(net, i);
    addDirectSlopes(net);
    const S = net.nextS;
    for (let i = 0; J && i < net.outputs; i++) {
      copyScaled(at(J, (k * net.outputs + i) * apart), read(weights, i), at(S, (net.states + i) * net.stride), columns);
    }
    net.nextS = net.S;
    net.S = S;
    advance(net, at(Y, k * net.outputs));
  }
}

function copyScaled(target: usize, factor: f64, source: usize, count: i32): void {
  const both = f64x2.splat(factor);
  let j = 0;
  for (; j + 2 <= count; j += 2) v128.store(at(target, j), f64x2.mul(both, v128.load(at(source, j))));
  if (j < count) write(target, j, factor * read(source, j));
}
