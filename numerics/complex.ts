export interface Complex {
  readonly re: number;
  readonly im: number;
}

export const complex = (re: number, im = 0): Complex => ({ re, im });
export const polar = (radius: number, angle: number): Complex =>
  complex(radius * Math.cos(angle), radius * Math.sin(angle));

export const cAdd = (a: Complex, b: Complex): Complex => complex(a.re + b.re, a.im + b.im);
export const cSub = (a: Complex, b: Complex): Complex => complex(a.re - b.re, a.im - b.im);
export const cMul = (a: Complex, b: Complex): Complex => complex(a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re);
export const cScale = (a: Complex, factor: number): Complex => complex(factor * a.re, factor * a.im);
export const cConj = (a: Complex): Complex => complex(a.re, -a.im);
export const cAbs = (a: Complex): number => Math.hypot(a.re, a.im);
export const cDistance = (a: Complex, b: Complex): number => cAbs(cSub(a, b));
export const cArg = (a: Complex): number => Math.atan2(a.im, a.re);
export const cExp = (a: Complex): Complex => polar(Math.exp(a.re), a.im);
export const cLog = (a: Complex): Complex => complex(Math.log(cAbs(a)), cArg(a));
export const cPow = (a: Complex, exponent: number): Complex => polar(cAbs(a) ** exponent, exponent * cArg(a));

/** Smith's method, which does not overflow in the denominator. */
export function cDiv(a: Complex, b: Complex): Complex {
  if (Math.abs(b.re) >= Math.abs(b.im)) {
    const ratio = b.im / b.re;
    const size = b.re + b.im * ratio;
    return complex((a.re + a.im * ratio) / size, (a.im - a.re * ratio) / size);
  }
  const ratio = b.re / b.im;
  const size = b.re * ratio + b.im;
  return complex((a.re * ratio + a.im) / size, (a.im * ratio - a.re) / size);
}

/** The root with a non-negative real part. */
export function cSqrt(a: Complex): Complex {
  const larger = Math.sqrt((cAbs(a) + Math.abs(a.re)) / 2);
  if (larger === 0) return complex(0);
  const smaller = Math.abs(a.im) / (2 * larger);
  const sign = a.im < 0 ? -1 : 1;
  return a.re >= 0 ? complex(larger, sign * smaller) : complex(smaller, sign * larger);
}

/** Such as "0.4758 + 0.1999j". */
export function formatComplex(a: Complex, digits = 4): string {
  const rounded = (value: number): string => String(Number(value.toPrecision(digits)));
  return a.im === 0 ? rounded(a.re) : `${rounded(a.re)} ${a.im < 0 ? '-' : '+'} ${rounded(Math.abs(a.im))}j`;
}

export const toDegrees = (radians: number): number => (radians * 180) / Math.PI;
