import type { CodeTemplate } from '../../../engine/index.ts';

const motor = `import { model } from 'hankel';

// A permanent-magnet motor with viscous and dry friction. Without a current sensor, remove that output, and
// make the resistance and inductance constants: the speed alone cannot tell all six parameters apart.
const slipSpeed = 0.5; // rad/s, over which dry friction changes sign

export default model({
  states: { i: { unit: 'A' }, w: { unit: 'rad/s' } },
  inputs: { voltage: { unit: 'V' } },
  parameters: {
    resistance: { value: 2, unit: 'Ω', min: 0 },
    inductance: { value: 0.01, unit: 'H', min: 1e-9 },
    motorConstant: { value: 0.05, unit: 'N m/A', min: 0 },
    inertia: { value: 2e-4, unit: 'kg m²', min: 1e-12 },
    viscousFriction: { value: 1e-4, unit: 'N m s/rad', min: 0 },
    dryFriction: { value: 0.01, unit: 'N m', min: 0 },
  },
  outputs: { speed: { unit: 'rad/s', noise: 0.5 }, current: { unit: 'A', noise: 0.02 } },

  derivative: ({ i, w }, { voltage }, p) => ({
    i: (voltage - p.resistance * i - p.motorConstant * w) / p.inductance,
    w: (p.motorConstant * i - p.viscousFriction * w - p.dryFriction * Math.tanh(w / slipSpeed)) / p.inertia,
  }),
  measure: ({ i, w }) => ({ speed: w, current: i }),
});
`;

const thermal = `import { model } from 'hankel';

// A heated core in a case, which loses heat to the air. Add a state and a flow for each further node.
export default model({
  states: { core: { value: 20, unit: '°C' }, shell: { value: 20, unit: '°C' } },
  inputs: { power: { unit: 'W' }, ambient: { value: 20, unit: '°C' } },
  parameters: {
    coreCapacity: { value: 50, unit: 'J/K', min: 1e-9 },
    shellCapacity: { value: 400, unit: 'J/K', min: 1e-9 },
    innerResistance: { value: 0.5, unit: 'K/W', min: 1e-9 },
    outerResistance: { value: 1.5, unit: 'K/W', min: 1e-9 },
  },
  outputs: { temperature: { unit: '°C', noise: 0.1 } },

  derivative: ({ core, shell }, { power, ambient }, p) => {
    const inner = (core - shell) / p.innerResistance;
    const outer = (shell - ambient) / p.outerResistance;
    return { core: (power - inner) / p.coreCapacity, shell: (inner - outer) / p.shellCapacity };
  },
  measure: ({ core }) => ({ temperature: core }),
});
`;

const tanks = `import { model } from 'hankel';

// A pump fills the upper tank, which drains into the lower one. Levels are in the volts of the level sensor.
// Each outflow follows Torricelli's root, with a linear term for what that misses. Either tank can overflow.
const { max, min, sqrt } = Math;
const spillRate = 0.5; // 1/s: how fast water above the rim leaves

export default model({
  states: { upper: { value: 5, unit: 'V', min: 0 }, lower: { value: 5, unit: 'V', min: 0 } },
  inputs: { pump: { unit: 'V' } },
  parameters: {
    pumpGain: { value: 0.04, unit: '1/s', min: 0 },
    upperOutlet: { value: 0.05, unit: '√V/s', min: 0 },
    lowerOutlet: { value: 0.05, unit: '√V/s', min: 0 },
    upperLoss: { value: 0, unit: '1/s', min: -0.05, max: 0.05 },
    lowerLoss: { value: 0, unit: '1/s', min: -0.05, max: 0.05 },
    upperRim: { value: 10, unit: 'V', min: 1 },
    lowerRim: { value: 10, unit: 'V', min: 1 },
    spillShare: { value: 0.5, min: 0, max: 1 },
  },
  outputs: { level: { unit: 'V', noise: 0.02 } },

  derivative: ({ upper, lower }, { pump }, p) => {
    const between = p.upperOutlet * sqrt(max(upper, 0));
    const out = p.lowerOutlet * sqrt(max(lower, 0));
    const upperSpill = spillRate * max(upper - p.upperRim, 0);
    const lowerSpill = spillRate * max(lower - p.lowerRim, 0);
    return {
      upper: p.pumpGain * pump - between - p.upperLoss * upper - upperSpill,
      lower: between + p.spillShare * upperSpill - out - p.lowerLoss * lower - lowerSpill,
    };
  },
  measure: ({ lower }, _inputs, p) => ({ level: min(lower, p.lowerRim) }),
});
`;

const pendulum = `import { model } from 'hankel';

// A mass on a light rod, with the angle from hanging down. Balanced upright it is unstable: fit it by prediction.
// A free swing does not show the mass; a known torque does.
const gravity = 9.81;

export default model({
  states: { theta: { value: 0, unit: 'rad' }, omega: { unit: 'rad/s' } },
  inputs: { torque: { value: 0, unit: 'N m' } },
  parameters: {
    length: { value: 0.5, unit: 'm', min: 1e-6 },
    mass: { value: 0.2, unit: 'kg', min: 1e-9 },
    damping: { value: 0.2, unit: '1/s', min: 0 },
  },
  outputs: { angle: { unit: 'rad', noise: 0.01 } },

  derivative: ({ theta, omega }, { torque }, { length, mass, damping }) => ({
    theta: omega,
    omega: torque / (mass * length * length) - (gravity / length) * Math.sin(theta) - damping * omega,
  }),
  measure: ({ theta }) => ({ angle: theta }),
});
`;

export const greyBoxTemplates: readonly CodeTemplate[] = [
  { title: 'DC motor with friction', source: motor },
  { title: 'Thermal RC network', source: thermal },
  { title: 'Cascaded tanks', source: tanks },
  { title: 'Pendulum', source: pendulum },
];
