import { currentParams, hasError, resolveParams, type BlockEntry, type Library } from '../engine/index.ts';

export function blockTitle(entry: BlockEntry, library: Library): string {
  return entry.title ?? library.blocks.get(entry.type)?.title ?? entry.type;
}

/** The key setting. A renamed block that has none shows what it is. */
export function blockCaption(entry: BlockEntry, library: Library): string {
  const block = library.blocks.get(entry.type);
  if (!block) return 'unknown type';
  const { values, issues } = resolveParams(block.params, currentParams(entry, block));
  return (
    (hasError(issues) ? '' : block.caption?.(values)) || (entry.title && entry.title !== block.title ? block.title : '')
  );
}
