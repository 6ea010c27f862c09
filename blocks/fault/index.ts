import { defineView, provide, type Family } from '../../engine/index.ts';
import { exportableSystem } from '../kinds/index.ts';
import { verdictViews } from './verdict-views.ts';
import { faultVerdictKind } from './verdict.ts';
import { faultEstimateBlock } from './estimate-block.ts';
import { exportableFaultFilter, faultFilterKind } from './fault-filter.ts';
import { dpcaBlock, faultFilterBlock, modelFaultFilterBlock } from './filter-blocks.ts';
import { faultFilterViews } from './filter-views.ts';
import { isolationDesignBlock } from './isolation-design-block.ts';
import { isolatorBlock } from './isolator.ts';
import { monitorExportBlock } from './monitor/export-block.ts';
import { faultMonitorKind } from './monitor/monitor.ts';
import { monitorFigures } from './monitor/summary.ts';
import { robustIsolatorBlock } from './robust-isolator.ts';
import { faultTestBlock, residualsBlock } from './test-blocks.ts';

export { faultVerdictKind, diagnoseFaults, type FaultVerdict, type FaultFinding } from './verdict.ts';
export { exportMonitor, type MonitorExportOptions } from './monitor/export-block.ts';
export { judgeRecord } from './monitor/judge.ts';
export type { FaultMonitor } from './monitor/monitor.ts';
export { alarmsByRow } from './monitor/rows.ts';
export { findingLines, headline, trustText } from './monitor/summary.ts';
export { trainMonitor } from './monitor/train.ts';
export { dpcaFaultFilter, type DpcaSettings } from './dpca.ts';
export { faultFilterKind, estimateFaults, type FaultFilter } from './fault-filter.ts';
export { faultFilterFromMarkov, faultFilterFromModel, type FaultFilterSettings } from './filter-design.ts';
export { designFaultIsolation, type IsolationDesign, type IsolationSettings } from './isolation-design.ts';
export { residualStatistics, type ResidualTestSettings } from './residual-test.ts';

export const faultFamily: Family = {
  title: 'Faults',
  blocks: [
    isolatorBlock,
    monitorExportBlock,
    faultFilterBlock,
    faultEstimateBlock,
    robustIsolatorBlock,
    residualsBlock,
    isolationDesignBlock,
    faultTestBlock,
    modelFaultFilterBlock,
    dpcaBlock,
  ],
  kinds: [faultVerdictKind, faultMonitorKind, faultFilterKind],
  views: [
    ...verdictViews,
    ...faultFilterViews,
    defineView(faultMonitorKind, { title: 'Monitor', draw: monitorFigures }),
  ],
  providers: [provide(exportableSystem, faultFilterKind, exportableFaultFilter)],
};
