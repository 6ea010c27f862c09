import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { hankelJson, plantCsv, projectOf, temporaryFolder } from './support.ts';

const [FORMULA, SCRIPT, COMMENT, IMAGE] = ['=1+1', '</script>', "a'b */", '<img src=x onerror=alert>'];

it('says in words that the folder for a report cannot be made', async () => {
  const at = temporaryFolder({ 'a.json': projectOf({}), taken: '' });
  expect(await hankelJson('report', at('a.json'), '--out', at('taken'))).toMatchObject({
    exitCode: 1,
    errors: [expect.stringMatching(/^Cannot make the folder/)],
  });
});

it("keeps users' text as text in the report", async () => {
  const rows = plantCsv()
    .split('\n')
    .slice(1)
    .map((row, k) => `${row},${Math.sin(k * k)}`);
  const at = temporaryFolder({
    'rig.csv': [`time (s),${FORMULA},${SCRIPT} (${IMAGE.slice(0, 4)}>),${COMMENT}`, ...rows].join('\n'),
    'rig.json': {
      ...projectOf({
        data: {
          type: 'data.file',
          title: IMAGE,
          params: { path: 'rig.csv', inputs: [FORMULA, COMMENT], outputs: [SCRIPT] },
        },
        model: { type: 'subspace.moesp', params: { order: 2 }, inputs: { data: 'data.data' } },
        compare: { type: 'model.compare', inputs: { data: 'data.data', model: 'model.model' } },
      }),
      title: `</title>${IMAGE}`,
    },
  });
  const { errors, file } = await hankelJson('report', at('rig.json'), '--out', at('out'));
  expect(errors).toEqual([]);

  const page = readFileSync(file, 'utf8');
  expect(page).not.toMatch(/<\/?script|<img/);
  expect(page.match(/<\/title>/g)).toHaveLength(page.match(/<title>/g).length);
  const text = page
    .replace(/&#(?:39|x27);|&apos;/g, "'")
    .replace(/&lt;|&#60;/g, '<')
    .replace(/&gt;|&#62;/g, '>');
  for (const name of [FORMULA, SCRIPT, COMMENT, IMAGE]) expect(text).toContain(name);
});
