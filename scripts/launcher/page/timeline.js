// The timeline: the collector's cycles, a lane for each CPU, and the heap's size, on one axis.

const HUES = ["#6f9fd8", "#e8a857", "#6dba8f", "#d9808a", "#a68fd1", "#5fb8c2", "#c9c262",
              "#d68fc0", "#9bb56a", "#c79a76"];
const AXIS_HEIGHT = 20, CYCLES_HEIGHT = 18, HEAP_HEIGHT = 76;
const LEAST_VIEW = 200; // nanoseconds

class Timeline {
  constructor(select) {
    this.canvas = byId("timeline");
    this.colouring = "process";
    this.marked = null; // if not, a flag for each process that is not to be dimmed
    this.drag = null;
    this.from = 0;
    this.to = run.duration;
    this.pitch = clamp(Math.floor(300 / run.tracks.length), 7, 34);
    this.lanesTop = AXIS_HEIGHT + CYCLES_HEIGHT;
    this.heapTop = this.lanesTop + this.pitch * run.tracks.length + 12;
    this.heapMost = 2 ** Math.ceil(Math.log2(largest(run.heap.bytes) || 1024) - 2);
    this.heapMost *= Math.ceil(largest(run.heap.bytes) / this.heapMost) || 4;

    offerChoice("timeline-colour", ["process", "line", "use"], name => {
      this.colouring = name;
      this.draw();
    });
    offerTips(this.canvas, (x, y) => this.describe(x, y));
    byId("timeline-reset").onclick = this.canvas.ondblclick = () => this.show(0, run.duration);
    this.canvas.addEventListener("wheel", event => this.scroll(event), {passive: false});
    this.listenForDrags(select);
  }

  get width() { return this.canvas.clientWidth - GUTTER; }
  get perPixel() { return (this.to - this.from) / this.width; }
  timeAt(x) { return this.from + clamp(x - GUTTER, 0, this.width) * this.perPixel; }
  xOf(time) { return GUTTER + (time - this.from) / this.perPixel; }

  // ---- Moving about

  show(from, length) {
    length = Math.min(Math.max(length, LEAST_VIEW), run.duration);
    this.from = clamp(from, 0, run.duration - length);
    this.to = this.from + length;
    this.drawSoon();
  }

  drawSoon() {
    cancelAnimationFrame(this.frame);
    this.frame = requestAnimationFrame(() => this.draw());
  }

  scroll(event) {
    const length = this.to - this.from, sideways = event.shiftKey ? event.deltaY : 0;
    if (event.ctrlKey || event.metaKey) {
      const factor = Math.exp(clamp(event.deltaY, -50, 50) / 100), at = this.timeAt(event.offsetX);
      this.show(at - (at - this.from) * factor, length * factor);
    } else if (sideways || Math.abs(event.deltaX) > Math.abs(event.deltaY)) {
      this.show(this.from + (sideways || event.deltaX) * this.perPixel, length);
    } else {
      return;
    }
    event.preventDefault();
  }

  listenForDrags(select) {
    this.canvas.onpointerdown = event => {
      if (event.button || event.offsetX < GUTTER) return;
      this.canvas.setPointerCapture(event.pointerId);
      this.drag = [event.offsetX, event.offsetX];
    };
    this.canvas.onpointermove = event => {
      if (!this.drag) return;
      this.drag[1] = clamp(event.offsetX, GUTTER, GUTTER + this.width);
      this.showDrag();
    };
    this.canvas.onlostpointercapture = () => {
      this.drag = null;
      this.showDrag();
    };
    this.canvas.onpointerup = event => {
      if (!this.drag) return;
      const [left, right] = this.drag.sort((a, b) => a - b);
      const {track, i} = this.find(event.offsetX, event.offsetY);
      if (right - left > 3) this.show(this.timeAt(left), this.timeAt(right) - this.timeAt(left));
      else select(i < 0 ? NOBODY : track.process[i]);
    };
  }

  showDrag() {
    const band = byId("drag"), [from, to] = this.drag ?? [0, 0];
    band.style.left = `${Math.min(from, to)}px`;
    band.style.width = `${Math.abs(to - from)}px`;
  }

