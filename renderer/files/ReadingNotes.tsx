import type { ReactNode } from 'react';
import type { ReadingNotice } from '../../blocks/data/index.ts';
import { library } from '../../blocks/library.ts';
import { withLabels } from '../../figures/screen-words.ts';
import { SeverityIcon } from '../ui/icons.tsx';

const FIELDS = library.blocks.get('data.file')?.params ?? {};
const SEVERITIES = ['error', 'warning', 'info'] as const;

/** What was done in reading a file. One box for each severity, the gravest first, leaves room for the columns. */
export function ReadingNotes({ notices }: { readonly notices: readonly ReadingNotice[] }): ReactNode {
  return SEVERITIES.map((severity) => {
    const messages = new Set(
      notices
        .filter((notice) => notice.severity === severity)
        .map(({ message }) => withLabels(message, FIELDS, library)),
    );
    return (
      messages.size > 0 && (
        <div key={severity} className="callout" data-severity={severity}>
          <SeverityIcon severity={severity} />
          <div className="reading-notes">
            {[...messages].map((message) => (
              <p key={message}>{message}</p>
            ))}
          </div>
        </div>
      )
    );
  });
}
