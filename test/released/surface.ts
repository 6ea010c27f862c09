// What a release promises, as plain data: its names, and figures of its examples that no change of basis alters.
import ts from 'typescript';
import { join } from 'node:path';

function fieldOutline({ type, options, word, fields, min, max, above, below }) {
  return { type, options, word, min, max, above, below, fields: fields && mapValues(fields, fieldOutline) };
}

const mapValues = (record, change) => Object.fromEntries(Object.entries(record).map(([k, v]) => [k, change(v)]));

/** The names of types too, which leave no trace at run time. */
function exportedNames(file) {
  const program = ts.createProgram([file], { noLib: true, types: [], allowImportingTsExtensions: true, noEmit: true });
  const checker = program.getTypeChecker();
  const module = checker.getSymbolAtLocation(program.getSourceFile(file));
  return checker
    .getExportsOfModule(module)
    .map(({ name }) => name)
    .sort();
}

export async function surfaceOf(root) {
  const load = (path) => import(join(root, path));
  const [api, script, { commands }] = await Promise.all(
    ['main/library.ts', 'runtime/sandbox/script-api.ts', 'main/cli/commands.ts'].map(load),
  );
  const typesOf = (module) => mapValues({ ...module }, (value) => typeof value);
  return {
    names: exportedNames(join(root, 'main/library.ts')),
    exports: typesOf(api),
    numerics: typesOf(api.numerics),
    script: typesOf(script),
    kinds: [...api.library.kinds.keys()],
    flags: mapValues(commands, ({ options }) => mapValues(options, ({ value }) => value !== undefined)),
    blocks: mapValues(Object.fromEntries(api.library.blocks), ({ inputs, outputs, params }) => ({
      inputs: mapValues(inputs, (port) => ({ ...port, needs: undefined, kinds: api.library.acceptedBy(port) })),
      outputs,
      params: mapValues(params, fieldOutline),
    })),
  };
}

const rms = (values) => {
  const known = values.filter(Number.isFinite);
  return Math.sqrt(known.reduce((sum, x) => sum + x * x, 0) / Math.max(1, known.length));
};

function figuresOf(value, api) {
  if (typeof value === 'number') return [value];
  switch (value.kind) {
    case 'TimeSeries':
      return value.channels.map(({ name }) => rms([...api.channelValues(value, name, 'user')]));
    case 'StateSpace':
      if (!value.B)
        return api.numerics
          .eigenvalues(value.A)
          .map(({ re, im }) => Math.hypot(re, im))
          .sort((a, b) => a - b);
      return api.numerics.markovParameters(value, 6).map(({ data }) => rms([...data]));
    case 'Fit':
      return value.entries.map(({ rmsError }) => rmsError);
    default:
      return [];
  }
}

/** By `block.port`: the value's kind, the keys of its JSON form, and its figures. */
export function valuesOf(evaluation, api) {
  const entries = [...evaluation.blocks].flatMap(([id, { outputs }]) =>
    Object.entries(outputs)
      .filter(([, value]) => value !== undefined)
      .map(([port, value]) => {
        const json = api.library.toJson(value);
        const keys = typeof json === 'object' && json !== null && !Array.isArray(json) ? Object.keys(json) : [];
        const figures = figuresOf(value, api).map((x) => Number(x.toPrecision(10)));
        return [`${id}.${port}`, { kind: api.library.factsOf(value).kind, keys: keys.join(' '), figures }];
      }),
  );
  return Object.fromEntries(entries);
}
