// The command that repeats what is on the page.
import { holdsOf } from "./treating.js";

const FLAGS = { knockout: "--knockout", overexpress: "--overexpress" };

// Double quotes where they will do, since Windows knows no others.
function quoted(word) {
  if (/^[\w.,:=/+-]+$/.test(word)) return word;
  return /["$`\\!]/.test(word) ? `'${word.replaceAll("'", "'\\''")}'` : `"${word}"`;
}

const option = (flag, word) => word.startsWith("-") ? [`${flag}=${word}`] : [flag, word];

function wordOf(dial, amount) {
  return dial.holds || amount === Infinity ? dial.word : `${dial.word}=${amount}`;
}

// Those of the model's own options that no dial has replaced.
export function stillIn(options, given) {
  const taken = holdsOf(given.filter(([dial]) => dial.kind !== "mutant"));
  for (const [dial] of given) if (dial.is_dose) taken.set(dial.gene);
  return options.filter(({ gene }) => !taken.has(gene));
}

export function commandOf(data, given, until, plotted) {
  const own = given.map(([dial, amount]) => ({
    flag: FLAGS[dial.kind] ?? "--treat",
    word: wordOf(dial, amount),
    isFirst: dial.kind === "mutant",
  }));
  const parts = [
    ...own.filter((part) => part.isFirst),
    ...stillIn([...data.starts, ...data.background], given),
    ...own.filter((part) => !part.isFirst),
  ];
  const condition = parts.filter(({ flag }) => flag === "--treat").map(({ word }) => word).join(
    " + ",
  );
  const words = ["sbmlgrn", "simulate", ...data.words];
  for (const { flag, word } of parts) if (flag !== "--treat") words.push(...option(flag, word));
  if (condition) words.push(...option("--treat", condition));
  words.push("--until", String(until));
  if (data.points !== data.usual_points) words.push("--points", String(data.points));
  if (plotted.length) {
    words.push("--genes", plotted.map((i) => data.genes[i].id).join(","), "--plot", "course.svg");
  }
  return [...words, "-o", "course.csv"].map(quoted).join(" ");
}
