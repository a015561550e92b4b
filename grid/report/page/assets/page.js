// The parts of the report that grow with the book. Only what is on show is drawn.

const data = JSON.parse(document.getElementById("data").textContent);
const section = id => document.getElementById(id);
const byId = new Map(data.trades.map(trade => [trade.id, trade]));
const underlyings = trade => Object.keys(trade.spots ?? {});
const inverse = name => name.length === 6 && name.slice(3) + name.slice(0, 3);
// A trade's risk in the page's currency is also in the pairs that convert it, and names a pair as the market does.
function factors(trade) {
  const held = Object.values(trade.converted).flatMap(Object.keys).filter(Boolean);
  const own = underlyings(trade).filter(name => !held.includes(inverse(name)));
  return [...new Set([...own, ...held])];
}
const title = (measure, ...rest) => [data.units[measure], ...rest].filter(Boolean).join(" · ");
const link = id => html("a", { class: "trade name", href: addressOf(id) }, id);
const tag = kind => html("span", { class: "tag " + kind }, ["near", "changed", "warning"].includes(kind) ? kind : data.concernLabels[kind]);

for (const trade of data.trades) trade.concerns = [];
const concerns = data.concerns.map(([kind, text, ids]) => ({ kind, text, ids }));
for (const concern of concerns) concern.ids.forEach(id => byId.get(id).concerns.push(concern));

// What needs attention. Each count is a button that narrows the list to its kind.

function concernLine(concern) {
  const { kind, text, ids } = concern;
  const others = html("a", { href: "#trades", click: () => listTrades(ids.map(id => byId.get(id)), text) },
    decimal(ids.length - 3) + " more");
  return html("li", { class: "concern " + kind },
    html("div", {}, ids.slice(0, 3).map((id, index) => [index > 0 && ", ", link(id)]), ids.length > 3 && [" and ", others], " ", tag(kind)),
    html("p", {}, text));
}

function attention() {
  const list = html("div"), buttons = [...section("attention").querySelectorAll(".counts button")];
  function show(kind) {
    buttons.forEach(button => button.setAttribute("aria-pressed", button.value === kind));
    const chosen = concerns.filter(concern => !kind || concern.kind === kind);
    list.replaceChildren(chosen.length ? paged(chosen, 6, page => html("ul", {}, page.map(concernLine))) : note("Nothing."));
    if (kind) list.append(printNote("Only one kind is listed: " + data.concernLabels[kind] + "."));
  }
  for (const button of buttons) {
    button.addEventListener("click", () => show(button.getAttribute("aria-pressed") === "true" ? "" : button.value));
  }
  show("");
  return list;
}

function calls() {
  if (!data.calls.length) return note("None.");
  const columns = [
    column("fixing", ([, date]) => date),
    column("trade", ([id]) => link(id)),
    column("", ([, , [chance]]) => track(numberIn(chance), 0, 100), "bar"),
    amountColumn("chance, %", ([, , chance]) => chance),
  ];
  return paged(data.calls, 12, page => table(columns, page));
}

// The list of trades.

const search = html("input", {
  type: "search", "aria-label": "Search trades", input: () => find(search.value),
  placeholder: "Search by id, book, product, underlying or message",
});
const listed = ["total", "price", "delta", "gamma", "vega"].filter(measure => measure in data.units);
const matches = paged([], 20, page => (page.length ? tradeTable(page) : note("No trade matches.")));
const searchNote = printNote();
let found = [], sortedBy = "";

function find(text) {
  const words = text.toLowerCase().split(/\s+/);
  listTrades(data.trades.filter(trade => {
    trade.words ??= [trade.id, trade.book, trade.product, trade.currency, trade.model, ...underlyings(trade),
      ...factors(trade), ...trade.concerns.map(({ kind, text }) => data.concernLabels[kind] + " " + text)].join(" ").toLowerCase();
    return words.every(word => trade.words.includes(word));
  }), text);
}

