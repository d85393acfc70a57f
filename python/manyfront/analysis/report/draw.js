// Elements, scales and numbers. Text enters the page only as text nodes, never as markup.

const byId = (id) => document.getElementById(id);
const whole = (count) => count.toLocaleString("en");
const counted = (count, noun) => `${whole(count)} ${noun}${count === 1 ? "" : "s"}`;
const shortened = (text, most) => (text.length > most ? `${text.slice(0, most - 1)}…` : text);

function attach(parent, node, attributes, text) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  if (text !== undefined) node.textContent = text;
  return parent.appendChild(node);
}

function add(parent, tag, attributes = {}, text = undefined) {
  return attach(parent, document.createElement(tag), attributes, text);
}

function draw(parent, tag, attributes = {}, text = undefined) {
  return attach(parent, document.createElementNS(byId("parallel").namespaceURI, tag), attributes, text);
}

function rounded(value, digits = 5) {
  const short = Number(value.toPrecision(digits));
  const plain = short === 0 || (Math.abs(short) >= 1e-3 && Math.abs(short) < 1e7);
  return plain ? String(short) : short.toExponential();
}

// Enough digits to tell apart the values of a range, however narrow it is.
function digitsFor([low, high], extra) {
  const lost = high > low ? Math.log10(Math.max(-low, high) / (high - low)) : 2;
  return Math.min(16, Math.max(0, Math.ceil(lost)) + extra);
}

function extent(values) {
  const present = values.filter((value) => value !== null);
  return [Math.min(...present), Math.max(...present)];
}

function scale([low, high], [from, to]) {
  return (value) => from + (to - from) * (high > low ? (value - low) / (high - low) : 0.5);
}

// About `count` round values within the range.
function ticks([low, high], count, leastStep = 0) {
  const rough = Math.max((high - low) / count, leastStep);
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough * 0.75);
  if (!(high > low && step > 0)) return [low];
  const first = Math.ceil(low / step - 1e-9);
  const length = Math.min(3 * count, Math.floor(high / step + 1e-9) - first + 1);
  return Array.from({ length }, (_, at) => (first + at) * step);
}

const polyline = (points) => `M${points.map(([x, y]) => `${x.toFixed(1)},${y.toFixed(1)}`).join("L")}`;
