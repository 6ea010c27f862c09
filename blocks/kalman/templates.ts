import type { CodeTemplate } from '../../engine/index.ts';
import { greyBoxTemplates } from './grey-box/templates.ts';

const duffing = `import { model } from 'hankel';

// A unit mass on a hardening spring: d'' + c d' + k d + alpha d³ = forcing.
export default model({
  states: { d: { unit: 'm' }, v: { unit: 'm/s', noise: 0.001 } },
  inputs: { force: { value: 0, unit: 'N' } },
  parameters: { c: 0.9, k: 7, alpha: 3, amplitude: 4, omega: 3.5 },
  outputs: { position: { unit: 'm', noise: 0.03 } },

  derivative: ({ d, v }, { force }, { c, k, alpha, amplitude, omega }, { t }) => ({
    d: v,
    v: force + amplitude * Math.cos(omega * t) - c * v - k * d - alpha * d * d * d,
  }),
  measure: ({ d }) => ({ position: d }),

  // Optional. It is checked against differences, which also stand in for the variables it leaves out.
  derivativeJacobian: ({ d, v }, _inputs, { c, k, alpha }) => ({
    d: { v: 1 },
    v: { d: -k - 3 * alpha * d * d, v: -c, c: -v, k: -d, alpha: -d * d * d },
  }),

  // Only for the LTL and MTrL filters: the equations as a matrix times (states, parameters).
  split: 0,
  derivativeMatrix: ({ d, v }, _inputs, { c, k, alpha }, _time, a) => ({
    d: { v: 1 },
    v: {
      d: -a.k * k - a.alpha * alpha * d * d,
      v: -a.c * c,
      c: -(1 - a.c) * v,
      k: -(1 - a.k) * d,
      alpha: -(1 - a.alpha) * d * d * d,
    },
  }),
  measureMatrix: () => ({ position: { d: 1 } }),
});
`;

const boucWen = `import { model } from 'hankel';

// A unit mass on a hysteretic spring, whose yielding part has the displacement r.
export default model({
  states: { d: { unit: 'm' }, v: { unit: 'm/s', noise: 0.02 }, r: { unit: 'm', noise: 0.02 } },
  inputs: { force: { value: 0, unit: 'N' } },
  parameters: { A: 1, gamma: 0.5, beta: 0.5, k: 7, c: 0.02, ratio: 0.25, amplitude: 4, omega: 3 },
  outputs: { position: { unit: 'm', noise: 0.008 }, velocity: { unit: 'm/s', noise: 0.025 } },

  derivative: ({ d, v, r }, { force }, { A, gamma, beta, k, c, ratio, amplitude, omega }, { t }) => ({
    d: v,
    v: force + amplitude * Math.cos(omega * t) - 2 * c * v - k * (ratio * d + (1 - ratio) * r),
    r: A * v - beta * v * r * r - gamma * Math.abs(v) * r * Math.abs(r),
  }),
  measure: ({ d, v }) => ({ position: d, velocity: v }),

  // Only for the LTL and MTrL filters: the equations as a matrix times (states, parameters).
  split: 0,
  derivativeMatrix: ({ d, v, r }, _inputs, { A, gamma, beta, k, c, ratio }, _time, a) => ({
    d: { v: 1 },
    v: {
      d: -a.k * k * ratio,
      v: -a.c * 2 * c,
      r: -a.k * k * (1 - ratio),
      k: -(1 - a.k) * (ratio * d + (1 - ratio) * r),
      c: -(1 - a.c) * 2 * v,
    },
    r: {
      v: a.A * A,
      r: -a.beta * beta * v * r - a.gamma * gamma * Math.abs(v * r),
      A: (1 - a.A) * v,
      gamma: -(1 - a.gamma) * Math.abs(v * r) * r,
      beta: -(1 - a.beta) * v * r * r,
    },
  }),
  measureMatrix: () => ({ position: { d: 1 }, velocity: { v: 1 } }),
});
`;

