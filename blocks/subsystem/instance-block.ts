import { defineBlock, fileNameOf, type Facts, type Port } from '../../engine/index.ts';
import { bindDiagram, inferThrough, runThrough } from './bound-diagram.ts';
import { scopeOf } from './definition.ts';
import { describeDiagram } from './interface.ts';
import { referenceParams } from './reference.ts';

export const INSTANCE_TYPE = 'subsystem.instance';

/** The ports of a block that takes them from a diagram. */
export const portsOfDiagram: Readonly<Record<string, Port<unknown, Facts>>> = {};

export const instanceBlock = defineBlock({
  type: INSTANCE_TYPE,
  title: 'Subsystem',
  summary: 'A diagram used as one block: embedded in this project, or linked from a file.',
  help: 'The Input and Output blocks of the diagram are its ports, and the parameters that the diagram exposes are its settings. Facts flow through it, so a clash inside shows while wiring. Only what feeds an output runs. A diagram that includes itself is refused.',
  keywords: ['group', 'reuse', 'link', 'embed', 'project', 'macro'],
  passesScripts: true,
  inputs: portsOfDiagram,
  outputs: portsOfDiagram,
  params: referenceParams,
  caption: ({ subsystem, path }) => subsystem || fileNameOf(path),
  describe: async (reference, context) => {
    const { definition, inputs, outputs, values } = await describeDiagram(reference, context);
    return { inputs, outputs, params: { values }, content: definition };
  },
  infer: (inputs, { values }, context) =>
    inferThrough(
      bindDiagram(context.content.graph, values, inputs),
      { scope: scopeOf(context.content, context) },
      context,
    ),
  run: (inputs, { values }, context) =>
    runThrough(
      bindDiagram(context.content.graph, values, inputs),
      { scope: scopeOf(context.content, context) },
      context,
    ),
});
