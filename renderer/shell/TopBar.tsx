import { CircleAlert, CircleCheck, LoaderCircle, TriangleAlert } from 'lucide-react';
import { Menubar, Switch, ToggleGroup } from 'radix-ui';
import type { ReactNode } from 'react';
import { countOf } from '../../engine/index.ts';
import { CommandButton, CommandItems } from '../commands/CommandControls.tsx';
import { MENUS, runCommand } from '../commands/registry.ts';
import { documentName, isEdited, useDocument } from '../document/document-store.ts';
import { problemsOf, useRun } from '../evaluation/run-store.ts';
import { setPaused } from '../evaluation/runner.ts';
import { desktop } from '../platform/desktop.ts';
import { Logo } from '../ui/icons.tsx';
import { usePreferences } from './preferences.ts';

export function TopBar(): ReactNode {
  const open = useDocument((document) => document.open);
  return (
    <header className="top-bar">
      <button className="icon-button" aria-label="Start screen" onClick={() => runCommand('close')}>
        <Logo size={16} />
      </button>
      {!desktop && <Menus />}
      {open && (
        <>
          <span className="divider" />
          <CommandButton id="undo" />
          <CommandButton id="redo" />
          <CommandButton id="save" />
        </>
      )}
      <Name />
      {open && <RunControls />}
      <CommandButton id="commands" />
      <CommandButton id="theme" />
    </header>
  );
}

function Menus(): ReactNode {
  return (
    <Menubar.Root className="menubar">
      {Object.entries(MENUS).map(([title, groups]) => (
        <Menubar.Menu key={title}>
          <Menubar.Trigger>{title}</Menubar.Trigger>
          <Menubar.Portal>
            <Menubar.Content className="menu" sideOffset={4}>
              <CommandItems parts={Menubar} groups={groups} />
            </Menubar.Content>
          </Menubar.Portal>
        </Menubar.Menu>
      ))}
    </Menubar.Root>
  );
}

function Name(): ReactNode {
  const name = useDocument((document) => (document.open ? documentName(document) : ''));
  const path = useDocument((document) => document.path);
  const edited = useDocument(isEdited);
  return (
    <div className="document-name" title={path ?? undefined} data-testid="document-name" data-edited={edited}>
      <span>{name}</span>
      {edited && <span className="muted">Edited</span>}
    </div>
  );
}

function RunControls(): ReactNode {
  const paused = useRun((run) => run.paused);
  const angular = usePreferences((preferences) => preferences.angular);
  return (
    <>
      <Health />
      <span className="divider" />
      <label className="live-switch">
        <Switch.Root className="switch" checked={!paused} onCheckedChange={(live) => setPaused(!live)}>
          <Switch.Thumb className="switch-thumb" />
        </Switch.Root>
        Live
      </label>
      <CommandButton id="run" />
      <CommandButton id="stop" />
      <span className="divider" />
      <ToggleGroup.Root
        className="segments"
        type="single"
        aria-label="Frequency unit"
        value={angular ? 'rad/s' : 'Hz'}
        onValueChange={(unit) => unit && usePreferences.setState({ angular: unit !== 'Hz' })}
      >
        {['Hz', 'rad/s'].map((unit) => (
          <ToggleGroup.Item key={unit} value={unit}>
            {unit}
          </ToggleGroup.Item>
        ))}
      </ToggleGroup.Root>
    </>
  );
}

function Health(): ReactNode {
  const busy = useRun((run) => run.busy);
  const stale = useRun(({ blocks }) => [...blocks.values()].some((state) => state.stale));
  const count = (severity: string) => (run: ReturnType<typeof useRun.getState>) =>
    problemsOf(run.blocks).filter((problem) => problem.severity === severity).length;
  const [errors, warnings] = [useRun(count('error')), useRun(count('warning'))];
  const problems = [errors && countOf(errors, 'error'), warnings && countOf(warnings, 'warning')]
    .filter(Boolean)
    .join(', ');
  const Icon = busy ? LoaderCircle : errors ? CircleAlert : warnings ? TriangleAlert : CircleCheck;
  const tone = busy || (stale && !problems) ? 'muted' : errors ? 'bad' : warnings ? 'warning' : 'good';
  return (
    <button
      className="health"
      data-testid="health"
      data-busy={busy}
      data-stale={stale}
      data-tone={tone}
      title="Show or hide the problems"
      onClick={() => runCommand('problems')}
    >
      <Icon />
      {problems || (busy ? 'Running' : stale ? 'Out of date' : 'No problems')}
    </button>
  );
}
