// Moving round the regulatory graph, and picking out a gene's neighbours.

const { DOMPoint } = globalThis;
const ZOOM = 1.4, MARGIN = 120, LEAST_DRAG = 4;

// `onPick` gets the place of the gene that was clicked, or -1.
export function graphIn(holder, onPick) {
  const svg = holder.querySelector("svg"), view = svg.viewBox.baseVal;
  const whole = svg.getAttribute("viewBox");
  const genes = [...svg.querySelectorAll(".gene")];
  const edges = [...svg.querySelectorAll(".edge")].map((path) => ({
    path,
    ends: path.dataset.ends.split(" ").map(Number),
  }));

  function zoom(factor, at = { x: view.x + view.width / 2, y: view.y + view.height / 2 }) {
    const corner = [at.x - (at.x - view.x) * factor, at.y - (at.y - view.y) * factor];
    show([...corner, view.width * factor, view.height * factor].join(" "));
  }

  function show(box) {
    svg.setAttribute("viewBox", box);
    svg.classList.toggle("zoomed", box !== whole);
  }

  // With no genes, the whole graph.
  function frame(shown) {
    if (!shown.length) return show(whole);
    const places = shown.map((i) => genes[i].transform.baseVal[0].matrix);
    const xs = places.map((own) => own.e), ys = places.map((own) => own.f);
    const left = Math.min(...xs) - MARGIN, top = Math.min(...ys) - MARGIN;
    show([left, top, Math.max(...xs) + MARGIN - left, Math.max(...ys) + MARGIN - top].join(" "));
  }

  // Gives the chosen genes and their neighbours. With null, nothing is dimmed.
  function focus(chosen) {
    const near = new Set(chosen);
    for (const { path, ends } of edges) {
      const isNear = path.classList.toggle("near", ends.some((i) => chosen?.has(i)));
      if (isNear) ends.forEach((i) => near.add(i));
    }
    genes.forEach((gene, i) => gene.classList.toggle("near", near.has(i)));
    svg.classList.toggle("focused", chosen !== null);
    return [...near];
  }

  let dragged = 0;
  svg.addEventListener("pointerdown", () => dragged = 0);
  svg.addEventListener("pointermove", (event) => {
    // A finger scrolls the page past a graph that is whole.
    if (!event.buttons || (event.pointerType === "touch" && !svg.matches(".zoomed"))) return;
    const scale = svg.getScreenCTM().a;
    dragged += Math.abs(event.movementX) + Math.abs(event.movementY);
    view.x -= event.movementX / scale;
    view.y -= event.movementY / scale;
  });
  svg.addEventListener("click", (event) => {
    if (dragged <= LEAST_DRAG) onPick(genes.indexOf(event.target.closest(".gene")));
  });
  svg.addEventListener("wheel", (event) => {
    if (!event.ctrlKey) return;
    event.preventDefault();
    const pointer = new DOMPoint(event.clientX, event.clientY);
    zoom(event.deltaY > 0 ? 1.2 : 1 / 1.2, pointer.matrixTransform(svg.getScreenCTM().inverse()));
  }, { passive: false });
  const [closer, further, all] = holder.querySelectorAll(".zoom button");
  closer.addEventListener("click", () => zoom(1 / ZOOM));
  further.addEventListener("click", () => zoom(ZOOM));
  all.addEventListener("click", () => frame([]));
  return { genes, edges, frame, focus };
}
