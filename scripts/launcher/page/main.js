// Unpacks the run and puts the page together.

async function main() {
  run = await unpack(JSON.parse(byId("data").textContent));
  showHeading();
  showShares();
  showOrigins();

  const timeline = new Timeline(select), tree = new Tree(select), pauses = new Pauses();
  const draw = () => [timeline, tree, pauses].forEach(chart => chart.draw());

  // The tree opens at the process, and the timeline dims all but it and its descendants.
  function select(row) {
    tree.focus = row === NOBODY ? tree.top : row;
    timeline.marked = row === NOBODY ? null : new Uint8Array(tree.top);
    if (timeline.marked) for (const member of tree.descend(row)) timeline.marked[member] = 1;
    draw();
  }

  draw();
  new ResizeObserver(() => {
    if (timeline.canvas.width !== Math.round(timeline.canvas.clientWidth * devicePixelRatio))
      requestAnimationFrame(draw);
  }).observe(timeline.canvas);
  matchMedia("(prefers-color-scheme: dark)").addEventListener("change", draw);
  addEventListener("keydown", event => event.key === "Escape" && select(NOBODY));
}

/* exported ready */
const ready = main();
