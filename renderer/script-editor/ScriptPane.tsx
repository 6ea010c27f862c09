import { BookmarkPlus, ChevronDown, X } from 'lucide-react';
import { DropdownMenu } from 'radix-ui';
import { lazy, Suspense, useEffect, useRef, useState, type ReactNode } from 'react';
import { useShallow } from 'zustand/shallow';
import { library } from '../../blocks/library.ts';
import { isRecord, own, type CodeTemplate, type Issue, type JsonObject } from '../../engine/index.ts';
import { blockTitle } from '../../figures/diagram-labels.ts';
import { focusCanvas, reveal } from '../canvas/viewport.ts';
import { graphOf, useDocument } from '../document/document-store.ts';
import { effectiveParams, setBlockParams } from '../document/set-params.ts';
import type { CheckReport } from '../evaluation/reports.ts';
import { stateOf, useRun } from '../evaluation/run-store.ts';
import { saveToLibrary } from '../files/user-library.ts';
import { IconButton } from '../ui/IconButton.tsx';
import { SeverityIcon } from '../ui/icons.tsx';
import { attempt } from '../ui/notices.ts';
import { closeScript, followScriptBlock, type ScriptTarget } from './editor-store.ts';
import type { EditorHandle } from './Editor.tsx';
import { scriptIssues } from './script-issues.ts';

const Editor = lazy(() => import('./Editor.tsx'));

/** The canvas takes this long to learn that it has become narrower. */
const LAYOUT_MILLISECONDS = 100;

export function ScriptPane({ target }: { readonly target: ScriptTarget }): ReactNode {
  const { block, param, takesFocus } = target;
  const graph = useDocument(graphOf);
  const written = useDocument((document) => effectiveParams(document, block)[param]);
  const state = useRun((run) => stateOf(run, block));
  const issues = useRun(useShallow((run) => scriptIssues(run, graph, block)));
  const editor = useRef<EditorHandle>(null);
  // All that is typed between two other edits is one step of undo.
  const [typing] = useState({});

  const entry = own(graph.blocks, block);
  const field = own(library.blocks.get(entry?.type ?? '')?.params, param);
  const source = (typeof written === 'string' ? written : (field?.default ?? '')) as string;
  const checked = state.check?.params[param] === source ? state.check : undefined;

  useEffect(() => followScriptBlock(target), [target]);
  useEffect(() => {
    if (target.takesFocus) editor.current?.focus();
    const timer = setTimeout(() => reveal(target.block), LAYOUT_MILLISECONDS);
    return () => clearTimeout(timer);
  }, [target]);
  useEffect(() => {
    const values = checked && useDocument.getState().gesture === typing ? withoutOrphans(block, checked) : undefined;
    if (values) setBlockParams(block, { values }, typing);
  }, [block, checked, typing]);

  if (!entry) return null;
  const close = (): void => {
    closeScript();
    focusCanvas();
  };
  return (
    <section className="pane script-pane" aria-label="Script editor">
      <header className="pane-header">
        <h2>{blockTitle(entry, library)}</h2>
        <span className="spacer" />
        {field?.type === 'code' && field.templates && (
          <Templates
            templates={field.templates}
            onChoose={(text) => setBlockParams(block, { [param]: text, values: {} })}
          />
        )}
        <IconButton
          icon={BookmarkPlus}
          label="Save to my library"
          onClick={() => attempt(() => saveToLibrary(block))}
        />
        <IconButton icon={X} label="Close the editor" onClick={close} />
      </header>
      <Suspense fallback={<p className="empty">Loading the editor…</p>}>
        <Editor
          ref={editor}
          source={source}
          issues={checked ? issues : NO_ISSUES}
          takesFocus={takesFocus}
          onCommit={(text) => setBlockParams(block, { [param]: text }, typing)}
        />
      </Suspense>
      <Console
        log={state.run?.log ?? []}
        issues={issues}
        outdated={state.stale}
        onLine={(line) => editor.current?.goToLine(line)}
      />
    </section>
  );
}

const NO_ISSUES: readonly Issue[] = [];

/** The block's settings less those of parameters that the script no longer declares; undefined if there are none. */
function withoutOrphans(block: string, { fields }: CheckReport): JsonObject | undefined {
  const { values } = effectiveParams(useDocument.getState(), block);
  const declared = fields?.values;
  if (declared?.type !== 'group' || !isRecord(values)) return undefined;
  const kept = Object.entries(values).filter(([name]) => own(declared.fields, name));
  return kept.length < Object.keys(values).length ? Object.fromEntries(kept) : undefined;
}

function Templates({
  templates,
  onChoose,
}: {
  readonly templates: readonly CodeTemplate[];
  readonly onChoose: (source: string) => void;
}): ReactNode {
  return (
    <DropdownMenu.Root>
      <DropdownMenu.Trigger className="button small">
        Templates <ChevronDown />
      </DropdownMenu.Trigger>
      <DropdownMenu.Portal>
        <DropdownMenu.Content className="menu" align="end" sideOffset={4} collisionPadding={8}>
          {templates.map(({ title, source }) => (
            <DropdownMenu.Item key={title} className="menu-item" onSelect={() => onChoose(source)}>
              {title}
            </DropdownMenu.Item>
          ))}
          <DropdownMenu.Separator className="menu-separator" />
          <DropdownMenu.Label className="menu-item muted">Replaces the script. Undo brings it back.</DropdownMenu.Label>
        </DropdownMenu.Content>
      </DropdownMenu.Portal>
    </DropdownMenu.Root>
  );
}

interface ConsoleProps {
  readonly log: readonly string[];
  readonly issues: readonly Issue[];
  readonly outdated: boolean;
  readonly onLine: (line: number) => void;
}

function Console({ log, issues, outdated, onLine }: ConsoleProps): ReactNode {
  return (
    <div className="script-console" role="log" aria-label="Console" data-outdated={outdated}>
      {issues.map(({ severity, message, line }, k) => (
        <button key={k} className="script-issue" disabled={!line} onClick={() => line && onLine(line)}>
          <SeverityIcon severity={severity} />
          {message}
        </button>
      ))}
      {log.map((line, k) => (
        <pre key={k}>{line}</pre>
      ))}
      {log.length + issues.length === 0 && (
        <p className="muted">The script runs when you pause. What console.log prints shows here.</p>
      )}
    </div>
  );
}
