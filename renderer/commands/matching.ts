import { library } from '../../blocks/library.ts';
import type { Block } from '../../engine/index.ts';

/** How well every word of a query is found in a title, search words or a description; 0 when one is missing. */
export function matchScore(query: string, title: string, keywords = '', description = ''): number {
  let score = title.toLowerCase() === query.trim().toLowerCase() ? 20 : 1;
  const startsWord = (text: string, word: string): boolean =>
    text
      .toLowerCase()
      .split(/[\s.(),/-]+/)
      .some((part) => part.startsWith(word));
  for (const word of query
    .toLowerCase()
    .split(/[\s.(),/-]+/)
    .filter(Boolean)) {
    const inTitle = title.toLowerCase().startsWith(word) ? 8 : startsWord(title, word) ? 6 : 0;
    const found =
      inTitle ||
      (startsWord(keywords, word) ? 4 : startsWord(description, word) || title.toLowerCase().includes(word) ? 1 : 0);
    if (found === 0) return 0;
    score += found;
  }
  return score;
}

/** The blocks that match, best first, with common ones ahead of their equals. */
export function findBlocks(query: string, bonus: (block: Block) => number = () => 0): Block[] {
  return [...library.blocks.values()]
    .map((block) => ({
      block,
      score: matchScore(query, block.title, [block.type, ...(block.keywords ?? [])].join(' '), block.summary),
    }))
    .filter(({ score }) => score > 0)
    .map(({ block, score }) => ({ block, score: score + bonus(block) + (block.common ? 0.5 : 0) }))
    .sort((a, b) => b.score - a.score)
    .map(({ block }) => block);
}