  // ---- What is under the pointer

  // A span may be much less than a pixel wide, so one that ends within the pixel will do.
  find(x, y) {
    const track = x >= GUTTER && run.tracks[Math.floor((y - this.lanesTop) / this.pitch)];
    if (!track) return {i: -1};

    const time = this.timeAt(x), i = countUpTo(track.start, time) - 1;
    return {track, i: i >= 0 && track.start[i] + track.length[i] >= time - this.perPixel ? i : -1};
  }

  describe(x, y) {
    if (x < GUTTER) return null;
    if (y >= this.heapTop) return this.describeHeap(this.timeAt(x));
    if (y < this.lanesTop) return this.describeCycle(x);

    const {track, i} = this.find(x, y);
    if (i < 0) return null;

    const when = `${duration(track.length[i])} at ${moment(track.start[i], this.perPixel)}`;
    const ending = track.ending[i];
    if (ending === COLLECTS) return ["A slice of collecting", when];

    const end = ending >= WAITS ? `waits for ${run.reasons[ending - WAITS]}`
      : {[IS_INTERRUPTED]: "is interrupted by the collector", [YIELDS]: "yields",
         [FINISHES]: "finishes", [RAISES]: "raises an error"}[ending];
    const [name, text, ...life] = describeProcess(track.process[i]);
    return [name, text, `${when}, ${track.wanted[i] ? "wanted" : "unwanted"}, ` +
            `with effort ${effort(track.effort[i])}; then it ${end}`,
            ...life.map(line => element("small", line))];
  }

  describeCycle(x) {
    const cycles = run.cycles, i = countUpTo(cycles.start, this.timeAt(x + 4)) - 1;
    return i >= 0 && this.xOf(cycles.end[i]) > x - 4 && [
      `Cycle ${cycles.number[i]}`,
      `Flipped at ${moment(cycles.start[i], this.perPixel)}`,
      cycles.live[i] < 0 ? "It had not ended when the trace did"
        : `Took ${duration(cycles.end[i] - cycles.start[i])}, found ${bytes(cycles.live[i])} ` +
          `live and reclaimed ${counted(cycles.reclaimed[i], "process", "processes")}`,
    ];
  }

  describeHeap(time) {
    const i = countUpTo(run.heap.time, time) - 1;
    const live = run.cycles.live[countUpTo(run.cycles.end, time) - 1];
    return i >= 0 && [`${bytes(run.heap.bytes[i])} occupied at ${moment(time, this.perPixel)}`,
                      live >= 0 && `${bytes(live)} live in the last cycle`];
  }

  // ---- Drawing

  // A palette, which begins with the collector's colour; a turn's place in it; and a legend.
  scheme() {
    const all = run.processes, collecting = themed("collecting");
    if (this.colouring === "use") {
      const uses = ["reclaimed", "wanted", "speculative"].map(themed);
      return [[collecting, ...uses],
              (row, wanted) => all.fate[row] === RECLAIMED ? 1 : wanted ? 2 : 3,
              [[uses[1], "wanted"], [uses[2], "speculative"], [uses[0], "later reclaimed"]]];
    }
    if (this.colouring === "process")
      return [[collecting, ...HUES], row => 1 + row % HUES.length, []];

    const named = originsByTime().slice(0, HUES.length);
    const places = run.origins.map(() => HUES.length);
    named.forEach(({index}, place) => places[index] = place);
    return [[collecting, ...HUES, themed("unfinished")], row => 1 + places[all.origin[row]],
            named.map(({name}, place) => [HUES[place], name])];
  }

