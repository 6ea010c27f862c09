import { summaryLines, type PlantSummary } from '../../blocks/automatic/index.ts';
import { formsTable, marginsTable, verdictOf, type PidTuning } from '../../blocks/control/index.ts';
import {
  pairingFault,
  TUNED_CONTROLLERS,
  tuningDiagram,
  tuningPorts,
  type TuningChoices,
} from '../../blocks/jobs/index.ts';
import { library } from '../../blocks/library.ts';
import type { Evaluation, JsonObject, Table } from '../../engine/index.ts';
import { UsageError, type Call, type Outcome } from './command.ts';
import { dataFilesOf, runJob, type JobAnswer } from './job.ts';
import { paragraphs } from './layout.ts';
import { tableText } from './table-text.ts';

function choicesOf(call: Call): TuningChoices {
  const files = dataFilesOf(call);
  const fault = pairingFault(files[0]);
  if (fault) throw new UsageError(`${fault} Use --inputs and --outputs; "hankel inspect" lists the columns.`);
  const asked = call.text('controller')?.toLowerCase() ?? 'pi';
  const controller = TUNED_CONTROLLERS.find((name) => name === asked);
  if (!controller) throw new UsageError(`--controller takes pi or pid, not "${asked}".`);
  const presentGains = call
    .text('present')
    ?.split(',')
    .map((word) => (word.trim() === '' ? NaN : Number(word)));
  if (presentGains?.some((gain) => !Number.isFinite(gain)))
    throw new UsageError('--present takes the numbers kp,ki,kd, such as 2,0.05,0.');
  const speed = call.number('speed', { wanted: 'a number from 0 to 1', accepts: (x) => x >= 0 && x <= 1 });
  return { files, controller, speed, presentGains };
}

const titled = (table: Table): string => `${table.title}\n${tableText(table)}`;

function answerOf(evaluation: Evaluation): JobAnswer {
  const jsonAt = (port: string): JsonObject | null => {
    const value = evaluation.value(port);
    return value === undefined ? null : (library.toJson(value) as JsonObject);
  };
  const loops = (jsonAt(tuningPorts.tuning)?.loops ?? []) as JsonObject[];
  const json = {
    pid: loops.at(0)?.pid ?? null,
    margins: loops.at(0)?.margins ?? null,
    model: jsonAt(tuningPorts.model),
    loops,
  };
  const tuning = evaluation.value(tuningPorts.tuning) as PidTuning | undefined;
  if (!tuning) return { json };
  const text = (): string =>
    paragraphs(
      titled(formsTable(tuning)),
      titled(marginsTable(tuning)),
      ...tuning.loops.map((loop) => verdictOf(loop, tuning.timeUnit).text),
      ['The plant', ...summaryLines(evaluation.value(tuningPorts.summary) as PlantSummary)].join('\n'),
    );
  return { json, text };
}

export function execute(call: Call): Promise<Outcome> {
  const choices = choicesOf(call);
  return runJob(call, { library, diagram: (known) => tuningDiagram(choices, known), answer: answerOf });
}
