import { FileInput, FilePlus, FileText, FolderOpen, Save } from 'lucide-react';
import { useDocument } from '../document/document-store.ts';
import { ask } from '../evaluation/runner.ts';
import { chooseFile } from '../files/choose-file.ts';
import { importData } from '../files/import-data.tsx';
import { closeProject, insertProject, openBlank, openChosen, replaceData } from '../files/open.tsx';
import { saveFileAs } from '../files/save-file.ts';
import { fileStem, save, saveAs, saveWithData } from '../files/save.ts';
import { usePreferences } from '../shell/preferences.ts';
import { always, type Commands } from './command.ts';

const withFile = (title: string, use: (path: string) => Promise<void>) => async (): Promise<void> => {
  const file = await chooseFile(title);
  if (file) await use(file.path);
};

async function saveReport(): Promise<void> {
  const { project, folder } = useDocument.getState();
  await saveFileAs(
    `${fileStem()}.html`,
    await ask((api) => api.report(project, folder, usePreferences.getState().angular)),
  );
}

export const fileCommands: Commands = {
  new: { label: 'New diagram', keys: ['Mod+N'], icon: FilePlus, run: openBlank, enabled: always, global: true },
  open: {
    label: 'Open…',
    keys: ['Mod+O'],
    icon: FolderOpen,
    run: async () => openChosen(await chooseFile('Open a project or data')),
    enabled: always,
    global: true,
  },
  import: {
    label: 'Import data…',
    keys: ['Mod+I'],
    icon: FileInput,
    run: withFile('Import data', (path) => importData([path])),
    enabled: always,
    global: true,
  },
  save: { label: 'Save', keys: ['Mod+S'], icon: Save, run: save, global: true },
  'save-as': { label: 'Save as…', keys: ['Mod+Shift+S'], run: saveAs, global: true },
  'save-with-data': { label: 'Save with data…', run: saveWithData },
  'replace-data': { label: 'Run on other data…', run: replaceData },
  'insert-project': { label: 'Insert a project as a block…', run: withFile('Insert a project', insertProject) },
  report: { label: 'Save a report…', icon: FileText, run: saveReport },
  close: { label: 'Close the project', run: closeProject },
};
