// One trade's details, in a panel that opens over the page.

function marks(name, spot, trade) {
  const levels = grouped(Object.entries(trade?.levels?.[name] ?? {}), ([, level]) => level)
    .map(([level, labels]) => [level, labels.map(([label]) => spaced(label)).join(", "), "level"]);
  return [[spot, "spot", "spot"], ...levels].sort((a, b) => a[0] - b[0]);
}

function ladderFigure({ measure, factor, currency, points }, trade) {
  const { name, spot: today } = data.ladder;
  const plot = chart({
    width: 380,
    curve: points,
    dots: points.map(([spot, value, , amount]) =>
      [spot, value, "At " + decimal(spot, 7) + ": " + amount.filter(Boolean).join(" ± "), points.length > 12 ? "small" : ""]),
    read: nearest(points.map(([spot]) => spot), today),
    marks: marks(name, today, trade),
  });
  const columns = [column(named(name), ([spot]) => decimal(spot, 7)), amountColumn(currency, ([, , , amount]) => amount)];
  const amounts = html("details", {},
    html("summary", {}, "The amount at each spot"), paged(points, 25, page => table(columns, page)));
  return figure(title(measure, factor), "in " + currency + " by " + name + ", 95% band", [plot, amounts]);
}

function ladderCharts(ladders, trade) {
  return ladders.length > 0 && panels(ladders.map(ladder => ladderFigure(ladder, trade)), "thirds");
}

// A price is nearly straight across its nodes, so a second chart takes the line away and shows gamma.
function nodeFigures(trade, name, { spots, prices }) {
  if (spots.length < 2) return [];
  const price = interpolant(spots, prices);
  const low = Math.min(...spots), high = Math.max(...spots);
  const chord = interpolant([low, high], [price(low), price(high)]);
  const across = Array.from({ length: 81 }, (_, i) => low + (high - low) * i / 80);
  const plot = height => chart({
    width: 400, height: 200,
    curve: across.map(spot => [spot, height(spot)]),
    dots: spots.map(spot => [spot, height(spot), decimal(spot) + ": " + decimal(price(spot), 8)]),
    marks: marks(name, trade.spots[name], trade),
  });
  return [
    figure("price by " + name, spots.length + " nodes and their interpolant", plot(price)),
    figure("convexity by " + name, "the price less its chord", plot(spot => price(spot) - chord(spot))),
  ];
}

// One chart for each measure and factor that has tenors, dates or scenarios.
function bucketFigures(trade) {
  return trade.buckets.map(([measure, factor, amounts]) => {
    const cut = measure === "pnl" && amounts.length < trade.scenarios;
    const aside = cut ? "the worst " + amounts.length + " of " + decimal(trade.scenarios) + " scenarios" : "";
    const lines = amounts.map(([bucket, ...amount]) => [named(bucket), amount]);
    return figure(title(measure, factor), aside, bars(lines));
  });
}

function showTrade(trade) {
  const facts = [trade.product, trade.book && "book " + trade.book, trade.model && spaced(trade.model),
    trade.sticky && "sticky " + spaced(trade.sticky), trade.next_fixing && "next fixing " + trade.next_fixing,
    trade.currency && "amounts in " + trade.currency];
  const rows = trade.rows.map(([measure, factor, amount, plain, nodes, width, paths]) =>
    ({ measure, factor, amount, plain, nodes, width, paths }));
  const columns = [
    column("measure", row => data.units[row.measure]),
    rows.some(row => row.factor) && column("factor", row => named(row.factor)),
    amountColumn("amount", row => row.amount),
    ...(rows.some(row => row.plain) ? [
      column("plain derivative", row => row.plain, "right"),
      column("nodes", row => row.nodes, "right"),
      column("half-width", row => row.measure !== "theta" && row.width && decimal(100 * row.width, 3) + "%", "right")] : []),
    column("paths", row => row.paths && decimal(row.paths, 10), "right"),
  ].filter(Boolean);
  openPanel(trade.id,
    note(facts.filter(Boolean).join(" · ")),
    trade.concerns.map(({ kind, text }) => html("p", { class: "concern " + kind }, text)),
    rows.length > 0 && table(columns, rows),
    ladderCharts(trade.ladders, trade),
    Object.entries(trade.curves).map(([name, curve]) => panels(nodeFigures(trade, name, curve), "thirds")),
    panels(bucketFigures(trade), "thirds"));
}

function openPanel(heading, ...content) {
  const dialog = section("detail");
  const close = html("button", { class: "close", click: () => dialog.close() }, "Close");
  dialog.replaceChildren(html("div", {}, close, html("h2", {}, heading), ...content,
    printNote(document.title + ". This is one trade alone. To print the rest of the report, close the trade.")));
  if (!dialog.open) dialog.showModal();
  close.focus();
  dialog.scrollTop = 0;
}
