import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { withWarnings, type Warned } from '../../api/checked.ts';
import type { FileSettings } from '../../blocks/data/index.ts';
import { nothingKnown, planJob, readingFront } from '../../blocks/jobs/index.ts';
import type { TimeSeries } from '../../blocks/kinds/index.ts';
import { newProject, slashed } from '../../engine/index.ts';
import { evaluateOrReject, freshEngine } from './call.ts';

/**
 * Reads a data file as the jobs do, into an even and complete record. The options are those of the Data file block,
 * and a `repair` other than "all" leaves the rows as they are.
 */
export async function readRecord(path: string | URL, options: FileSettings = {}): Promise<Warned<TimeSeries>> {
  const file = { ...options, path: slashed(path instanceof URL ? fileURLToPath(path) : resolve(path)) };
  const engine = freshEngine();
  let address = '';
  const project = await planJob((known) => {
    const { blocks, data } = readingFront([file], (options.repair ?? 'all') === 'all' ? known : nothingKnown);
    address = data;
    return newProject({ blocks });
  }, engine);
  const { evaluation, warnings } = await evaluateOrReject(project, {}, engine);
  return withWarnings({ ...(evaluation.value(address) as TimeSeries) }, warnings);
}
