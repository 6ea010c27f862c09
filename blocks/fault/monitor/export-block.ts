import { defineBlock, param } from '../../../engine/index.ts';
import { exportFileOf } from '../../export/index.ts';
import { fileKind, type FileValue } from '../../kinds/index.ts';
import { monitorInC } from './export-c.ts';
import { monitorInPython } from './export-python.ts';
import { faultMonitorKind, type FaultMonitor } from './monitor.ts';

export interface MonitorExportOptions {
  readonly format: 'c' | 'python';
  readonly name: string;
}

export function exportMonitor(trained: FaultMonitor, options: MonitorExportOptions): FileValue {
  const file = exportFileOf(options);
  return { ...file, content: options.format === 'c' ? monitorInC(trained, options.name) : monitorInPython(trained) };
}

export const monitorExportBlock = defineBlock({
  type: 'fault.export',
  title: 'Export monitor',
  summary: 'A trained fault monitor as C or Python, to run beside the plant.',
  keywords: ['code generation', 'embedded', 'deploy', 'PLC', 'alarm', 'online'],
  help: `Writes the **monitor** of a Fault isolator as a step function, which takes one sample of every channel and gives the alarm "any fault" exactly as the isolator does. Naming the part is left to the isolator, on the log of the alarm.

- **c** is one C99 file in double precision. It includes no header and allocates nothing.
- **python** is a module with the class \`Monitor\` and the function \`alarms(samples)\`. It needs only NumPy.`,
  inputs: { monitor: faultMonitorKind },
  outputs: { file: fileKind },
  params: {
    format: param.choice(['c', 'python'], 'C99 or a Python module.'),
    name: param.text('monitor', 'Names the file, and the functions in C. Letters, digits and underscores.'),
  },
  caption: ({ name, format }) => `${name}.${format === 'c' ? 'c' : 'py'}`,
  infer: (_inputs, params) => ({ file: { name: exportFileOf(params).name } }),
  run: ({ monitor }, params) => ({ file: exportMonitor(monitor, params) }),
});
