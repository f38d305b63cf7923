// SPDX-License-Identifier: GPL-2.0-only
// Draws the part of the schedule that is in view. Times are nanoseconds, lengths CSS pixels.

const RULE2 = 2; // of enum dispatch_reason
const AXIS = 18, MARGIN = 8;
const clamp = (value, low, high) => Math.max(low, Math.min(high, value));

// An item is [kind, task, job, start, end, ...]: see page.c.
const itemsOf = (kind, more) => data.items.filter((item) => item[0] === kind)
  .map(([, index, job, start, end, ...rest]) =>
    ({ task: taskAt.get(index), job, start, end, ...more?.(...rest) }));
const segmentOf = (cpu, speed, reason) => ({ cpu, speed, reason });
const offline = itemsOf("o", segmentOf), actual = itemsOf("a", segmentOf);
const releases = itemsOf("r"), overruns = itemsOf("v");
const misses = itemsOf("m", (cause) => ({ cause }));

const view = { from: data.from_ns, until: data.until_ns, task: null };
const cpuHeight = clamp(Math.floor(200 / summary.cpus.length), 14, 52);
const taskHeight = clamp(Math.floor(400 / taskAt.size), 13, 28);
const cpuNames = summary.cpus.map((cpu) => `CPU ${cpu.id}`);
const taskNames = summary.tasks.map((task) => task.name);
const cssColour = (name) => getComputedStyle(document.body).getPropertyValue(`--${name}`);

// A canvas with lanes of one height, and time from left to right.
class Chart {
  constructor(id, names, laneHeight, range = view) {
    Object.assign(this, { canvas: $(id), names, laneHeight, range });
    this.pen = this.canvas.getContext("2d");
  }

  x(ns) {
    const { from, until } = this.range;
    const x = this.left + (ns - from) / (until - from || 1) * this.span;
    return clamp(x, -this.width, 2 * this.width);
  }

  time(x) {
    return this.range.from + (x - this.left) / this.span * (this.range.until - this.range.from);
  }

  visible(items) {
    return items.filter((item) => Math.max(item.start, item.end) >= this.range.from &&
      Math.min(item.start, item.end) <= this.range.until);
  }

  begin() {
    const { canvas, pen, names, laneHeight } = this;
    this.bottom = names.length * laneHeight;
    // Browsers refuse a canvas that is much over 16,000 pixels high.
    const height = this.bottom + AXIS, scale = Math.min(devicePixelRatio, 16000 / height);
    canvas.style.height = `${height}px`;
    this.width = canvas.clientWidth;
    canvas.width = this.width * scale;
    canvas.height = height * scale;
    pen.scale(scale, scale);
    pen.font = "11px system-ui, sans-serif";
    pen.textBaseline = "middle";
    const widest = Math.max(...[...taskNames, ...cpuNames].map((n) => pen.measureText(n).width));
    // All charts share one time axis, and that of the jobs may have a scroll bar beside it.
    const shared = $("#jobs").clientWidth;
    this.left = Math.ceil(Math.min(widest, shared / 6)) + 12;
    this.span = shared - this.left - MARGIN;
    this.drawLanes();
    this.drawAxis();
    pen.beginPath();
    pen.rect(this.left - 4, 0, this.span + 8, this.bottom);
    pen.clip();
  }

  drawLanes() {
    const { pen, laneHeight } = this, lane = cssColour("lane"), ink = cssColour("ink");
    this.names.forEach((name, row) => {
      const letters = [...name];
      while (letters.length > 1 && pen.measureText(name).width > this.left - 10) {
        letters.pop();
        name = `${letters.join("")}…`;
      }
      pen.fillStyle = lane;
      pen.fillRect(this.left, row * laneHeight + 2, this.span, laneHeight - 2);
      pen.fillStyle = ink;
      pen.fillText(name, 0, (row + 0.5) * laneHeight + 1);
    });
  }

  drawAxis() {
    const { pen } = this, { from, until } = this.range;
    const least = Math.max(1, (until - from) * 90 / this.span);
    const power = 10 ** Math.floor(Math.log10(least));
    const step = power * [1, 2, 5, 10].find((factor) => power * factor >= least);
    const [unit, name] = step >= 1e8 || until >= 1e10 ? [1e9, "s"] : [1e6, "ms"];
    pen.textAlign = "center";
    for (let ns = Math.ceil(from / step) * step; ns <= until; ns += step) {
      const label = `${+(ns / unit).toFixed(9)} ${name}`, half = pen.measureText(label).width / 2;
      pen.fillStyle = cssColour("line");
      pen.fillRect(Math.round(this.x(ns)), 2, 1, this.bottom + 1);
      pen.fillStyle = cssColour("soft");
      pen.fillText(label, Math.min(this.x(ns), this.width - half), this.bottom + 11);
    }
    pen.textAlign = "left";
  }

  // Fills a segment's bar, which stands on the floor of its lane, and returns its box.
  bar(segment, row, room, opacity = 1) {
    const x = Math.max(this.x(segment.start), this.left);
    const length = Math.min(this.x(segment.end), this.left + this.span) - x;
    const width = Math.max(length > 4 ? length - 1 : length, 0.3), height = room * segment.speed;
    const box = [x, (row + 1) * this.laneHeight - height, width, height];
    this.use(segment.task, opacity);
    this.pen.fillStyle = colour(segment.task.row);
    this.pen.fillRect(...box);
    return box;
  }

