import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { root } from '../build/freshness.ts';
import { referencePages } from './reference.ts';

const folder = join(root, 'docs/blocks');
rmSync(folder, { recursive: true, force: true });
mkdirSync(folder);
for (const [path, text] of Object.entries(referencePages())) writeFileSync(join(root, path), text);
