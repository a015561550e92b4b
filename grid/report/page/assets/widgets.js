// Elements, tables and choosers. Users' text enters the page only as text nodes.

function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") node.addEventListener(name, value);
    else node.setAttribute(name, value);
  }
  node.append(...children.flat(2).filter(child => child || child === 0));
  return node;
}

const html = (tag, attributes = {}, ...children) => filled(document.createElement(tag), attributes, children);
const note = text => html("p", { class: "note" }, text);
// A note that only paper shows. It says what a control, which paper lacks, is leaving out.
const printNote = (text = "") => html("p", { class: "note printed" }, text);
const named = text => html("span", { class: "name" }, text);
const panels = (figures, style = "") => html("div", { class: "panels " + style }, figures);
const figure = (title, aside, body) =>
  html("figure", {}, html("figcaption", {}, title, html("small", {}, aside)), body);
const decimal = (number, digits = 6) => number.toLocaleString("en-US", { maximumSignificantDigits: digits });
const spaced = name => name.replaceAll("_", " ");

// A column is its heading and a function from an item to its cell's content.
const column = (heading, content, style = "") => ({
  head: () => html("th", { class: style }, heading),
  cell: item => html("td", { class: style }, content(item)),
});

// An amount is [value, error] as text. It takes two cells, so that a column's ± signs line up.
// A phone has no room for the second, and shows `data-error` under the value.
const amountCells = (tag, [value, error] = []) => [
  html(tag, { class: "value", "data-error": error ? "± " + error : "" }, value),
  html(tag, { class: "error" }, error && "± " + error),
];
const amountColumn = (heading, amount) => ({
  head: () => amountCells("th", [heading]),
  cell: item => amountCells("td", amount(item)),
});

// `lines` turns an item into the table lines that it needs.
function table(columns, items, lines = item => [item]) {
  const body = items.map(item => lines(item).map((line, index) =>
    html("tr", index ? {} : { class: "first" }, columns.map(each => each.cell(line)))));
  const head = html("thead", {}, html("tr", {}, columns.map(each => each.head())));
  return html("div", { class: "scroll" }, html("table", {}, head, html("tbody", {}, body)));
}

const numberIn = text => Number(text.replaceAll(",", ""));

// A bar from zero to `number`, on a scale that starts at `low`.
function track(number, low, span) {
  const percent = length => 100 * length / span + "%";
  return html("div", { class: "track", style: "--zero:" + percent(-low) }, number !== 0 && html("i", {
    class: number < 0 ? "down" : "up",
    style: "left:" + percent(Math.min(number, 0) - low) + ";width:" + percent(Math.abs(number)),
  }));
}

// Each line is [label, amount].
function bars(lines) {
  const numbers = lines.map(([, [value]]) => numberIn(value));
  const low = Math.min(0, ...numbers), span = Math.max(0, ...numbers) - low || 1;
  const body = lines.map(([label, amount], index) => html("tr", {},
    html("td", {}, label), html("td", { class: "bar" }, track(numbers[index], low, span)), amountCells("td", amount)));
  return html("div", { class: "scroll" }, html("table", { class: "bars" }, html("tbody", {}, body)));
}

// A list that is drawn a page at a time, or whole on request. Its `fill` gives it other items.
// The buttons are never redrawn or disabled, since either would take the keyboard's focus away.
function paged(items, size, draw) {
  let start = 0, whole = false;
  const button = (label, click) => html("button", { click }, label);
  const previous = button("Previous", () => start > 0 && turnTo(start - size));
  const next = button("Next", () => !whole && start + size < items.length && turnTo(start + size));
  const all = button("Show all", () => {
    whole = !whole;
    turnTo(0);
    all.scrollIntoView({ block: "nearest" });
  });
  const body = html("div"), place = html("span", { "aria-live": "polite" }), leftOut = printNote();
  const pager = html("div", { class: "controls pager" }, previous, next, all, place);
  function drawFor(medium) {
    const everything = whole || (medium === "paper" && items.length <= data.printedWhole);
    const [from, to] = everything ? [0, items.length] : [start, Math.min(start + size, items.length)];
    body.replaceChildren(draw(items.slice(from, to)));
    pager.hidden = items.length <= size;
    previous.setAttribute("aria-disabled", from === 0);
    next.setAttribute("aria-disabled", to === items.length);
    all.setAttribute("aria-pressed", whole);
    place.textContent = decimal(from + 1) + " to " + decimal(to) + " of " + decimal(items.length);
    leftOut.textContent = to - from < items.length ? "These are " + place.textContent + ". To print the others, choose Show all." : "";
  }
  function turnTo(first) {
    start = first;
    drawFor("screen");
  }
  function fill(others) {
    items = others;
    turnTo(0);
  }
  turnTo(0);
  return Object.assign(html("div", { class: "paged" }, body, pager, leftOut), { fill, drawFor });
}

// Buttons, or a menu when there are many, that choose which one of `options` is drawn.
function chooser(options, label, draw) {
  const body = html("div"), leftOut = printNote();
  const buttons = options.length > 12 ? [] : options.map((option, index) =>
    html("button", { click: () => choose(index) }, label(option)));
  const menu = !buttons.length && html("select", { "aria-label": "Show", change: () => choose(menu.selectedIndex) },
    options.map(option => html("option", {}, label(option))));
  function choose(chosen) {
    buttons.forEach((button, index) => button.setAttribute("aria-pressed", index === chosen));
    if (menu) menu.selectedIndex = chosen;
    const others = options.filter((_, index) => index !== chosen).map(label);
    leftOut.textContent = "This is " + label(options[chosen]) + "." + (others.length ? " Left out: " + others.join(", ") + "." : "");
    body.replaceChildren(...[draw(options[chosen])].flat(2));
  }
  choose(0);
  return Object.assign(html("div", {}, html("div", { class: "controls" }, buttons, menu), leftOut, body), { choose });
}

function grouped(items, key) {
  const groups = new Map();
  for (const item of items) {
    if (!groups.has(key(item))) groups.set(key(item), []);
    groups.get(key(item)).push(item);
  }
  return [...groups];
}
