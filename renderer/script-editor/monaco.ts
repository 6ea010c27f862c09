/** Monaco, set up once for scripts. It is large, so only the lazily loaded editor imports this. */
import * as monaco from 'monaco-editor/editor';
import EditorWorker from 'monaco-editor/editor/editor.worker?worker';
import 'monaco-editor/features/register.all';
import 'monaco-editor/languages/definitions/typescript/register';
import {
  getTypeScriptWorker,
  ModuleKind,
  ModuleResolutionKind,
  ScriptTarget,
  typescriptDefaults,
} from 'monaco-editor/languages/features/typescript/register';
import TypeScriptWorker from 'monaco-editor/languages/features/typescript/ts.worker?worker';
import typings from 'virtual:script-typings';
import { THEMES } from '../../figures/theme.ts';

export { monaco };

globalThis.MonacoEnvironment = {
  getWorker: (_id, label) => (label === 'typescript' ? new TypeScriptWorker() : new EditorWorker()),
};

typescriptDefaults.setCompilerOptions({
  target: ScriptTarget.ESNext,
  module: ModuleKind.ESNext,
  moduleResolution: ModuleResolutionKind.NodeJs,
  // No DOM: a script has no window, fetch or timers, and should not be offered them.
  lib: ['lib.es2023.d.ts'],
  strict: true,
  // Types are a help here, not a duty.
  noImplicitAny: false,
  allowImportingTsExtensions: true,
  allowSyntheticDefaultImports: true,
  allowNonTsExtensions: true,
  noEmit: true,
});
typescriptDefaults.setExtraLibs(
  Object.entries(typings).map(([path, content]) => ({ filePath: `file:///${path}`, content })),
);

for (const name of ['light', 'dark'] as const) {
  const { paper, ink, muted, grid, axis, bad, warning, good, series0, series1, series6 } = THEMES[name];
  const tokens = {
    '': ink,
    identifier: ink,
    delimiter: ink,
    comment: muted,
    keyword: series0,
    string: good,
    number: series1,
    type: series6,
  };
  monaco.editor.defineTheme(`hankel-${name}`, {
    base: name === 'dark' ? 'vs-dark' : 'vs',
    inherit: true,
    rules: Object.entries(tokens).map(([token, color]) => ({ token, foreground: color.slice(1) })),
    colors: {
      'editor.background': paper,
      'editor.foreground': ink,
      'editor.lineHighlightBackground': `${grid}80`,
      'editor.lineHighlightBorder': `${grid}00`,
      'editorLineNumber.foreground': `${muted}b0`,
      'editorLineNumber.activeForeground': ink,
      'editorIndentGuide.background1': grid,
      'editorWidget.background': paper,
      'editorWidget.border': axis,
      'editorError.foreground': bad,
      'editorWarning.foreground': warning,
    },
  });
}

function applyTheme(): void {
  monaco.editor.setTheme(`hankel-${document.documentElement.dataset.theme === 'dark' ? 'dark' : 'light'}`);
}
applyTheme();
new MutationObserver(applyTheme).observe(document.documentElement, { attributeFilter: ['data-theme'] });

export const EDITOR_OPTIONS: monaco.editor.IStandaloneEditorConstructionOptions = {
  ariaLabel: 'Script',
  automaticLayout: true,
  fontFamily: "'JetBrains Mono Variable', ui-monospace, monospace",
  fontSize: 12,
  lineHeight: 19,
  lineNumbersMinChars: 3,
  padding: { top: 8, bottom: 8 },
  minimap: { enabled: false },
  stickyScroll: { enabled: false },
  bracketPairColorization: { enabled: false },
  folding: false,
  links: false,
  wordWrap: 'on',
  wrappingIndent: 'indent',
  scrollBeyondLastLine: false,
  scrollbar: { verticalScrollbarSize: 10, useShadows: false },
  overviewRulerBorder: false,
  // Hovers and completions may be wider than the pane.
  fixedOverflowWidgets: true,
};

// Characters were measured in the fallback font if ours had not loaded yet.
void document.fonts.load(`12px ${EDITOR_OPTIONS.fontFamily}`).then(() => monaco.editor.remeasureFonts());

/** Whether the text is whole TypeScript. Until the language service has started, it counts as such. */
export async function parses({ uri }: monaco.editor.ITextModel): Promise<boolean> {
  try {
    const service = await (await getTypeScriptWorker())(uri);
    return (await service.getSyntacticDiagnostics(uri.toString())).length === 0;
  } catch {
    return true;
  }
}
