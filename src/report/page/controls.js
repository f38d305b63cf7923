// SPDX-License-Identifier: GPL-2.0-only
// Moves the view, and tells what is under the pointer.

const REASONS = [null, "its place in the offline schedule (Rule 1)",
  "time that another job left (Rule 2)", "spare time, beyond its budget"];
const viewSpan = () => view.until - view.from;
let drawPending = false;

function drawSoon() {
  if (drawPending) return;
  drawPending = true;
  requestAnimationFrame(() => {
    drawPending = false;
    draw();
  });
}

// Shows `span` of time, with the instant `ns` at the part `where` of the width.
function setView(ns, where, span = viewSpan()) {
  span = clamp(span, 1000, data.until_ns - data.from_ns);
  view.from = clamp(ns - where * span, data.from_ns, data.until_ns - span);
  view.until = view.from + span;
  drawSoon();
}

// The item under the pointer: one that covers it, or else the nearest within a few pixels.
function pick(chart, event, items, rowOf) {
  const row = Math.floor(event.offsetY / chart.laneHeight);
  let best = null, least = 4;
  for (const item of chart.visible(items)) {
    const distance = Math.max(chart.x(item.start) - event.offsetX,
      event.offsetX - chart.x(item.end), 0);
    if (rowOf(item) === row && distance < least) [best, least] = [item, distance];
  }
  return best;
}

function describe(item) {
  const same = (other) => other.task === item.task && other.job === item.job;
  const release = releases.find(same), overrun = overruns.find(same), miss = misses.find(same);
  const cpu = summary.cpus[item.cpu];
  return [
    `${item.task.name}, job ${item.job}`,
    cpu && `CPU ${cpu.id} at speed ${item.speed} for ${duration(item.end - item.start)}`,
    cpu && `from ${instant(item.start)} to ${instant(item.end)}`,
    cpu && (REASONS[item.reason] ?? "in the offline schedule"),
    release && `released at ${instant(release.start)}, due at ${instant(release.end)}`,
    overrun && `overran its WCET at ${instant(overrun.start)}`,
    miss && `missed its deadline: ${miss.cause}`,
  ].filter(Boolean).join("\n");
}

function showTip(item, event) {
  const tip = $("#tip");
  tip.hidden = !item;
  if (!item) return;
  tip.textContent = describe(item);
  tip.style.left = `${Math.min(event.clientX + 14, innerWidth - 360)}px`;
  tip.style.top = `${Math.min(event.clientY + 16, innerHeight - tip.offsetHeight - 4)}px`;
}

function control(chart, itemAt) {
  const { canvas } = chart, where = (event) => (event.offsetX - chart.left) / chart.span;
  let grip = null;
  canvas.onpointerdown = (event) => {
    canvas.setPointerCapture(event.pointerId);
    grip = { ns: chart.time(event.offsetX), x: event.offsetX, moved: false };
  };
  canvas.onpointermove = (event) => {
    showTip(grip ? null : itemAt(event), event);
    if (!grip) return;
    grip.moved ||= Math.abs(event.offsetX - grip.x) > 3;
    if (grip.moved) setView(grip.ns, where(event));
  };
  canvas.onpointerup = (event) => {
    if (grip && !grip.moved) {
      const task = itemAt(event)?.task;
      view.task = task === view.task ? null : task;
      drawSoon();
    }
    grip = null;
  };
  canvas.onpointercancel = canvas.onpointerleave = () => {
    grip = null;
    showTip(null);
  };
  canvas.addEventListener("wheel", (event) => {
    if (!event.ctrlKey && !event.metaKey) return;
    event.preventDefault();
    const factor = 1.01 ** clamp(event.deltaY, -30, 30);
    setView(chart.time(event.offsetX), where(event), viewSpan() * factor);
  }, { passive: false });
}

function controlOverview(chart) {
  chart.canvas.onpointerdown = chart.canvas.onpointermove = (event) => {
    if (event.buttons) setView(chart.time(event.offsetX), 0.5);
  };
}

function revealMiss(task, deadline) {
  setView(deadline, 0.6, 2.5 * task.deadline_ns);
  draw();
  $("#jobs").parentNode.scrollTop = task.row * taskHeight - 200;
}

// It opens on the first miss, or else on as many segments as can be told apart.
function firstView() {
  const whole = data.until_ns - data.from_ns;
  if (whole < summary.duration_ns) {
    $("#kept").hidden = false;
    const part = misses.length ? "what surrounds the first miss" : "the end of the run";
    $("#kept").textContent = `The picture keeps ${part}, from ${duration(data.from_ns)} to ` +
      `${duration(data.until_ns)}. The figures cover the whole run, and so does --trace.`;
  }
  if (misses.length) {
    revealMiss(misses[0].task, misses[0].end);
    return;
  }
  // Where the start is cut off, so are the releases of the first jobs.
  const busiest = Math.max(offline.length, actual.length) / summary.cpus.length;
  setView(data.from_ns ? data.until_ns : 0, 0, whole * Math.min(1, 40 / busiest));
}

const middle = () => (view.from + view.until) / 2;
$("#earlier").onclick = () => setView(view.from, 0.5);
$("#later").onclick = () => setView(view.until, 0.5);
$("#zoom-in").onclick = () => setView(middle(), 0.5, viewSpan() / 2);
$("#zoom-out").onclick = () => setView(middle(), 0.5, viewSpan() * 2);
$("#zoom-all").onclick = () => setView(0, 0, Infinity);

const cpuOf = (item) => item.cpu, taskOf = (item) => item.task.row;
controlOverview(charts.overview);
control(charts.offline, (event) => pick(charts.offline, event, offline, cpuOf));
control(charts.actual, (event) => pick(charts.actual, event, actual, cpuOf));
control(charts.jobs, (event) => [actual, offline, releases]
  .reduce((found, items) => found ?? pick(charts.jobs, event, items, taskOf), null));
addEventListener("resize", drawSoon);
matchMedia("(prefers-color-scheme: dark)").onchange = drawSoon;

showMisses((task, deadline) => {
  view.task = task;
  revealMiss(task, deadline);
  $("#schedule").scrollIntoView();
});
firstView();
draw();
