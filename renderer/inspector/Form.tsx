import { ChevronRight, FolderOpen, Plus, Trash2 } from 'lucide-react';
import { Collapsible, Switch } from 'radix-ui';
import { useId, type ReactNode } from 'react';
import {
  defaultsOf,
  describeField,
  formatJson,
  isRecord,
  labelOf,
  own,
  type Fields,
  type Issue,
  type Json,
  type JsonObject,
} from '../../engine/index.ts';
import { chooseProjectFile } from '../files/choose-file.ts';
import { CodeField } from '../script-editor/CodeField.tsx';
import { IconButton } from '../ui/IconButton.tsx';
import { attempt } from '../ui/notices.ts';
import { ChannelField, Chips, splitNames } from './ChannelField.tsx';
import { commitChecked, meansWord, type FieldOf, type FieldProps } from './field-props.ts';
import { NumberField } from './NumberField.tsx';
import { TextEntry } from './TextEntry.tsx';
import { formatMatrix, parseMatrix, parseNumbers } from './typed-values.ts';

interface FormProps {
  readonly fields: Fields;
  readonly values: JsonObject;
  readonly issues?: readonly Issue[];
  readonly onChange: (name: string, value: Json, gesture?: unknown) => void;
  /** Extra controls beside a field's label. */
  readonly tools?: (name: string) => ReactNode;
}

export function Form({ fields, values, issues = [], onChange, tools }: FormProps): ReactNode {
  const valueOf = (name: string): Json | undefined => own(values, name) ?? own(fields, name)?.default;
  const faulty = (name: string): boolean =>
    issues.some(({ param, severity }) => param === name && severity === 'error');
  const applies = (name: string): boolean =>
    faulty(name) ||
    Object.entries(fields[name].when ?? {}).every(([other, wanted]) => wanted.includes(valueOf(other) ?? null));
  const names = Object.keys(fields).filter(
    (name) => applies(name) && !(fields[name].type === 'group' && Object.keys(fields[name].fields).length === 0),
  );
  const row = (name: string): ReactNode => (
    <Row
      key={name}
      name={name}
      field={fields[name]}
      value={valueOf(name)}
      faulty={faulty(name)}
      tools={tools?.(name)}
      onChange={(value, gesture) => onChange(name, value, gesture)}
    />
  );
  const advanced = names.filter((name) => fields[name].advanced);
  return (
    <div className="form">
      {names.filter((name) => !fields[name].advanced).map(row)}
      {advanced.length > 0 && (
        <Fold title="Advanced" open={advanced.some(faulty)}>
          <div className="form">{advanced.map(row)}</div>
        </Fold>
      )}
    </div>
  );
}

export function Fold({
  title,
  open,
  children,
}: {
  readonly title: string;
  readonly open?: boolean;
  readonly children: ReactNode;
}): ReactNode {
  return (
    <Collapsible.Root className="fold" defaultOpen={open}>
      <Collapsible.Trigger className="fold-trigger">
        <ChevronRight /> {title}
      </Collapsible.Trigger>
      <Collapsible.Content>{children}</Collapsible.Content>
    </Collapsible.Root>
  );
}

function Row({
  faulty,
  tools,
  ...props
}: Omit<FieldProps, 'id'> & { readonly faulty: boolean; readonly tools: ReactNode }): ReactNode {
  const id = useId();
  const { name, field } = props;
  return (
    <div className="field" data-type={field.type} data-faulty={faulty} data-param={name}>
      <label id={`${id}-label`} htmlFor={id} title={`${name}: ${describeField(field)}`}>
        {field.label ?? labelOf(name)}
      </label>
      {tools}
      <div className="field-control">
        <Control id={id} {...props} />
      </div>
      {field.help && <p className="field-help">{field.help}</p>}
    </div>
  );
}

const listOf = (value: Json | undefined): Json[] => (Array.isArray(value) ? (value as Json[]) : []);
const textOf = (value: Json | undefined): string => (typeof value === 'string' ? value : JSON.stringify(value ?? ''));

