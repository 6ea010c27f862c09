export { bidiagonalStep } from './bidiagonal';
export { addCrossSpectra, transformColumns, transformSegment } from './correlation';
export { absorbColumns, reflectColumns, reflectInPlace, reflectRows } from './householder';
export { heapStart } from './memory';
export { addGram, addMatrixProduct } from './product';
export { advanceSystem } from './recursion';
export { addToSummary } from './summary';
export { cholesky, substitute } from './triangular';
export { rescale, rotateRows } from './vector';
