// Dormand and Prince's method of order 5, with its interpolant. It pauses after every step.

const TOLERANCE = 1e-9, MOST_STEPS = 200_000;
const STAGES = [
  [1 / 5],
  [3 / 40, 9 / 40],
  [44 / 45, -56 / 15, 32 / 9],
  [19372 / 6561, -25360 / 2187, 64448 / 6561, -212 / 729],
  [9017 / 3168, -355 / 33, 46732 / 5247, 49 / 176, -5103 / 18656],
  [35 / 384, 0, 500 / 1113, 125 / 192, -2187 / 6784, 11 / 84],
];
const ERROR = [71 / 57600, 0, -71 / 16695, 71 / 1920, -17253 / 339200, 22 / 525, -1 / 40];
const BULGE = [
  -12715105075 / 11282082432,
  0,
  87487479700 / 32700410799,
  -10690763975 / 1880347072,
  701980252875 / 199316789632,
  -1453857185 / 822651844,
  69997945 / 29380423,
];

function addUp(out, slopes, weights, step) {
  for (let k = 0; k < weights.length; k++) {
    const factor = step * weights[k], slope = slopes[k];
    if (factor) { for (let i = 0; i < out.length; i++) out[i] += factor * slope[i]; }
  }
}

// Adds a state to `rows` for each of the `times`, and stops short after too many steps.
export function* integrate(rates, start, ceilings, times, rows) {
  const fresh = () => new Float64Array(start.length), until = times.at(-1);
  const slopes = ERROR.map(fresh), next = fresh(), scratch = fresh(), state = start.slice();
  rates(state, slopes[0]);
  rows.push(start);

  function between(share, step) {
    const row = fresh(), rest = 1 - share, first = slopes[0], last = slopes[6];
    for (let i = 0; i < row.length; i++) {
      const rise = next[i] - state[i], early = step * first[i] - rise;
      const late = rise - step * last[i] - early;
      row[i] = state[i] + share * (rise + rest * (early + share * (late + rest * scratch[i])));
    }
    return row;
  }

  let time = 0, step = until * 1e-6;
  for (let tries = 0; tries < MOST_STEPS && rows.length < times.length; tries++) {
    STAGES.forEach((weights, k) => {
      next.set(state);
      addUp(next, slopes, weights, step);
      rates(next, slopes[k + 1]);
    });
    addUp(scratch.fill(0), slopes, ERROR, step);
    let error = 0;
    for (let i = 0; i < state.length; i++) {
      error = Math.max(
        error,
        Math.abs(scratch[i]) / (TOLERANCE * (ceilings[i] + Math.abs(state[i]))),
      );
    }
    if (error <= 1) {
      addUp(scratch.fill(0), slopes, BULGE, step);
      while (times[rows.length] <= time + step) {
        rows.push(between((times[rows.length] - time) / step, step));
      }
      state.set(next);
      slopes[0].set(slopes[6]);
      time += step;
    }
    step *= Math.min(5, Math.max(0.2, 0.9 * error ** -0.2 || 0));
    yield;
  }
}
