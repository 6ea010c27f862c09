// The library's door: any block by its type, and the usual steps by name.
export { call, type CallResult } from './call.ts';
