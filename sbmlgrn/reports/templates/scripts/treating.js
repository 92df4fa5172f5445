// From the dials that are turned to a tape's parameters and its start, as `Tape.treated` does.
import { blocksOf } from "./tape.js";

const INHIBITS = 0, KNOCKS_DOWN = 1, ACTIVATES = 2;

// The genes that one of these [dial, amount] holds, each with its concentration.
export function holdsOf(given) {
  return new Map(
    given.flatMap(([dial, amount]) =>
      dial.kind === "input" && !dial.is_dose ? [[dial.gene, amount]] : dial.holds ?? []
    ),
  );
}

// Those that act. A mutant overrules a knock-out of its gene, and either overrules a slider.
export function inForce(given) {
  const ofKinds = (...kinds) => holdsOf(given.filter(([dial]) => kinds.includes(dial.kind)));
  const byMutant = ofKinds("mutant"), byAny = ofKinds("mutant", "knockout", "overexpress");
  return given.filter(([{ kind, gene, holds }]) =>
    !(kind === "input" ? byAny.has(gene) : holds && byMutant.has(gene))
  );
}

// Of its full effect.
function shareOf(dial, { ic50, hill }, amount) {
  if (dial.kind !== "drug") return amount;
  return ic50 === null || amount === 0 ? Number(amount > 0) : 1 / (1 + (ic50 / amount) ** hill);
}

export function treated(usual, given) {
  const code = given.find(([dial]) => dial.equations)?.[0].equations ?? usual;
  const settings = Float64Array.from(code.settings), start = Float64Array.from(code.start);
  const { supply, decay, ceiling, slope, offset, bias, shift } = blocksOf(code, settings);
  const spared = code.is_held.map(() => [1, 1, 1]), holds = holdsOf(given), doses = new Map();
  const unlinked = code.is_link_of_an_input.map((isOfAnInput) => Number(!isOfAnInput));
  for (const [dial, amount] of given) {
    for (const binding of dial.bindings ?? []) {
      spared[binding.gene][binding.effect] *= 1 - binding.most * shareOf(dial, binding, amount);
    }
    for (const link of dial.links ?? []) {
      unlinked[link] *= 1 - shareOf(dial, dial.bindings[0], amount);
    }
    if (dial.is_dose) doses.set(dial.gene, amount);
  }
  for (const [gene, value] of holds) [start[gene], supply[gene], decay[gene]] = [value, 0, 0];
  spared.forEach((own, gene) => supply[code.following_phi[gene]] *= own[KNOCKS_DOWN]);
  for (const term of code.input_terms) {
    bias[term] = doses.get(code.term_variables[term]) ?? bias[term];
  }
  code.link_terms.forEach((term, k) => bias[term] *= 1 - unlinked[code.link_places[k]]);
  code.term_variables.forEach((gene, term) => {
    // A held gene is not made, so its knock-down acts as an inhibitor.
    const own = spared[gene], isHeld = code.is_held[gene] || holds.has(gene);
    const left = own[INHIBITS] * (isHeld ? own[KNOCKS_DOWN] : 1);
    const scale = left * own[ACTIVATES], lift = left * (1 - own[ACTIVATES]) * ceiling[gene];
    if (code.is_hill) {
      offset[term] += slope[term] * Math.log(Math.max(scale, 1e-200));
      shift[term] += lift / Math.max(scale, 1e-200);
    } else {
      offset[term] += slope[term] * lift;
      slope[term] *= scale;
    }
  });
  return { code, settings, start, ceiling };
}
