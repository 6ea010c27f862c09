import type { Family } from '../../engine/index.ts';
import { instanceBlock } from './instance-block.ts';
import { inputBlock, outputBlock } from './terminals.ts';

export { bindDiagram, type BoundDiagram } from './bound-diagram.ts';
export { defineSubsystem, type SubsystemDefinition } from './built-in.ts';
export { exposedNameOf } from './exposed.ts';
export { withProjectPaths } from './paths.ts';

export const subsystemFamily: Family = { title: 'Subsystems', blocks: [instanceBlock, inputBlock, outputBlock] };

// What a study, which holds a diagram too, builds on.
export { innerMessage, neededPart, raiseProblems } from './bound-diagram.ts';
export { scopeOf, type Definition } from './definition.ts';
export { exposedAddresses, fieldAt } from './exposed.ts';
export { portsOfDiagram } from './instance-block.ts';
export { describeDiagram } from './interface.ts';
export { referenceOf, referenceParams } from './reference.ts';
export { INPUT_TYPE } from './terminals.ts';
export { pick, rewiredAll, sourcesRead, unusedId } from './wires.ts';