  use(task, opacity = 1) {
    this.pen.globalAlpha = opacity * (!view.task || view.task === task ? 1 : 0.15);
  }

  stroke(...points) {
    this.pen.beginPath();
    for (const point of points) this.pen.lineTo(...point);
    this.pen.stroke();
  }
}

function hatching(pen) {
  const tile = Object.assign(element("canvas"), { width: 7, height: 7 });
  const tilePen = tile.getContext("2d");
  tilePen.fillStyle = "#fff6";
  for (let i = 0; i < 7; i++) tilePen.fillRect(i, 6 - i, 1, 1);
  return pen.createPattern(tile, "repeat");
}

function drawCpus(chart, segments) {
  chart.begin();
  const { pen } = chart, hatch = hatching(pen);
  for (const segment of chart.visible(segments)) {
    const [x, y, width, height] = chart.bar(segment, segment.cpu, cpuHeight - 2);
    if (segment.reason === RULE2 && width > 2) {
      pen.fillStyle = hatch;
      pen.fillRect(x, y, width, height);
    }
    if (width < 16 || height < 11) continue;
    const { name } = segment.task;
    const label = [`${name} · ${+segment.speed.toFixed(2)}`, name]
      .find((text) => pen.measureText(text).width < width - 6);
    if (!label) continue;
    pen.fillStyle = colour(segment.task.row);
    pen.fillRect(x, y + height - Math.min(height, 15), pen.measureText(label).width + 6,
      Math.min(height, 15));
    pen.fillStyle = "#fff";
    pen.fillText(label, x + 3, y + height - Math.min(height / 2, 7));
  }
}

function drawArrow(chart, ns, tip, tail) {
  const x = Math.round(chart.x(ns)) + 0.5, barb = tip + Math.sign(tail - tip) * 4;
  chart.stroke([x, tail], [x, tip]);
  chart.stroke([x - 2.5, barb], [x, tip], [x + 2.5, barb]);
}

function drawJobs(chart) {
  chart.begin();
  const { pen } = chart, room = taskHeight * 0.72;
  for (const segment of chart.visible(offline)) chart.bar(segment, segment.task.row, room, 0.25);
  for (const segment of chart.visible(actual)) chart.bar(segment, segment.task.row, room);

  pen.strokeStyle = cssColour("ink");
  for (const { task, start, end } of chart.visible(releases)) {
    // Arrows closer than this would hide the work.
    if (task.period_ns / (view.until - view.from) * chart.span < 10) continue;
    const top = task.row * taskHeight + 3, floor = (task.row + 1) * taskHeight;
    chart.use(task, 0.75);
    drawArrow(chart, start, top, floor);
    drawArrow(chart, end, floor, top);
  }

  pen.globalAlpha = 1;
  pen.textAlign = "center";
  pen.font = `bold ${Math.min(taskHeight + 2, 17)}px system-ui, sans-serif`;
  pen.strokeStyle = cssColour("paper");
  pen.lineWidth = 3;
  for (const [marks, sign, tone] of [[overruns, "◆", "warn"], [misses, "✕", "bad"]]) {
    pen.fillStyle = cssColour(tone);
    for (const { task, end } of chart.visible(marks)) {
      pen.strokeText(sign, chart.x(end), (task.row + 0.5) * taskHeight + 2);
      pen.fillText(sign, chart.x(end), (task.row + 0.5) * taskHeight + 2);
    }
  }
}

// The mean speed of all CPUs in each column of pixels, the misses, and a frame around the view.
function drawOverview(chart) {
  chart.begin();
  const { pen, bottom } = chart, load = new Float64Array(Math.max(chart.width, 0) + 1);
  for (const { start, end, speed } of chart.visible(actual)) {
    const from = Math.max(chart.x(start), chart.left), until = chart.x(end);
    for (let x = Math.floor(from); x < until; x++)
      load[x] += speed * (Math.min(until, x + 1) - Math.max(from, x)) / summary.cpus.length;
  }
  pen.fillStyle = cssColour("soft");
  pen.globalAlpha = 0.45;
  load.forEach((part, x) => pen.fillRect(x, bottom, 1, -part * (bottom - 2)));
  pen.globalAlpha = 1;
  pen.fillStyle = cssColour("bad");
  for (const miss of chart.visible(misses)) pen.fillRect(chart.x(miss.end) - 1, 2, 2, 8);

  const frame = [chart.x(view.from), 2, chart.x(view.until) - chart.x(view.from), bottom - 3];
  pen.strokeStyle = pen.fillStyle = cssColour("accent");
  pen.strokeRect(...frame);
  pen.globalAlpha = 0.15;
  pen.fillRect(...frame);
}

const charts = {
  overview: new Chart("#overview", ["load"], 28, { ...view }),
  offline: new Chart("#offline", cpuNames, cpuHeight),
  actual: new Chart("#actual", cpuNames, cpuHeight),
  jobs: new Chart("#jobs", taskNames, taskHeight),
};

function draw() {
  drawJobs(charts.jobs);
  drawOverview(charts.overview);
  drawCpus(charts.offline, offline);
  drawCpus(charts.actual, actual);
}
