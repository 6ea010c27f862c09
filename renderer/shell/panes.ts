import { createRef } from 'react';
import type { PanelImperativeHandle } from 'react-resizable-panels';

export const resultsPane = createRef<PanelImperativeHandle>();

export const RESULTS_SHARE = 40;
const ENLARGED_SHARE = 88;

export function toggleEnlargedResults(): void {
  const pane = resultsPane.current;
  pane?.resize(
    `${pane.getSize().asPercentage > (RESULTS_SHARE + ENLARGED_SHARE) / 2 ? RESULTS_SHARE : ENLARGED_SHARE}%`,
  );
}
