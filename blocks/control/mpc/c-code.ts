/** running-plan.ts and active-set.ts in C99, with no header, no allocation and no unbounded loop. */
import { toRows, zeros } from '../../../numerics/matrix.ts';
import { commentText } from '../../export/index.ts';
import type { MovePlan } from '../../kinds/index.ts';
import { constantsOf } from './constants.ts';

/** Stands for an absent limit, since INFINITY needs a header. */
const UNBOUNDED = 1e300;

const literal = (value: number): string => {
  const digits = String(Math.min(Math.max(value, -UNBOUNDED), UNBOUNDED));
  return /[.e]/.test(digits) ? digits : `${digits}.0`;
};

function array(name: string, rows: readonly (readonly number[])[]): string {
  const lines = rows.map((row) => `    ${row.map(literal).join(', ')},\n`);
  return `static const double @_${name}[] = {\n${lines.join('')}};`;
}

// In the code below, $ stands for the export's name and @ for the same in capitals.
const INTERFACE = `/* The memory of one loop, and the room in which its solver works. */
typedef struct {
    double known[@_STATES + 2 * @_INPUTS], sent[@_INPUTS];
    int started;
    int iterations; /* Those of the last step: at most @_MOST_ITERATIONS. */
    int count, active[@_MOST_ACTIVE + 1], side[@_LIMITS + 1];
    double w[@_UNKNOWNS], direction[@_UNKNOWNS], unforced[@_LIMITS + 1], multipliers[@_LIMITS + 1];
    double factor[@_MOST_ACTIVE + 1][@_MOST_ACTIVE + 1], pivots[@_MOST_ACTIVE + 1], shares[@_MOST_ACTIVE + 1];
} $_memory;

/* Call before the first step. */
void $_reset($_memory *memory);

/*
 * Call once a sample: it overwrites u with the inputs to apply. r holds "rows" rows of set points, for now and the
 * coming samples; the last is held, and 1 is enough. Up to @_PREVIEW + 1 are read.
 * Returns 0 if all is well, and 1 if the solver stopped early; the limits of the inputs hold even then.
 * Returns 2 and changes nothing if r, u or the first y is not finite.
 */
int $_step($_memory *memory, const double y[], const double r[], int rows, double u[]);`;

