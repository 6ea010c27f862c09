import { ArrowLeftRight } from 'lucide-react';
import { ToggleGroup } from 'radix-ui';
import type { ReactNode } from 'react';
import { fileNameOf } from '../../engine/index.ts';
import { IconButton } from '../ui/IconButton.tsx';
import { FamilyIcon } from '../ui/icons.tsx';
import type { Job, JobOffer, Purpose } from './jobs.ts';

const JOB_WORDS: Readonly<Record<Job, { label: string; gives: string; family: string }>> = {
  linear: { label: 'Find a linear model', gives: 'Gains, lags and resonances', family: 'Identify' },
  nonlinear: { label: 'Find a nonlinear model', gives: 'For a wide range; takes longer', family: 'Nonlinear models' },
  tune: { label: 'Tune a loop', gives: 'PID gains and their margins', family: 'Control' },
  modes: { label: 'Find modes', gives: 'Frequencies, damping, shapes', family: 'Modal analysis' },
  monitor: { label: 'Watch for faults', gives: 'What went wrong, and when', family: 'Faults' },
};

const PURPOSE_LABELS: Readonly<Record<Purpose, string>> = {
  validation: 'validates the model',
  experiment: 'is another experiment',
  suspect: 'is the suspect',
};

interface Props {
  /** Absent while the file is read. */
  readonly offers?: readonly JobOffer[];
  readonly ready: boolean;
  readonly onChoose: (job: Job) => void;
  readonly children?: ReactNode;
}

export function JobChooser({ offers, ready, onChoose, children }: Props): ReactNode {
  return (
    <section className="job-chooser">
      <header>
        <h3>What do you want from it?</h3>
        {children}
      </header>
      <div className="job-cards" role="group" aria-label="Jobs">
        {offers?.map(({ job, obstacle, instead, gives }, k) => (
          <button
            key={job}
            className="job-card"
            data-likeliest={k === 0}
            disabled={!ready || !!obstacle}
            onClick={() => onChoose(job)}
          >
            <strong>
              <FamilyIcon family={JOB_WORDS[job].family} /> {JOB_WORDS[job].label}
            </strong>
            <span>{obstacle ?? gives ?? (instead ? `If it ${PURPOSE_LABELS[instead]}` : JOB_WORDS[job].gives)}</span>
          </button>
        ))}
      </div>
    </section>
  );
}

export function PurposeChooser({
  path,
  purpose,
  onPurpose,
  onSwap,
}: {
  readonly path: string;
  readonly purpose: Purpose;
  readonly onPurpose: (purpose: Purpose) => void;
  readonly onSwap: () => void;
}): ReactNode {
  return (
    <div className="purpose">
      <IconButton icon={ArrowLeftRight} label="Ask about the other file" onClick={onSwap} />
      <strong title={path}>{fileNameOf(path)}</strong>
      <ToggleGroup.Root
        className="segments"
        type="single"
        aria-label="What the last file is for"
        value={purpose}
        onValueChange={(chosen) => chosen && onPurpose(chosen as Purpose)}
      >
        {Object.entries(PURPOSE_LABELS).map(([value, label]) => (
          <ToggleGroup.Item key={value} value={value}>
            {label}
          </ToggleGroup.Item>
        ))}
      </ToggleGroup.Root>
    </div>
  );
}
