/** From the columns as a logger wrote them to the channels that they stand for. */
import type { FileColumn, FileTable } from '../table.ts';
import { withoutEmptyEnds } from './ends.ts';
import { longShapeOf } from './long-shape.ts';
import { qualityNotices } from './quality.ts';
import { spreadByTag } from './tagged-rows.ts';

const WHOLE_SECONDS = /^(.*?)(?:secs?|seconds)$/i;
const FRACTION = /^(.*?)(?:(nano|n)|micro|u)sec(?:ond)?s?$/i;

/** ROS and POSIX write a moment as whole seconds beside nanoseconds or microseconds. */
function withJoinedSeconds(table: FileTable): FileTable {
  const { columns } = table;
  const at = columns.findIndex(({ name, values }, c) => {
    const [whole, fraction] = [WHOLE_SECONDS.exec(name), FRACTION.exec(columns[c + 1]?.name ?? '')];
    return whole && whole[1] === fraction?.[1] && values.length > 0 && values.every(Number.isInteger);
  });
  if (at < 0) return table;
  const [whole, fraction] = [columns[at], columns[at + 1]];
  const perSecond = FRACTION.exec(fraction.name)?.[2] ? 1e9 : 1e6;
  if (fraction.values.length === 0 || !fraction.values.every((part) => part >= 0 && part < perSecond)) return table;
  const values = whole.values.map((second, k) => second - whole.values[0] + fraction.values[k] / perSecond);
  if (!(values[values.length - 1] > values[0])) return table;
  const spent: FileColumn = { ...fraction, content: 'text', values: new Float64Array(0) };
  return { ...table, columns: columns.with(at, { ...whole, unit: 's', meaning: 'time', values }).with(at + 1, spent) };
}

/** Blanks flagged samples, gives each tag of a long table its column, and drops empty rows at the ends. */
export function asChannels(written: FileTable): FileTable {
  const table = withJoinedSeconds(written);
  const shape = longShapeOf(table);
  const flagged = { ...table, notices: [...table.notices, ...qualityNotices(table, shape?.values)] };
  if (shape) return spreadByTag(flagged, shape);
  return withoutEmptyEnds({ ...flagged, columns: table.columns.map(({ labels, ...column }) => column) });
}
