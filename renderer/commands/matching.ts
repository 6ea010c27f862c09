import { library } from '../../blocks/library.ts';
import fromMatlab from '../../docs/from-matlab.md?raw';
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

/** The rows of the manual's table of MATLAB functions and their blocks. */
const MATLAB_ROWS = [...fromMatlab.matchAll(/^\|([^|]*`[^|]*)\|([^|]*)\|$/gm)].map(([, functions, blocks]) => ({
  names: [...functions.matchAll(/`(\w+)`/g)].map(([, name]) => name),
  blocks: `${blocks.trim()},`,
}));

const matlabNames = ({ title }: Block): string[] =>
  MATLAB_ROWS.filter(({ blocks }) => blocks.includes(`${title},`)).flatMap(({ names }) => names);

/** "low pass" also finds "lowpass". A block that lists the very word comes before one whose words only begin with it. */
function scoreOf(query: string, block: Block): number {
  const { type, title, summary, keywords = [] } = block;
  const typed = query.trim().toLowerCase();
  const spellings = [typed, typed.replace(/[\s-]+/, ''), typed.replace(/[\s-]+/g, '')];
  const lists = (words: readonly string[]): number =>
    Number(words.some((word) => spellings.includes(word.toLowerCase())));
  const names = matlabNames(block);
  const score = Math.max(
    ...spellings.map((words) => matchScore(words, title, [type, ...keywords, ...names].join(' '), summary)),
  );
  return score && score + 3 * lists(keywords) + 2 * lists(names);
}

/** The blocks that match, best first, with common ones ahead of their equals. */
export function findBlocks(query: string, bonus: (block: Block) => number = () => 0): Block[] {
  return [...library.blocks.values()]
    .filter(({ replacedBy }) => replacedBy === undefined)
    .map((block) => ({ block, score: scoreOf(query, block) }))
    .filter(({ score }) => score > 0)
    .map(({ block, score }) => ({ block, score: score + bonus(block) + (block.common ? 0.5 : 0) }))
    .sort((a, b) => b.score - a.score)
    .map(({ block }) => block);
}
