// Runs in short slices, so that the tab always answers.
import { integrate } from "./integrator.js";
import { ratesOf } from "./tape.js";
import { treated } from "./treating.js";

const SLICE_MS = 25, PATIENCE_MS = 300, MOST_MS = 5000;

// A timer would be slowed in a tab that is hidden.
function pause() {
  const { port1, port2 } = new MessageChannel();
  port2.postMessage(null);
  return new Promise((resolve) => port1.onmessage = resolve);
}

// Gives a row for each time that was reached, or null if a slow run is no longer wanted.
export async function run(equations, given, times, isStale) {
  const { code, settings, start, ceiling } = treated(equations, given), rows = [];
  const steps = integrate(ratesOf(code, settings), start, ceiling, times, rows);
  for (let spent = 0; spent < MOST_MS; spent += SLICE_MS) {
    if (spent > PATIENCE_MS && isStale()) return null;
    for (const end = performance.now() + SLICE_MS; performance.now() < end;) {
      if (steps.next().done) return rows;
    }
    await pause();
  }
  return rows;
}
