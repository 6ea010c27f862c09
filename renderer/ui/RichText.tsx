import { lazy, Suspense, type ReactNode } from 'react';

// KaTeX and its fonts load only when something needs them.
const Typeset = lazy(() => import('./Typeset.tsx'));

/** A block's help. Only for the library's own text, never a user's. */
export function Markdown({ text }: { readonly text: string }): ReactNode {
  return (
    <Suspense>
      <Typeset markdown={text} />
    </Suspense>
  );
}

export function Formula({ tex }: { readonly tex: string }): ReactNode {
  return <Markdown text={`$$${tex}$$`} />;
}
