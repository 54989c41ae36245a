// The future tree, as an icicle: a lane for each generation. A process is as wide as its own
// measure and those of all its descendants together. It may be a million deep, so nothing recurs.

const MOST_GENERATIONS = 40, TREE_HEIGHT = 300;

// In the order of stacking, and indexed by TREE_COLOUR_OF_FATE.
const TREE_COLOURS = ["reclaimed", "raised", "finished", "unfinished"];
const TREE_COLOUR_OF_FATE = {[RECLAIMED]: 0, [RAISED]: 1, [FINISHED]: 2, [UNFINISHED]: 3};

// Efforts are taken relative to that of `focus`, for deep ones are too small to be numbers.
const MEASURES = {
  "effort": (row, focus) => {
    const log2 = run.processes.firstEffort;
    return 2 ** Math.min(log2[row] - (log2[focus] ?? 0), 900) || 0;
  },
  "CPU time": timeOf,
  "number": () => 1,
};

class Tree {
  // A row past the last stands for the parent of the root, and of any whose birth was lost.
  constructor(select) {
    const parents = run.processes.parent;
    this.canvas = byId("tree");
    this.top = this.focus = parents.length;
    this.parent = parents.map(parent => parent === NOBODY ? this.top : parent);
    this.firstChild = new Int32Array(this.top + 1).fill(NOBODY);
    this.nextSibling = new Int32Array(this.top);
    for (let row = this.top - 1; row >= 0; row--) {
      this.nextSibling[row] = this.firstChild[this.parent[row]];
      this.firstChild[this.parent[row]] = row;
    }
    this.order = this.descend(this.top);
    this.depth = new Int32Array(this.top + 1).fill(-1);
    for (const row of this.order.slice(1)) this.depth[row] = this.depth[this.parent[row]] + 1;
    this.members = this.sum(MEASURES.number);
    this.dead = this.sum(row => run.processes.fate[row] === RECLAIMED);
    this.time = this.sum(timeOf);
    this.measure = MEASURES.effort;

    offerChoice("tree-size", Object.keys(MEASURES), name => {
      this.measure = MEASURES[name];
      this.draw();
    });
    offerTips(this.canvas, (x, y) => this.describe(this.find(x, y)));
    this.canvas.onclick = event => select(this.find(event.offsetX, event.offsetY));
    byId("tree-reset").onclick = () => select(NOBODY);
    byId("tree-down").onclick = () => select(this.halfwayDown());
    byId("tree-up").onclick = () => select(run.processes.parent[this.focus]);
  }

  // The ancestor of the deepest process that lies halfway to it from the focus.
  halfwayDown() {
    let row = this.descend(this.focus).at(-1);
    const depth = (this.depth[this.focus] + this.depth[row]) / 2;
    while (this.depth[row] > depth) row = this.parent[row];
    return row;
  }

  // A process and its descendants, parents first.
  descend(from) {
    const rows = [from];
    for (let i = 0; i < rows.length; i++) {
      for (let child = this.firstChild[rows[i]]; child !== NOBODY; child = this.nextSibling[child])
        rows.push(child);
    }
    return rows;
  }

  // For each process, the measure of it and its descendants.
  sum(measure) {
    const sums = new Float64Array(this.top + 1);
    for (let i = this.order.length - 1; i > 0; i--) {
      const row = this.order[i];
      sums[row] += measure(row, this.focus);
      sums[this.parent[row]] += sums[row];
    }
    return sums;
  }

  // Positions run from 0 to 1. Where the measure is nothing at all, numbers stand in for it.
  layOut() {
    const measured = this.sum(this.measure), lanes = [];
    const size = measured[this.focus] > 0 ? measured : this.members;
    let lane = {rows: [this.focus], start: [0], length: [1]};

    while (lane.rows.length && lanes.length <= MOST_GENERATIONS) {
      const next = {rows: [], start: [], length: []};
      lane.rows.forEach((row, i) => {
        let at = lane.start[i];
        for (let child = this.firstChild[row]; child !== NOBODY; child = this.nextSibling[child]) {
          const length = size[child] / size[this.focus];
          next.rows.push(child);
          next.start.push(at);
          next.length.push(length);
          at += length;
        }
      });
      lanes.push(lane);
      lane = next;
    }
    this.lanes = lanes.slice(this.focus === this.top ? 1 : 0);
    this.deeper = lane.rows.reduce((sum, row) => sum + this.members[row], 0);
    this.deeperDead = lane.rows.reduce((sum, row) => sum + this.dead[row], 0);
    this.pitch = clamp(Math.floor(TREE_HEIGHT / this.lanes.length), 6, 24);
  }

  find(x, y) {
    const lane = this.lanes[Math.floor(y / this.pitch)];
    const position = (x - GUTTER) / (this.canvas.clientWidth - GUTTER);
    return lane?.rows[spanAt(lane, position)] ?? NOBODY;
  }

  describe(row) {
    return row !== NOBODY && [
      ...describeProcess(row),
      this.members[row] > 1 &&
        `With its ${counted(this.members[row] - 1, "descendant")}: ${duration(this.time[row])} ` +
        `of CPU time, ${count(this.dead[row])} reclaimed`,
    ];
  }

  // The longest first.
  labelsOf(row) {
    const mark = run.processes.fate[row] === RECLAIMED ? "† " : "";
    return [`${nameOf(row)}  ${originOf(row).text}`, nameOf(row), `#${run.processes.id[row]}`]
      .map(label => mark + label);
  }

  draw() {
    this.layOut();
    const pen = prepare(this.canvas, this.lanes.length * this.pitch + 4);
    const palette = TREE_COLOURS.map(themed), fate = run.processes.fate;
    const width = this.canvas.clientWidth - GUTTER, labelEvery = this.pitch < 13 ? 5 : 1;

    this.lanes.forEach((lane, generation) => {
      const y = generation * this.pitch, height = this.pitch - 1, rows = lane.rows;
      if (generation % labelEvery === 0)
        write(pen, `${generation ? "" : "Depth "}${this.depth[rows[0]]}`, GUTTER - 8,
              Math.max(y + height / 2, 6), "right");
      paintLane(pen, lane, {from: 0, to: 1, x: GUTTER, y, width, height}, {
        palette,
        solid: true,
        background: themed("paper"),
        colourOf: i => TREE_COLOUR_OF_FATE[fate[rows[i]]],
        labelsOf: i => this.labelsOf(rows[i]),
      });
    });
    setLegend("tree-legend", [
      [palette[2], "finished"], [palette[0], "† reclaimed"], [palette[1], "raised an error"],
      [palette[3], "unfinished at the end"],
      ...this.deeper ? [["↓", `${count(this.deeper)} more lie deeper, ` +
                               `${count(this.deeperDead)} of them reclaimed`]] : []]);
    byId("tree-down").hidden = !this.deeper;
    byId("tree-up").hidden = byId("tree-reset").hidden = this.focus === this.top;
  }
}
