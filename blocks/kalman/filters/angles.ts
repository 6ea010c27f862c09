/** A full turn, in radians and in degrees. */
export const TURNS = [2 * Math.PI, 360];

export const withinTurn = (angle: number, turn: number): number => angle - turn * Math.round(angle / turn);
