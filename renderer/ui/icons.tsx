import {
  Activity,
  AudioWaveform,
  Box,
  Braces,
  ChartSpline,
  CircleAlert,
  CircleHelp,
  Crosshair,
  Dices,
  FileOutput,
  FileSpreadsheet,
  Grid3x3,
  History,
  Info,
  Layers,
  ListChecks,
  Repeat,
  ScanSearch,
  ShieldAlert,
  SlidersHorizontal,
  Sparkles,
  Spline,
  TriangleAlert,
  Waves,
  type LucideIcon,
} from 'lucide-react';
import type { ReactNode } from 'react';
import { library } from '../../blocks/library.ts';

const FAMILY_ICONS: Partial<Record<string, LucideIcon>> = {
  Data: FileSpreadsheet,
  Signals: Activity,
  Identify: Sparkles,
  Subspace: Grid3x3,
  Models: Box,
  'Refine and validate': ScanSearch,
  'Modal analysis': Waves,
  Feedback: Repeat,
  'Noisy inputs': Repeat,
  'Frequency domain': AudioWaveform,
  Tracking: History,
  'Nonlinear models': Spline,
  'Kalman filters': Crosshair,
  Control: SlidersHorizontal,
  Faults: ShieldAlert,
  Scripts: Braces,
  Subsystems: Layers,
  Studies: Dices,
  Checks: ListChecks,
  Export: FileOutput,
};

const FAMILY_OF = new Map(library.families.flatMap(({ title, blocks }) => blocks.map(({ type }) => [type, title])));

export const familyOf = (type: string): string | undefined => FAMILY_OF.get(type);

export function FamilyIcon({ family }: { readonly family: string | undefined }): ReactNode {
  const Icon = family === undefined ? CircleHelp : (FAMILY_ICONS[family] ?? ChartSpline);
  return <Icon className="family-icon" />;
}

export function SeverityIcon({ severity }: { readonly severity: 'info' | 'warning' | 'error' }): ReactNode {
  const Icon = { info: Info, warning: TriangleAlert, error: CircleAlert }[severity];
  return <Icon className={`severity ${severity}`} aria-label={severity} />;
}

/** The mark: a Hankel matrix, constant along its anti-diagonals. */
export function Logo({ size }: { readonly size: number }): ReactNode {
  const cells = [0, 1, 2].flatMap((i) => [0, 1, 2].map((j) => [i, j]));
  return (
    <svg className="logo" width={size} height={size} viewBox="0 0 22 22" aria-hidden>
      {cells.map(([i, j]) => (
        <rect key={3 * i + j} x={8 * j} y={8 * i} width={6} height={6} rx={1.5} opacity={1 - 0.19 * (i + j)} />
      ))}
    </svg>
  );
}
