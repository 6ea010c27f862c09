// What a user most often wants after each answer.
import { sourcesOf, type BlockEntry, type Facts, type JsonObject } from '../../engine/index.ts';
import { setBlockParams } from '../document/set-params.ts';
import type { BlockState } from '../evaluation/run-store.ts';
import { addAndShow } from './remedies.ts';
import { chooseTab } from './results-store.ts';

export interface NextStep {
  readonly label: string;
  readonly take: () => void;
}

interface Answer {
  readonly id: string;
  readonly entry: BlockEntry;
  readonly params: JsonObject;
  readonly views: readonly string[];
  readonly facts: Readonly<Partial<Record<string, Facts>>>;
}

const SPEED_STEP = 0.2;

const adding = (label: string, entry: BlockEntry, rivalOf?: string): NextStep => ({
  label,
  take: () => addAndShow(entry, rivalOf),
});
const setting = (label: string, id: string, params: JsonObject): NextStep => ({
  label,
  take: () => setBlockParams(id, params),
});
const showing = (label: string, { id, views }: Answer, view: string): NextStep | false =>
  views.includes(view) && { label, take: () => chooseTab({ block: id, view }) };
const exporting = (model: string, params?: JsonObject): NextStep =>
  adding('Export', { type: 'export.model', ...(params && { params }), inputs: { model } });

function afterLinearModel({ id, entry, facts }: Answer): (NextStep | false)[] {
  const [data] = sourcesOf(entry, 'data');
  const [inputs, outputs] = [Number(facts.model?.inputs), Number(facts.model?.outputs)];
  const pairing = Array.from({ length: inputs }, (_, j) => (j < outputs ? j + 1 : 0));
  return [
    inputs > 0 && adding('Try a nonlinear model', { type: 'nonlinear.identify', inputs: { data } }, id),
    inputs >= outputs &&
      adding('Tune a PID', {
        type: 'control.pid',
        params: { tuning: 'pi', ...(inputs > outputs && { pairing }) },
        inputs: { plant: `${id}.model`, alternatives: [`${id}.alternatives`], data },
      }),
    exporting(`${id}.model`),
  ];
}

function afterTuning(answer: Answer): (NextStep | false)[] {
  const { id, params } = answer;
  const speed = Number(params.speed);
  const changed = (step: number): number => Math.max(0, Math.min(1, Number((speed + step).toFixed(2))));
  return [
    speed > 0 && setting('Gentler', id, { speed: changed(-SPEED_STEP) }),
    speed < 1 && setting('Faster', id, { speed: changed(SPEED_STEP) }),
    params.tuning === 'pi'
      ? setting('Add derivative', id, { tuning: 'pid' })
      : setting('PI only', id, { tuning: 'pi' }),
    showing('Gains in other forms', answer, 'Gains'),
    exporting(`${id}.controller`, { name: 'controller' }),
  ];
}

const STEPS: Readonly<Partial<Record<string, (answer: Answer) => (NextStep | false)[]>>> = {
  'automatic.identify': afterLinearModel,
  'nonlinear.identify': ({ id, params }) => [
    typeof params.rounds === 'number'
      ? setting('Finish the search', id, { rounds: undefined })
      : params.effort !== 'thorough' && setting('Search longer', id, { effort: 'thorough' }),
    exporting(`${id}.model`),
  ],
  'control.pid': afterTuning,
  'fault.isolator': (answer) => [
    showing('See it in the record', answer, 'Record'),
    !!answer.facts.monitor &&
      adding('Export the monitor', { type: 'fault.export', inputs: { monitor: `${answer.id}.monitor` } }),
  ],
  'modal.identify': (answer) => [
    showing('See the shapes', answer, 'Shapes'),
    showing('Check the synthesis', answer, 'Synthesis'),
    showing('See the poles', answer, 'Stabilisation diagram'),
    adding('Export', { type: 'modal.export', inputs: { modes: `${answer.id}.modes` } }),
  ],
  'frequency.fit': ({ id }) => [
    adding('List the modes', { type: 'modal.modes', inputs: { model: `${id}.model` } }),
    exporting(`${id}.model`),
  ],
};

export function nextSteps(id: string, entry: BlockEntry, { check, run }: BlockState): NextStep[] {
  if (!check || run?.status !== 'done' || Object.keys(run.facts).length === 0) return [];
  return (STEPS[entry.type]?.({ id, entry, params: check.params, facts: run.facts, views: run.views }) ?? []).filter(
    (step) => step !== false,
  );
}
