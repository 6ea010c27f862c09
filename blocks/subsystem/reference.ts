import { param, type BlockEntry, type Library } from '../../engine/index.ts';

/** The parameters by which a block names the diagram it holds. */
export const referenceParams = {
  subsystem: param.text('', "The name of one of this project's embedded subsystems."),
  path: param.path(
    '',
    'Instead, a saved project with Input and Output blocks. Changes to that file take effect here.',
    {
      label: 'Linked project',
      advanced: true,
    },
  ),
  values: param.json({}, 'The settings of the parameters that the subsystem exposes.'),
};

export interface Reference {
  readonly subsystem: string;
  readonly path: string;
}

/** What a subsystem or study block refers to; undefined for any other block. */
export function referenceOf({ type, params }: BlockEntry, library: Library): Reference | undefined {
  if (library.blocks.get(type)?.params.values !== referenceParams.values) return undefined;
  const text = (value: unknown): string => (typeof value === 'string' ? value : '');
  return { subsystem: text(params?.subsystem), path: text(params?.path) };
}
