import {
  mapValues,
  own,
  param,
  sourcesOf,
  splitAddress,
  withAncestors,
  type CheckResult,
  type DescribeContext,
  type Field,
  type Graph,
  type PortSpec,
  type PortSpecs,
} from '../../engine/index.ts';
import { loadDefinition, scopeOf, type Definition } from './definition.ts';
import { exposedFields } from './exposed.ts';
import type { Reference } from './reference.ts';
import { INPUT_TYPE, OUTPUT_TYPE, terminalsOf, type Terminal } from './terminals.ts';
import { pick } from './wires.ts';

/** What a diagram looks like from outside. */
export interface DiagramInterface {
  readonly definition: Definition;
  readonly inputs: PortSpecs;
  readonly outputs: PortSpecs;
  /** The exposed parameters, as one group. */
  readonly values: Field;
  /** The diagram, checked with nothing known of its inputs. */
  readonly check: CheckResult;
}

export async function describeDiagram(reference: Reference, context: DescribeContext): Promise<DiagramInterface> {
  const definition = await loadDefinition(reference, context);
  const { graph } = definition;
  const inputs = terminalsOf(graph, INPUT_TYPE);
  const given = Object.fromEntries(inputs.map(({ id }) => [`${id}.value`, {}]));
  const check = await context.check(usedPart(graph), { given, scope: scopeOf(definition, context) });
  return {
    definition,
    inputs: Object.fromEntries(inputs.map((input) => [input.name, inputPort(input, graph, check)])),
    outputs: Object.fromEntries(
      terminalsOf(graph, OUTPUT_TYPE).map((output) => [output.name, outputPort(output, check)]),
    ),
    values: param.group(exposedFields(graph, check), 'The parameters that the subsystem exposes.'),
    check,
  };
}

/** The ports, the blocks with exposed parameters, and what feeds them from inside. */
function usedPart(graph: Graph): Graph {
  const ports = [...terminalsOf(graph, INPUT_TYPE), ...terminalsOf(graph, OUTPUT_TYPE)].map(({ id }) => id);
  const exposed = Object.values(graph.exposed ?? {})
    .flat()
    .map((address) => splitAddress(address)[0]);
  const blocks = mapValues(graph.blocks, (entry) =>
    entry.type === INPUT_TYPE ? { ...entry, inputs: undefined } : entry,
  );
  const used = withAncestors({ blocks }, [...ports, ...exposed]);
  return { blocks: pick(blocks, (id) => used.has(id)) };
}

/** An input of no stated kind takes what the first choosy block that it feeds takes. */
function inputPort({ id, entry, source }: Terminal, graph: Graph, check: CheckResult): PortSpec {
  const readers = [...check.blocks].flatMap(([reader, { inputs }]) =>
    Object.entries(inputs).flatMap(([name, port]) =>
      sourcesOf(graph.blocks[reader], name).includes(`${id}.value`) ? [port] : [],
    ),
  );
  const stated = own(check.blocks.get(id)?.outputs, 'value');
  const { many: _many, ...port } = [stated, ...readers].find((port) => port?.kinds.length || port?.ability) ?? {
    kinds: [],
  };
  return { ...port, optional: source !== undefined || entry.params?.optional === true };
}

function outputPort({ source }: Terminal, check: CheckResult): PortSpec {
  if (!source) return { kinds: [], optional: true };
  const [id, name] = splitAddress(source);
  const declared = own(check.blocks.get(id)?.outputs, name);
  return { kinds: declared?.kinds ?? [], optional: declared?.optional };
}
