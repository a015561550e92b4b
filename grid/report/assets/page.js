// The report's sections. Only what is on screen is drawn, so a large book costs little more than its data.

const data = JSON.parse(document.getElementById("data").textContent);
const section = id => document.getElementById(id);
const byId = new Map(data.trades.map(trade => [trade.id, trade]));
const underlyings = trade => Object.keys(trade.spots ?? {});
const title = (measure, ...rest) => [data.units[measure], ...rest].filter(Boolean).join(" · ");

data.trades.forEach((trade, index) => {
  trade.anchor = "#trade-" + (index + 1);
  trade.rows = trade.rows.map(([measure, factor, size, amount, plain, nodes, width, paths]) =>
    ({ trade, measure, factor, size, amount, plain, nodes, width, paths }));
});

// The address keeps the trade on show, so that a link to it can be passed on.
const link = trade => html("a", { href: trade.anchor, title: trade.id, click: () => openTrade(trade) }, trade.id);

function bars(rows) {
  const largest = rows.toSorted((a, b) => Math.abs(b.size) - Math.abs(a.size)).slice(0, 8);
  const low = Math.min(0, ...largest.map(row => row.size));
  const span = Math.max(0, ...largest.map(row => row.size)) - low || 1;
  const gross = some => some.reduce((sum, row) => sum + Math.abs(row.size), 0);
  const share = rows.length > largest.length && gross(rows) > 0 &&
    "these " + largest.length + " of " + decimal(rows.length) + " trades carry " +
    decimal(100 * gross(largest) / gross(rows), 2) + "% of the gross";
  const bar = ({ size }) => html("i", {
    class: size < 0 ? "short" : "long",
    style: "left:" + 100 * (Math.min(size, 0) - low) / span + "%;width:" + 100 * Math.abs(size) / span + "%",
  });
  return figure(title(rows[0].measure), share, html("div", { class: "bars" }, largest.map(row =>
    [link(row.trade), html("div", { class: "track" }, bar(row)), ...amountCells("span", row.amount)])));
}

function risks() {
  const rows = data.trades.flatMap(trade => trade.rows);
  const groups = grouped(rows, row => (row.factor || "Value") + " in " + row.trade.currency)
    .sort(([, a], [, b]) => !a[0].factor - !b[0].factor || b.length - a.length);
  if (!groups.length) return note("No trade was priced.");
  return chooser(groups, ([name]) => name, ([, chosen]) =>
    panels(grouped(chosen, row => row.measure).map(([, same]) => bars(same))));
}

function watchList() {
  if (!data.near.length) return note("No trade is near a level or a fixing.");
  const spot = watch => byId.get(watch.id).spots[watch.name];
  const signed = new Intl.NumberFormat("en-US", { style: "percent", minimumFractionDigits: 2, signDisplay: "exceptZero" });
  const columns = [
    column("trade", watch => link(byId.get(watch.id))),
    column("next fixing", watch => watch.date),
    column("days", watch => watch.days, "right"),
    column("underlying", watch => watch.name),
    column("nearest level", watch => watch.name && spaced(watch.label)),
    column("at", watch => watch.name && decimal(watch.level), "right"),
    column("spot", watch => watch.name && decimal(spot(watch)), "right"),
    column("from spot", watch => watch.name && signed.format(watch.share), "right"),
    column("deviations", watch => watch.deviations?.toFixed(2), "right"),
  ];
  return paged(data.near, 10, page => table(columns, page));
}

function problems() {
  const found = [
    ...data.failures.map(([message, ids]) => ({ kind: "failed", style: "bad", message, ids })),
    ...data.warnings.map(([message, ids]) => ({ kind: "warning", style: "warn", message, ids })),
  ];
  if (!found.length) return note("None.");
  const named = ({ ids, message }) => [
    ids.slice(0, 4).map((id, index) => [index ? ", " : "", link(byId.get(id))]),
    ids.length > 4 && [" and ", html("a", { href: "#trades", click: () => find(message) }, decimal(ids.length - 4) + " more")],
  ].flat(2);
  const columns = [
    column("", problem => html("b", { class: problem.style }, problem.kind)),
    column("trades", named, "wrap"),
    column("cause", problem => problem.message, "wrap"),
  ];
  return paged(found, 10, page => table(columns, page));
}

const search = html("input", {
  type: "search", "aria-label": "Search trades", input: () => find(search.value),
  placeholder: "Search by id, book, product, underlying or message",
});
const matches = html("div");

function find(text) {
  search.value = text;
  const words = text.toLowerCase().split(/\s+/);
  const found = data.trades.filter(trade => {
    trade.words ??= [trade.id, trade.book, trade.product, trade.currency, trade.model, trade.failed ? "failed" : "",
      ...underlyings(trade), ...trade.messages].join(" ").toLowerCase();
    return words.every(word => trade.words.includes(word));
  });
  matches.replaceChildren(found.length ? paged(found, 20, tradeTable) : note("No trade matches."));
}

