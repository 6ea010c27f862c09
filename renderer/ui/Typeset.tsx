import katex from 'katex';
import 'katex/dist/katex.min.css';
import { Marked } from 'marked';
import { useMemo, type ReactNode } from 'react';
import { escapeText } from '../../figures/markup.ts';

const FORMULA = /^\$\$([^]+?)\$\$|^\$([^$]+?)\$/;

const marked = new Marked({
  renderer: {
    html: ({ text }) => escapeText(text),
    link: ({ text }) => escapeText(text),
    image: ({ text }) => escapeText(text),
  },
  extensions: [
    {
      name: 'formula',
      level: 'inline',
      start: (source) => source.indexOf('$'),
      tokenizer: (source) => {
        const match = FORMULA.exec(source);
        return match ? { type: 'formula', raw: match[0], text: match[1] ?? match[2] } : undefined;
      },
      renderer: ({ raw, text }) =>
        katex.renderToString(String(text), { displayMode: raw.startsWith('$$'), throwOnError: false, strict: false }),
    },
  ],
});

/** A displayed formula may span lines, and Markdown would take one that starts with "-" or "+" for a list. */
const onOneLine = (markdown: string): string =>
  markdown.replace(/\$\$[^]+?\$\$/g, (formula) => formula.replace(/\s+/g, ' '));

export default function Typeset({ markdown }: { readonly markdown: string }): ReactNode {
  const html = useMemo(() => ({ __html: marked.parse(onOneLine(markdown), { async: false }) }), [markdown]);
  return <div className="typeset" dangerouslySetInnerHTML={html} />;
}