const shearBuilding = `import { model } from 'hankel';

// Three storeys, numbered from the top. Each has a spring k and a damper c to the floor below.
const [m1, m2, m3] = [100, 200, 300];
const force = { value: 0, unit: 'N' };
const sensor = { unit: 'm', noise: 0.008 };

export default model({
  states: {
    d1: { unit: 'm' },
    d2: { unit: 'm' },
    d3: { unit: 'm' },
    v1: { unit: 'm/s', noise: 0.001 / m1 },
    v2: { unit: 'm/s', noise: 0.001 / m2 },
    v3: { unit: 'm/s', noise: 0.001 / m3 },
  },
  inputs: { f1: force, f2: force, f3: force },
  parameters: { k1: 5000, k2: 5000, k3: 5000, c1: 200, c2: 200, c3: 250 },
  outputs: { y1: sensor, y2: sensor, y3: sensor },

  derivative: ({ d1, d2, d3, v1, v2, v3 }, { f1, f2, f3 }, { k1, k2, k3, c1, c2, c3 }) => {
    const shear1 = k1 * (d1 - d2) + c1 * (v1 - v2);
    const shear2 = k2 * (d2 - d3) + c2 * (v2 - v3);
    const shear3 = k3 * d3 + c3 * v3;
    return {
      d1: v1,
      d2: v2,
      d3: v3,
      v1: (f1 - shear1) / m1,
      v2: (f2 + shear1 - shear2) / m2,
      v3: (f3 + shear2 - shear3) / m3,
    };
  },
  measure: ({ d1, d2, d3 }) => ({ y1: d1, y2: d2, y3: d3 }),

  // Only for the LTL and MTrL filters: the equations as a matrix times (states, parameters).
  split: 0.5,
  derivativeMatrix: ({ d1, d2, d3, v1, v2, v3 }, _inputs, p, _time, a) => {
    // The row of a mass m on which the three shear forces act with these signs.
    const floor = (m: number, sign1: number, sign2: number, sign3: number) => {
      const s1 = sign1 / m, s2 = sign2 / m, s3 = sign3 / m;
      return {
        d1: s1 * a.k1 * p.k1,
        d2: s2 * a.k2 * p.k2 - s1 * a.k1 * p.k1,
        d3: s3 * a.k3 * p.k3 - s2 * a.k2 * p.k2,
        v1: s1 * a.c1 * p.c1,
        v2: s2 * a.c2 * p.c2 - s1 * a.c1 * p.c1,
        v3: s3 * a.c3 * p.c3 - s2 * a.c2 * p.c2,
        k1: s1 * (1 - a.k1) * (d1 - d2),
        k2: s2 * (1 - a.k2) * (d2 - d3),
        k3: s3 * (1 - a.k3) * d3,
        c1: s1 * (1 - a.c1) * (v1 - v2),
        c2: s2 * (1 - a.c2) * (v2 - v3),
        c3: s3 * (1 - a.c3) * v3,
      };
    };
    return {
      d1: { v1: 1 },
      d2: { v2: 1 },
      d3: { v3: 1 },
      v1: floor(m1, -1, 0, 0),
      v2: floor(m2, 1, -1, 0),
      v3: floor(m3, 0, 1, -1),
    };
  },
  measureMatrix: () => ({ y1: { d1: 1 }, y2: { d2: 1 }, y3: { d3: 1 } }),
});
`;

