// Which methods compete on a record, and by what measure.
import type { Feedback } from '../diagnosis/feedback.ts';
import type { CheckedTrial, Judge } from './judge.ts';
import type { SearchPlan } from './plan.ts';
import { Search } from './search.ts';

/** Where nothing can be held out, a refit cannot be checked. It is then a last resort, for errors above this. */
const UNCHECKED_REFIT_FROM = 0.25;

function rankOpenLoop(judge: Judge, plan: SearchPlan): CheckedTrial[] {
  const search = (refits: boolean): CheckedTrial[] =>
    new Search(judge, plan, { methods: ['moesp', 'cva'], measure: 'simulation', refits }).run();
  const plain = judge.holdsOut ? [] : search(false);
  return plain.length > 0 && plain[0].ownError < UNCHECKED_REFIT_FROM ? plain : search(true);
}

/** The cross-validated candidates, the best first. */
export function rankRecipes(judge: Judge, plan: SearchPlan, feedback: Feedback | undefined): CheckedTrial[] {
  if (plan.delays[0].length === 0)
    return new Search(judge, plan, { methods: ['cva', 'moesp'], measure: 'prediction', refits: false }).run();
  void feedback;
  return rankOpenLoop(judge, plan);
}
