// The summary, and the start of everything else.

const ENDINGS = {
  budget: "Finished",
  unfinished: "Unfinished",
  interrupted: "Interrupted",
  time: "Time limit",
  stall: "Stalled",
  callback: "Stopped",
  exhausted: "Exhausted",
  failed: "Failed",
};
const MOST_AXES_AT_FIRST = 11;

function duration(seconds) {
  const units = [[86400, "days"], [3600, "h"], [60, "min"], [1, "s"]];
  const [size, unit] = units.find(([least]) => seconds >= least * 1.5) ?? [1e-3, "ms"];
  return `${rounded(seconds / size, 3)} ${unit}`;
}

function showSummary(data) {
  const sizes = Object.entries(data.sizes).filter(([, count]) => count);
  const why = data.reason ? ` It was chosen for you: ${data.reason}.` : "";
  byId("subtitle").textContent =
    `${sizes.map(([kind, count]) => counted(count, kind)).join(", ")}. ` +
    `Optimised by ${data.algorithm} from seed ${data.seed}.${why}`;
  const share = data.failures.count ? `${rounded((100 * data.failures.count) / data.evaluations, 2)}%` : "";
  const facts = [
    ["State", ENDINGS[data.stopped] ?? data.stopped, ""],
    ["Evaluations", whole(data.evaluations), data.evaluations < data.budget ? `of ${whole(data.budget)}` : ""],
    ["Feasible front", whole(data.feasible ? data.frontSize : 0), data.frontSize === 1 && data.feasible ? "design" : "designs"],
    ["Failed", whole(data.failures.count), share],
    ...(data.seconds ? [["Evaluation time", duration(data.seconds), ""]] : []),
  ];
  for (const [name, value, detail] of facts) {
    const fact = add(byId("facts"), "div");
    add(fact, "dt", {}, name);
    add(add(fact, "dd", {}, `${value} `), "small", {}, detail);
  }
  byId("alert").hidden = data.feasible;
  byId("alert").textContent = data.frontSize
    ? "No design meets the constraints. Those below violate them least."
    : "No evaluation has succeeded, so there is no front.";
}

function prepareFront({ columns, sizes, frontSize }) {
  const held = (kind) => columns.filter((column) => column.kind === kind).length;
  const parts = Object.keys(sizes).filter((kind) => held(kind) < sizes[kind])
    .map((kind) => `the first ${held(kind)} of ${counted(sizes[kind], kind)}`);
  const shown = columns[0].values.length;
  if (shown < frontSize) parts.unshift(`a well-spread ${whole(shown)} of ${counted(frontSize, "design")}`);
  if (parts.length) byId("omitted").textContent = `This page holds ${parts.join(" and ")}; manyfront export gives all.`;
  let axes = held("objective");
  for (const kind of ["constraint", "variable"]) {
    byId(`${kind}-toggle`).hidden = !held(kind);
    byId(`show-${kind}`).checked = axes + held(kind) <= MOST_AXES_AT_FIRST;
    if (byId(`show-${kind}`).checked) axes += held(kind);
  }
  return new Designs(columns);
}

const data = JSON.parse(byId("data").textContent);
showSummary(data);
showCauses(data);
byId("front").hidden = !data.frontSize;
const designs = data.frontSize ? prepareFront(data) : null;

let drawnWidth = null;
function drawCharts() {
  if (drawnWidth === document.body.clientWidth) return;
  drawnWidth = document.body.clientWidth;
  designs?.drawAxes();
  showConvergence(data);
  showFailureChart(data);
}
drawCharts();
new ResizeObserver(() => requestAnimationFrame(drawCharts)).observe(document.body);
