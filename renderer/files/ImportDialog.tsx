import { useEffect, useMemo, useState, type ReactNode } from 'react';
import type { ColumnPreview, FilePreview } from '../../blocks/data/index.ts';
import { library } from '../../blocks/library.ts';
import {
  countOf,
  fileNameOf,
  formatNumber,
  mapValues,
  messageOf,
  own,
  type Field,
  type Fields,
  type JsonObject,
} from '../../engine/index.ts';
import { ask } from '../evaluation/runner.ts';
import { Form } from '../inspector/Form.tsx';
import { Modal } from '../ui/dialogs.tsx';
import { ColumnTable, type Role } from './ColumnTable.tsx';
import { ReadingNotes } from './ReadingNotes.tsx';

export interface ImportChoice {
  /** The label of the button that was pressed. */
  readonly action: string;
  readonly domain: FilePreview['domain'];
  /** Parameters of the block that reads the file, but for its path. */
  readonly params: JsonObject;
  readonly preview: FilePreview;
  /** False if the chosen channels may lack samples. */
  readonly complete: boolean;
}

interface Props {
  readonly path: string;
  readonly initial?: JsonObject;
  /** The last is the default. */
  readonly actions: readonly string[];
  readonly onAnswer: (choice?: ImportChoice) => void;
}

const ROLE_PARAMS = { inputs: 'input', outputs: 'output', references: 'reference' } as const;
const NEW_IMPORT: JsonObject = { repair: 'all' };
/** A larger file is not read again for each change of a role. */
const MOST_VALUES_REREAD = 5e6;
const UNDETECTED_HELP: Readonly<Record<string, string>> = {
  sampleTime: 'The file states none. Type it, or time is counted in samples.',
  repair: 'Stamps, sensors, wraps.',
};
const TEXT_SETTINGS = ['encoding', 'separator', 'decimal', 'dateOrder'];

/** The reading settings that apply to this file, each saying what was detected. */
function settingFields(preview: FilePreview | undefined): Fields {
  const detected: JsonObject = {
    ...preview?.settings,
    sampleTime: preview?.sampleTime ? formatNumber(preview.sampleTime, 6) : undefined,
  };
  const mentionsFrozen = preview?.notices.some(({ message }) => message.includes('frozen sensor')) ?? false;
  const applies = (name: string): boolean =>
    !['path', 'follow', 'time', ...Object.keys(ROLE_PARAMS)].includes(name) &&
    (!preview ||
      (name === 'sheet' ? preview.sheets.length > 1 : preview.format === 'text' || !TEXT_SETTINGS.includes(name))) &&
    (name !== 'keepFrozen' || mentionsFrozen) &&
    (preview?.domain !== 'frequency' || !['sampleTime', 'timeUnit', 'repair'].includes(name));
  const fields = Object.entries(library.blocks.get('data.file')?.params ?? {}).filter(([name]) => applies(name));
  return mapValues(Object.fromEntries(fields), (field, name): Field => {
    const found = own(detected, name) as string | number | undefined;
    const help = found === undefined ? (own(UNDETECTED_HELP, name) ?? '') : `Read as ${found}.`;
    return { ...field, help, advanced: false };
  });
}

function usePreview(
  path: string,
  settings: JsonObject | undefined,
): { preview?: FilePreview; fault?: string; reading: boolean } {
  const [result, setResult] = useState<{ preview?: FilePreview; fault?: string; settings?: JsonObject }>({});
  useEffect(() => {
    if (!settings) return;
    let wanted = true;
    ask((api) => api.preview(path, settings)).then(
      (preview) => wanted && setResult({ preview, settings }),
      (error) => wanted && setResult({ fault: messageOf(error), settings }),
    );
    return () => void (wanted = false);
  }, [path, settings]);
  return { ...result, reading: result.settings !== settings };
}

export function ImportDialog({ path, initial = NEW_IMPORT, actions, onAnswer }: Props): ReactNode {
  const [settings, setSettings] = useState(initial);
  const [roles, setRoles] = useState<Partial<Record<string, Role>>>({});
  const { preview, fault, reading } = usePreview(path, settings);
  const roleOf = (column: ColumnPreview): Role => (column.role === 'time' ? 'time' : (roles[column.id] ?? column.role));
  const onRole = (column: ColumnPreview, role: Role): void => {
    if (role === 'time' || column.role === 'time')
      setSettings({ ...settings, time: role === 'time' ? column.id : 'none' });
    if (role !== 'time') setRoles({ ...roles, [column.id]: role });
  };
  const timed = preview?.domain === 'time';
  const namesOf = (role: Role): string[] =>
    (preview?.columns ?? [])
      .filter((column) => roleOf(column) === role)
      .map(({ id, name }) => (preview?.columns.filter((other) => other.name === name).length === 1 ? name : id));
  const chosen = mapValues(ROLE_PARAMS, namesOf);
  // What is held, interpolated or taken for frozen depends on the roles.
  const isRecast = preview?.columns.some((column) => roleOf(column) !== column.role) ?? false;
  const values = (preview?.columns ?? []).reduce((sum, { samples }) => sum + samples, 0);
  const rolesKey = isRecast && values <= MOST_VALUES_REREAD ? JSON.stringify(chosen) : undefined;
  const recast = useMemo(
    () => (rolesKey ? { ...settings, ...(JSON.parse(rolesKey) as JsonObject) } : undefined),
    [settings, rolesKey],
  );
  const checked = usePreview(path, recast);
  const shown = recast && checked.preview ? checked.preview : preview;
  const message = fault ?? (recast && checked.fault);
  const notices = [...(message ? [{ severity: 'error', message } as const] : []), ...(shown?.notices ?? [])];
  const complete = isRecast ? !!recast && !checked.reading && !!checked.preview?.complete : !!preview?.complete;
  const ready = preview && !reading && (!timed || chosen.outputs.length + chosen.inputs.length > 0);
  const { repair, ...untimed } = settings;
  const answer = (action: string): void =>
    preview &&
    onAnswer({
      action,
      preview,
      complete,
      domain: preview.domain,
      params: timed ? { ...settings, ...chosen } : untimed,
    });

  const rows = Math.max(0, ...(preview?.columns ?? []).map(({ samples }) => samples));
  const summary = timed
    ? `${countOf(rows, 'row')}, ${countOf(chosen.inputs.length, 'input')}, ${countOf(chosen.outputs.length, 'output')}`
    : `Frequency data, ${countOf(rows, 'line')}`;
  const footer = (
    <>
      <span className="spacer muted">{reading ? 'Reading…' : preview && summary}</span>
      <button className="button" onClick={() => onAnswer()}>
        Cancel
      </button>
      {actions.map((action) => (
        <button
          key={action}
          className={action === actions.at(-1) ? 'button primary' : 'button'}
          disabled={!ready}
          onClick={() => answer(action)}
        >
          {action}
        </button>
      ))}
    </>
  );
  return (
    <Modal title={fileNameOf(path)} className="wide import" onClose={onAnswer} footer={footer}>
      <div className="import-columns">
        <ReadingNotes notices={notices} />
        {preview && <ColumnTable columns={preview.columns} roleOf={timed ? roleOf : undefined} onRole={onRole} />}
      </div>
      <div className="import-settings">
        <Form
          fields={settingFields(shown)}
          values={settings}
          onChange={(name, value) => setSettings({ ...settings, [name]: value })}
        />
      </div>
    </Modal>
  );
}
