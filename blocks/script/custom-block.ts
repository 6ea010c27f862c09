import { countOf, defineBlock, param, type Port } from '../../engine/index.ts';
import { readDeclaration } from './declaration.ts';
import { scriptOutputs } from './outputs.ts';
import { scriptTemplates } from './templates.ts';
import { scriptTimeLimit } from './time-limit.ts';

const declaredByScript: Readonly<Record<string, Port>> = {};

export const customScriptBlock = defineBlock({
  type: 'script.custom',
  title: 'Script',
  summary: 'Your own block, written in TypeScript.',
  help: `The script's default export declares the ports and parameters, and computes the outputs in \`run\`. It may import the built-in methods and numerics from \`hankel\`, and matrices from \`ml-matrix\`.

Scripts run in a sandbox with no files, network or clock. For random numbers use \`numerics.createRandom(seed)\`, so that a result can be repeated.`,
  keywords: ['typescript', 'javascript', 'code', 'custom', 'function', 'program'],
  common: true,
  sandboxed: true,
  inputs: declaredByScript,
  outputs: declaredByScript,
  params: {
    source: param.code(scriptTemplates[0].source, 'The TypeScript module.', { templates: scriptTemplates }),
    values: param.json({}, 'The settings of the parameters that the script declares.'),
    timeLimit: scriptTimeLimit,
  },
  caption: ({ source }) => countOf(source.trim().split('\n').length, 'line'),
  describe: ({ source }, { loadScript, library }) => {
    const { inputs, outputs, fields } = readDeclaration(loadScript(source).default, library);
    return { inputs, outputs, params: { values: param.group(fields, 'The parameters that the script declares.') } };
  },
  run: async (inputs, { source, values }, { loadScript, library, progress, warn }) => {
    const { run, outputs } = readDeclaration(loadScript(source).default, library);
    const monitor = { progress, warn: (message: unknown) => warn(String(message)) };
    return scriptOutputs(await run(inputs, values, monitor), outputs, library);
  },
});
