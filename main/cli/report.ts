import { basename, dirname, extname, join, resolve } from 'node:path';
import { writeReport } from '../../figures/report.ts';
import { writeAtomically } from '../files/atomic-write.ts';
import { engineOfCall } from './whole-engine.ts';
import type { Call, Outcome } from './command.ts';
import { projectOfCall } from './project-call.ts';
import { makeFolder } from './save-results.ts';
import { withEngine } from './with-engine.ts';

export async function execute(call: Call): Promise<Outcome> {
  const { project, folder } = await projectOfCall(call);
  const [source] = call.operands;
  const out = call.text('out') ?? '.';
  // Only a name that ends like a page is written to, so that a slip cannot overwrite the project or its data.
  const file = resolve(/\.html?$/i.test(out) ? out : join(out, `${basename(source, extname(source))}.html`));
  return withEngine(engineOfCall(call), async (engine, observer) => {
    const evaluation = await engine.evaluate(project, { folder, observer });
    const page = await writeReport(engine, project, evaluation, { folder, angular: call.has('radians') });
    await makeFolder(dirname(file));
    await writeAtomically(file, page);
    return { problems: evaluation.problems, json: { file }, text: `Saved ${file}` };
  });
}
