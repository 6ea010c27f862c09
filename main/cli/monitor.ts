import { basename, extname } from 'node:path';
import {
  alarmsByRow,
  findingLines,
  headline,
  trustText,
  type FaultMonitor,
  type FaultVerdict,
} from '../../blocks/fault/index.ts';
import { monitorDiagram, monitorPorts, type MonitorChoices } from '../../blocks/jobs/index.ts';
import { fileBytes, type FileValue, type TimeSeries } from '../../blocks/kinds/index.ts';
import { library } from '../../blocks/library.ts';
import type { Evaluation, JsonObject } from '../../engine/index.ts';
import { writeAtomically } from '../files/atomic-write.ts';
import { UsageError, type Call, type NumberRule, type Outcome } from './command.ts';
import { dataFilesOf, refuseToReplaceSource, runJob, type JobAnswer } from './job.ts';
import { paragraphs } from './layout.ts';
import { cellText } from './table-text.ts';

const SHARE: NumberRule = {
  wanted: 'a share above 0 and up to 0.5, such as 0.01',
  accepts: (value) => value >= 1e-12 && value <= 0.5,
};
const TIME: NumberRule = { wanted: 'a time in the record', accepts: () => true };
const MOST_FINDINGS = 20;

function exportOf(path: string | undefined): MonitorChoices['export'] {
  if (path === undefined) return undefined;
  const ending = extname(path);
  if (ending !== '.c' && ending !== '.py')
    throw new UsageError(`--export needs a file that ends in .c or .py, and got "${path}".`);
  const name = basename(path, ending)
    .replace(/\W/g, '_')
    .replace(/^(?![A-Za-z])/, 'monitor_')
    .slice(0, 40);
  return { format: ending === '.c' ? 'c' : 'python', name };
}

async function answerOf(evaluation: Evaluation, codePath: string | undefined): Promise<JobAnswer> {
  const verdict = evaluation.value(monitorPorts.verdict) as FaultVerdict | undefined;
  if (!verdict) return { json: { verdict: null, alarms: null } };
  const code = evaluation.value(monitorPorts.file) as FileValue | undefined;
  if (code && codePath !== undefined) await writeAtomically(codePath, fileBytes(code));
  const alarms = alarmsByRow(verdict, evaluation.value(monitorPorts.suspect) as TimeSeries);
  const text = (): string =>
    paragraphs(
      headline(verdict)
        .items.map(
          ({ label, value, unit }) => `${label}: ${cellText(value)}${unit && value !== null ? ` ${unit}` : ''}`,
        )
        .join('\n'),
      verdict.findings.length > 0 && findingLines(verdict, MOST_FINDINGS),
      trustText(evaluation.value(monitorPorts.monitor) as FaultMonitor),
      code !== undefined && `Wrote ${codePath}`,
    );
  return { json: { ...(library.toJson(verdict) as JsonObject), alarms }, text };
}

export function execute(call: Call): Promise<Outcome> {
  const [healthyFrom, healthyTo] = ['healthy-from', 'healthy-to'].map((flag) => call.number(flag, TIME));
  const [named, codePath] = [call.text('suspect'), call.text('export')];
  if (named === undefined && (call.operands.length > 1 || healthyTo === undefined))
    throw new UsageError(
      'Name the record to judge with --suspect FILE. For one file with a healthy stretch, give --healthy-to TIME.',
    );
  if (named !== undefined && (healthyFrom ?? healthyTo) !== undefined)
    throw new UsageError(
      '--healthy-from and --healthy-to mark a stretch of a single file. Leave them out, or --suspect.',
    );
  const [suspect, ...healthy] = dataFilesOf(call, named === undefined ? call.operands : [named, ...call.operands]);
  const project = monitorDiagram({
    healthy,
    suspect,
    healthyFrom,
    healthyTo,
    falseAlarmRate: call.number('false-alarms', SHARE),
    truth: call.text('truth'),
    export: exportOf(codePath),
  });
  if (codePath !== undefined) refuseToReplaceSource('export', codePath, project);
  return runJob(call, { library, diagram: () => project, answer: (evaluation) => answerOf(evaluation, codePath) });
}
