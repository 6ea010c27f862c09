// First, so that a failure in any other module leaves words on the page.
import './shell/start-failure.ts';
import '@fontsource-variable/inter';
import '@fontsource-variable/jetbrains-mono';
import { createRoot } from 'react-dom/client';
import { editCommands } from './commands/edit-commands.ts';
import { fileCommands } from './commands/file-commands.ts';
import { listenToKeyboard } from './commands/keyboard.ts';
import { registerCommands } from './commands/registry.ts';
import { subsystemCommands } from './commands/subsystem-commands.ts';
import { viewCommands } from './commands/view-commands.ts';
import { useDocument } from './document/document-store.ts';
import { followDocument } from './evaluation/runner.ts';
import { openChosen, openExample, openPath } from './files/open.tsx';
import { keepRecoveryCopies, offerRecovery } from './files/recovery.ts';
import { loadUserLibrary } from './files/user-library.ts';
import { watchFiles } from './files/watch-files.ts';
import { App } from './shell/App.tsx';
import { launchInfo } from './shell/launch.ts';
import { connectShell } from './shell/native-shell.ts';
import { loadPreferences } from './shell/preferences.ts';
import './styles/index.css';
import { attempt } from './ui/notices.ts';

async function openWhatWasAskedFor(): Promise<void> {
  // A reload comes back to the project that was open, not to the one the app was started with.
  const reloaded = sessionStorage.getItem('project');
  useDocument.subscribe(({ path }) => sessionStorage.setItem('project', path ?? ''));
  if (reloaded) return openPath(reloaded);
  const { file, example } = await launchInfo();
  await (example && !file ? openExample(example) : openChosen(file));
}

registerCommands(fileCommands, editCommands, subsystemCommands, viewCommands);
listenToKeyboard();
followDocument();
keepRecoveryCopies();
watchFiles();
connectShell();
for (const task of [loadPreferences, openWhatWasAskedFor, offerRecovery, loadUserLibrary]) attempt(task);
createRoot(document.getElementById('root') as HTMLElement).render(<App />);
