import { Tooltip } from 'radix-ui';
import { Component, type ReactNode } from 'react';
import { messageOf } from '../../engine/index.ts';
import { useDocument } from '../document/document-store.ts';
import { StartScreen } from '../start/StartScreen.tsx';
import { Dialogs } from '../ui/dialogs.tsx';
import { NoticeStack } from '../ui/NoticeStack.tsx';
import { Banners } from './Banners.tsx';
import { FileDrop } from './FileDrop.tsx';
import { TopBar } from './TopBar.tsx';
import { Workbench } from './Workbench.tsx';

export function App(): ReactNode {
  const open = useDocument((document) => document.open);
  return (
    <Tooltip.Provider delayDuration={500}>
      <TopBar />
      <Banners />
      <Guard>{open ? <Workbench /> : <StartScreen />}</Guard>
      <Dialogs />
      <NoticeStack />
      <FileDrop />
    </Tooltip.Provider>
  );
}

/** If drawing fails, the top bar and the document stay, so that the user can still undo and save. */
class Guard extends Component<{ readonly children: ReactNode }, { readonly fault?: string }> {
  override state: { readonly fault?: string } = {};

  static getDerivedStateFromError(error: unknown): { fault: string } {
    return { fault: messageOf(error) };
  }

  override render(): ReactNode {
    if (this.state.fault === undefined) return this.props.children;
    return (
      <div className="crash" role="alert">
        <h2>The window could not be drawn</h2>
        <p>{this.state.fault}</p>
        <p className="muted">Your document is intact. Save it, or undo the last edit, and try again.</p>
        <button className="button primary" onClick={() => this.setState({ fault: undefined })}>
          Try again
        </button>
      </div>
    );
  }
}
