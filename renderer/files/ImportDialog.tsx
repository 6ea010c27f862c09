import { useEffect, useMemo, useRef, useState, type ReactNode } from 'react';
import type { ColumnPreview, FilePreview } from '../../blocks/data/index.ts';
import { library } from '../../blocks/library.ts';
import {
  countOf,
  fileNameOf,
  formatNumber,
  listOf,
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
import { JobChooser, PurposeChooser } from './JobChooser.tsx';
import { isLabel, likelyPurpose, offerJobs, type Job, type Purpose } from './jobs.ts';
import { ReadingNotes } from './ReadingNotes.tsx';

export interface ImportChoice {
  /** Absent if the dialog's own action was chosen. */
  readonly job?: Job;
  /** In the order that the user left them. */
  readonly paths: readonly string[];
  readonly purpose: Purpose;
  readonly domain: FilePreview['domain'];
  /** Parameters of the block that reads a file, but for its path. */
  readonly params: JsonObject;
  /** A column of the last file that marks the faulty rows. */
  readonly truth?: string;
}

export interface ImportProps {
  /** Records of one plant. The last is shown, and its settings hold for all. */
  readonly paths: readonly string[];
  readonly initial?: JsonObject;
  /** The label of the button that takes the settings without a job. */
  readonly action: string;
  readonly offersJobs?: boolean;
  readonly onAnswer: (choice?: ImportChoice) => void;
}

const SET_IN_THE_TABLE = ['time', 'inputs', 'outputs', 'references'];
const NEW_IMPORT: JsonObject = { repair: 'all' };
/** A larger file is not read again for each change of a role. */
const MOST_VALUES_REREAD = 5e6;
const UNDETECTED_HELP: Readonly<Record<string, string>> = {
  sampleTime: 'The file states none. Type it, or time is counted in samples.',
  repair: 'Mends uneven times, frozen sensors and wrapped angles, and says so.',
};
const TEXT_SETTINGS = ['encoding', 'separator', 'decimal', 'dateOrder'];

const valuesIn = (preview: FilePreview | undefined): number =>
  (preview?.columns ?? []).reduce((sum, { samples }) => sum + samples, 0);

/** The reading settings that apply to this file, each saying what was detected. */
function settingFields(preview: FilePreview | undefined): Fields {
  const detected: JsonObject = {
    ...preview?.settings,
    sampleTime: preview?.sampleTime ? formatNumber(preview.sampleTime, 6) : undefined,
  };
  const mentionsFrozen = preview?.notices.some(({ message }) => message.includes('frozen sensor')) ?? false;
  const applies = (name: string): boolean =>
    !['path', 'follow', ...SET_IN_THE_TABLE].includes(name) &&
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
  const [result, setResult] = useState<{ preview?: FilePreview; fault?: string; settings?: JsonObject; path?: string }>(
    {},
  );
  useEffect(() => {
    if (!settings) return;
    let wanted = true;
    ask((api) => api.preview(path, settings)).then(
      (preview) => wanted && setResult({ preview, settings, path }),
      (error) => wanted && setResult({ fault: messageOf(error), settings, path }),
    );
    return () => void (wanted = false);
  }, [path, settings]);
  return { ...result, reading: result.settings !== settings || result.path !== path };
}

/** Undefined until it is known. It is asked once, so that the jobs do not change places under the pointer. */
function useIsStructure(path: string, preview: FilePreview | undefined, params: JsonObject): boolean | undefined {
  const [found, setFound] = useState<boolean>();
  const asked = useRef(false);
  useEffect(() => {
    if (!preview || asked.current) return;
    asked.current = true;
    if (preview.domain === 'frequency' || valuesIn(preview) > MOST_VALUES_REREAD) setFound(preview.format === 'wav');
    else ask((api) => api.isStructure({ ...params, path })).then(setFound, () => setFound(false));
  }, [path, preview, params]);
  return found;
}

export function ImportDialog({
  paths: given,
  initial = NEW_IMPORT,
  action,
  offersJobs,
  onAnswer,
}: ImportProps): ReactNode {
  const [paths, setPaths] = useState(given);
  const [chosenPurpose, setPurpose] = useState<Purpose>();
  const path = paths[paths.length - 1];
  const [settings, setSettings] = useState(initial);
  const [roles, setRoles] = useState<Partial<Record<string, Role>>>({});
  const { preview, fault, reading } = usePreview(path, settings);
  const suggested = (column: ColumnPreview): Role => (offersJobs && isLabel(column) ? 'unused' : column.role);
  const roleOf = (column: ColumnPreview): Role =>
    column.role === 'time' ? 'time' : (roles[column.id] ?? suggested(column));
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
  const chosen = { inputs: namesOf('input'), outputs: namesOf('output'), references: namesOf('reference') };
  // What is held, interpolated or taken for frozen depends on the roles.
  const isRecast = preview?.columns.some((column) => roleOf(column) !== column.role) ?? false;
  const rolesKey = isRecast && valuesIn(preview) <= MOST_VALUES_REREAD ? JSON.stringify(chosen) : undefined;
  const recast = useMemo(
    () => (rolesKey ? { ...settings, ...(JSON.parse(rolesKey) as JsonObject) } : undefined),
    [settings, rolesKey],
  );
  const checked = usePreview(path, recast);
  const shown = recast && checked.preview ? checked.preview : preview;
  const message = fault ?? (recast && checked.fault);
  const notices = [...(message ? [{ severity: 'error', message } as const] : []), ...(shown?.notices ?? [])];
  const ready = preview && !reading && (!timed || chosen.outputs.length + chosen.inputs.length > 0);
  const { repair, ...untimed } = settings;
  const params = timed ? { ...settings, ...chosen } : untimed;
  const isStructure = useIsStructure(path, offersJobs ? preview : undefined, params);
  const clues = preview && isStructure !== undefined ? { preview, ...chosen, isStructure } : undefined;
  const purpose =
    paths.length > 1 && clues ? (chosenPurpose ?? likelyPurpose(paths.map(fileNameOf), clues)) : undefined;
  const truth = preview?.columns.find(
    (column) => isLabel(column) && column.max === 1 && roleOf(column) === 'unused',
  )?.name;
  const answer = (job?: Job): void =>
    preview && onAnswer({ job, paths, purpose: purpose ?? 'experiment', domain: preview.domain, params, truth });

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
      <button className={offersJobs ? 'button' : 'button primary'} disabled={!ready} onClick={() => answer()}>
        {action}
      </button>
    </>
  );
  return (
    <Modal title={listOf(paths.map(fileNameOf))} className="wide import" onClose={onAnswer} footer={footer}>
      <div className="import-file">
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
      </div>
      {offersJobs && (
        <JobChooser offers={clues && offerJobs({ ...clues, purpose })} ready={!!ready} onChoose={answer}>
          {purpose && (
            <PurposeChooser
              {...{ path, purpose }}
              onPurpose={setPurpose}
              onSwap={() => setPaths([path, ...paths.slice(0, -1)])}
            />
          )}
        </JobChooser>
      )}
    </Modal>
  );
}