const mobileRobot = `import { model } from 'hankel';

// A robot with an odometer, a gyro, a compass and ranges to four beacons. Heading is clockwise from the y axis.
const degree = Math.PI / 180;
const beacon = (value: number) => ({ value, unit: 'm', noise: 0.03 });
const range = { unit: 'm', noise: 0.06 };

export default model({
  states: {
    x: { value: 1, unit: 'm', noise: 0.01 },
    y: { value: 2, unit: 'm', noise: 0.01 },
    heading: { value: 30 * degree, unit: 'rad', noise: 0.1 * degree },
  },
  // The noise on inputs and auxiliaries is what the total filter accounts for.
  inputs: {
    speed: { value: 0.3, unit: 'm/s', noise: 0.9 },
    turnRate: { value: 0, unit: 'rad/s', noise: 0.8 * degree },
  },
  auxiliaries: {
    x1: beacon(0.5), y1: beacon(1),
    x2: beacon(0.5), y2: beacon(12),
    x3: beacon(6), y3: beacon(12),
    x4: beacon(6), y4: beacon(1),
  },
  outputs: { r1: range, r2: range, r3: range, r4: range, compass: { unit: 'rad', noise: 0.5 * degree } },

  next: ({ x, y, heading }, { speed, turnRate }, _parameters, { dt }) => {
    const turned = heading + turnRate * dt;
    return { x: x + speed * dt * Math.sin(turned), y: y + speed * dt * Math.cos(turned), heading: turned };
  },
  measure: ({ x, y, heading }, { x1, y1, x2, y2, x3, y3, x4, y4 }) => ({
    r1: Math.hypot(x1 - x, y1 - y),
    r2: Math.hypot(x2 - x, y2 - y),
    r3: Math.hypot(x3 - x, y3 - y),
    r4: Math.hypot(x4 - x, y4 - y),
    compass: heading,
  }),

  // Wrap angles here, never in "next": a jump in the state would break its derivatives.
  residual: (measured, predicted) => {
    const angle = measured.compass - predicted.compass;
    return { compass: Math.atan2(Math.sin(angle), Math.cos(angle)) };
  },

  // Optional. It is checked against differences.
  nextJacobian: ({ heading }, { speed, turnRate }, _parameters, { dt }) => {
    const east = dt * Math.sin(heading + turnRate * dt);
    const north = dt * Math.cos(heading + turnRate * dt);
    return {
      x: { x: 1, heading: speed * north, speed: east, turnRate: speed * dt * north },
      y: { y: 1, heading: -speed * east, speed: north, turnRate: -speed * dt * east },
      heading: { heading: 1, turnRate: dt },
    };
  },
});
`;

const stirredReactor = `import { model } from 'hankel';

// A cooled stirred tank with an exothermic first-order reaction. Only the temperature is measured.
// It starts at the steady state of these values; above about 303 K of coolant the reaction runs away.
export default model({
  states: {
    concentration: { value: 0.87725, unit: 'mol/l', noise: 0.0002 },
    T: { value: 324.475, unit: 'K', noise: 0.02 },
  },
  inputs: { coolant: { value: 300, unit: 'K' } },
  parameters: {
    dilution: { value: 1 / 60, unit: '1/s' },
    feedConcentration: { value: 1, unit: 'mol/l' },
    feedTemperature: { value: 350, unit: 'K' },
    rateFactor: { value: 1.2e9, unit: '1/s' },
    activation: { value: 8750, unit: 'K' },
    heating: { value: 209.205, unit: 'K l/mol' },
    cooling: { value: 0.0348675, unit: '1/s' },
  },
  outputs: { temperature: { unit: 'K', noise: 0.1 } },

  derivative: ({ concentration, T }, { coolant }, p) => {
    const reaction = p.rateFactor * Math.exp(-p.activation / T) * concentration;
    return {
      concentration: p.dilution * (p.feedConcentration - concentration) - reaction,
      T: p.dilution * (p.feedTemperature - T) + p.heating * reaction + p.cooling * (coolant - T),
    };
  },
  measure: ({ T }) => ({ temperature: T }),
});
`;

const unstableReactor = `import { model } from 'hankel';

// A stirred tank at an unstable operating point. Every signal is a deviation from that point.
const [concentration, temperature, coolant] = [5.285, 341.1084, 296.7939];

export default model({
  states: { dC: { unit: 'kmol/m³' }, dT: { unit: 'K' } },
  inputs: { Tc: { value: 0, unit: 'K' } },
  outputs: { Cr: { unit: 'kmol/m³', noise: 0.01 }, Tr: { unit: 'K', noise: 0.1 } },

  derivative: ({ dC, dT }, { Tc }) => {
    const C = concentration + dC;
    const T = temperature + dT;
    const rate = 34930800 * Math.exp(-11843 / (1.985875 * T)) * C;
    return { dC: 10 - C - rate, dT: 298.2 - T + 11.92 * rate - 0.3 * (T - coolant - Tc) };
  },
  measure: ({ dC, dT }) => ({ Cr: dC, Tr: dT }),
});
`;

export const modelTemplates: readonly CodeTemplate[] = [
  { title: 'Duffing oscillator', source: duffing },
  { title: 'Bouc–Wen hysteresis', source: boucWen },
  { title: 'Shear building', source: shearBuilding },
  { title: 'Mobile robot', source: mobileRobot },
  { title: 'Stirred reactor', source: stirredReactor },
  { title: 'Unstable reactor', source: unstableReactor },
  ...greyBoxTemplates,
];
