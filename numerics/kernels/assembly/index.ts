export { addCrossSpectra, transformColumns, transformSegment } from './correlation';
export { absorbColumns, makeReflector, reflectColumns, reflectRows } from './householder';
export { heapStart } from './memory';
export { addMatrixProduct } from './product';
export { cholesky, substitute } from './triangular';
export { addOuter, combineRows, dot, dotRows, rescale, rotateRows } from './vector';
