import type { Figure } from '../../engine/index.ts';
import type { Size } from '../../figures/markup.ts';

const SMALLEST: Size = { width: 330, height: 112 };
const COMFORTABLE_HEIGHT = 150;
/** The share of the next row that shows when there are more, so that the user knows to scroll. */
const PEEK = 0.25;
/** Heights that figures other than pictures are expected to take. */
const READOUT_HEIGHT = 54;
const TABLE_ROW_HEIGHT = 25;
const HINT_HEIGHT = 20;

export const isPicture = ({ type }: Figure): boolean => type === 'plot' || type === 'heatmap';

/** The size of each picture and their number per row, so that as many as possible are in view at once. */
export function pictureGrid(
  figures: readonly Figure[],
  pane: Size,
  hinted: boolean,
): Size & { readonly columns: number } {
  const pictures = figures.filter(isPicture);
  const others = figures.reduce(
    (sum, figure) =>
      sum +
      (isPicture(figure) ? 0 : figure.type === 'table' ? (figure.rows.length + 2) * TABLE_ROW_HEIGHT : READOUT_HEIGHT),
    0,
  );
  const room =
    pane.height - Math.min(others, Math.max(READOUT_HEIGHT, 0.25 * pane.height)) - (hinted ? HINT_HEIGHT : 0);
  const square = pictures.some((figure) => figure.type !== 'plot' || figure.equalAxes);
  const rowsThatFit = (height: number): number => Math.max(1, Math.floor(room / (square ? 1.7 * height : height)));
  const across = Math.max(
    1,
    Math.min(Math.floor(pane.width / SMALLEST.width), Math.ceil(pictures.length / rowsThatFit(COMFORTABLE_HEIGHT))),
  );
  // An even number often comes in pairs, such as magnitude and phase, which an odd number of columns would part.
  const columns = across > 1 && pictures.length % 2 === 0 ? across - (across % 2) : across;
  const rows = Math.ceil(pictures.length / columns);
  const rowsInView = rows <= rowsThatFit(SMALLEST.height) ? rows : rowsThatFit(COMFORTABLE_HEIGHT) + PEEK;
  return {
    columns,
    width: Math.floor(pane.width / columns),
    height: Math.floor(Math.max(SMALLEST.height, room / rowsInView)),
  };
}