function Control(props: FieldProps): ReactNode {
  const { id, field, value, onChange } = props;
  const entry = (
    text: string,
    parse: (text: string) => Json,
    more: { rows?: number; className?: string; suffix?: string } = {},
  ): ReactNode => (
    <TextEntry
      id={id}
      text={value === field.word ? '' : text}
      placeholder={field.word}
      suffix={field.unit}
      onCommit={(typed) => commitChecked(props, meansWord(field, typed) ? (field.word ?? '') : parse(typed))}
      {...more}
    />
  );
  switch (field.type) {
    case 'number':
    case 'integer':
      return <NumberField {...props} field={field as FieldOf<'number'>} />;
    case 'channel':
    case 'channels':
      return <ChannelField {...props} field={field} />;
    case 'code':
      return <CodeField {...props} field={field} />;
    case 'boolean':
      if (field.word !== undefined) return <Choice {...props} options={[true, false]} />;
      return (
        <Switch.Root
          id={id}
          className="switch"
          checked={value === true}
          onCheckedChange={(checked) => onChange(checked)}
        >
          <Switch.Thumb className="switch-thumb" />
        </Switch.Root>
      );
    case 'choice':
      return <Choice {...props} options={field.options} />;
    case 'choices':
      return <Chips id={id} options={field.options} chosen={listOf(value).map(textOf)} onChange={onChange} />;
    case 'numbers':
      return entry([value ?? []].flat().map(textOf).join(' '), parseNumbers);
    case 'text':
      return entry(
        textOf(value),
        (text) => text,
        field.multiline ? { rows: Math.max(4, textOf(value).split('\n').length), className: 'code' } : {},
      );
    case 'texts':
      return entry([value ?? []].flat().map(textOf).join(', '), splitNames);
    case 'matrix': {
      const rows = (typeof value === 'number' ? [[value]] : listOf(value).map(listOf)) as number[][];
      const suffix = rows.length ? `${rows.length} × ${rows[0].length}` : undefined;
      return entry(formatMatrix(rows), parseMatrix, { rows: Math.max(1, rows.length), className: 'code', suffix });
    }
    case 'json': {
      const text = formatJson(value ?? null, '    ').replaceAll('\n    ', '\n');
      return entry(text, (typed) => JSON.parse(typed) as Json, { rows: text.split('\n').length, className: 'code' });
    }
    case 'path':
    case 'paths': {
      const paths = [value ?? []].flat().map(textOf).filter(Boolean);
      const several = field.type === 'paths';
      const browse = async (): Promise<void> => {
        const path = await chooseProjectFile();
        if (path !== undefined) onChange(several ? [...paths, path] : path);
      };
      return (
        <div className="path-field">
          {several
            ? entry(
                paths.join('\n'),
                (text) =>
                  text
                    .split('\n')
                    .map((line) => line.trim())
                    .filter(Boolean),
                { rows: paths.length + 1 },
              )
            : entry(textOf(value), (text) => text.trim())}
          <IconButton
            icon={FolderOpen}
            label={several ? 'Add a file' : 'Choose the file'}
            onClick={() => attempt(browse)}
          />
        </div>
      );
    }
    case 'group': {
      const values = isRecord(value) ? value : {};
      return (
        <Form
          fields={field.fields}
          values={values}
          onChange={(name, next, gesture) => onChange({ ...values, [name]: next }, gesture)}
        />
      );
    }
    case 'list':
      return <ListField {...props} field={field as FieldOf<'list'>} />;
  }
}

function Choice({
  id,
  field,
  value,
  onChange,
  options,
}: FieldProps & { readonly options: readonly Json[] }): ReactNode {
  const all = [...new Set([...(field.word === undefined ? [] : [field.word]), ...options, value ?? ''])];
  return (
    <select id={id} value={textOf(value)} onChange={({ target }) => onChange(all[target.selectedIndex])}>
      {all.map((option) => (
        <option key={textOf(option)} value={textOf(option)}>
          {typeof option === 'boolean' ? (option ? 'yes' : 'no') : textOf(option)}
        </option>
      ))}
    </select>
  );
}

function ListField({ field, value, onChange }: FieldProps<FieldOf<'list'>>): ReactNode {
  const items = listOf(value).filter(isRecord) as JsonObject[];
  return (
    <div className="list-field">
      {items.map((item, k) => (
        <div key={k} className="list-item">
          <header>
            {k + 1}
            <IconButton icon={Trash2} label={`Remove entry ${k + 1}`} onClick={() => onChange(items.toSpliced(k, 1))} />
          </header>
          <Form
            fields={field.fields}
            values={item}
            onChange={(name, next, gesture) => onChange(items.with(k, { ...item, [name]: next }), gesture)}
          />
        </div>
      ))}
      <button className="button small" onClick={() => onChange([...items, defaultsOf(field.fields)])}>
        <Plus /> Add
      </button>
    </div>
  );
}
