import katex from 'katex';
import 'katex/dist/katex.min.css';
import { Marked, type RendererObject } from 'marked';

const FORMULA = /^\$\$([^]+?)\$\$|^\$([^$]+?)\$/;

/** A displayed formula may span lines, and Markdown would take one that starts with "-" or "+" for a list. */
const onOneLine = (markdown: string): string =>
  markdown.replace(/\$\$[^]+?\$\$/g, (formula) => formula.replace(/\s+/g, ' '));

/** Turns Markdown with formulas into HTML. `renderer` says what becomes of links, pictures and raw HTML. */
export function typesetter(renderer: RendererObject): (markdown: string) => string {
  const marked = new Marked({
    renderer,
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
  return (markdown) => marked.parse(onOneLine(markdown), { async: false });
}