// The factor is kept as Uᵀ D U with a unit diagonal, which needs no square root.
const STEPS = `static double $_abs(double x) { return x < 0 ? -x : x; }
static double $_within(double x, double low, double high) { return x < low ? low : x > high ? high : x; }
static int $_finite(double x) { return x > -${UNBOUNDED} && x < ${UNBOUNDED}; }

static double $_dot(const double a[], const double b[], int count)
{
    double even = 0, odd = 0;
    int i = 0;
    for (; i + 1 < count; i += 2) {
        even += a[i] * b[i];
        odd += a[i + 1] * b[i + 1];
    }
    return even + odd + (i < count ? a[i] * b[i] : 0);
}

static double $_largest(const double w[])
{
    double most = 0;
    for (int i = 0; i < @_UNKNOWNS; i++) if ($_abs(w[i]) > most) most = $_abs(w[i]);
    return most;
}

/* Splits a row into shares of the active rows and a direction across them, whose squared length it returns. */
static double $_project($_memory *s, int row)
{
    const double *own = @_ROWS + row * @_UNKNOWNS;
    double slacks = @_SOFTNESS[row];
    for (int a = 0; a < s->count; a++)
        s->shares[a] = $_dot(@_ROWS + s->active[a] * @_UNKNOWNS, own, @_UNKNOWNS) - $_dot(s->factor[a], s->shares, a);
    for (int a = 0; a < s->count; a++) s->factor[s->count][a] = s->shares[a] /= s->pivots[a];
    for (int i = 0; i < @_UNKNOWNS; i++) s->direction[i] = own[i];
    for (int a = s->count - 1; a >= 0; a--) {
        const double share = s->shares[a], *other = @_ROWS + s->active[a] * @_UNKNOWNS;
        for (int b = 0; b < a; b++) s->shares[b] -= s->factor[a][b] * share;
        for (int i = 0; i < @_UNKNOWNS; i++) s->direction[i] -= share * other[i];
        slacks += @_SOFTNESS[s->active[a]] * share * share;
    }
    return slacks + $_dot(s->direction, s->direction, @_UNKNOWNS);
}

/* Removes an active row. What it held of the rows after it returns to them as an update of rank one. */
static void $_let_go($_memory *s, int place)
{
    double weight = s->pivots[place], *held = s->shares;
    s->side[s->active[place]] = 0;
    s->multipliers[s->active[place]] = 0;
    s->count--;
    for (int a = place; a < s->count; a++) {
        s->active[a] = s->active[a + 1];
        s->pivots[a] = s->pivots[a + 1];
        held[a] = s->factor[a + 1][place];
        for (int b = 0; b < a; b++) s->factor[a][b] = s->factor[a + 1][b < place ? b : b + 1];
    }
    for (int a = place; a < s->count; a++) {
        const double pivot = s->pivots[a] + weight * held[a] * held[a], gain = weight * held[a] / pivot;
        weight *= s->pivots[a] / pivot;
        s->pivots[a] = pivot;
        for (int b = a + 1; b < s->count; b++) {
            held[b] -= held[a] * s->factor[b][a];
            s->factor[b][a] += gain * held[b];
        }
    }
}

/* Moves w until a row that is "left" beyond its limit lies on it. Returns 0 if it could not. */
static int $_take_in($_memory *s, int row, int sign, double left)
{
    while (s->iterations < @_MOST_ITERATIONS) {
        const double distance = $_project(s, row);
        double step = distance > @_DEPENDENT && s->count < @_MOST_ACTIVE ? left / distance : ${UNBOUNDED};
        int leaving = -1;
        s->iterations++;
        for (int a = 0; a < s->count; a++) {
            const double fall = sign * s->side[s->active[a]] * s->shares[a];
            if (fall > 0 && s->multipliers[s->active[a]] < step * fall) {
                step = s->multipliers[s->active[a]] / fall;
                leaving = a;
            }
        }
        if (!$_finite(step)) return 0;
        for (int i = 0; i < @_UNKNOWNS; i++) s->w[i] -= sign * step * s->direction[i];
        for (int a = 0; a < s->count; a++)
            s->multipliers[s->active[a]] -= step * sign * s->side[s->active[a]] * s->shares[a];
        s->multipliers[row] += step;
        if (leaving < 0) {
            s->pivots[s->count] = distance;
            s->active[s->count++] = row;
            s->side[row] = sign;
            return 1;
        }
        left -= step * distance;
        $_let_go(s, leaving);
    }
    return 0;
}

/* Moves w to the nearest point within the limits, by a dual active-set method. Returns 0 if it stopped early. */
static int $_solve($_memory *s)
{
    const double first = $_largest(s->w);
    s->count = s->iterations = 0;
    for (int i = 0; i < @_LIMITS; i++) s->multipliers[i] = s->side[i] = 0;
    for (;;) {
        const double size = first + $_largest(s->w);
        double excess = 0;
        int row = -1;
        for (int i = 0; i < @_LIMITS; i++) {
            if (s->side[i]) continue;
            const double value = s->unforced[i] + $_dot(@_ROWS + i * @_UNKNOWNS, s->w, @_UNKNOWNS);
            const double beyond = value - $_within(value, @_ROW_MIN[i], @_ROW_MAX[i]);
            if ($_abs(beyond) > $_abs(excess) && $_abs(beyond) > @_TOLERANCE * (size + $_abs(s->unforced[i]))) {
                row = i;
                excess = beyond;
            }
        }
        if (row < 0) return 1;
        if (!$_take_in(s, row, excess > 0 ? 1 : -1, $_abs(excess))) return 0;
    }
}

void $_reset($_memory *memory)
{
    for (int i = 0; i < @_STATES; i++) memory->known[i] = 0;
    memory->started = memory->iterations = 0;
}

int $_step($_memory *memory, const double y[], const double r[], int rows, double u[])
{
    enum { N = @_STATES, M = @_INPUTS, P = @_OUTPUTS, KNOWN = N + 2 * M, AHEAD = (@_PREVIEW + 1) * P };
    double *state = memory->known, *estimate = state + N - P, *jump = state + N, *base = jump + M;
    double applied[M], change[M], error[P], ahead[AHEAD], next[N];
    if (rows < 1) return 2;
    for (int k = 0; k < AHEAD; k++) {
        const double asked = r[(k / P < rows ? k / P : rows - 1) * P + k % P];
        if (!$_finite(asked)) return 2;
        ahead[k] = $_within(asked, @_OUTPUT_MIN[k % P], @_OUTPUT_MAX[k % P]);
    }
    for (int j = 0; j < M; j++) if (!$_finite(u[j])) return 2;
    if (!memory->started) {
        for (int i = 0; i < P; i++) if (!$_finite(y[i])) return 2;
        for (int i = 0; i < P; i++) estimate[i] = y[i];
        for (int j = 0; j < M; j++) memory->sent[j] = u[j];
        memory->started = 1;
    }

    /* Correct the estimate for what was really applied, and then for the measurement. */
    for (int j = 0; j < M; j++) {
        applied[j] = @_MEASURED[j] > 0 ? memory->sent[j] : u[j];
        change[j] = applied[j] - memory->sent[j];
        base[j] = $_within(u[j], @_INPUT_MIN[j], @_INPUT_MAX[j]);
        jump[j] = base[j] - applied[j];
    }
    for (int i = 0; i < N; i++) state[i] += $_dot(@_B + i * M, change, M);
    for (int i = 0; i < P; i++) error[i] = $_finite(y[i]) ? y[i] - estimate[i] : 0;
    for (int i = 0; i < N; i++) state[i] += $_dot(@_L + i * P, error, P);

    /* Plan, and take the first move. */
    for (int i = 0; i < @_UNKNOWNS; i++)
        memory->w[i] = $_dot(@_FROM_KNOWN + i * KNOWN, state, KNOWN) + $_dot(@_FROM_REFERENCE + i * AHEAD, ahead, AHEAD);
    for (int i = 0; i < @_LIMITS; i++) memory->unforced[i] = $_dot(@_ROWS_FROM_KNOWN + i * KNOWN, state, KNOWN);
    const int solved = $_solve(memory);
    for (int j = 0; j < M; j++) {
        const double move = $_dot(@_FIRST_MOVE + j * @_UNKNOWNS, memory->w, @_UNKNOWNS);
        const double asked = base[j] + $_within(move, -@_LARGEST_MOVE[j], @_LARGEST_MOVE[j]);
        u[j] = memory->sent[j] = $_within(asked, @_INPUT_MIN[j], @_INPUT_MAX[j]);
        change[j] = u[j] - applied[j];
    }

    for (int i = 0; i < N; i++) next[i] = $_dot(@_A + i * N, state, N) + $_dot(@_B + i * M, change, M);
    for (int i = 0; i < N; i++) state[i] = next[i];
    return !solved;
}
`;

export function planInC(plan: MovePlan, header: readonly string[], name: string, sampleTime: number): string {
  const { counts, vectors, matrices } = constantsOf(plan);
  const sizes = { ...counts, STATES: plan.A.rows, UNKNOWNS: plan.rows.cols, LIMITS: Math.max(1, plan.rows.rows) };
  const code = [
    `#define @_SAMPLE_TIME ${literal(sampleTime)}`,
    ...Object.entries(sizes).map(([key, value]) => `#define @_${key} ${value}`),
    '',
    INTERFACE,
    '',
    // C has no empty arrays, so a plan without limits gets a row of zeros, which always holds.
    ...Object.entries(vectors).map(([key, values]) => array(key, [values.length > 0 ? values : [0]])),
    ...Object.entries(matrices).map(([key, M]) => array(key, toRows(M.rows > 0 ? M : zeros(1, M.cols)))),
    '',
    STEPS,
  ].join('\n');
  const comment = header.map((line) => ` * ${commentText(line).replace(/\\$/, '\\.')}`.trimEnd());
  return ['/*', ...comment, ' */', '', code.replaceAll('$', name).replaceAll('@', name.toUpperCase())].join('\n');
}
