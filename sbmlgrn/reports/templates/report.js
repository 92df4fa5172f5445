// Finding a gene, and moving round the graph. Reads text from the page and never writes markup.
const svg = document.querySelector("svg");
const find = document.getElementById("find");
const genes = [...document.querySelectorAll(".gene")];
const edges = [...document.querySelectorAll(".edge")];
const labels = [...document.querySelectorAll(".rules tr[data-gene] th")].map(
  (cell) => [...cell.childNodes].map((node) => node.textContent.toLowerCase()));
const wholeView = svg && svg.getAttribute("viewBox");

function matching(query) {
  const places = labels.map((_, i) => i);
  const exact = places.filter((i) => labels[i].includes(query));
  return new Set(exact.length ? exact : places.filter((i) => labels[i].some((t) => t.includes(query))));
}

function frame(shown) {
  const places = shown.map((gene) => gene.transform.baseVal[0].matrix);
  const xs = places.map((p) => p.e), ys = places.map((p) => p.f);
  const left = Math.min(...xs) - 120, top = Math.min(...ys) - 120;
  svg.setAttribute("viewBox", [left, top, Math.max(...xs) + 120 - left, Math.max(...ys) + 120 - top].join(" "));
}

function update() {
  const query = find.value.trim().toLowerCase();
  const chosen = matching(query), near = new Set(chosen);
  for (const row of document.querySelectorAll("tr[data-gene]")) {
    row.hidden = query !== "" && !chosen.has(Number(row.dataset.gene));
  }
  if (!svg) return;
  for (const edge of edges) {
    const ends = edge.dataset.ends.split(" ").map(Number);
    if (edge.classList.toggle("near", ends.some((i) => chosen.has(i)))) ends.forEach((i) => near.add(i));
  }
  genes.forEach((gene, i) => gene.classList.toggle("near", near.has(i)));
  svg.classList.toggle("focused", query !== "");
  if (query && near.size) frame([...near].map((i) => genes[i]));
  else svg.setAttribute("viewBox", wholeView);
}
find.addEventListener("input", update);

if (svg) {
  const view = svg.viewBox.baseVal;
  let dragged = 0;
  svg.addEventListener("pointerdown", () => { dragged = 0; });
  svg.addEventListener("pointermove", (event) => {
    if (!event.buttons) return;
    const scale = svg.getScreenCTM().a;
    dragged += Math.abs(event.movementX) + Math.abs(event.movementY);
    view.x -= event.movementX / scale;
    view.y -= event.movementY / scale;
  });
  svg.addEventListener("click", (event) => {
    if (dragged > 4) return;
    find.value = event.target.closest(".gene")?.dataset.id ?? "";
    update();
  });
  svg.addEventListener("wheel", (event) => {
    if (!event.ctrlKey) return;
    event.preventDefault();
    const at = new DOMPoint(event.clientX, event.clientY).matrixTransform(svg.getScreenCTM().inverse());
    const factor = event.deltaY > 0 ? 1.2 : 1 / 1.2;
    view.x = at.x - (at.x - view.x) * factor;
    view.y = at.y - (at.y - view.y) * factor;
    view.width *= factor;
    view.height *= factor;
  }, { passive: false });
}
