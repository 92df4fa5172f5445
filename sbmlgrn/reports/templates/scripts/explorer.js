// The page of a model: after each change it runs what is needed, and draws.
import { addressOf, openingState, stateAt } from "./address.js";
import { chartOf, withHeading } from "./chart.js";
import { commandOf, stillIn } from "./command.js";
import { byId, rounded } from "./elements.js";
import { graphIn } from "./graph.js";
import { panelsOf } from "./panels.js";
import { run } from "./running.js";
import { saveCourse, saveFigure } from "./saving.js";
import { nameOf } from "./sliders.js";
import { holdsOf, inForce } from "./treating.js";

const { document, history } = globalThis;
const OFF = [255, 255, 255],
  ON = [8, 58, 122],
  ADDRESS_WAIT_MS = 150,
  SAVED_WIDTH = 720,
  PHONE = 700;
const data = JSON.parse(byId("model").textContent), main = document.querySelector("main");
const page = { data, dials: new Map(data.dials), state: openingState(data) };
const panels = panelsOf(page, refresh);
const graph = graphIn(document.querySelector(".graph"), panels.choose);
let course = null,
  isBusy = false,
  isStale = false,
  addressTimer = 0,
  focused = -1,
  recent = new Map();

const plotted = () => [...new Set([...page.state.shown, page.state.gene])].filter((i) => i >= 0);

// Null if it was given up for a later one. The last runs are kept, since most changes need one or none.
async function courseNow() {
  const { amounts, until } = page.state, used = new Map();
  const times = Array.from({ length: data.points }, (_, k) => until * k / (data.points - 1));
  const turned = [...amounts].map(([key, amount]) => [page.dials.get(key), amount]);
  const given = inForce(turned), inputs = turned.filter(([dial]) => dial.kind === "input");
  const found = [];
  for (const own of inputs.length < turned.length ? [given, inputs] : [given]) {
    const key = [until, ...own.map(([dial, amount]) => [dial.kind, dial.word, amount])].join("\n");
    const rows = recent.get(key) ?? await run(data.equations, own, times, () => isStale);
    if (!rows) return null;
    used.set(key, rows);
    found.push(rows);
  }
  recent = used;
  return { given, until, times, rows: found[0], untreated: found[1] };
}

async function refresh() {
  clearTimeout(addressTimer);
  addressTimer = setTimeout(writeAddress, ADDRESS_WAIT_MS);
  isStale = true;
  if (isBusy) return;
  main.ariaBusy = isBusy = true;
  while (isStale) {
    isStale = false;
    course = await courseNow() ?? course;
    if (course) draw();
  }
  main.ariaBusy = isBusy = false;
}

function writeAddress() {
  // A notebook's frame has no address of its own.
  if (location.protocol !== "about:") history.replaceState(null, "", addressOf(data, page.state));
}

function chart(width) {
  return chartOf(
    data.genes,
    plotted(),
    course,
    page.state.row,
    width,
    width < PHONE && globalThis.innerWidth < PHONE,
  );
}

function caption() {
  const given = course.given.map(([dial, amount]) =>
    nameOf(data, dial) + (dial.holds || amount === Infinity ? "" : ` ${amount}`)
  );
  const parts = [...stillIn(data.background, course.given).map(({ text }) => text), ...given];
  return `${parts.join(", ") || "Untreated"}. The numbers are at t = ${byId("now").textContent}.`;
}

function draw() {
  const { given, times, rows } = course, isWhole = rows.length === times.length;
  byId("chart").replaceChildren(chart(byId("chart").clientWidth || SAVED_WIDTH));
  byId("time").ariaValueText = byId("now").textContent = rounded(times[page.state.row]);
  byId("stopped").textContent = isWhole
    ? ""
    : `The run was stopped at t = ${
      rounded(times[rows.length - 1])
    }: it is too stiff or too long for this page. Try an earlier end, or the command below.`;
  byId("save-course").disabled = byId("save-figure").disabled = !isWhole;
  byId("command").textContent = commandOf(data, given, course.until, plotted());
  const treatments = given.filter(([dial]) => dial.kind !== "input"), held = holdsOf(treatments);
  for (const row of byId("inputs").children) {
    for (const input of row.querySelectorAll("input")) {
      input.disabled = held.has(page.dials.get(row.dataset.key).gene);
    }
  }
  const targets = treatments.flatMap(([dial]) =>
    dial.altered ?? dial.bindings?.map((own) => own.gene) ?? []
  );
  colourGenes(rows[page.state.row], new Set([...held.keys(), ...targets]));
}

function colourGenes(levels, marked) {
  const { gene } = page.state;
  graph.genes.forEach((node, i) => {
    const share = Math.min(1, Math.max(0, (levels?.[i] ?? 0) / data.genes[i].ceiling));
    const colour = OFF.map((off, k) => Math.round(off + share * (ON[k] - off)));
    node.querySelector("circle").style.fill = levels ? `rgb(${colour})` : "none";
    node.classList.toggle("treated", marked.has(i));
    node.classList.toggle("chosen", i === gene);
  });
  if (gene !== focused) graph.focus((focused = gene) < 0 ? null : new Set([gene]));
}

function restart({ state, lost }) {
  page.state = state;
  byId("lost").textContent = lost.length
    ? `The address asks for what this page does not have: ${lost.join(", ")}`
    : "";
  panels.showAll();
  refresh();
}

byId("reset").onclick = () => restart({ state: openingState(data), lost: [] });
byId("save-course").onclick = () => saveCourse(data.genes, course);
byId("save-figure").onclick = () =>
  saveFigure(withHeading(chart(SAVED_WIDTH), data.name, caption()));
addEventListener("resize", () => course && draw());
addEventListener("hashchange", () => restart(stateAt(data, page.dials, location.hash)));
restart(stateAt(data, page.dials, location.hash));
