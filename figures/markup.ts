const ENTITIES: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;', "'": '&#39;' };

/** Every piece of a user's text passes through here on its way into SVG or HTML. */
export function escapeText(text: string): string {
  // Control characters are not allowed in XML at all.
  return text.replace(/[&<>"']/g, (character) => ENTITIES[character]).replace(/[^\P{Cc}\n\t]/gu, ' ');
}

export type Attributes = Readonly<Record<string, string | number | undefined>>;

/** A pixel position, rounded to keep the markup short. */
export const px = (value: number): number => Math.round(value * 10) / 10;

/** An element. `children` is markup: escape text first. */
export function tag(name: string, attributes: Attributes, ...children: string[]): string {
  const written = Object.entries(attributes)
    .filter(([, value]) => value !== undefined)
    .map(
      ([key, value]) =>
        ` ${key}="${typeof value === 'number' ? Math.round(value * 100) / 100 : escapeText(value ?? '')}"`,
    );
  return `<${name}${written.join('')}>${children.join('')}</${name}>`;
}

export const label = (text: string, attributes: Attributes): string => tag('text', attributes, escapeText(text));

export const FONT_SIZE = 11;
const FONT_FAMILY = "'Inter Variable', Inter, system-ui, sans-serif";

/** No font is at hand to measure, so widths are estimated, a little generously. */
export const textWidth = (text: string, size = FONT_SIZE): number =>
  (0.55 * text.length + 0.15 * (text.match(/[A-Z%mw]/g)?.length ?? 0)) * size;

export function shorten(text: string, width: number, size = FONT_SIZE): string {
  const room = Math.floor(width / textWidth('x', size));
  return text.length <= room ? text : `${text.slice(0, Math.max(1, room - 1))}…`;
}

export interface Size {
  readonly width: number;
  readonly height: number;
}

export function svg({ width, height }: Size, title: string, ...children: string[]): string {
  const frame = { xmlns: 'http://www.w3.org/2000/svg', width, height, viewBox: `0 0 ${width} ${height}` };
  return tag(
    'svg',
    { ...frame, role: 'img', 'aria-label': title, 'font-family': FONT_FAMILY, 'font-size': FONT_SIZE },
    ...children,
  );
}
