// The time course, as an SVG that needs no style sheet, so that it can be saved.
import { rounded, shape } from "./elements.js";

// Okabe and Ito's colours, and dashes so that no curve is told by its colour alone.
const COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#000000", "#56B4E9"];
const DASHES = ["none", "9 4", "3 3", "12 3 3 3", "6 7", "1.5 4"], GREY = "#c2c7cd";
const LEFT = 46, RIGHT = 14, TOP = 10, BELOW = 38, LINE = 18, COLUMN = 165;

function ticksTo(end) {
  const decade = 10 ** Math.floor(Math.log10(end / 6));
  const gap = decade * [1, 2, 5, 10].find((own) => end / (own * decade) <= 6);
  return Array.from({ length: Math.floor(end / gap + 1e-9) + 1 }, (_, k) => rounded(k * gap));
}

const label = (x, y, anchor, text, more = {}) =>
  shape("text", { x, y, "text-anchor": anchor, ...more }, text);
const line = (x1, y1, x2, y2, more) => shape("line", { x1, y1, x2, y2, ...more });
const styleOf = (k) => ({
  stroke: COLOURS[k % COLOURS.length],
  "stroke-dasharray": DASHES[k % DASHES.length],
  "stroke-width": 2.4,
});

// `course` has the `times`, the `rows` and, if there is a treatment, the `untreated` rows.
export function chartOf(genes, plotted, course, row, width, isLow) {
  const { times, rows, untreated } = course, until = times.at(-1), right = width - RIGHT;
  const bottom = TOP + (isLow ? 150 : Math.min(320, 0.65 * width));
  const share = (state, i) => state[i] / genes[i].ceiling;
  let top = 1;
  for (const state of [...rows, ...untreated ?? []]) {
    for (const i of plotted) top = Math.max(top, share(state, i));
  }
  const x = (time) => LEFT + (right - LEFT) * time / until;
  const y = (level) => bottom - 4 - (bottom - TOP - 4) * level / top;
  const curve = (states, i, style) => {
    const points = states.map((own, k) =>
      `${x(times[k]).toFixed(1)},${y(share(own, i)).toFixed(1)}`
    );
    return shape("polyline", { points: points.join(" "), fill: "none", ...style });
  };
  const parts = [
    ...ticksTo(top).flatMap((level) => [
      line(LEFT, y(level), right, y(level), { stroke: "#eceef1" }),
      label(LEFT - 6, y(level) + 4, "end", level),
    ]),
    ...ticksTo(until).map((time) => label(x(time), bottom + 15, "middle", time)),
    line(LEFT, bottom, right, bottom, { stroke: "#5b6570" }),
    label((LEFT + right) / 2, bottom + 30, "middle", "time"),
    label(-(TOP + bottom) / 2, 12, "middle", "level (1 is fully on)", { transform: "rotate(-90)" }),
    ...untreated ? plotted.map((i, k) => curve(untreated, i, { ...styleOf(k), stroke: GREY })) : [],
    ...plotted.map((i, k) => curve(rows, i, styleOf(k))),
    line(x(times[row]), TOP, x(times[row]), bottom, { stroke: "#5b6570" }),
  ];
  const entries = plotted.map((
    i,
    k,
  ) => [styleOf(k), genes[i].label, rows[row] && share(rows[row], i)]);
  if (untreated) entries.push([{ stroke: GREY, "stroke-width": 2.4 }, "untreated"]);
  const columns = Math.max(
    1,
    Math.min(3, Math.floor(width / (width < 420 ? COLUMN : 1.3 * COLUMN))),
  );
  const room = width / columns, letters = Math.floor((room - 72) / 6.4);
  entries.forEach(([style, name, level], k) => {
    const left = 4 + room * (k % columns),
      base = bottom + BELOW + LINE * (1 + Math.floor(k / columns));
    const text = name.length > letters ? name.slice(0, letters - 1) + "…" : name;
    const value = level === undefined ? "" : ` ${Math.max(level, 0).toFixed(2)}`;
    parts.push(line(left, base - 4, left + 28, base - 4, style));
    parts.push(label(left + 34, base, "start", text));
    parts.at(-1).append(shape("tspan", { "font-weight": 600 }, value));
  });
  const height = bottom + BELOW + LINE * Math.ceil(entries.length / columns) + 8;
  return shape(
    "svg",
    {
      viewBox: `0 0 ${width} ${height}`,
      width,
      height,
      role: "img",
      "font-size": 12,
      "font-family": "sans-serif",
    },
    shape("title", {}, `Time course of ${plotted.map((i) => genes[i].label).join(", ")}`),
    shape("rect", { width, height, fill: "#fff" }),
    ...parts,
  );
}

// A figure that is saved must say what it shows.
export function withHeading(svg, name, caption) {
  const { width, height } = svg.viewBox.baseVal,
    lines = [name, ...caption.match(/.{1,105}(?: |$)|.{105}/gs)];
  const above = LINE * lines.length + 8;
  svg.setAttribute("viewBox", `0 ${-above} ${width} ${height + above}`);
  svg.setAttribute("height", height + above);
  svg.append(
    shape("rect", { y: -above, width, height: above, fill: "#fff" }),
    ...lines.map((text, k) =>
      label(4, LINE * (k + 1) - above, "start", text, { "font-weight": k ? 400 : 700 })
    ),
  );
  return svg;
}
