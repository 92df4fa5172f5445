// Finding a gene in a check's report. Reads text from the page and never writes markup.
import { graphIn } from "./graph.js";

const { document } = globalThis;
const find = document.getElementById("find"), holder = document.querySelector(".graph");
const labels = [...document.querySelectorAll(".rules tr[data-gene] th")].map(
  (cell) => [...cell.childNodes].map((node) => node.textContent.toLowerCase()),
);
const graph = holder && graphIn(holder, (place) => {
  find.value = graph.genes[place]?.dataset.id ?? "";
  update();
});

function matching(query) {
  const places = labels.map((_, i) => i);
  const exact = places.filter((i) => labels[i].includes(query));
  const partial = places.filter((i) => labels[i].some((text) => text.includes(query)));
  return new Set(exact.length ? exact : partial);
}

function update() {
  const query = find.value.trim().toLowerCase(), chosen = matching(query);
  for (const row of document.querySelectorAll("tr[data-gene]")) {
    row.hidden = query !== "" && !chosen.has(Number(row.dataset.gene));
  }
  graph?.frame(graph.focus(query ? chosen : null));
}
find.addEventListener("input", update);
