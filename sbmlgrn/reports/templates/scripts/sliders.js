// The rows that show a dial: its name, a slider and its number.
import { isAmountOf } from "./address.js";
import { element, rounded } from "./elements.js";

const NOTCHES = 100, ROUND_THE_IC50 = 100;
const VERBS = {
  knockout: "knocked out",
  overexpress: "over-expressed",
  knockdown: "knocked down",
  inhibit: "inhibited",
};

export function nameOf(data, dial) {
  const label = data.genes[dial.gene]?.label ?? dial.word;
  return dial.kind in VERBS ? `${label} ${VERBS[dial.kind]}` : label;
}

// From a slider's notch to an amount, and back. A drug's notches are in equal ratios.
function scaleOf(dial) {
  if (dial.kind !== "drug") {
    const top = dial.top ?? 1;
    return [(notch) => rounded(top * notch / NOTCHES, 6), (amount) => NOTCHES * amount / top];
  }
  const low = Math.min(...dial.ic50s) / ROUND_THE_IC50;
  const span = Math.log(Math.max(...dial.ic50s) * ROUND_THE_IC50 / low);
  return [
    (notch) => notch && rounded(low * Math.exp(span * notch / NOTCHES), 3),
    (amount) => Math.min(NOTCHES, Math.max(0, NOTCHES * Math.log(amount / low) / span)),
  ];
}

export function rowOf(data, key, dial, amount, onAmount, onRemove) {
  const name = nameOf(data, dial),
    row = element("div", { className: "dial" }, element("span", {}, name));
  row.dataset.key = key;
  if (onRemove) {
    const properties = {
      type: "button",
      className: "remove",
      ariaLabel: `Undo ${name}`,
      onclick: onRemove,
    };
    row.append(element("button", properties, "×"));
  }
  if (dial.holds || (dial.kind === "drug" && !dial.ic50s.length)) return row;
  if (dial.unit) row.firstChild.append(` (${dial.unit})`);
  const [amountAt, notchOf] = scaleOf(dial);
  const slider = element("input", { type: "range", min: 0, max: NOTCHES, ariaLabel: name });
  const number = element("input", { type: "number", min: 0, step: "any", placeholder: "full" });
  number.ariaLabel = `${name}, as a number`;

  function show(value) {
    slider.value = notchOf(value);
    slider.ariaValueText = value;
    number.value = value === Infinity ? "" : rounded(value, 6);
  }

  slider.oninput = () => {
    show(amount = amountAt(slider.valueAsNumber));
    onAmount(amount);
  };
  number.onchange = () => {
    const typed = number.value === "" ? Infinity : number.valueAsNumber;
    if (isAmountOf(dial, typed)) onAmount(amount = typed);
    show(amount);
  };
  show(amount);
  row.append(slider, number);
  return row;
}
