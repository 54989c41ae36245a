// The parts that sum up the whole run: the heading, CPU time, pauses, origins and counters.

const BINS_PER_DECADE = 5, PAUSES_HEIGHT = 190;
const MOST_ORIGINS = 200;

const definition = (term, ...meaning) =>
  element("div", element("dt", ...[term].flat()), element("dd", ...meaning));

function showHeading() {
  const fates = run.processes.fate;
  byId("about").textContent = [counted(run.tracks.length, "CPU"), duration(run.duration),
                               counted(run.events, "event"), run.outcome].join(" · ");
  byId("figures").append(
    definition("processes", count(fates.length)),
    definition("reclaimed", count(run.cycles.reclaimed.reduce((a, b) => a + b, 0))),
    definition("cycles", count(run.cycles.number.length)),
    definition("longest pause", duration(largest(run.pauses.length))),
    definition("largest heap", bytes(largest(run.heap.bytes))));

  const counters = Object.entries(run.statistics);
  byId("counters").append(...counters.map(([name, n]) => definition(name, count(n))));
  byId("counters-section").hidden = !counters.length;

  const gap = run.lost ? `${counted(run.lost, "event was", "events were")} lost`
    : !counters.length && "The run was cut short, and its last events may be missing";
  byId("warning").hidden = !gap;
  byId("warning").textContent = `${gap}. The page shows those that were kept, and some ` +
                                "processes shown as unfinished may have ended.";
}

function showShares() {
  const all = run.processes, whole = run.duration * run.tracks.length || 1;
  let wanted = 0, speculative = 0, reclaimed = 0;

  all.fate.forEach((fate, row) => {
    if (fate === RECLAIMED) {
      reclaimed += timeOf(row);
    } else {
      wanted += all.wanted[row];
      speculative += all.unwanted[row];
    }
  });
  for (const [colour, name, time, meaning] of [
    ["wanted", "Wanted", wanted, "A root was waiting for it"],
    ["speculative", "Speculative", speculative, "No root was waiting yet"],
    ["reclaimed", "Later reclaimed", reclaimed, "Its process became irrelevant"],
    ["collecting", "Collecting", run.collecting, "Slices of the collector"],
    ["idle", "Idle", Math.max(whole - wanted - speculative - reclaimed - run.collecting, 0),
     "Halted, stopped or at chores"],
  ]) {
    const part = element("div");
    const entry = definition([swatch(`var(--${colour})`), name],
                             element("b", percent(time / whole)), duration(time));
    Object.assign(part.style, {flex: time / whole, background: `var(--${colour})`});
    entry.title = part.title = meaning;
    entry.dataset[colour] = time;
    byId("shares-bar").append(part);
    byId("shares").append(entry);
  }
}

let rankedOrigins;

function originsByTime() {
  if (rankedOrigins) return rankedOrigins;

  const origins = run.origins.map((origin, index) =>
    ({...origin, index, made: 0, dead: 0, time: 0, deadTime: 0}));
  run.processes.origin.forEach((index, row) => {
    const origin = origins[index], dead = run.processes.fate[row] === RECLAIMED;
    origin.made++;
    origin.dead += dead;
    origin.time += timeOf(row);
    origin.deadTime += dead * timeOf(row);
  });
  return rankedOrigins = origins.sort((a, b) => b.time - a.time);
}

function showOrigins() {
  for (const origin of originsByTime().slice(0, MOST_ORIGINS)) {
    const place = element("td", origin.name, element("code", origin.text));
    const figures = [count(origin.made), count(origin.dead), duration(origin.time),
                     percent(origin.deadTime / (origin.time || 1))];
    place.title = `${origin.name}\n${origin.text}`;
    byId("origins").append(element("tr", place, ...figures.map(text => element("td", text))));
  }
}

// Both axes are logarithmic: the one long pause matters more than the million short ones.
class Pauses {
  constructor() {
    const sorted = run.pauses.length.slice().sort(), n = sorted.length;
    const binOf = ns => Math.floor(Math.log10(Math.max(ns, 1)) * BINS_PER_DECADE);
    const decadeOf = ns => Math.floor(binOf(ns) / BINS_PER_DECADE);
    const quantile = q => duration(sorted[Math.ceil(q * n) - 1]);

    this.canvas = byId("pauses");
    this.first = Math.min(decadeOf(sorted[0] ?? 1e3), 3) * BINS_PER_DECADE;
    this.bins = new Uint32Array(
      Math.max(decadeOf(sorted[n - 1] ?? 1) + 1, 6) * BINS_PER_DECADE - this.first);
    for (const ns of sorted) this.bins[binOf(ns) - this.first]++;
    byId("pauses-about").textContent = !n ? "The collector never kept a process waiting."
      : `${count(n)} in all; median ${quantile(0.5)}, 99% within ${quantile(0.99)}`;
    offerTips(this.canvas, x => {
      const bin = Math.floor((x - GUTTER) / this.pitch);
      return this.bins[bin] && [counted(this.bins[bin], "pause"),
                                `from ${this.edge(bin)} to ${this.edge(bin + 1)}`];
    });
  }

  get pitch() { return (this.canvas.clientWidth - GUTTER - 20) / this.bins.length; }
  edge(bin) { return duration(10 ** ((this.first + bin) / BINS_PER_DECADE) * (1 + 1e-9)); }

  draw() {
    const pen = prepare(this.canvas, PAUSES_HEIGHT), floor = PAUSES_HEIGHT - 22;
    const decades = Math.max(Math.ceil(Math.log10(largest(this.bins))), 1);
    const heightOf = n => (Math.log10(n) + 0.3) / (decades + 0.3) * (floor - 8);
    const width = this.bins.length * this.pitch;

    for (let decade = 0; decade <= decades; decade++) {
      const y = Math.round(floor - heightOf(10 ** decade));
      box(pen, themed("idle"), GUTTER, y, width, 1);
      write(pen, count(10 ** decade), GUTTER - 8, y, "right");
    }
    this.bins.forEach((n, bin) => {
      const x = GUTTER + bin * this.pitch;
      if (n) box(pen, themed("faint"), x + 1, floor, this.pitch - 2, -heightOf(n));
    });
    box(pen, themed("rule"), GUTTER, floor, width, 1);
    for (let bin = 0; bin <= this.bins.length; bin += BINS_PER_DECADE) {
      box(pen, themed("rule"), GUTTER + bin * this.pitch, floor, 1, 5);
      write(pen, this.edge(bin), GUTTER + bin * this.pitch, floor + 14, "center");
    }
  }
}
