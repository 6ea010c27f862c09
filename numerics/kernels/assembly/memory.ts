// All kernels address doubles by byte pointer, and count lengths and strides in doubles.
// Hot loops test at the bottom: V8 does not hoist invariants out of a loop that tests at the top.

export function at(base: usize, index: i32): usize {
  return base + ((<usize>index) << 3);
}

export function read(base: usize, index: i32): f64 {
  return load<f64>(at(base, index));
}

export function write(base: usize, index: i32, value: f64): void {
  store<f64>(at(base, index), value);
}

export function clear(base: usize, count: i32): void {
  memory.fill(base, 0, (<usize>count) << 3);
}

/** sum + a · b in both lanes. */
export function addProduct(sum: v128, a: v128, b: v128): v128 {
  return f64x2.add(sum, f64x2.mul(a, b));
}

export function sumOfLanes(pair: v128): f64 {
  return f64x2.extract_lane(pair, 0) + f64x2.extract_lane(pair, 1);
}

/** The first byte that the caller may use. */
export function heapStart(): usize {
  return (__heap_base + 63) & ~63;
}
