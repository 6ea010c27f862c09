import type { Command } from './command.ts';
import { JOB_OPTIONS, READING_OPTIONS, WORKERS_OPTION as workers } from './reading-options.ts';

const set = { value: 'block.param=VALUE', repeats: true, help: 'Set a parameter to JSON, or else to text.' };
const get = { value: 'block.port', repeats: true, help: 'Print this value, not those at the ends of the diagram.' };
const out = { value: 'DIR', help: 'Save the files that the project makes, and the printed values as JSON.' };
const shard = {
  value: 'i/n',
  help: 'Run only part i of n of each study, from 1, and save it in --out for "hankel merge".',
};

export const commands: Readonly<Record<string, Command>> = {
  open: {
    summary: 'Open the window.',
    operands: ['[PROJECT or DATA]'],
    options: {
      browser: { help: 'Serve the window to a browser, and print its address.' },
      port: { value: 'N', help: 'The port on 127.0.0.1. Implies --browser. Default: a free one.' },
      example: { value: 'NAME', help: 'Start with this example.' },
    },
    load: () => import('./open.ts'),
  },
  identify: {
    summary: 'Make and validate a state-space model of one or several data files.',
    operands: ['DATA…'],
    options: {
      inputs: { value: 'a,b', repeats: true, help: 'The inputs, by name or as cN. Without them: output-only.' },
      outputs: { value: 'c,d', repeats: true, help: 'The outputs. Required.' },
      references: { value: 'r', repeats: true, help: 'The set points, for data taken in closed loop.' },
      order: { value: 'N', help: 'The number of states. Default: chosen from the data.' },
      horizon: { value: 'S', help: 'Block rows of past and future. Default: chosen from the data.' },
      method: {
        value: 'NAME',
        help: 'auto, moesp, n4sid or cva; under feedback pbsid, dsr-e, parsim-e or csiv; for a noisy input frisch; for a nonlinear plant nonlinear.',
      },
      effort: { value: 'LEVEL', help: 'Of the method nonlinear: quick, normal or thorough.' },
      form: { value: 'NAME', help: 'Restricts it to hammerstein, wiener, hammerstein-wiener or narx.' },
      seed: { value: 'N', help: 'Seeds it. Default: 1.' },
      feedthrough: {
        help: 'Always estimate D. Otherwise pbsid and dsr-e take it as 0, and the others ask the record.',
      },
      validate: {
        value: 'SHARE',
        help: 'The last share of the record is kept to validate; 0 for none. Default: near 0.3, so that both parts are excited, and 0 for the method nonlinear.',
      },
      'validate-on': { value: 'FILE', help: 'Validate on this record, and estimate on all of DATA.' },
      ...JOB_OPTIONS,
    },
    load: () => import('./identify.ts'),
  },
  simulate: {
    summary: 'Run a saved model on the inputs in a data file.',
    operands: ['MODEL', 'DATA'],
    options: {
      'warm-up': { value: 'N', help: 'The measured outputs of the first N rows set the state. Default: 0, from rest.' },
      out: { value: 'FILE', help: 'Write the simulated outputs as CSV.' },
      ...JOB_OPTIONS,
    },
    load: () => import('./simulate.ts'),
  },
  monitor: {
    summary: 'Learn from healthy data files, and say whether, when and where a suspect one fails.',
    operands: ['HEALTHY…'],
    options: {
      suspect: { value: 'FILE', help: 'The record to judge.' },
      inputs: { value: 'a,b', repeats: true, help: 'The commands to the actuators, by name or as cN.' },
      outputs: { value: 'c,d', repeats: true, help: 'The sensors. Without inputs and outputs: every channel.' },
      'false-alarms': { value: 'SHARE', help: 'The share of healthy rows that may alarm. Default: 0.005.' },
      truth: { value: 'COLUMN', help: 'A label that is 0 in health: gives detection, false alarms and delay.' },
      'healthy-from': { value: 'TIME', help: 'For one file and no --suspect: when its healthy stretch begins.' },
      'healthy-to': { value: 'TIME', help: 'When that stretch ends.' },
      export: { value: 'FILE', help: 'Write the trained monitor as C (.c) or Python (.py).' },
      ...JOB_OPTIONS,
    },
    load: () => import('./monitor.ts'),
  },
  tune: {
    summary: 'Tune a PI or PID controller from a logged test.',
    operands: ['DATA…'],
    options: {
      inputs: { value: 'u', repeats: true, help: 'What the controller drives, then any measured loads. Required.' },
      outputs: {
        value: 'y',
        repeats: true,
        help: 'What it controls. Several pair with the inputs in order. Required.',
      },
      references: { value: 'r', repeats: true, help: 'The set points, for data taken in closed loop.' },
      controller: { value: 'pi|pid', help: 'Default: pi.' },
      speed: { value: 'X', help: 'From 0, gentle, to 1, fast. Default: 0.5, a sensitivity peak of 1.4.' },
      present: { value: 'kp,ki,kd', help: 'The gains in use today, to judge beside the new ones.' },
      ...JOB_OPTIONS,
    },
    load: () => import('./tune.ts'),
  },
  modes: {
    summary: 'Find the modes of a structure from records or from frequency responses.',
    operands: ['DATA…'],
    options: {
      inputs: { value: 'a,b', repeats: true, help: 'The measured forces, by name or as cN.' },
      outputs: { value: 'c,d', repeats: true, help: 'The sensors, or the responses. Default: all the others.' },
      from: { value: 'HZ', help: 'The lowest frequency to search.' },
      to: { value: 'HZ', help: 'The highest frequency to search.' },
      excitation: { value: 'KIND', help: 'ambient or decay. Default: told from the record.' },
      geometry: { value: 'FILE', help: 'Sensor positions, as a table or a universal file, for the saved diagram.' },
      out: { value: 'FILE', help: 'Write the modes as .csv or .uff.' },
      ...JOB_OPTIONS,
    },
    load: () => import('./modes.ts'),
  },
  inspect: {
    summary: 'Show how a data file is read.',
    operands: ['DATA'],
    options: READING_OPTIONS,
    load: () => import('./inspect.ts'),
  },
  check: {
    summary: 'Type-check a project without running it.',
    operands: ['PROJECT'],
    options: { set },
    load: () => import('./check.ts'),
  },
  run: {
    summary: 'Evaluate a project.',
    operands: ['PROJECT'],
    options: { set, get, out, workers, shard },
    load: () => import('./run.ts'),
  },
  merge: {
    summary: 'Finish a run from the shards of its studies.',
    operands: ['PROJECT', 'SHARD or DIR…'],
    options: { get, out, workers },
    load: () => import('./merge.ts'),
  },
  report: {
    summary: 'Evaluate a project and write it up as one HTML page.',
    operands: ['PROJECT'],
    options: {
      set,
      out: { value: 'FILE', help: "The page, or a folder for it. Default: the project's name, in the working folder." },
      radians: { help: 'Give frequencies in rad/s, not Hz.' },
    },
    load: () => import('./report.ts'),
  },
  cache: {
    summary: 'Show, clear or switch off the slow results that are kept on disk.',
    operands: [],
    options: {
      clear: { help: 'Remove every kept result.' },
      off: { help: 'Neither keep nor use them from now on, in the window too.' },
      on: { help: 'Keep and use them again.' },
    },
    load: () => import('./cache.ts'),
  },
  blocks: {
    summary: 'List the blocks, search them, or describe one.',
    operands: ['[WORD or TYPE]'],
    options: {},
    load: () => import('./blocks.ts'),
  },
};
