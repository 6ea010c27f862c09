import { useEffect, useEffectEvent, useImperativeHandle, useRef, type ReactNode, type Ref } from 'react';
import type { Issue } from '../../engine/index.ts';
import { EDITOR_OPTIONS, monaco, parses } from './monaco.ts';

export interface EditorHandle {
  readonly goToLine: (line: number) => void;
  readonly focus: () => void;
}

interface EditorProps {
  /** The text in the document. When it changes from outside, as by undo, the editor follows. */
  readonly source: string;
  /** Found by running `source`. Those with a line are marked. */
  readonly issues: readonly Issue[];
  readonly onCommit: (text: string) => void;
  readonly takesFocus: boolean;
  readonly ref: Ref<EditorHandle>;
}

/** After this pause in typing, text that parses is handed to the diagram. Leaving the editor hands over any text. */
const PAUSE_MILLISECONDS = 700;
const MARKER_OWNER = 'run';

let models = 0;

export default function Editor({ source, issues, onCommit, takesFocus, ref }: EditorProps): ReactNode {
  const container = useRef<HTMLDivElement>(null);
  const editor = useRef<monaco.editor.IStandaloneCodeEditor>(null);
  /** The text last exchanged with the document. */
  const agreed = useRef(source);
  const clearMarks = useRef(() => undefined as void);

  function commit(): void {
    const text = editor.current?.getValue();
    if (text !== undefined && text !== agreed.current) onCommit((agreed.current = text));
  }
  const commitNow = useEffectEvent(commit);
  const focusIfWanted = useEffectEvent(() => takesFocus && editor.current?.focus());

  useEffect(() => {
    const model = monaco.editor.createModel(
      agreed.current,
      'typescript',
      monaco.Uri.parse(`file:///script${++models}.ts`),
    );
    model.updateOptions({
      tabSize: 2,
      bracketColorizationOptions: { enabled: false, independentColorPoolPerBracketType: false },
    });
    const created = monaco.editor.create(container.current as HTMLElement, { ...EDITOR_OPTIONS, model });
    editor.current = created;
    // Monaco makes line ends alike, which is no edit by the user.
    agreed.current = model.getValue();
    let timer: number | undefined;
    const commitIfWhole = async (): Promise<void> => {
      const version = model.getVersionId();
      if ((await parses(model)) && !model.isDisposed() && version === model.getVersionId()) commitNow();
    };
    model.onDidChangeContent(() => {
      clearMarks.current();
      clearTimeout(timer);
      timer = window.setTimeout(() => void commitIfWhole(), PAUSE_MILLISECONDS);
    });
    created.addCommand(monaco.KeyMod.CtrlCmd | monaco.KeyCode.Enter, () => commitNow());
    focusIfWanted();
    return () => {
      clearTimeout(timer);
      editor.current = null;
      created.dispose();
      model.dispose();
    };
  }, []);

  useEffect(() => {
    const model = editor.current?.getModel();
    if (!model || sameLines(source, agreed.current)) return;
    // As an edit, so that the editor's own undo can take it back.
    model.pushStackElement();
    model.pushEditOperations([], [{ range: model.getFullModelRange(), text: source }], () => null);
    model.pushStackElement();
    agreed.current = model.getValue();
  }, [source]);

  useEffect(() => {
    const current = editor.current;
    if (!current || !sameLines(current.getValue(), source)) return undefined;
    return (clearMarks.current = mark(current, issues));
  }, [issues, source]);

  useImperativeHandle(ref, () => ({
    focus: () => editor.current?.focus(),
    goToLine: (lineNumber) => {
      editor.current?.setPosition({ lineNumber, column: 1 });
      editor.current?.revealLineInCenter(lineNumber);
      editor.current?.focus();
    },
  }));

  return <div ref={container} className="script-text" onBlur={commit} />;
}

const sameLines = (a: string, b: string): boolean => a.replace(/\r\n?/g, '\n') === b.replace(/\r\n?/g, '\n');

/** Marks the issues' lines, and returns what removes the marks. */
function mark(editor: monaco.editor.IStandaloneCodeEditor, issues: readonly Issue[]): () => void {
  const model = editor.getModel() as monaco.editor.ITextModel;
  const marked = issues.flatMap(({ line, message }) => {
    if (!line || line > model.getLineCount()) return [];
    return [
      {
        message,
        range: new monaco.Range(line, model.getLineFirstNonWhitespaceColumn(line), line, model.getLineMaxColumn(line)),
      },
    ];
  });
  const markers = marked.map(({ message, range }) => ({ ...range, message, severity: monaco.MarkerSeverity.Error }));
  monaco.editor.setModelMarkers(model, MARKER_OWNER, markers);
  const lines = editor.createDecorationsCollection(
    marked.map(({ range }) => ({ range, options: { isWholeLine: true, className: 'script-thrown' } })),
  );
  return () => {
    if (model.isDisposed()) return;
    lines.clear();
    monaco.editor.setModelMarkers(model, MARKER_OWNER, []);
  };
}