// The id that was typed comes first. Then come the largest, if a heading is chosen, and else the ids most like it.
function listTrades(trades, text) {
  found = trades;
  search.value = text;
  const typed = text.trim(), lower = typed.toLowerCase();
  const size = trade => Math.max(-1, ...Object.values(trade.converted[sortedBy] ?? {}).map(([value]) => Math.abs(numberIn(value))));
  const ranked = trades.map(trade => {
    const id = trade.id.toLowerCase();
    return { trade, exact: (trade.id === typed) + (id === lower), size: size(trade), alike: id.startsWith(lower) + id.includes(lower) };
  });
  ranked.sort((a, b) => b.exact - a.exact || b.size - a.size || b.alike - a.alike);
  matches.fill(ranked.map(({ trade }) => trade));
  searchNote.textContent = typed &&
    "Only the trades that match “" + typed + "” are listed: " + decimal(trades.length) + " of " + decimal(data.trades.length) + ".";
}

function sort(measure) {
  sortedBy = sortedBy === measure ? "" : measure;
  const scrolled = matches.querySelector(".scroll").scrollLeft;
  listTrades(found, search.value);
  // The table is a new one, so it takes over the old one's place and focus.
  matches.querySelector(".scroll").scrollLeft = scrolled;
  matches.querySelectorAll(".sort")[listed.indexOf(measure)].focus();
}

function tradeTable(trades) {
  const once = content => line => line.first && content(line.trade);
  const heading = measure => html("button", {
    class: "sort", title: "Largest first", "aria-pressed": sortedBy === measure, click: () => sort(measure),
  }, { total: "P&L", price: "value" }[measure] ?? data.units[measure]);
  const amount = measure => ({ trade, name, first }) => {
    const amounts = new Map(Object.entries(trade.converted[measure] ?? {}));
    return amounts.get(name) ?? (first ? amounts.get("") : undefined);
  };
  const columns = [
    column("trade", once(trade => link(trade.id))),
    column("book", once(trade => named(trade.book)), "wide"),
    column("product", once(trade => named(trade.product)), "wide"),
    column("pays", once(trade => trade.currency), "wide"),
    column("underlying", line => named(line.name)),
    ...listed.map(measure => amountColumn(heading(measure), amount(measure))),
    column("", once(trade => [...new Set(trade.concerns.map(concern => concern.kind))].map(tag)), "tags"),
  ];
  return table(columns, trades, trade =>
    (factors(trade).length ? factors(trade) : [""]).map((name, index) => ({ trade, name, first: !index })));
}

function largestRisks() {
  const aside = ({ trades, count, share }) => count > trades.length &&
    "these " + trades.length + " of " + decimal(count) + " trades carry " + decimal(100 * share, 2) + "% of the gross";
  const box = chooser(data.largest, ([factor]) => factor || "Value", ([, charts]) => panels(charts.map(chart =>
    figure(title(chart.measure), aside(chart), bars(chart.trades.map(([id, amount]) => [link(id), amount])))), "thirds"));
  for (const name of document.querySelectorAll("a.factor")) {
    name.addEventListener("click", () => box.choose(data.largest.findIndex(([factor]) => factor === name.textContent)));
  }
  return box;
}

function smileFigure({ expiry, forward, gap, quotes, strikes, vols }) {
  return figure(expiry, "rms gap " + gap.toFixed(3), chart({
    width: 280, height: 160,
    curve: strikes.map((strike, index) => [strike, vols[index]]),
    marks: [[forward, "forward", "spot"]],
    dots: quotes.map(([strike, vol, description, moved]) =>
      [strike, vol, description, moved ? "moved" : quotes.length > 30 ? "small" : ""])
      .sort((a, b) => (a[3] === "moved") - (b[3] === "moved")),
  }));
}

function smiles() {
  return chooser(data.surfaces, surface => surface.name, ({ smiles, notes }) => [
    paged(smiles, 16, page => panels(page.map(smileFigure), "quarters")),
    smiles.length ? note("Quotes that moved are red.") : [],
    notes.map(note)]);
}

section("attention").append(attention());
section("ladder")?.append(ladderCharts(data.totalLadders));
section("calls")?.append(calls());
section("trades").append(html("div", { class: "controls" }, search), searchNote, matches);
section("largest")?.append(largestRisks());
section("smiles")?.append(smiles());
find("");
watchAddress();
