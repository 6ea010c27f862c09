import type { Figure, Table } from '../../engine/index.ts';
import type { Size } from '../../figures/markup.ts';
import { cellText } from '../../figures/prepare.ts';
import { axisTitle } from '../../figures/series.ts';

const SMALLEST: Size = { width: 240, height: 112 };
const COMFORTABLE_HEIGHT = 150;
/** The share of the next row that shows when there are more, so that the user knows to scroll. */
const PEEK = 0.25;
/** The share of the pane that the pictures keep when a long table cannot be in view anyway. */
const SHARE_BESIDE_LONG_TEXT = 0.65;

export const isPicture = ({ type }: Figure): boolean => type === 'plot' || type === 'heatmap';

const NARROW_TABLE = { fewestRows: 4, mostColumns: 8, characterWidth: 7, cellPadding: 14 };

/** The place of a long and narrow table that stands beside the pictures, since there is no room for it above or below. */
export function tableBeside(figures: readonly Figure[], pane: Size): number | undefined {
  const { fewestRows, mostColumns, characterWidth, cellPadding } = NARROW_TABLE;
  const widthOf = ({ columns, rows }: Table): number =>
    columns.reduce((sum, column, j) => {
      const longest = rows.reduce(
        (most, { cells }) => Math.max(most, cellText(cells[j]).length),
        // A heading may take two lines.
        Math.max(
          0,
          ...axisTitle(column)
            .split(' ')
            .map(({ length }) => length),
          axisTitle(column).length / 2,
        ),
      );
      return sum + characterWidth * longest + cellPadding;
    }, 0);
  const index = figures.findIndex(
    (figure) =>
      figure.type === 'table' &&
      figure.rows.length >= fewestRows &&
      figure.columns.length <= mostColumns &&
      widthOf(figure) <= Math.min(0.62 * pane.width, pane.width - SMALLEST.width),
  );
  return index >= 0 && figures.some(isPicture) ? index : undefined;
}

/** Whether the pictures may be pairs, such as magnitude and phase, which an odd number of columns would part. */
function comeInPairs(pictures: readonly Figure[]): boolean {
  const labels = new Set(pictures.map((picture) => (picture.type === 'plot' ? picture.y.label : '')));
  return pictures.length % 2 === 0 && (pictures.length <= 4 || labels.size < pictures.length);
}

/** The size of each picture and their number per row, so that as many as possible are in view beside the text and tables. */
export function pictureGrid(
  figures: readonly Figure[],
  pane: Size,
  textHeight: number,
): Size & { readonly columns: number } {
  const pictures = figures.filter(isPicture);
  const left = pane.height - textHeight;
  const room = left >= SMALLEST.height ? left : SHARE_BESIDE_LONG_TEXT * pane.height;
  const square = pictures.some((figure) => figure.type !== 'plot' || figure.equalAxes);
  const rowsThatFit = (height: number): number => Math.max(1, Math.floor(room / (square ? 1.7 * height : height)));
  const most = Math.floor(pane.width / SMALLEST.width);
  const fewest = Math.ceil(pictures.length / rowsThatFit(COMFORTABLE_HEIGHT));
  // Three in a row leave no hole.
  const across = Math.max(1, Math.min(most, pictures.length === 3 && fewest === 2 ? 3 : fewest));
  const columns = across > 1 && comeInPairs(pictures) ? across - (across % 2) : across;
  const rows = Math.ceil(pictures.length / columns);
  const rowsInView = rows <= rowsThatFit(SMALLEST.height) ? rows : rowsThatFit(COMFORTABLE_HEIGHT) + PEEK;
  return {
    columns,
    width: Math.floor(pane.width / columns),
    height: Math.floor(Math.max(SMALLEST.height, room / rowsInView)),
  };
}
