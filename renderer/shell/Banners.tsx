import type { ReactNode } from 'react';
import { create } from 'zustand';
import { SeverityIcon } from '../ui/icons.tsx';
import { attempt } from '../ui/notices.ts';

interface Banner {
  readonly text: string;
  /** By label. Choosing one closes the banner. */
  readonly actions: Readonly<Record<string, () => unknown>>;
}

const useBanners = create<{ readonly banners: ReadonlyMap<string, Banner> }>(() => ({ banners: new Map() }));

/** Shows a question that can wait, in place of any earlier one under this key; without a banner, withdraws it. */
export function setBanner(key: string, banner?: Banner): void {
  const banners = new Map(useBanners.getState().banners);
  if (banner) banners.set(key, banner);
  else if (!banners.delete(key)) return;
  useBanners.setState({ banners });
}

export function Banners(): ReactNode {
  return [...useBanners(({ banners }) => banners)].map(([key, { text, actions }]) => (
    <div key={key} className="banner" role="alert">
      <SeverityIcon severity="warning" />
      <span className="spacer">{text}</span>
      {Object.entries(actions).map(([label, action]) => (
        <button key={label} className="button small" onClick={() => attempt(() => (setBanner(key), action()))}>
          {label}
        </button>
      ))}
    </div>
  ));
}
