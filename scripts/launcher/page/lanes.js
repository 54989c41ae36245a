// A lane is a row of spans, in order and without overlap: a CPU's time, or a generation of
// the tree. It is painted in one pass however many there are. Each column of pixels is a
// stacked bar of the spans that fall in it, so what is too brief to see still counts.

const SEPARATE_FROM = 5; // a span this many pixels wide gets an edge
const LABEL_FROM = 36;

const channels = colour => [1, 3, 5].map(at => parseInt(colour.slice(at, at + 2), 16));

function pixelOf(colour) {
  return new Uint32Array(new Uint8Array([...channels(colour), 255]).buffer)[0];
}

function inkOn(colour) {
  const [red, green, blue] = channels(colour);
  return 0.3 * red + 0.59 * green + 0.11 * blue > 135 ? "#16181c" : "#ffffff";
}

// The span of a lane at a position, or -1.
function spanAt(lane, position) {
  const i = countUpTo(lane.start, position) - 1;
  return i >= 0 && position <= lane.start[i] + lane.length[i] ? i : -1;
}

// How much of each column each colour covers. `wide` is given the spans that are seen alone.
function measureLane(lane, from, to, columns, colours, colourOf, wide) {
  const cover = new Float32Array((columns + 1) * colours), scale = columns / (to - from);
  const {start, length} = lane, end = countUpTo(start, to);
  const alone = SEPARATE_FROM * devicePixelRatio;

  for (let i = Math.max(countUpTo(start, from) - 1, 0); i < end; i++) {
    const left = Math.max((start[i] - from) * scale, 0);
    const right = Math.min((start[i] + length[i] - from) * scale, columns);
    if (right <= left) continue;

    const colour = colourOf(i);
    if (right - left >= alone) {
      wide.push({i, colour, left: Math.round(left), right: Math.round(right)});
      continue;
    }
    for (let x = Math.floor(left); x < right; x++)
      cover[x * colours + colour] += Math.min(right, x + 1) - Math.max(left, x);
  }
  return cover;
}

// `view` is the part of the lane to show and the rectangle for it. `look` has the palette,
// whose first colour is stacked lowest, and gives each span's colour in it and its labels.
// If it is `solid`, a column that holds anything is filled.
function paintLane(pen, lane, view, look) {
  const ratio = devicePixelRatio, pixels = look.palette.map(pixelOf), wide = [];
  const [x0, y0, columns, rows] =
    [view.x, view.y, view.width, view.height].map(n => Math.max(Math.round(n * ratio), 1));
  const cover = measureLane(lane, view.from, view.to, columns, pixels.length, look.colourOf, wide);
  const image = new ImageData(columns, rows);
  const dots = new Uint32Array(image.data.buffer).fill(pixelOf(look.background));

  for (let x = 0; x < columns; x++) {
    const shares = cover.subarray(x * pixels.length, (x + 1) * pixels.length);
    const whole = look.solid && shares.reduce((a, b) => a + b) || 1;
    for (let colour = 0, sum = 0, y = 0; colour < pixels.length; colour++) {
      sum += shares[colour] / whole;
      const top = Math.min(Math.max(Math.round(sum * rows), y + (shares[colour] > 0)), rows);
      for (; y < top; y++) dots[(rows - 1 - y) * columns + x] = pixels[colour];
    }
  }
  pen.putImageData(image, x0, y0);

  for (const {i, colour, left, right} of wide) {
    const x = (x0 + left) / ratio, width = (right - left - 1) / ratio;
    box(pen, look.palette[colour], x, y0 / ratio, width, rows / ratio);
    if (width < LABEL_FROM || view.height < 13) continue;

    const label = look.labelsOf(i).find(text => pen.measureText(text).width < width - 8);
    if (label)
      write(pen, label, x + 4, view.y + view.height / 2 + 0.5, "left", inkOn(look.palette[colour]));
  }
}
