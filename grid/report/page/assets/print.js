// Readies the page for paper: short lists are drawn whole, and print.css is told how wide each table is.
// A script sees only the screen's layout, so the widths are worked out from the text. All are in a table's ems.

// These follow print.css: the widest that a name grows, the least width of a bar, and a cell's padding.
const WIDEST_NAME = 11, BAR = 3.6, PADDING = 0.9;
// A heat map's figures are bold, and other text may be.
const BOLD = 1.06;
const pen = document.createElement("canvas").getContext("2d");
pen.font = "100px " + getComputedStyle(document.body).fontFamily;

// The page's digits are all as wide as a zero.
const textWidth = text => BOLD * pen.measureText(text.trim().replace(/\d/g, "0")).width / 100;
const widest = texts => Math.max(0, ...texts.map(textWidth));

// A name wraps anywhere, a heading wraps between words, and a figure does not wrap.
function leastWidth(cell) {
  const text = cell.textContent, parts = [...cell.children].map(child => child.textContent);
  if (cell.matches(".bar")) return BAR;
  if (cell.matches(".error")) return 0.86 * textWidth(text);
  if (cell.matches(".count")) return textWidth(text + " " + cell.dataset.error);
  if (cell.matches("td.drivers")) return Math.min(widest(parts), WIDEST_NAME + textWidth(" -0.00bn"));
  if (cell.querySelector(".name")) return Math.min(textWidth(parts[0]), WIDEST_NAME) + widest(parts.slice(1));
  if (cell.matches("th")) return widest(text.split(" "));
  return widest(parts.length ? parts : [text]);
}

function measureTable(table) {
  const widths = [];
  for (const row of table.rows) {
    [...row.cells].forEach((cell, index) => { widths[index] = Math.max(widths[index] ?? 0, leastWidth(cell)); });
  }
  // A heat map's columns are all as wide as its widest.
  if (table.matches(".heat")) widths.fill(Math.max(...widths.slice(1)), 1)[0] = WIDEST_NAME;
  table.style.setProperty("--ems", widths.reduce((sum, width) => sum + width + PADDING, 0));
}

addEventListener("beforeprint", () => {
  document.querySelectorAll(".paged").forEach(list => list.drawFor("paper"));
  document.querySelectorAll(".scroll > table").forEach(measureTable);
});
addEventListener("afterprint", () => document.querySelectorAll(".paged").forEach(list => list.drawFor("screen")));
