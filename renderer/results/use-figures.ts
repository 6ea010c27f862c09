import { useEffect, useState } from 'react';
import { messageOf, type Figure } from '../../engine/index.ts';
import type { Interval } from '../../figures/series.ts';
import type { ViewAddress } from '../evaluation/reports.ts';
import { stateOf, useRun } from '../evaluation/run-store.ts';
import { ask } from '../evaluation/runner.ts';

export interface ViewFigures {
  readonly figures: readonly Figure[];
  /** The key of the result they show. */
  readonly key?: string;
}

/** A view's figures, thinned in the worker. The last ones stay until newer ones arrive. */
export function useFigures(
  { block, view }: ViewAddress,
  columns: number,
  windows: Readonly<Record<string, Interval>>,
): ViewFigures {
  const key = useRun((run) => stateOf(run, block).run?.key);
  const [drawing, setDrawing] = useState<ViewFigures>({ figures: [] });
  useEffect(() => {
    if (columns === 0) return;
    let wanted = true;
    ask((api) => api.view({ block, view }, columns, windows)).then(
      (figures) => wanted && figures.length > 0 && setDrawing({ figures, key }),
      (error) =>
        wanted &&
        setDrawing({
          figures: [{ type: 'text', tone: 'bad', text: `This view could not be drawn: ${messageOf(error)}` }],
          key,
        }),
    );
    return () => void (wanted = false);
  }, [block, view, key, columns, windows]);
  return drawing;
}
