// The inputs, the treatments, and what is told of the chosen gene.
import { turn } from "./address.js";
import { byId, element } from "./elements.js";
import { rowOf } from "./sliders.js";

const { document } = globalThis;
const MOST_SHOWN = 12;
const option = (value, text) => element("option", { value }, text);

function linkTo(address) {
  if (!/^https?:\/\//i.test(address)) return element("li", {}, address);
  const properties = { href: address, target: "_blank", rel: "noopener noreferrer" };
  return element("li", {}, element("a", properties, address.replace(/^https?:\/\//i, "")));
}

// `page` has the `data`, the `dials` and the `state`. `onChange` is called after every change of it.
export function panelsOf(page, onChange) {
  const { data, dials } = page, verbs = [...document.querySelectorAll("[data-kind]")];
  const keysOf = (test) => [...dials].filter(([, dial]) => test(dial)).map(([key]) => key);
  const keyFor = (kind) => keysOf((dial) => dial.kind === kind && dial.gene === page.state.gene)[0];

  function row(key) {
    const dial = dials.get(key), amount = page.state.amounts.get(key) ?? dial.usual;
    const onAmount = (value) => {
      page.state.amounts.set(key, value);
      onChange();
    };
    const onRemove = () => {
      toggle(key);
      byId("gene").focus({ preventScroll: true });
    };
    return rowOf(data, key, dial, amount, onAmount, dial.kind === "input" ? null : onRemove);
  }

  function toggle(key) {
    const { kind, ic50s } = dials.get(key);
    const amount = kind === "drug" ? ic50s[0] ?? Infinity : 1;
    if (!page.state.amounts.delete(key)) turn(dials, page.state, key, amount);
    showTreatments();
    onChange();
  }

  function showTreatments() {
    const { amounts, gene } = page.state;
    byId("given").replaceChildren(
      ...[...amounts.keys()].filter((key) => dials.get(key).kind !== "input").map(row),
    );
    for (const button of verbs) {
      const key = keyFor(button.dataset.kind);
      button.disabled = gene < 0 || !key;
      button.ariaPressed = amounts.has(key);
    }
  }

  function showGene() {
    const { gene, shown } = page.state, own = data.genes[gene];
    byId("gene").value = gene;
    byId("told").hidden = !own;
    showTreatments();
    if (!own) return;
    byId("told-name").textContent = own.name;
    byId("rule").textContent = own.rule + (own.delay ? `\nwith a delay of ${own.delay}` : "");
    byId("notes").replaceChildren(...own.notes.map((note) => element("p", {}, note)));
    byId("links").replaceChildren(...own.links.map(linkTo));
    byId("keep").checked = shown.includes(gene);
  }

  function showAll() {
    byId("inputs").replaceChildren(...keysOf((dial) => dial.kind === "input").map(row));
    byId("until").value = page.state.until;
    byId("time").value = page.state.row;
    showGene();
  }

  function choose(gene) {
    page.state.gene = gene;
    showGene();
    onChange();
  }

  const byLabel = (a, b) => a.text.localeCompare(b.text);
  byId("gene").append(...data.genes.map((gene, i) => option(i, gene.label)).sort(byLabel));
  byId("gene").onchange = (event) => choose(Number(event.target.value));
  for (const button of verbs) button.onclick = () => toggle(keyFor(button.dataset.kind));
  for (const [kind, label] of [["drug", "Drugs"], ["mutant", "Stored mutants"]]) {
    const options = keysOf((dial) => dial.kind === kind).map((key) =>
      option(key, dials.get(key).word)
    );
    if (options.length) byId("listed").append(element("optgroup", { label }, ...options));
  }
  byId("list").hidden = !byId("listed").length;
  byId("add").onclick = () =>
    page.state.amounts.has(byId("listed").value) || toggle(byId("listed").value);
  byId("keep").onchange = ({ target }) => {
    const { gene, shown } = page.state, others = shown.filter((i) => i !== gene);
    page.state.shown = target.checked ? [...others, gene].slice(-MOST_SHOWN) : others;
    onChange();
  };
  byId("until").onchange = ({ target }) => {
    if (target.valueAsNumber > 0) page.state.until = target.valueAsNumber;
    target.value = page.state.until;
    onChange();
  };
  byId("time").oninput = ({ target }) => {
    page.state.row = target.valueAsNumber;
    onChange();
  };
  return { showAll, choose };
}
