// Line charts as SVG.

const svg = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

// The polynomial through the nodes, by the barycentric formula (Berrut and Trefethen 2004).
function interpolant(nodes, values) {
  const span = Math.max(...nodes) - Math.min(...nodes);
  const weights = nodes.map((node, k) =>
    nodes.reduce((product, other, j) => (j === k ? product : product * span / (node - other)), 1));
  return x => {
    if (nodes.includes(x)) return values[nodes.indexOf(x)];
    const terms = weights.map((weight, k) => weight / (x - nodes[k]));
    return terms.reduce((sum, term, k) => sum + term * values[k], 0) / terms.reduce((sum, term) => sum + term);
  };
}

// A linear scale from the numbers' range onto from..to, with about `count` round ticks.
// A shortened one writes thousands as k and millions as m.
function axis(numbers, from, to, count, shortened) {
  let low = numbers.reduce((a, b) => Math.min(a, b));
  let high = numbers.reduce((a, b) => Math.max(a, b));
  const flat = high - low <= 1e-9 * Math.abs(high);
  const margin = flat ? 0.01 * Math.abs(high) || 1 : 0.04 * (high - low);
  low -= margin;
  high += margin;
  const rough = (high - low) / count;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find(factor => factor * power >= 0.75 * rough);
  const size = Math.max(-low, high);
  const [unit, suffix] = [[1e9, "bn"], [1e6, "m"], [1e3, "k"]]
    .find(([each]) => shortened && size >= 2 * each && step >= each / 1000) ?? [1, ""];
  const ticks = [];
  for (let i = Math.ceil(low / step); i * step <= high; i++) ticks.push(i * step);
  return {
    ticks,
    holds: x => low <= x && x <= high,
    at: x => +(from + (to - from) * (x - low) / (high - low)).toFixed(2),
    label: x => (!x ? "0" : step < 1e-7 ? x.toExponential(1) : decimal(x / unit, 10) + suffix),
  };
}

// A chart with a line under it that describes one dot. A pointer, a finger or the arrow keys choose which.
// `places` are the dots' positions across the chart, and it starts at the dot `first`, if that is given.
function withReading(plot, dots, places, first) {
  const reading = html("p", { class: "reading", "aria-live": "polite" });
  const circles = [...plot.querySelectorAll("circle")];
  const order = dots.map((_, index) => index).sort((a, b) => places[a] - places[b]);
  let chosen = -1;
  function choose(index = chosen) {
    chosen = index;
    circles.forEach((circle, each) => circle.classList.toggle("chosen", each === index));
    reading.textContent = dots[index]?.[2] ?? "";
  }
  function point({ clientX, clientY }) {
    choose(nearest(places, new DOMPoint(clientX, clientY).matrixTransform(plot.getScreenCTM().inverse()).x));
  }
  function step(event) {
    const by = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    if (!by || event.altKey) return;
    event.preventDefault();
    choose(order[order.indexOf(chosen) + by]);
  }
  choose(first);
  return html("div", {}, filled(plot, { tabindex: 0, pointerdown: point, pointermove: point, keydown: step }, []), reading);
}

// The index of the number that is nearest to `x`.
const nearest = (numbers, x) =>
  numbers.reduce((best, number, index) => (Math.abs(number - x) < Math.abs(numbers[best] - x) ? index : best), 0);

// curve: [x, y, error] points; dots: [x, y, description, class]; marks: [x, label, class] vertical lines.
// `read` is the index of the dot that is described at first.
function chart({ curve, dots, read, marks = [], width = 560, height = 220 }) {
  const banded = curve.some(point => point[2]);
  const edge = sign => curve.map(([x, y, error = 0]) => [x, y + sign * error]);
  const across = [...curve, ...dots].map(point => point[0]);
  const shown = marks.filter(mark => axis(across, 0, 1, 1).holds(mark[0]));
  // Each mark's label has a row of its own above the plot.
  const top = 6 + 12 * shown.length, bottom = height - 20, right = width - 8;
  const y = axis([...edge(1), ...edge(-1), ...dots].map(point => point[1]), bottom, top, height / 50, true);
  const left = 10 + 6.6 * Math.max(3, ...y.ticks.map(tick => y.label(tick).length));
  const x = axis(across, left, right, width / 80);
  const path = points => points.map(point => x.at(point[0]) + "," + y.at(point[1])).join(" ");
  const about = { role: "img", "aria-label": "A chart. The left and right arrow keys read its points." };
  const plot = svg("svg", { viewBox: "0 0 " + width + " " + height, ...about },
    y.ticks.map(tick => [
      svg("line", { class: tick ? "rule" : "zero", x1: left, x2: right, y1: y.at(tick), y2: y.at(tick) }),
      svg("text", { x: left - 6, y: y.at(tick) + 4, "text-anchor": "end" }, y.label(tick))]),
    x.ticks.filter(tick => x.at(tick) < right - 10).map(tick =>
      svg("text", { x: x.at(tick), y: height - 4, "text-anchor": "middle" }, x.label(tick))),
    banded && svg("polygon", { class: "band", points: path([...edge(1), ...edge(-1).reverse()]) }),
    svg("polyline", { class: "curve", points: path(curve) }),
    shown.map(([place, , style], row) =>
      svg("line", { class: style, x1: x.at(place), x2: x.at(place), y1: 2 + 12 * row, y2: bottom })),
    shown.map(([place, label, style], row) => {
      const side = x.at(place) > 0.7 * width ? -1 : 1;
      const anchor = side > 0 ? "start" : "end";
      return svg("text", { class: style, x: x.at(place) + 4 * side, y: 10 + 12 * row, "text-anchor": anchor }, label);
    }),
    dots.map(([place, up, tooltip, style = ""]) =>
      svg("circle", { class: "dot " + style, cx: x.at(place), cy: y.at(up), r: 2.8 }, svg("title", {}, tooltip))));
  return withReading(plot, dots, dots.map(([place]) => x.at(place)), read);
}
