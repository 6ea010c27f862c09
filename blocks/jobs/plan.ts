import { splitAddress, type Engine, type Facts, type Project } from '../../engine/index.ts';

/** What the checker has found at `block.port`, such as a file's length or whether its stamps are even. */
export type KnownFacts = (address: string) => Facts | undefined;

/** A job: the diagram for the user's choices, given what is known so far. It must also work when nothing is. */
export type JobDiagram = (known: KnownFacts) => Project;

export const nothingKnown: KnownFacts = () => undefined;

/** The files tell what to mend, and the mended record how much there is to estimate from. */
const MOST_DRAFTS = 3;

/** The diagram that suits the files. Checking a draft reads them, and the engine keeps them for the run. */
export async function planJob(diagram: JobDiagram, engine: Pick<Engine, 'check'>): Promise<Project> {
  let project = diagram(nothingKnown);
  for (let draft = 0; draft < MOST_DRAFTS; draft++) {
    const { blocks } = await engine.check(project);
    const next = diagram((address) => {
      const [id, port] = splitAddress(address);
      return blocks.get(id)?.facts[port];
    });
    if (JSON.stringify(next) === JSON.stringify(project)) break;
    project = next;
  }
  return project;
}
