import * as z from 'zod';
import { channelIndex, innerLinearModel, readForm } from '../../kinds/index.ts';
import { DEFAULT_TIME_LIMIT } from '../../script/index.ts';
import type { NonlinearFeedback } from './model.ts';
import { SHAPES, type Span } from './terms.ts';

const spanForm = z.object({ from: z.string(), to: z.string().nullable() });
const termForm = z.object({
  shape: z.enum(SHAPES),
  exponent: z.number().positive(),
  gap: z.number(),
  slipSpeed: z.number(),
  name: z.string(),
  unit: z.string(),
  label: z.string(),
  distance: spanForm,
  speed: spanForm.optional(),
});
const form = z.object({ terms: z.array(termForm), outputOffset: z.array(z.number()), source: z.string().optional() });

export function feedbackFromJson(
  json: Readonly<Record<string, unknown>>,
  inner: (part: unknown) => unknown,
): NonlinearFeedback | undefined {
  if (!('extended' in json && 'terms' in json)) return undefined;
  const extended = innerLinearModel(json, 'extended', inner);
  const { terms, outputOffset, source } = readForm(form, json);
  const outputs = extended.outputs.map((output, i) => ({ ...output, offset: outputOffset.at(i) ?? 0 }));
  const placeOf = (name: string): number => channelIndex({ channels: outputs }, name);
  const spanOf = ({ from, to }: z.infer<typeof spanForm>): Span => ({
    from: placeOf(from),
    to: to === null ? null : placeOf(to),
  });
  return {
    kind: 'NonlinearFeedback',
    extended,
    outputs,
    terms: terms.map(({ distance, speed, ...term }) => ({
      ...term,
      distance: spanOf(distance),
      ...(speed && { speed: spanOf(speed) }),
    })),
    ...(source !== undefined && { source, timeLimit: DEFAULT_TIME_LIMIT }),
  };
}
