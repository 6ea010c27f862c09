/** The names under which a file states its sample time or rate. */
import { frequencyUnitOf, hertzPer, secondsPer, timeUnitOf } from './units.ts';

const STEP_NAME =
  /^(?:(?:sampl(?:e|ing)|time|x|t|log(?:ging)?|scan)[ _]?(?:interval|period|step|increment|incr?)|sampl(?:e|ing)[ _]?time|delta[ _]?[xt]|hresolution|(?:wf_)?increment|t_?s|t_?sam(?:p(?:le)?)?|dt|abtast(?:zeit|intervall))$/i;
const RATE_NAME =
  /^(?:(?:time_)?(?:sampl(?:e|ing)|scan)[ _]?(?:rate|freq(?:uency)?)|f_?s|f_?samp(?:le)?|srate|abtast(?:rate|frequenz))$/i;

export const namesSampleTime = (name: string): boolean => STEP_NAME.test(name) || RATE_NAME.test(name);

/** The sample time in seconds, if `name` is that of a sample time or rate and the unit fits it. The unit may end the name: Ts_ms. */
export function sampleTimeFrom(name: string, value: number, unit = ''): number | undefined {
  if (!(value > 0 && value < Infinity)) return undefined;
  if (!namesSampleTime(name)) {
    const suffixed = unit === '' ? /^(.+)_([^_]+)$/.exec(name) : null;
    return suffixed ? sampleTimeFrom(suffixed[1], value, suffixed[2]) : undefined;
  }
  const timeUnit = timeUnitOf(unit || (STEP_NAME.test(name) ? 's' : ''));
  if (timeUnit) return Number((value * secondsPer[timeUnit]).toPrecision(15));
  const rateUnit = frequencyUnitOf(unit || 'Hz');
  return rateUnit && 1 / (value * hertzPer[rateUnit]);
}
