// The charts over evaluations: convergence and failures.

function frame(parent, height, evaluations, range, leastStep = 0) {
  const width = parent.clientWidth;
  const values = ticks(range, height > 160 ? 5 : 4, leastStep);
  const labels = values.map((value) => rounded(value, digitsFor(range, 3)));
  const left = Math.max(44, 12 + 7 * Math.max(...labels.map((label) => label.length)));
  const svg = draw(parent, "svg", { width, height, role: "img" });
  const x = scale([0, evaluations], [left, width - 24]);
  const y = scale(range, [height - 26, 10]);
  values.forEach((value, at) => {
    draw(svg, "line", { class: "grid", x1: left, x2: width - 24, y1: y(value), y2: y(value) });
    draw(svg, "text", { x: left - 6, y: y(value) + 4, "text-anchor": "end" }, labels[at]);
  });
  for (const value of ticks([0, evaluations], Math.max(2, Math.floor(width / 130)), 1)) {
    draw(svg, "text", { x: x(value), y: height - 8, "text-anchor": "middle" }, whole(value));
  }
  return { svg, x, y };
}

// `leastSpan` keeps a change too small to matter from filling the chart.
function curve(parent, title, height, steps, values, leastSpan = 0) {
  const [low, high] = extent(values);
  const range = [low, Math.max(high, low + leastSpan)];
  const last = rounded(values.at(-1), digitsFor(range, 4));
  const heading = add(parent, "h3");
  add(heading, "span", { title }, title);
  add(heading, "small", {}, last);
  const { svg, x, y } = frame(parent, height, steps.at(-1), range);
  svg.setAttribute("aria-label", `${title} over the evaluations`);
  const known = values.map((value, at) => [steps[at + 1], value]).filter(([, value]) => value !== null);
  draw(svg, "path", { class: "curve", d: polyline(known.map(([step, value]) => [x(step), y(value)])) });
  for (const [step, value] of known) {
    const r = step === steps.at(-1) ? 3.5 : 6;
    const dot = draw(svg, "circle", { class: "dot", cx: x(step), cy: y(value), r, opacity: r < 6 ? 1 : 0 });
    draw(dot, "title", {}, `${rounded(value, digitsFor(range, 5))} after ${counted(step, "evaluation")}`);
  }
}

function showConvergence({ progress, steps, columns }) {
  byId("hypervolume").replaceChildren();
  byId("best").replaceChildren();
  if (!progress) {
    byId("convergence-note").textContent = "No evaluation of this run is feasible, so there is no curve.";
    return;
  }
  byId("convergence-note").textContent =
    "All feasible evaluations so far, against their number. The hypervolume is scaled to the final " +
    `front, with the reference point at 1.1${progress.exact ? "" : ", and is an estimate"}.`;
  curve(byId("hypervolume"), "Hypervolume", 220, steps, progress.hypervolume);
  // All panels must exist before the first one knows its width.
  const panels = progress.best.map(() => add(byId("best"), "div"));
  progress.best.forEach((values, at) => {
    const title = `${columns[at].goal === "max" ? "Greatest" : "Least"} ${columns[at].name}`;
    const [low, high] = extent(columns[at].values);
    curve(panels[at], title, 140, steps, values, (high - low) / 100);
  });
}

function showFailureChart({ failures, steps }) {
  byId("failure-chart").replaceChildren();
  if (!failures.count) return;
  const range = [0, Math.max(...failures.perStep)];
  const { svg, x, y } = frame(byId("failure-chart"), 130, steps.at(-1), range, 1);
  svg.setAttribute("aria-label", "Failures over the evaluations");
  failures.perStep.forEach((count, at) => {
    const width = Math.max(1, x(steps[at + 1]) - x(steps[at]) - 2);
    const box = { class: "failed", x: x(steps[at]) + 1, y: y(count), width, height: y(0) - y(count) };
    const among = `evaluations ${whole(steps[at] + 1)} to ${whole(steps[at + 1])}`;
    draw(draw(svg, "rect", box), "title", {}, `${whole(count)} failed among ${among}`);
  });
}

function showCauses({ failures, evaluations }) {
  const rarer = failures.distinct - failures.causes.length;
  byId("failures-note").textContent = !failures.count
    ? "No evaluation failed."
    : `${whole(failures.count)} of ${counted(evaluations, "evaluation")} failed. The bars show when.` +
      (rarer ? ` The table leaves out ${counted(rarer, "rarer message")}.` : "");
  if (!failures.count) return;
  const fill = (section, tag, cells) => {
    const row = add(section, "tr");
    cells.forEach((text, at) => add(row, tag, at ? { class: "text" } : {}, text));
  };
  fill(byId("causes").tHead, "th", ["Count", "Kind", "Message", "First such design"]);
  for (const { count, kind, message, id, design } of failures.causes) {
    fill(byId("causes").tBodies[0], "td", [whole(count), kind, message, `id ${id}: ${design}`]);
  }
}
