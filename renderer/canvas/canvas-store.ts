import { create } from 'zustand';
import type { Point } from '../../engine/index.ts';
import type { Box, Side, Wire } from '../../figures/diagram-geometry.ts';
import type { Size } from '../../figures/markup.ts';

export interface Socket {
  readonly address: string;
  readonly side: Side;
}

export interface WireDraft {
  readonly start: Socket;
  readonly pointer: Point;
  /** The addresses, on the other side, that the wire may join. */
  readonly fitting: ReadonlySet<string>;
  /** Why the socket under the pointer does not fit. */
  readonly refusal?: string;
}

/** What is going on on the canvas. None of it is part of the document. */
export interface CanvasState {
  readonly transform: { readonly x: number; readonly y: number; readonly k: number };
  /** The canvas's size on screen. */
  readonly size: Size;
  readonly draft: WireDraft | null;
  readonly marquee: Box | null;
  /** The wire that a dragged block would be spliced into. */
  readonly splice: Wire | null;
  /** The block or note whose text is being typed. */
  readonly typing: { readonly block?: string; readonly note?: string };
}

export const useCanvas = create<CanvasState>(() => ({
  transform: { x: 0, y: 0, k: 1 },
  size: { width: 0, height: 0 },
  draft: null,
  marquee: null,
  splice: null,
  typing: {},
}));
