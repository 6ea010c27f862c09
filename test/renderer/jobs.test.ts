import { describe, expect, it } from 'vitest';
import { nothingKnown, usualDiagram } from '../../blocks/jobs/index.ts';
import { blocksBearingOn, jobBlockOf, testsOf } from '../../figures/answer.ts';
import { inLikelyOrder, jobDiagram, likelyPurpose, offerJobs } from '../../renderer/files/jobs.ts';

const column = (name, values = [0, 3, 1, 4, 1, 5, 9, 2, 6, 5]) => ({
  id: name,
  name,
  min: Math.min(...values),
  max: Math.max(...values),
  outline: { low: values, high: values },
});
const clues = (more = {}, columns = [column('u'), column('y')]) => ({
  preview: { domain: 'time', format: 'text', columns },
  ...{ inputs: ['u'], outputs: ['y'], references: [], isStructure: false, ...more },
});
const possible = (given) => offerJobs(given).flatMap(({ job, obstacle }) => (obstacle ? [] : job));
const file = (path) => ({ path, inputs: ['u'], outputs: ['y'], repair: 'all' });

describe('the jobs on offer', () => {
  it('follow the data', () => {
    expect(possible(clues())).toEqual(['linear', 'nonlinear', 'tune', 'monitor', 'modes']);
    expect(possible(clues({}, [column('u', [0, 0, 1, 1, 1]), column('y')]))[1]).toBe('tune');
    expect(possible(clues({ isStructure: true }))[0]).toBe('modes');
    expect(possible(clues({ inputs: [] }))).toEqual(['monitor', 'linear', 'modes']);
    expect(possible(clues({}, [column('u'), column('y'), column('anomaly', [0, 1])]))[0]).toBe('monitor');
    expect(possible(clues({ outputs: ['y', 'z'] }))).not.toContain('tune');
    expect(possible(clues({ outputs: [] }))).toEqual([]);
  });

  it('take a hint from the names of several files', () => {
    expect(inLikelyOrder(['valid.csv', 'est.csv'])).toEqual([1, 0]);
    expect(inLikelyOrder(['test_fault.csv', 'test_ok.csv'])).toEqual([1, 0]);
    expect(likelyPurpose(['a.csv', 'b.csv'], clues())).toBe('validation');
    expect(likelyPurpose(['a.csv', 'b.csv', 'c.csv'], clues())).toBe('experiment');
    expect(likelyPurpose(['a.csv', 'faulty.csv'], clues())).toBe('suspect');
  });

  it.each([
    ['linear', 'validation', 'identify', ['data', 'validationData']],
    ['nonlinear', 'experiment', 'identify', ['data', 'data2']],
    ['tune', 'validation', 'pid', ['data', 'data2']],
    ['modes', 'experiment', 'modes', ['data', 'data2']],
    ['monitor', 'suspect', 'monitor', ['data', 'suspectData']],
  ])('give the %s job both files when the second is for %s, and open on its main block', (job, purpose, main, ids) => {
    const project = jobDiagram({ job, purpose, domain: 'time', files: [file('a'), file('b')] })(nothingKnown);
    expect(ids.map((id) => project.blocks[id].params.path)).toEqual(['a', 'b']);
    expect(project.blocks.data.params.repair).toBe(job === 'monitor' ? 'warn' : 'all');
    expect(jobBlockOf(project)).toBe(main);
  });
});

it('holds against an answer its sources and their tests, but not a rival', () => {
  const { blocks } = usualDiagram({ file: file('a'), validateOn: file('b') });
  const graph = {
    blocks: {
      ...blocks,
      compare: { ...blocks.compare, inputs: { ...blocks.compare.inputs, model: ['identify.model', 'rival.model'] } },
      rival: { type: 'nonlinear.identify', inputs: { data: 'prepare.data' } },
      pid: { type: 'control.pid', params: { tuning: 'pi' }, inputs: { plant: 'identify.model' } },
    },
  };
  expect(testsOf(graph, 'pid').sort()).toEqual(['compare', 'compareEstimation']);
  expect(blocksBearingOn(graph, 'pid').sort()).toEqual([...Object.keys(blocks), 'pid'].sort());
});
