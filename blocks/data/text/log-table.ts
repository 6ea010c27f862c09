/** From the columns as a logger wrote them to the channels that they stand for. */
import type { FileTable } from '../table.ts';
import { withoutEmptyEnds } from './ends.ts';
import { longShapeOf } from './long-shape.ts';
import { qualityNotices } from './quality.ts';
import { withJoinedStamps } from './split-stamps.ts';
import { spreadByTag } from './tagged-rows.ts';

/** Blanks flagged samples, gives each tag of a long table its column, and drops empty rows at the ends. */
export function asChannels(written: FileTable): FileTable {
  const table = withJoinedStamps(written);
  const shape = longShapeOf(table);
  const flagged = { ...table, notices: [...table.notices, ...qualityNotices(table, shape?.values)] };
  if (shape) return spreadByTag(flagged, shape);
  return withoutEmptyEnds({ ...flagged, columns: table.columns.map(({ labels, ...column }) => column) });
}
