import { X } from 'lucide-react';
import { Toast } from 'radix-ui';
import type { ReactNode } from 'react';
import { SeverityIcon } from './icons.tsx';
import { dismiss, useNotices } from './notices.ts';

const DURATIONS = { info: 3000, warning: 8000, error: 20_000 };

export function NoticeStack(): ReactNode {
  const notices = useNotices((state) => state.notices);
  return (
    <Toast.Provider>
      {notices.map(({ id, text, severity }) => (
        <Toast.Root
          key={id}
          className="notice"
          data-testid="notice"
          duration={DURATIONS[severity]}
          onOpenChange={() => dismiss(id)}
        >
          <SeverityIcon severity={severity} />
          <Toast.Description>{text}</Toast.Description>
          <Toast.Close className="icon-button" aria-label="Dismiss">
            <X />
          </Toast.Close>
        </Toast.Root>
      ))}
      <Toast.Viewport className="notices" />
    </Toast.Provider>
  );
}
