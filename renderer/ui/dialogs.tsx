import { X } from 'lucide-react';
import { Dialog } from 'radix-ui';
import { Fragment, type ReactNode } from 'react';
import { create } from 'zustand';

const useDialogs = create<{ readonly open: readonly { readonly id: number; readonly content: ReactNode }[] }>(() => ({
  open: [],
}));
let count = 0;

export const isDialogOpen = (): boolean => useDialogs.getState().open.length > 0;

/** Shows a dialog, and resolves to its answer, or to undefined when it is dismissed. */
export function showDialog<T>(render: (answer: (value?: T) => void) => ReactNode): Promise<T | undefined> {
  return new Promise((resolve) => {
    const id = ++count;
    const content = render((value) => {
      useDialogs.setState(({ open }) => ({ open: open.filter((dialog) => dialog.id !== id) }));
      resolve(value);
    });
    useDialogs.setState(({ open }) => ({ open: [...open, { id, content }] }));
  });
}

export function Dialogs(): ReactNode {
  return useDialogs((state) => state.open).map(({ id, content }) => <Fragment key={id}>{content}</Fragment>);
}

interface ModalProps {
  readonly title: string;
  readonly onClose: () => void;
  readonly className?: string;
  readonly children: ReactNode;
  readonly footer?: ReactNode;
}

export function Modal({ title, onClose, className = '', children, footer }: ModalProps): ReactNode {
  return (
    <Dialog.Root open onOpenChange={() => onClose()}>
      <Dialog.Portal>
        <Dialog.Overlay className="overlay" />
        <Dialog.Content
          className={`dialog ${className}`}
          aria-describedby={undefined}
          onInteractOutside={(event) => event.preventDefault()}
        >
          <Dialog.Title className="dialog-title">{title}</Dialog.Title>
          <div className="dialog-body">{children}</div>
          {footer && <footer className="dialog-footer">{footer}</footer>}
          <Dialog.Close className="icon-button dialog-close" aria-label="Close">
            <X />
          </Dialog.Close>
        </Dialog.Content>
      </Dialog.Portal>
    </Dialog.Root>
  );
}

/** Asks a question. The last answer is the default; dismissing it gives undefined. */
export function askUser<const Answer extends string>(
  title: string,
  text: string,
  answers: readonly Answer[],
): Promise<Answer | undefined> {
  return showDialog<Answer>((answer) => (
    <Modal
      title={title}
      className={answers.length > 3 ? 'medium' : ''}
      onClose={answer}
      footer={answers.map((label) => (
        <button
          key={label}
          className={label === answers.at(-1) ? 'button primary' : 'button'}
          autoFocus={label === answers.at(-1)}
          onClick={() => answer(label)}
        >
          {label}
        </button>
      ))}
    >
      <p>{text}</p>
    </Modal>
  ));
}
