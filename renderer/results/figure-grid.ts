import type { Figure } from '../../engine/index.ts';
import type { Size } from '../../figures/markup.ts';

const SMALLEST: Size = { width: 300, height: 112 };
const COMFORTABLE_HEIGHT = 150;
/** The share of the next row that shows when there are more, so that the user knows to scroll. */
const PEEK = 0.25;
/** The share of the pane that the pictures keep when a long table cannot be in view anyway. */
const SHARE_BESIDE_LONG_TEXT = 0.65;

export const isPicture = ({ type }: Figure): boolean => type === 'plot' || type === 'heatmap';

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