  draw() {
    const pen = prepare(this.canvas, this.heapTop + HEAP_HEIGHT + 6);
    const [colours, colourOfTurn, legend] = this.scheme(), {marked, from, to, width} = this;
    const palette = [...colours, themed("dimmed")];

    run.tracks.forEach((track, cpu) => {
      const y = this.lanesTop + cpu * this.pitch, height = Math.floor(this.pitch * 0.92);
      const {process, wanted} = track;
      if (this.pitch >= 13 || cpu % 4 === 0) write(pen, `CPU ${cpu}`, 0, y + height / 2);
      paintLane(pen, track, {from, to, x: GUTTER, y, width, height}, {
        palette,
        background: themed("idle"),
        colourOf: i => process[i] === NOBODY ? 0
          : marked && !marked[process[i]] ? colours.length : colourOfTurn(process[i], wanted[i]),
        labelsOf: i => process[i] === NOBODY ? ["collect"]
          : [nameOf(process[i]), `#${run.processes.id[process[i]]}`],
      });
    });
    write(pen, "Cycles", 0, AXIS_HEIGHT + 7);
    write(pen, "Heap", 0, this.heapTop + HEAP_HEIGHT / 2);
    write(pen, bytes(this.heapMost), 0, this.heapTop + 2);
    pen.beginPath();
    pen.rect(GUTTER, 0, this.width, this.heapTop + HEAP_HEIGHT + 6);
    pen.clip();
    this.drawAxis(pen);
    this.drawHeap(pen);
    this.drawCycles(pen);

    setLegend("timeline-legend", [
      ...legend, [palette[0], "collecting"], ["▾", "flip"],
      [themed("heap"), "heap occupied"], [themed("live"), "found live"]]);
    byId("timeline-reset").hidden = this.to - this.from >= run.duration;
  }

  drawAxis(pen) {
    const step = roundStep(Math.max(100 * this.perPixel, 1));
    for (let time = Math.ceil(this.from / step) * step; time <= this.to; time += step) {
      const x = Math.round(this.xOf(time)), label = time ? moment(time, step) : "0";
      box(pen, themed("rule"), x, 0, 1, AXIS_HEIGHT - 5);
      if (x + 5 + pen.measureText(label).width < GUTTER + this.width) write(pen, label, x + 5, 7);
    }
  }

  // Flips that crowd together are drawn as one, and rule no line across the lanes.
  drawCycles(pen) {
    const {start, end} = run.cycles, ink = themed("ink"), band = themed("unfinished");
    const first = Math.max(countUpTo(start, this.from) - 1, 0), last = countUpTo(start, this.to);
    const sparse = last - first < this.width / 24, flips = new Path2D(), top = AXIS_HEIGHT + 4;

    for (let i = first, drawn = -Infinity; i < last; i++) {
      const x = Math.max(Math.round(this.xOf(start[i])), 0);
      const right = Math.min(this.xOf(end[i]), GUTTER + this.width);
      box(pen, band, x, top, Math.max(right - x, 1), 7);
      if (sparse) box(pen, ink + "40", x, top, 1, this.heapTop + HEAP_HEIGHT - top);
      if (x - drawn < 3) continue;
      flips.moveTo(x - 3, top);
      flips.lineTo(x + 4, top);
      flips.lineTo(x + 0.5, top + 8);
      drawn = x;
    }
    pen.fillStyle = ink;
    pen.fill(flips);
  }

  // Each column shows the most that was occupied during it.
  drawHeap(pen) {
    const {time, bytes: sizes} = run.heap, {end, live} = run.cycles;
    const floor = this.heapTop + HEAP_HEIGHT, scale = HEAP_HEIGHT / this.heapMost;
    const area = new Path2D(), line = new Path2D();

    area.moveTo(GUTTER, floor);
    for (let x = GUTTER, i = countUpTo(time, this.from); x < GUTTER + this.width; x++) {
      const until = this.timeAt(x + 1), found = live[countUpTo(end, until) - 1];
      let most = sizes[i - 1] ?? 0;
      for (; time[i] <= until; i++) most = Math.max(most, sizes[i]);
      area.lineTo(x, floor - most * scale);
      area.lineTo(x + 1, floor - most * scale);
      if (found >= 0) line.lineTo(x, floor - found * scale);
    }
    area.lineTo(GUTTER + this.width, floor);
    box(pen, themed("rule"), GUTTER, this.heapTop, this.width, 1);
    box(pen, themed("rule"), GUTTER, floor, this.width, 1);
    pen.fillStyle = themed("heap");
    pen.fill(area);
    pen.strokeStyle = themed("live");
    pen.lineWidth = 1.5;
    pen.stroke(line);
  }
}
