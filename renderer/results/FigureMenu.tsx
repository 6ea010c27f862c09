import { Download } from 'lucide-react';
import { DropdownMenu } from 'radix-ui';
import type { ReactNode } from 'react';
import type { Size } from '../../figures/markup.ts';
import { saveFileAs } from '../files/save-file.ts';
import { IconButton } from '../ui/IconButton.tsx';
import { attempt } from '../ui/notices.ts';

/** The size of a saved picture, whatever the pane's. */
export const EXPORT_SIZE: Size = { width: 900, height: 450 };
const PNG_SCALE = 2;

async function toPng(svg: string): Promise<Uint8Array> {
  const image = new Image();
  image.src = `data:image/svg+xml,${encodeURIComponent(svg)}`;
  await image.decode();
  const canvas = new OffscreenCanvas(PNG_SCALE * image.width, PNG_SCALE * image.height);
  canvas.getContext('2d')?.drawImage(image, 0, 0, canvas.width, canvas.height);
  return new Uint8Array(await (await canvas.convertToBlob()).arrayBuffer());
}

interface Props {
  readonly name: string;
  readonly svg?: () => string;
  readonly csv: () => Promise<string | Uint8Array>;
}

export function FigureMenu({ name, svg, csv }: Props): ReactNode {
  const formats = { ...(svg && { PNG: () => toPng(svg()), SVG: svg }), CSV: csv };
  return (
    <DropdownMenu.Root>
      <DropdownMenu.Trigger asChild>
        <IconButton icon={Download} label="Save figure" />
      </DropdownMenu.Trigger>
      <DropdownMenu.Portal>
        <DropdownMenu.Content className="menu" align="end" collisionPadding={8}>
          {Object.entries(formats).map(([format, make]) => (
            <DropdownMenu.Item
              key={format}
              className="menu-item"
              onSelect={() => attempt(async () => saveFileAs(`${name}.${format.toLowerCase()}`, await make()))}
            >
              Save as {format}
            </DropdownMenu.Item>
          ))}
        </DropdownMenu.Content>
      </DropdownMenu.Portal>
    </DropdownMenu.Root>
  );
}
