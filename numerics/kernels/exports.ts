/** The byte address of a double in the kernels' memory. */
export type Pointer = number;

/** What `assembly/index.ts` exports. Each is described at its source; lengths and strides count doubles. */
export interface Kernels {
  readonly memory: WebAssembly.Memory;
  heapStart(): Pointer;
  rescale(x: Pointer, n: number, offset: number, factor: number): void;
  addToSummary(summary: Pointer, x: Pointer, n: number, pivot: number): void;
  rotateRows(X: Pointer, rows: number, cols: number, planes: Pointer, tangents: Pointer, count: number): void;
  addMatrixProduct(
    C: Pointer,
    stride: number,
    rows: number,
    cols: number,
    depth: number,
    factor: number,
    A: Pointer,
    aDown: number,
    aAcross: number,
    B: Pointer,
    bDown: number,
    bAcross: number,
  ): void;
  addGram(C: Pointer, n: number, depth: number, A: Pointer, down: number, across: number): void;
  advanceSystem(
    M: Pointer,
    width: number,
    states: number,
    inputs: number,
    outputs: number,
    z: Pointer,
    next: Pointer,
    U: Pointer,
    Y: Pointer,
    count: number,
  ): void;
  runNetwork(network: Pointer, U: Pointer, Y: Pointer, count: number, trace: Pointer): void;
  runNetworkSlopes(
    network: Pointer,
    U: Pointer,
    Y: Pointer,
    count: number,
    J: Pointer,
    columns: number,
    apart: number,
    weights: Pointer,
  ): void;
  filterFour(
    M: Pointer,
    n: number,
    width: number,
    state: Pointer,
    spare: Pointer,
    Z: Pointer,
    Psi: Pointer,
    stride: number,
    count: number,
  ): void;
  combineSignals(Y: Pointer, stride: number, rows: number, terms: Pointer, count: number): void;
  whitenRows(X: Pointer, width: number, count: number, pole: number, gains: Pointer, state: Pointer): void;
  cholesky(A: Pointer, n: number): 0 | 1;
  substitute(T: Pointer, n: number, lower: boolean, X: Pointer, cols: number, from: number, to: number): void;
  reflectInPlace(u: Pointer, length: number, kept: Pointer): number;
  reflectRows(A: Pointer, stride: number, rows: number, cols: number, u: Pointer, tau: number): void;
  reflectColumns(A: Pointer, stride: number, rows: number, cols: number, u: Pointer, tau: number, work: Pointer): void;
  bidiagonalStep(
    A: Pointer,
    rows: number,
    width: number,
    k: number,
    bands: Pointer,
    v: Pointer,
    x: Pointer,
    w: Pointer,
    z: Pointer,
  ): void;
  absorbColumns(L: Pointer, n: number, W: Pointer, cols: number): void;
  transformSignal(re: Pointer, im: Pointer, n: number, roots: Pointer): void;
  transformColumns(X: Pointer, size: number, width: number, roots: Pointer, half: number): void;
  transformSegment(
    X: Pointer,
    length: number,
    channels: number,
    samples: Pointer,
    stride: number,
    apart: number,
    roots: Pointer,
  ): void;
  addCrossSpectra(
    sums: Pointer,
    spectra: Pointer,
    stride: number,
    segments: number,
    size: number,
    channels: number,
    work: Pointer,
  ): void;
}
