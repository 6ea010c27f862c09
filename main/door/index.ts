// The library's door: any block by its type, and the usual steps by name.
export { call, type CallResult } from './call.ts';
export { identify, type Identification, type IdentifyOptions } from './identify.ts';
export { monitor, type Monitoring, type MonitorOptions } from './monitor.ts';
export { findModes, type FindModesOptions, type FoundModes } from './modes.ts';
export { readRecord } from './read-record.ts';
export {
  bode,
  compare,
  simulate,
  type BodeOptions,
  type CompareOptions,
  type Comparison,
  type SimulateOptions,
} from './use-model.ts';
export { tune, type TuneOptions, type Tuning } from './tune.ts';
