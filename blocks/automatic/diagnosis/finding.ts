import {
  capitalized,
  defineKind,
  defineView,
  plainJson,
  quotedList,
  type Figure,
  type Remedy,
  type Reporter,
} from '../../../engine/index.ts';

/** The checks, each with the title of its finding. */
export const TOPICS = {
  excitation: 'Poor excitation',
  collinearity: 'Collinear inputs',
  feedback: 'Feedback',
  pureFeedback: 'Constant set point',
  drift: 'Drift',
  outliers: 'Outliers',
  clipping: 'Clipping',
  compression: 'Compression',
  delay: 'Delay',
  oversampling: 'Oversampling',
  instability: 'Unstable model',
  cancellation: 'Pole-zero cancellation',
  nonlinearity: 'Nonlinearity',
} as const;

export type FindingTopic = keyof typeof TOPICS;

export interface Finding {
  readonly topic: FindingTopic;
  /** What was found, with its figures. */
  readonly evidence: string;
  readonly remedy: string;
  /** The remedy as an edit of the diagram. */
  readonly edit?: Remedy;
}

export interface Diagnosis {
  readonly kind: 'Diagnosis';
  readonly checked: readonly FindingTopic[];
  readonly findings: readonly Finding[];
}

export const warningOf = ({ topic, evidence, remedy }: Finding): string => `${TOPICS[topic]}: ${evidence} ${remedy}`;

export function warnOfFindings(findings: readonly Finding[], { warn }: Pick<Reporter, 'warn'>): void {
  for (const finding of findings) warn(warningOf(finding), finding.edit && { remedy: finding.edit });
}

/** `"a"`, `"a" and "b"`, or the first few and a count of the others. */
export const quoted = (names: readonly string[]): string => quotedList(names, 5);

export const diagnosisKind = defineKind<Diagnosis, { findings: number }>({
  name: 'Diagnosis',
  group: 'result',
  help: 'What is doubtful about a record and its model, with the remedies.',
  jsonForm: '`{ checked: [topic], findings: [{ topic, evidence, remedy }] }`.',
  facts: ({ findings }) => ({ findings: findings.length }),
  describe: ({ findings }) => (findings === undefined ? '' : `${findings || 'nothing'} found`),
  toJson: ({ checked, findings }) => plainJson({ checked, findings: findings.map(({ edit, ...finding }) => finding) }),
});

function diagnosisFigures({ checked, findings }: Diagnosis): Figure[] {
  const isFound = (topic: FindingTopic): boolean => findings.some((finding) => finding.topic === topic);
  return [
    {
      type: 'readout',
      items: checked.map((topic) => ({
        label: TOPICS[topic],
        value: isFound(topic) ? 'Found' : 'No',
        tone: isFound(topic) ? 'warning' : 'good',
      })),
    },
    ...findings.map(({ topic, evidence, remedy }): Figure => ({
      type: 'text',
      title: TOPICS[topic],
      text: `${capitalized(evidence)} ${remedy}`,
    })),
  ];
}

export const diagnosisView = defineView(diagnosisKind, { title: 'Diagnosis', draw: diagnosisFigures });
