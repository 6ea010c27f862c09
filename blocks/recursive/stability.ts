// Whether a matrix is stable, cheaply enough to ask at every sample: ‖Aᵏ‖ < 1 for any k proves it.
import { multiplyInto } from '../../numerics/in-place.ts';
import { spectralRadius } from '../../numerics/eigen.ts';
import { zeros, type Mat } from '../../numerics/matrix.ts';
import { dot } from '../../numerics/vector.ts';

const MOST_SQUARINGS = 14;

export class StabilityTest {
  private power: Mat;
  private square: Mat;

  constructor(order: number) {
    [this.power, this.square] = [zeros(order, order), zeros(order, order)];
  }

  /** The spectral radius if it is above 1, and else 1. */
  growthOf(A: Mat): number {
    this.power.data.set(A.data);
    for (let k = 0; k < MOST_SQUARINGS; k++) {
      const { power, square } = this;
      if (dot(power.data, power.data) < 0.5) return 1;
      multiplyInto(square, power, power);
      this.power = square;
      this.square = power;
    }
    return Math.max(1, spectralRadius(A));
  }
}