function tradeTable(trades) {
  const once = content => line => line.first && content(line.trade);
  const amount = (measure, factor) => line =>
    line.trade.rows.find(row => row.measure === measure && row.factor === factor(line))?.amount;
  const state = trade => trade.messages.length > 0 &&
    html("span", { class: trade.failed ? "bad" : "warn", title: trade.messages.join(" ") }, trade.failed ? "failed" : "warning");
  const greeks = ["delta", "gamma"].filter(greek => trades.some(trade => trade.rows.some(row => row.measure === greek)));
  const columns = [
    column("trade", once(link)),
    column("book", once(trade => trade.book)),
    column("product", once(trade => trade.product)),
    column("ccy", once(trade => trade.currency)),
    column("underlying", line => line.name),
    amountColumn(data.units.price, amount("price", line => line.first && "")),
    ...greeks.map(greek => amountColumn(data.units[greek], amount(greek, line => line.name))),
    column("", once(state)),
  ];
  return table(columns, trades, trade =>
    (underlyings(trade).length ? underlyings(trade) : [""]).map((name, index) => ({ trade, name, first: !index })));
}

function marks(name, spot, trade) {
  const levels = grouped(Object.entries(trade?.levels?.[name] ?? {}), ([, level]) => level)
    .map(([level, named]) => [level, named.map(([label]) => spaced(label)).join(", "), "level"]);
  return [[spot, "spot", "spot"], ...levels].sort((a, b) => a[0] - b[0]);
}

function ladderCharts(ladders, trade) {
  return ladders.length > 0 && panels(ladders.map(({ measure, factor, currency, points }) =>
    figure(title(measure, factor), "in " + currency + " by " + data.ladder.name + ", 95% band", chart({
      width: 380,
      curve: points,
      dots: points.length > 12 ? [] : points.map(([spot, value]) => [spot, value, decimal(spot)]),
      marks: marks(data.ladder.name, data.ladder.spot, trade),
    }))), "thirds");
}

// A price is nearly straight across its nodes, so a second chart takes the line away and shows gamma.
function nodeFigures(trade, name, { spots, prices }) {
  if (spots.length < 2) return [];
  const price = interpolant(spots, prices);
  const low = Math.min(...spots), high = Math.max(...spots);
  const chord = interpolant([low, high], [price(low), price(high)]);
  const across = Array.from({ length: 81 }, (_, i) => low + (high - low) * i / 80);
  const plot = height => chart({
    curve: across.map(spot => [spot, height(spot)]),
    dots: spots.map(spot => [spot, height(spot), decimal(spot) + ": " + decimal(price(spot), 8)]),
    marks: marks(name, trade.spots[name], trade),
  });
  return [
    figure("price by " + name, spots.length + " nodes and their interpolant, in " + trade.currency, plot(price)),
    figure("curvature by " + name, "the price less its chord", plot(spot => price(spot) - chord(spot))),
  ];
}

function showTrade(trade) {
  const facts = [trade.product, trade.book && "book " + trade.book, trade.model && spaced(trade.model),
    trade.sticky && "sticky " + spaced(trade.sticky), trade.next_fixing && "next fixing " + trade.next_fixing];
  const columns = [
    column("measure", row => data.units[row.measure]),
    column("factor", row => row.factor),
    amountColumn("in " + trade.currency, row => row.amount),
    column("plain derivative", row => row.measure !== "price" && row.plain, "right"),
    column("nodes", row => row.nodes, "right"),
    column("half-width", row => row.width && decimal(100 * row.width, 3) + "%", "right"),
    column("paths", row => row.paths && decimal(row.paths, 10), "right"),
  ];
  section("detail").replaceChildren(html("div", {},
    html("h2", {}, trade.id, html("small", {}, facts.filter(Boolean).join(" · "))),
    trade.messages.map(message => html("p", { class: trade.failed ? "bad" : "warn" }, message)),
    !trade.failed && table(columns, trade.rows),
    ladderCharts(trade.ladders, trade),
    Object.entries(trade.curves ?? {}).map(([name, curve]) => panels(nodeFigures(trade, name, curve)))));
}

function openTrade(trade) {
  showTrade(trade);
  section("detail").scrollIntoView();
}

function followAddress() {
  const trade = data.trades.find(each => each.anchor === location.hash);
  if (trade) openTrade(trade);
}

function smileFigure({ expiry, forward, gap, quotes, strikes, vols }, moved) {
  return figure(expiry, "rms gap " + gap.toFixed(3), chart({
    width: 280, height: 160,
    curve: strikes.map((strike, index) => [strike, vols[index]]),
    marks: [[forward, "forward", "spot"]],
    dots: quotes.map(([strike, vol, point, move]) =>
      [strike, vol, point + ": quoted " + vol.toFixed(2) + ", fitted " + (vol + move).toFixed(2),
        Math.abs(move) > moved ? "moved" : ""]),
  }));
}

function smiles() {
  if (!data.surfaces.length) return note("No trade was priced.");
  return chooser(data.surfaces, surface => surface.name, ({ smiles, notes, moved }) => [
    paged(smiles, 16, page => panels(page.map(smile => smileFigure(smile, moved)), "quarters")),
    smiles.length ? note("A red quote had to move by more than " + moved + " vol points.") : [],
    notes.map(note)]);
}

if (data.totalLadders.length) section("totals").append(ladderCharts(data.totalLadders));
section("risk").append(risks());
section("near").append(watchList());
section("problems").append(problems());
section("trades").append(html("div", { class: "controls" }, search), matches);
section("smiles").append(smiles());
find("");
const opening = byId.get(data.near[0]?.id) ?? data.trades.find(trade => !trade.failed);
if (opening) showTrade(opening);
addEventListener("hashchange", followAddress);
followAddress();
