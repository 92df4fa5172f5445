// Handing the reader a file.
import { element, rounded } from "./elements.js";

const { XMLSerializer } = globalThis;

function save(name, type, text) {
  const href = URL.createObjectURL(new Blob([text], { type }));
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

// In concentrations, under the header that `simulate` writes.
export function saveCourse(genes, { times, rows }) {
  const numbers = rows.map((row, k) =>
    [times[k], ...row.subarray(0, genes.length)].map((x) => rounded(x, 9))
  );
  const lines = [["time", ...genes.map((gene) => gene.id)], ...numbers];
  save("course.csv", "text/csv", lines.map((cells) => cells.join(",") + "\n").join(""));
}

export function saveFigure(svg) {
  save("course.svg", "image/svg+xml", new XMLSerializer().serializeToString(svg));
}
