import { useContext, type ReactNode } from 'react';
import { own, sourcesOf, type ChannelSource } from '../../engine/index.ts';
import { factsAt, portsOf } from '../canvas/ports.ts';
import { currentGraph } from '../document/document-store.ts';
import { useRun } from '../evaluation/run-store.ts';
import { FormBlock, type FieldOf, type FieldProps } from './field-props.ts';
import { TextEntry } from './TextEntry.tsx';

/** The channel names that reach a block's input, or undefined while they are unknown. */
function channelsAt(
  block: string,
  { port = Object.keys(portsOf(block).inputs)[0], role }: ChannelSource,
): string[] | undefined {
  const entry = own(currentGraph().blocks, block);
  const source = entry && sourcesOf(entry, port).at(0);
  const channels =
    source === undefined
      ? undefined
      : (factsAt(source).channels as readonly { name: string; role?: string }[] | undefined);
  return channels?.filter((channel) => !role || (channel.role ?? role) === role).map(({ name }) => name);
}

export const splitNames = (text: string): string[] =>
  text
    .split(',')
    .map((name) => name.trim())
    .filter(Boolean);

export function ChannelField(props: FieldProps<FieldOf<'channel' | 'channels'>>): ReactNode {
  const { id, field, value, onChange } = props;
  const block = useContext(FormBlock);
  const known = JSON.parse(useRun(() => JSON.stringify(channelsAt(block, field) ?? null))) as string[] | null;
  const chosen = value === field.word ? [] : [value].flat().filter((name) => typeof name === 'string');
  const set = (names: string[]): void =>
    onChange(names.length === 0 && field.word ? field.word : field.type === 'channel' ? (names[0] ?? '') : names);
  if (!known)
    return (
      <TextEntry
        id={id}
        text={chosen.join(', ')}
        placeholder={field.word}
        onCommit={(text) => set(field.type === 'channel' ? [text].filter(Boolean) : splitNames(text))}
      />
    );
  const options = [...new Set([...known, ...chosen])].filter(Boolean);
  if (field.type === 'channels') return <Chips id={id} options={options} chosen={chosen} onChange={set} />;
  return (
    <select id={id} value={chosen[0] ?? ''} onChange={({ target }) => set([target.value].filter(Boolean))}>
      <option value="">{field.word ?? '—'}</option>
      {options.map((name) => (
        <option key={name}>{name}</option>
      ))}
    </select>
  );
}

interface ChipsProps {
  readonly id: string;
  readonly options: readonly string[];
  readonly chosen: readonly string[];
  readonly onChange: (chosen: string[]) => void;
}

export function Chips({ id, options, chosen, onChange }: ChipsProps): ReactNode {
  return (
    <div className="chips" role="group" aria-labelledby={`${id}-label`}>
      {options.map((option) => (
        <button
          key={option}
          className="chip"
          aria-pressed={chosen.includes(option)}
          onClick={() =>
            onChange(chosen.includes(option) ? chosen.filter((other) => other !== option) : [...chosen, option])
          }
        >
          {option}
        </button>
      ))}
      {options.length === 0 && <span className="muted">None to choose from</span>}
    </div>
  );
}
