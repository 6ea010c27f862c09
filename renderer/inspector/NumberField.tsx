import { Slider } from 'radix-ui';
import { useRef, useState, type ReactNode } from 'react';
import { commitChecked, meansWord, type FieldOf, type FieldProps } from './field-props.ts';
import { TextEntry } from './TextEntry.tsx';
import { parseNumber } from './typed-values.ts';

type NumberProps = FieldProps<FieldOf<'number' | 'integer'>>;

interface Track {
  readonly min: number;
  readonly max: number;
  readonly step: number;
}

/** Whole numbers up to this size, such as orders and horizons, are worth sweeping by hand. */
const SWEEPABLE = 100;

function trackOf({ name, field, value }: NumberProps): Track | undefined {
  const [low, high] = [field.min ?? field.above, field.max ?? field.below];
  const current = typeof value === 'number' ? value : 0;
  if (low === undefined || name === 'seed' || field.advanced) return undefined;
  if (field.type === 'integer') {
    const usual = typeof field.default === 'number' ? field.default : 0;
    return usual > SWEEPABLE || current > 2 * SWEEPABLE
      ? undefined
      : { min: low, max: Math.min(high ?? Infinity, Math.max(20, 2 * usual, current + 10)), step: 1 };
  }
  if (high === undefined || high - low > SWEEPABLE) return undefined;
  const step = 10 ** Math.floor(Math.log10((high - low) / 100));
  return { min: field.min ?? low + step, max: field.max ?? high - step, step };
}

export function NumberField(props: NumberProps): ReactNode {
  const { id, name, field, value, onChange } = props;
  // The track keeps its length during a sweep, which is also what makes the sweep one undo step.
  const [sweep, setSweep] = useState<Track>();
  const stepping = useRef({});
  const track = sweep ?? trackOf(props);
  const isWord = value === field.word;
  const onStep = (direction: number): void => {
    const next =
      typeof value === 'number'
        ? value +
          direction *
            (field.type === 'integer' ? 1 : (track?.step ?? 10 ** Math.floor(Math.log10(Math.abs(value) || 1) - 1)))
        : (track?.min ?? 1);
    const allowed =
      next >= (field.min ?? -Infinity) &&
      next <= (field.max ?? Infinity) &&
      next > (field.above ?? -Infinity) &&
      next < (field.below ?? Infinity);
    if (allowed) onChange(Number(next.toPrecision(12)), stepping.current);
  };
  return (
    <div className="number-field" onBlur={() => (stepping.current = {})}>
      <TextEntry
        id={id}
        text={isWord ? '' : JSON.stringify(value ?? '')}
        placeholder={field.word}
        suffix={field.unit}
        onStep={onStep}
        onCommit={(text) => commitChecked(props, meansWord(field, text) ? (field.word ?? '') : parseNumber(text))}
      />
      {track && (
        <Slider.Root
          className="slider"
          {...track}
          data-idle={isWord}
          value={[typeof value === 'number' ? value : track.min]}
          onPointerDown={() => setSweep({ ...track })}
          onLostPointerCapture={() => setSweep(undefined)}
          onValueChange={([next]) => onChange(next, sweep ?? stepping.current)}
        >
          <Slider.Track className="slider-track">
            <Slider.Range className="slider-range" />
          </Slider.Track>
          <Slider.Thumb className="slider-thumb" aria-label={`Sweep ${name}`} />
        </Slider.Root>
      )}
    </div>
  );
}
