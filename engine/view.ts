import type { Figure } from './figure.ts';
import type { Kind } from './kind.ts';

/** One tab of a result. The first plot (or else figure) of a block's first view is its thumbnail. */
export interface View<Subject = never> {
  readonly title: string;
  /** Leaves the tab out for subjects it does not suit. */
  when?(subject: Subject): boolean;
  draw(subject: Subject): readonly Figure[];
}

export interface KindView extends View {
  readonly kind: string;
  /** Comes before the kind's views from other families. */
  readonly leading?: boolean;
  /** It says nothing of what the value means. Among several outputs, such views share a tab named after the port. */
  readonly plain?: boolean;
}

/** A view of every value of a kind. List it in a family's `views`. */
export function defineView<V>(kind: Kind<V>, view: View<V>): KindView {
  return { ...view, kind: kind.name };
}
