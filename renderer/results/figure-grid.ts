import type { Figure } from '../../engine/index.ts';
import type { Size } from '../../figures/markup.ts';

const SMALLEST: Size = { width: 330, height: 128 };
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
  const tallest = square ? 1.7 * SMALLEST.height : SMALLEST.height;
  const rowsInView = Math.max(1, Math.floor(room / tallest));
  const columns = Math.max(
    1,
    Math.min(Math.floor(pane.width / SMALLEST.width), Math.ceil(pictures.length / rowsInView)),
  );
  const rows = Math.ceil(pictures.length / columns);
  return {
    columns,
    width: Math.floor(pane.width / columns),
    height: Math.floor(Math.max(SMALLEST.height, room / Math.min(rows, rowsInView))),
  };
}
