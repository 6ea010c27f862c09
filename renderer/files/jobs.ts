// The questions that a dropped file can answer: which suit it, and the diagram of each.
import type { ColumnPreview, FilePreview } from '../../blocks/data/index.ts';
import {
  modesDiagram,
  monitorDiagram,
  pairingFault,
  titleOfFile,
  tuningDiagram,
  usualDiagram,
  type DataFile,
  type JobDiagram,
} from '../../blocks/jobs/index.ts';
import { newProject } from '../../engine/index.ts';

export type Job = 'linear' | 'nonlinear' | 'tune' | 'modes' | 'monitor';
/** What the last of several files is for. */
export type Purpose = 'validation' | 'experiment' | 'suspect';

export interface JobRequest {
  readonly job: Job;
  readonly domain: FilePreview['domain'];
  readonly files: readonly DataFile[];
  readonly purpose: Purpose;
  /** A column that marks the faulty rows. */
  readonly truth?: string;
}

export interface JobOffer {
  readonly job: Job;
  /** Why it cannot be done with these columns. */
  readonly obstacle?: string;
  /** What it takes the last file for, if that is not what the user said. */
  readonly instead?: Purpose;
  /** What it gives, where these columns allow less than usual. */
  readonly gives?: string;
}

export interface Clues {
  readonly preview: Pick<FilePreview, 'domain' | 'format' | 'columns'>;
  readonly inputs: readonly string[];
  readonly outputs: readonly string[];
  readonly references: readonly string[];
  /** The outputs ring. */
  readonly isStructure: boolean;
  /** Absent for one file. */
  readonly purpose?: Purpose;
}

const LABEL_NAME = /anomal|fault|label|change.?point/i;
const FAULTY_NAME = /fault|anomal|suspect|broken|damage|fail|bad/i;
const VALIDATION_NAME = /valid|test|check|verif|(?:^|[^a-z])val(?:[^a-z]|$)/i;
/** An input that moves in no more of its outline's stretches than this is a step test. */
const MOST_STEPS = 6;

/** A column of noughts and ones that marks faults. A monitor must not watch it, nor a model explain it. */
export const isLabel = ({ name, min, max }: ColumnPreview): boolean =>
  LABEL_NAME.test(name) && min === 0 && (max === 0 || max === 1);

function isStepped({ outline: { low, high } }: ColumnPreview): boolean {
  const isLevel = (k: number): boolean => low[k] === high[k];
  return (
    low.filter((value, k) => !isLevel(k) || (k > 0 && isLevel(k - 1) && value !== low[k - 1])).length <= MOST_STEPS
  );
}

function likeliestFirst({ preview, inputs, references, isStructure, purpose }: Clues): Job[] {
  if (preview.domain === 'frequency') return preview.format === 'uff' ? ['modes', 'linear'] : ['linear', 'modes'];
  if (purpose === 'validation') return ['linear', 'nonlinear', 'tune', 'modes', 'monitor'];
  const driven = preview.columns.filter(({ id, name }) => inputs.includes(name) || inputs.includes(id));
  const isLoopTest = references.length > 0 || driven.every(isStepped);
  const models: Job[] = isLoopTest ? ['linear', 'tune', 'nonlinear'] : ['linear', 'nonlinear', 'tune'];
  const watchesFirst = purpose ? purpose === 'suspect' : inputs.length === 0 || preview.columns.some(isLabel);
  const others: Job[] = watchesFirst ? ['monitor', ...models] : [...models, 'monitor'];
  return isStructure && purpose !== 'suspect' ? ['modes', ...others] : [...others, 'modes'];
}

function obstacleTo(job: Job, { preview, inputs, outputs }: Clues): string | undefined {
  if (preview.domain === 'frequency') return undefined;
  if (outputs.length === 0) return 'Mark a column as Output.';
  if ((job === 'nonlinear' || job === 'tune') && inputs.length === 0) return 'Mark a column as Input.';
  return job === 'tune' && pairingFault({ path: '', inputs, outputs }) ? 'Needs an Input for each Output.' : undefined;
}

/** The purpose that is asked for, or the nearest that the job has a use for. */
function purposeIn(job: Job, asked: Purpose): Purpose {
  if (job === 'monitor') return 'suspect';
  if (job === 'tune' || job === 'modes') return 'experiment';
  return asked === 'suspect' ? 'validation' : asked;
}

/** The jobs for these data, the likeliest first and those that cannot be done last. */
export function offerJobs(clues: Clues): JobOffer[] {
  return likeliestFirst(clues)
    .map((job) => {
      const taken = clues.purpose && purposeIn(job, clues.purpose);
      const lacksInputs = job === 'linear' && clues.preview.domain === 'time' && clues.inputs.length === 0;
      return {
        job,
        obstacle: obstacleTo(job, clues),
        instead: taken === clues.purpose ? undefined : taken,
        gives: lacksInputs ? 'For gains, mark an Input' : undefined,
      };
    })
    .sort((a, b) => Number(!!a.obstacle) - Number(!!b.obstacle));
}

/** Puts last the file whose name says that it is the suspect or validates. */
export function inLikelyOrder(names: readonly string[]): number[] {
  const rank = (k: number): number => 2 * Number(FAULTY_NAME.test(names[k])) + Number(VALIDATION_NAME.test(names[k]));
  return [...names.keys()].sort((a, b) => rank(a) - rank(b));
}

export function likelyPurpose(names: readonly string[], { preview, inputs, isStructure }: Clues): Purpose {
  if (FAULTY_NAME.test(names[names.length - 1]) || preview.columns.some(isLabel)) return 'suspect';
  if (isStructure) return 'experiment';
  if (inputs.length === 0) return 'suspect';
  return names.length === 2 || VALIDATION_NAME.test(names[names.length - 1]) ? 'validation' : 'experiment';
}

export function jobDiagram({ job, domain, files, purpose, truth }: JobRequest): JobDiagram {
  const last = files.length > 1 && purposeIn(job, purpose) !== 'experiment' ? files.at(-1) : undefined;
  const [file, ...moreFiles] = last ? files.slice(0, -1) : files;
  if (job === 'modes') return (known) => modesDiagram({ files, response: domain === 'frequency' }, known);
  if (domain === 'frequency') {
    const data = { type: 'data.frequency-file', params: { ...file } };
    const fit = { type: 'frequency.fit', inputs: { response: 'data.response' } };
    return () => newProject({ title: titleOfFile(file), blocks: { data, fit } });
  }
  if (job === 'tune') return (known) => tuningDiagram({ files }, known);
  if (job === 'monitor') {
    // A monitor leaves the rows as they are, whatever the dialog mends for the other jobs.
    const raw = files.map(({ repair, ...settings }) => settings);
    return () => monitorDiagram({ healthy: raw.slice(0, -1), suspect: raw[raw.length - 1], truth });
  }
  const method = job === 'nonlinear' ? 'nonlinear' : undefined;
  return (known) => usualDiagram({ file, moreFiles, validateOn: last, method }, known);
}
