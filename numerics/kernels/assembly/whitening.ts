import { addProduct, at } from './memory';

/** Keeps a fading signal away from the subnormal numbers, on which arithmetic is slow. */
const FLOOR = 1e-60;

/**
 * Replaces `count` rows of an even number of signals by their innovations. The filter's state is a part with the given
 * pole, a level and a slope. `state` holds those as three rows. `gains` holds four numbers for each row: the gain to each of
 * the three, and the factor that scales the innovation.
 */
export function whitenRows(X: usize, width: i32, count: i32, pole: f64, gains: usize, state: usize): void {
  const decay = f64x2.splat(pole),
    floor = f64x2.splat(FLOOR);
  const row = at(0, width);
  for (let k = 0; k < count; k++) {
    const toPart = v128.load64_splat(gains),
      toLevel = v128.load64_splat(gains, 8),
      toSlope = v128.load64_splat(gains, 16),
      factor = v128.load64_splat(gains, 24);
    let p = state;
    do {
      const part = v128.load(p),
        level = v128.load(p + row);
      const innovation = f64x2.add(f64x2.sub(f64x2.sub(v128.load(X), part), level), floor);
      const slope = addProduct(v128.load(p + 2 * row), toSlope, innovation);
      v128.store(X, f64x2.mul(innovation, factor));
      v128.store(p, addProduct(floor, decay, addProduct(part, toPart, innovation)));
      v128.store(p + row, f64x2.add(level, addProduct(slope, toLevel, innovation)));
      v128.store(p + 2 * row, slope);
      X += 16;
    } while ((p += 16) < state + row);
    gains += 32;
  }
}
