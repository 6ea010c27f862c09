/** Which input-to-output paths of which models go into which plot. */
import type { Curve, TextFigure } from '../../engine/index.ts';
import { channelOf } from '../../numerics/systems/index.ts';
import { deviationsOf, type Signal, type StateSpace } from '../kinds/index.ts';
import { pathDeviations, type UncertainPath } from './confidence.ts';
import { responseSystem } from './linear-system.ts';

export interface NamedModel {
  readonly model: StateSpace;
  /** For the legend. A model shown alone needs none. */
  readonly name?: string;
}

/** One input's effect on one output, in one model. */
export interface Path extends UncertainPath, Pick<Curve, 'name' | 'color'> {
  /** How many are uncertain: 0 for a model without bands. */
  readonly parameters: number;
  readonly input: Signal;
  readonly output: Signal;
  /** Its output and input, counted from 0. */
  readonly place: readonly [number, number];
}

export interface Panel {
  readonly title: string;
  readonly paths: readonly Path[];
}

/** Names that narrow the paths shown. Empty means all. */
export interface PathChoice {
  readonly inputs?: readonly string[];
  readonly outputs?: readonly string[];
}

const [MOST_PANELS, MOST_CURVES] = [8, 12];

/** A model without inputs shows how each output answers its own noise. */
export function pathsOf({ model, name }: NamedModel, color?: number): Path[] {
  if (model.inputs.length > 0 && !model.B) return [];
  const { system, inputs } = responseSystem(model);
  const parameters = deviationsOf(model).length;
  const paths = inputs.flatMap((input, j) =>
    model.outputs.map((output, i): Path => ({
      system: channelOf(system, i, j),
      sampleTime: model.sampleTime,
      parameters,
      deviations: () => pathDeviations(model, i, j),
      input,
      output,
      place: [i, j],
      name,
      color,
    })),
  );
  return model.inputs.length > 0 ? paths : paths.filter(({ place: [i, j] }) => i === j);
}

export const titleOf = ({ input, output }: Path): string => `${input.name} → ${output.name}`;

function groupBy(paths: readonly Path[], keyOf: (path: Path) => string): Path[][] {
  const groups = new Map<string, Path[]>();
  for (const path of paths) groups.set(keyOf(path), [...(groups.get(keyOf(path)) ?? []), path]);
  return [...groups.values()];
}

/** Paths of several models share a panel by their names if all models have the same, and else by position. */
export function panelsOf(
  models: readonly NamedModel[],
  choice: PathChoice = {},
): { panels: Panel[]; notes: TextFigure[] } {
  const byModel = models.map(pathsOf);
  const namesAgree = new Set(byModel.map((paths) => JSON.stringify(paths.map(titleOf).sort()))).size === 1;
  const allows = (names: readonly string[] | undefined, { name }: Signal): boolean =>
    !names?.length || names.includes(name);
  const groups = groupBy(byModel.flat(), (path) => (namesAgree ? titleOf(path) : path.place.join())).filter((paths) =>
    paths.some(({ input, output }) => allows(choice.inputs, input) && allows(choice.outputs, output)),
  );
  const all =
    models.length === 1 && groups.length > MOST_PANELS
      ? panelsByInput(groups.flat())
      : groups.map((paths) => ({ title: titleOf(paths[0]), paths }));
  const panels = all.slice(0, MOST_PANELS);
  const shown = models.length === 1 ? panels.flatMap(({ paths }) => paths).length : panels.length;
  const text = `${shown} of ${groups.length} input-to-output paths are shown. Choose others in a Model view block.`;
  return { panels, notes: shown < groups.length ? [{ type: 'text', text, tone: 'muted' }] : [] };
}

function panelsByInput(paths: readonly Path[]): Panel[] {
  const byInput = groupBy(paths, ({ input }) => input.name);
  const groups = byInput.length === paths.length ? [paths] : byInput;
  return groups.map((group) => ({
    title: groups.length === byInput.length ? `${group[0].input.name} → each output` : 'Each path',
    paths: group
      .slice(0, MOST_CURVES)
      .map((path, color) => ({ ...path, color, name: groups === byInput ? path.output.name : titleOf(path) })),
  }));
}

/** Such as "°C/V", if both units are known and all the paths share them. */
export function gainUnit(paths: readonly Path[]): string | undefined {
  const grouped = (unit: string): string => (/[/ ·*]/.test(unit) ? `(${unit})` : unit);
  const units = new Set(
    paths.map(({ input, output }) =>
      input.unit && output.unit && input.unit !== output.unit ? `${grouped(output.unit)}/${grouped(input.unit)}` : '',
    ),
  );
  return units.size === 1 ? [...units][0] || undefined : undefined;
}
