// The page's state, as the part of its address after the #.

const FULL = "full";

export function openingState(data) {
  const amounts = data.opening.map(([key, amount]) => [key, amount === FULL ? Infinity : amount]);
  return {
    amounts: new Map(amounts),
    shown: [...data.shown],
    gene: -1,
    until: data.until,
    row: data.points - 1,
  };
}

export function addressOf(data, state) {
  const ids = (places) => places.map((i) => data.genes[i]?.id).join(",");
  const pairs = [...state.amounts].map((
    [key, amount],
  ) => [key, amount === Infinity ? FULL : amount]);
  pairs.push(["show", ids(state.shown)], ["gene", ids([state.gene])]);
  pairs.push(["until", state.until], ["row", state.row]);
  return "#" + String(new URLSearchParams(pairs)).replaceAll("%3A", ":").replaceAll("%2C", ",");
}

export function isAmountOf(dial, amount) {
  if (dial.kind === "drug") {
    return amount === Infinity || (amount >= 0 && dial.ic50s.length > 0) || amount === 0;
  }
  return amount >= 0 && amount <= (dial.kind === "input" && !dial.is_dose ? Number.MAX_VALUE : 1);
}

// A second mutant takes the place of the first, and an over-expression that of a knock-out.
export function turn(dials, state, key, amount) {
  const { holds, gene } = dials.get(key);
  for (const other of holds ? state.amounts.keys() : []) {
    if (dials.get(other).holds && dials.get(other).gene === gene) state.amounts.delete(other);
  }
  state.amounts.set(key, amount);
}

// Also gives the parts that mean nothing on this page.
export function stateAt(data, dials, address) {
  const state = openingState(data), pairs = [...new URLSearchParams(address.slice(1))], lost = [];
  const placeOf = (id) => data.genes.findIndex((gene) => gene.id === id);
  if (pairs.some(([key]) => key === "show")) state.amounts.clear();
  for (const [key, text] of pairs) {
    const number = text === FULL ? Infinity : text ? Number(text) : NaN;
    if (key === "show") {
      state.shown = [...new Set(text.split(",").map(placeOf))].filter((i) => i >= 0);
    } else if (key === "gene") state.gene = placeOf(text);
    else if (key === "until" && number > 0 && number < Infinity) state.until = number;
    else if (key === "row" && Number.isInteger(number) && number >= 0) {
      state.row = Math.min(number, state.row);
    } else if (dials.has(key) && isAmountOf(dials.get(key), number)) {
      turn(dials, state, key, number);
    } else lost.push(`${key}=${text}`);
  }
  return { state, lost };
}
