/** As much of XML as a workbook needs: tags, attributes and text, read from pieces without building a tree. */
import type { ZipEntry } from '../binary/compression.ts';
import { readingLimits, requireBytes } from '../limits.ts';
import { decoderFor, detectEncoding } from '../text/encoding.ts';

const [SLASH, COLON, SPACE, CLOSE] = [47, 58, 32, 62];
const ENTITIES: Readonly<Record<string, string | undefined>> = { amp: '&', lt: '<', gt: '>', quot: '"', apos: "'" };

/** Excel writes control characters as _x000D_. */
export function unescaped(text: string): string {
  if (!text.includes('&') && !text.includes('_x')) return text;
  return text
    .replace(/&(#x?)?(\w+);/g, (whole, numeric: string | undefined, name: string) => {
      const code = numeric ? parseInt(name, numeric === '#x' ? 16 : 10) : NaN;
      return code <= 0x10ffff ? String.fromCodePoint(code) : (ENTITIES[name] ?? whole);
    })
    .replace(/_x([\dA-F]{4})_/g, (_, code: string) => String.fromCharCode(parseInt(code, 16)));
}

/** Steps from tag to tag. */
export class XmlCursor {
  /** Without its namespace prefix. */
  name = '';
  /** `</a>` only closes, and `<a/>` does both. */
  opens = false;
  closes = false;
  /** The share of the part that has been unpacked. */
  share = 0;

  private readonly pieces: Iterator<Uint8Array, unknown>;
  private decoder?: TextDecoder;
  private text = '';
  /** Positions in `text`: of what follows the tag before, of this tag, of its attributes, and of what follows it. */
  private before = 0;
  private start = 0;
  private afterName = 0;
  private end = 0;

  constructor(private readonly part: ZipEntry) {
    this.pieces = part.pieces()[Symbol.iterator]();
  }

  next(): boolean {
    this.before = this.end;
    for (;;) {
      const start = this.text.indexOf('<', this.before);
      const close = start < 0 ? -1 : this.text.indexOf('>', start);
      if (close >= 0) return this.settle(start, close);
      if (!this.fill()) return false;
    }
  }

  /** What stands between the tag before and this one, still escaped. */
  content(): string {
    return this.text.slice(this.before, this.start);
  }

  /** Still escaped. A namespace prefix before the name is ignored. */
  attribute(name: string): string | undefined {
    const { text, end } = this;
    for (let at = this.afterName; at < end;) {
      while (text.charCodeAt(at) <= SPACE) at++;
      let quote = at;
      while (quote < end && text[quote] !== '"' && text[quote] !== "'") quote++;
      const last = quote < end ? text.indexOf(text[quote], quote + 1) : -1;
      if (last < 0) return undefined;
      let after = quote - 1;
      while (after > at && (text[after - 1] === '=' || text.charCodeAt(after - 1) <= SPACE)) after--;
      const from = after - name.length;
      if ((from === at || text.charCodeAt(from - 1) === COLON) && text.startsWith(name, from))
        return text.slice(quote + 1, last);
      at = last + 1;
    }
    return undefined;
  }

  private settle(start: number, close: number): true {
    const { text } = this;
    this.opens = text.charCodeAt(start + 1) !== SLASH;
    this.closes = !this.opens || text.charCodeAt(close - 1) === SLASH;
    let from = start + (this.opens ? 1 : 2);
    let to = from;
    for (let code = text.charCodeAt(to); code > SPACE && code !== SLASH && code !== CLOSE; code = text.charCodeAt(++to))
      if (code === COLON) from = to + 1;
    this.name = text.slice(from, to);
    this.start = start;
    this.afterName = to;
    this.end = close + 1;
    return true;
  }

  private fill(): boolean {
    const { done, value } = this.pieces.next();
    if (done) return false;
    if (value.length === 0) return true;
    this.decoder ??= decoderFor(detectEncoding(value.slice(0, 4), false).encoding);
    requireBytes('A cell of the workbook', this.text.length - this.before, readingLimits.lineBytes);
    this.text = this.text.slice(this.before) + this.decoder.decode(value.slice(), { stream: true });
    this.before = 0;
    this.share += value.length / this.part.size;
    return true;
  }
}

/** The cursor at each opening tag of a part. */
export function* openingTags(part: ZipEntry | undefined): Iterable<XmlCursor> {
  if (!part) return;
  requireBytes(`Unpacked, the workbook's ${part.name}`, part.size, readingLimits.workbookXmlBytes);
  const cursor = new XmlCursor(part);
  while (cursor.next()) if (cursor.opens) yield cursor;
}
