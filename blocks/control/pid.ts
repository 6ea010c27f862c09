/**
 * PID control with setpoint weights, a filtered derivative and back-calculation against windup
 * (Åström and Murray, Feedback Systems, 2008, chapter 10):
 *
 *   c = kp (b r − y) + I + D
 *   I⁺ = I + ki T (r − y) + (T / Tt) (limited u − unlimited u)
 *   D(k) = (Tf D(k − 1) + kd Δ(c r − y)) / (Tf + T)
 */
import { cDiv, complex, cScale, type Complex } from '../../numerics/complex.ts';
import { zeros, type Mat } from '../../numerics/matrix.ts';
import type { DynamicLaw } from '../kinds/index.ts';

export interface PidGains {
  readonly proportional: number;
  readonly integral: number;
  readonly derivative: number;
}

export interface PidLoop extends PidGains {
  /** The index of the output that this input controls. */
  readonly output: number;
  /** Tf. Default: a tenth of the derivative time. */
  readonly filterTime?: number;
  /** b. Default: 1. */
  readonly setpointWeight?: number;
  /** c. Default: 0, so that a step of the reference gives no kick. */
  readonly derivativeWeight?: number;
  /** Default: true. */
  readonly antiWindup?: boolean;
}

export const usualFilterTime = ({ proportional, derivative }: PidGains, T: number): number =>
  proportional === 0 ? T : Math.abs(derivative / proportional) / 10;

/** T / Tt, with Tt = √(Ti Td), or Ti without a derivative. Above 1 the correction would overshoot. */
function trackingRate({ proportional, integral, derivative }: PidGains, T: number): number {
  const trackingTime =
    derivative === 0 ? Math.abs(proportional / integral) : Math.sqrt(Math.abs(derivative / integral));
  return Math.min(1, T / trackingTime);
}

/** The response from −y to u at an angle of ωT: kp + ki T / (z − 1) + kd q / (T + Tf q), with q = 1 − 1/z. */
export function pidResponse(gains: PidGains, Tf: number, T: number, angle: number): Complex {
  const q = complex(2 * Math.sin(angle / 2) ** 2, Math.sin(angle));
  const lead = cDiv(cScale(q, gains.derivative), complex(T + Tf * q.re, Tf * q.im));
  const reset = (gains.integral * T) / 2;
  return complex(gains.proportional - reset + lead.re, lead.im - reset / Math.tan(angle / 2));
}

/** One loop for each plant input. A term whose gain is zero gets no state. */
export function pidLaw(loops: readonly PidLoop[], outputs: number, T: number): DynamicLaw {
  const [m, l] = [loops.length, outputs];
  const n = loops.reduce((count, loop) => count + Number(loop.integral !== 0) + Number(loop.derivative !== 0), 0);
  const [Ac, By, Br, Cc, Dy, Dr, antiWindup] = [
    zeros(n, n),
    zeros(n, l),
    zeros(n, l),
    zeros(m, n),
    zeros(m, l),
    zeros(m, l),
    zeros(n, m),
  ];
  const addTo = (M: Mat, i: number, j: number, value: number): void => void (M.data[i * M.cols + j] += value);
  let state = 0;
  loops.forEach((loop, input) => {
    const { proportional: kp, integral: ki, derivative: kd, output, setpointWeight = 1, derivativeWeight = 0 } = loop;
    const addDirect = (gain: number, weight: number): void => {
      addTo(Dy, input, output, -gain);
      addTo(Dr, input, output, gain * weight);
    };
    const addState = (pole: number, gain: number, weight: number): void => {
      addTo(Ac, state, state, pole);
      addTo(By, state, output, -gain);
      addTo(Br, state, output, gain * weight);
      addTo(Cc, input, state++, 1);
    };
    addDirect(kp, setpointWeight);
    if (ki !== 0) {
      if (loop.antiWindup ?? true) addTo(antiWindup, state, input, trackingRate(loop, T));
      addState(1, ki * T, 1);
    }
    if (kd !== 0) {
      const Tf = loop.filterTime ?? usualFilterTime(loop, T);
      const [pole, gain] = [Tf / (Tf + T), kd / (Tf + T)];
      addDirect(gain, derivativeWeight);
      addState(pole, (pole - 1) * gain, derivativeWeight);
    }
  });
  return { type: 'dynamic', Ac, Bu: zeros(n, m), By, Br, Cc, Dy, Dr, antiWindup };
}
