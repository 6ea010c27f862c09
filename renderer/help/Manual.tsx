import { useEffect, useRef, useState, type MouseEvent, type ReactNode } from 'react';
import { folderOf, joinPath, own } from '../../engine/index.ts';
import { escapeText } from '../../figures/markup.ts';
import { typesetter } from '../ui/typesetter.ts';

const fromRoot = <T,>(files: Record<string, T>): Record<string, T> =>
  Object.fromEntries(Object.entries(files).map(([path, file]) => [path.replace('../../', ''), file]));

const PAGES = fromRoot(
  import.meta.glob<string>(['../../README.md', '../../docs/**/*.md'], {
    query: '?raw',
    import: 'default',
    eager: true,
  }),
);
const PICTURES = fromRoot(
  import.meta.glob<string>('../../docs/**/*.png', { query: '?url', import: 'default', eager: true }),
);
const CONTENTS = 'README.md';

const resolved = (page: string, target: string): string => joinPath(folderOf(`/${page}`), target).slice(1);
const anchorOf = (heading: string): string =>
  heading
    .toLowerCase()
    .replace(/[^\w\s-]/g, '')
    .replace(/\s/g, '-');

/** A link that leads out of the manual is shown as its text: the window reaches nothing else. */
function htmlOf(page: string): string {
  return typesetter({
    html: () => '',
    link({ href, tokens }) {
      const [path, anchor = ''] = href.split('#');
      const [target, text] = [path ? resolved(page, path) : page, this.parser.parseInline(tokens)];
      return own(PAGES, target)
        ? `<a href="#" data-page="${escapeText(target)}" data-anchor="${escapeText(anchor)}">${text}</a>`
        : text;
    },
    image: ({ href, text }) =>
      `<img src="${escapeText(own(PICTURES, resolved(page, href)) ?? '')}" alt="${escapeText(text)}">`,
  })(PAGES[page]);
}

export default function Manual({ first }: { readonly first: string }): ReactNode {
  const [trail, setTrail] = useState([{ page: first, anchor: '' }]);
  const { page, anchor } = trail[trail.length - 1];
  const article = useRef<HTMLElement>(null);
  useEffect(() => {
    const headings = [...(article.current?.querySelectorAll('h1, h2, h3') ?? [])];
    (headings.find(({ textContent }) => anchorOf(textContent) === anchor) ?? headings.at(0))?.scrollIntoView();
  }, [page, anchor]);
  const follow = (event: MouseEvent): void => {
    const link = (event.target as Element).closest<HTMLElement>('[data-page]')?.dataset;
    if (!link?.page) return;
    event.preventDefault();
    setTrail([...trail, { page: link.page, anchor: link.anchor ?? '' }]);
  };
  return (
    <div className="manual-frame" onClick={follow}>
      <nav>
        <button className="button small" disabled={trail.length < 2} onClick={() => setTrail(trail.slice(0, -1))}>
          Back
        </button>
        <button className="button small" data-page={CONTENTS} data-anchor="manual">
          Contents
        </button>
      </nav>
      <article ref={article} className="typeset" tabIndex={0} dangerouslySetInnerHTML={{ __html: htmlOf(page) }} />
    </div>
  );
}
