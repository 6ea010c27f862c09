import type { Motion, Swing } from '../engine/index.ts';
import type { Scales } from './marks.ts';
import { px, tag } from './markup.ts';

const [FRAMES, SECONDS] = [16, 1.6];

const placeOf = ({ rest, cosine, sine }: Swing, k: number, phase: number): number =>
  rest[k] + cosine[k] * Math.cos(phase) + sine[k] * Math.sin(phase);

/** Each point is drawn once more as a stroke of no length, which round caps turn into a dot. */
function outlineAt({ x, y }: Motion, scales: Scales, phase: number, asDots: boolean): string {
  return x.rest
    .map((rest, k) => {
      if (Number.isNaN(rest)) return '';
      const at = `${px(scales.x.toPixel(placeOf(x, k, phase)))} ${px(scales.y.toPixel(placeOf(y, k, phase)))}`;
      return asDots ? `M${at}h0` : `${k === 0 || Number.isNaN(x.rest[k - 1]) ? 'M' : 'L'}${at}`;
    })
    .join('');
}

/** SVG's own animation, so that it also runs in a report. A still picture shows phase 0. */
export function motionMarks(motion: Motion, scales: Scales, color: string): string {
  return [false, true]
    .map((asDots) => {
      const frames = Array.from({ length: FRAMES + 1 }, (_, k) =>
        outlineAt(motion, scales, (2 * Math.PI * k) / FRAMES, asDots),
      );
      return tag(
        'path',
        {
          d: frames[0],
          fill: 'none',
          stroke: color,
          'stroke-width': asDots ? 6 : 2,
          'stroke-linecap': 'round',
          'stroke-linejoin': 'round',
        },
        tag('animate', { attributeName: 'd', values: frames.join(';'), dur: `${SECONDS}s`, repeatCount: 'indefinite' }),
      );
    })
    .join('');
}
