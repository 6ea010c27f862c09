/**
 * Decimal digits to the nearest double, without building a string. Short numbers need one exact operation
 * (Clinger, 1990); longer ones use pairs of doubles (Dekker, 1971), and give up when too near a tie to be sure.
 */
const LARGEST_POWER = 250;
const powerHigh = new Float64Array(LARGEST_POWER + 1);
const powerLow = new Float64Array(LARGEST_POWER + 1);
for (let k = 0, power = 1n; k <= LARGEST_POWER; k++, power *= 10n) {
  powerHigh[k] = Number(power);
  powerLow[k] = Number(power - BigInt(powerHigh[k]));
}

/** How many decimal digits a double always holds exactly. */
export const EXACT_DIGITS = 15;
const SPLITTER = 2 ** 27 + 1;

/** a · b − product, exactly, where `product` is the rounded a · b. */
function productError(a: number, b: number, product: number): number {
  const aHigh = SPLITTER * a - (SPLITTER * a - a);
  const bHigh = SPLITTER * b - (SPLITTER * b - b);
  const aLow = a - aHigh;
  const bLow = b - bHigh;
  return aHigh * bHigh - product + aHigh * bLow + aLow * bHigh + aLow * bLow;
}

/** (leading · 10^trailingDigits + trailing) · 10^exponent, or NaN where the general parser must decide. */
export function decimalToDouble(leading: number, trailing: number, trailingDigits: number, exponent: number): number {
  const size = Math.abs(exponent);
  if (trailingDigits === 0 && size <= 22) return exponent < 0 ? leading / powerHigh[size] : leading * powerHigh[size];
  if (trailingDigits > EXACT_DIGITS || size > LARGEST_POWER) return NaN;

  const shifted = leading * powerHigh[trailingDigits];
  const high = shifted + trailing;
  const low = trailing - (high - shifted) + productError(leading, powerHigh[trailingDigits], shifted);
  const power = powerHigh[size];
  let estimate: number;
  let correction: number;
  if (exponent < 0) {
    estimate = high / power;
    const back = estimate * power;
    correction = (high - back - productError(estimate, power, back) + low - estimate * powerLow[size]) / power;
  } else {
    estimate = high * power;
    correction = productError(high, power, estimate) + low * power + high * powerLow[size];
  }
  const result = estimate + correction;
  const remainder = correction - (result - estimate);
  return result + remainder * 1.000001 === result ? result : NaN;
}
