// A Gantt chart's view (range, colouring, search) and its answers to mouse and keys.

const LAYERS = ["work", ...Object.keys(MARKS)];

class GanttChart {
  constructor(element, data) {
    Object.assign(this, { element, data });
    this.axis = data.clock ? clockAxis(data.clock) : numberAxis(data.unit);
    this.unpack(data);
    this.whole = extent([0, ...this.bars.flatMap(bar => [bar.start, bar.end])]);
    this.view = { from: this.whole[0], to: this.whole[1], scroll: 0 };
    [this.canvas, this.scroller, this.search] = ["canvas", ".scroller", "input"].map(selector => element.querySelector(selector));
    this.painter = new GanttPainter(this.canvas, this.rows, this.axis);
    this.canvas.parentElement.style.height = `${this.painter.fullHeight}px`;
    this.colourBy(element.querySelector("select")?.selectedIndex ?? 0);
    this.fit();
    new ResizeObserver(() => this.fit()).observe(this.scroller);
    this.listenToTools();
    this.listenToPointer();
  }

  unpack({ rows, bars, pool }) {
    let band = -1;
    this.rows = rows.map(([name, group, lanes], index) => {
      const opens = !group || group !== rows[index - 1]?.[1];
      return { name, group, lanes, opens, band: band += opens, bars: [] };
    });
    this.bars = bars.map(([row, start, end, lane, ...pooled]) => {
      const [label, kind, tags, facts, names] = pooled.map(index => pool[index]);
      return { row: this.rows[row], start, end, lane, label, kind, tags, facts, names };
    });
    this.work = this.bars.filter(bar => bar.kind === "work");
    LAYERS.forEach(kind => this.bars.forEach(bar => bar.kind === kind && bar.row.bars.push(bar)));
  }

  fit() {
    if (!this.scroller.clientWidth) return;
    this.painter.resize(this.scroller.clientWidth, this.scroller.clientHeight);
    this.painter.paint(this.view);
  }

  update(change) {
    Object.assign(this.view, change);
    hideTip();
    cancelAnimationFrame(this.frame);
    this.frame = requestAnimationFrame(() => this.painter.paint(this.view));
  }

  show(from, to) {
    const [first, last] = this.whole;
    const span = Math.min(Math.max(to - from, Math.min(0.1, (last - first) / 1000)), last - first);
    from = Math.min(Math.max((from + to - span) / 2, first), last - span);
    this.update({ from, to: from + span });
  }

  zoom(factor, around = (this.view.from + this.view.to) / 2) {
    this.show(around - (around - this.view.from) * factor, around + (this.view.to - around) * factor);
  }

  pan(share) {
    const { from, to } = this.view;
    this.show(from + (to - from) * share, to + (to - from) * share);
  }

  colourBy(colouring) {
    const { palette, colourings } = this.data, fixed = new Map(colourings[colouring]);
    const counts = new Map();
    this.work.forEach(({ tags }) => counts.set(tags[colouring] ?? "", (counts.get(tags[colouring] ?? "") ?? 0) + 1));
    // A few tags take the palette from the commonest down; many take it in turn, so that neighbours differ.
    const named = counts.size <= palette.length;
    const present = [...counts.keys()].sort((a, b) => named ? counts.get(b) - counts.get(a) : 0);
    const tags = [...new Set([...fixed.keys(), ...present])].filter(tag => counts.has(tag));
    const colours = new Map(tags.map((tag, index) => [tag, fixed.get(tag) ?? palette[index % palette.length]]));
    const kinds = new Set(this.bars.map(bar => bar.kind));
    const entries = [
      ...(named ? tags.filter(Boolean).map(tag => [tag, { colour: colours.get(tag) }]) : []),
      ...Object.entries(MARKS).filter(([kind]) => kinds.has(kind)),
    ];
    this.element.querySelector(".legend").replaceChildren(...entries.map(([name, mark]) => legendEntry(name, mark)));
    this.update({ colouring, colours });
  }

  // A whole name wins over a part of one, so that O1 does not find O10 too.
  find(text) {
    const wanted = text.trim().toLowerCase();
    const matching = test => this.work.filter(bar => [bar.label, ...bar.names].some(name => test(name.trim().toLowerCase())));
    let found = wanted ? matching(name => name === wanted) : [];
    if (wanted && !found.length) found = matching(name => name.includes(wanted));
    this.search.value = text;
    this.element.querySelector("output").textContent = !wanted ? "" : found.length ? `${figure(found.length)} found` : "Nothing found";
    this.update({ found: wanted ? new Set(found) : undefined });
    return found;
  }

  reveal(bars) {
    if (!bars.length) return this.show(...this.whole);
    const [from, to] = extent(bars.flatMap(bar => [bar.start, bar.end])), margin = (to - from) / 12;
    this.show(from - margin, to + margin);
    this.scroller.scrollTop = bars.reduce((top, bar) => Math.min(top, bar.row.top), Infinity) - HEADER;
  }

  listenToTools() {
    const moves = {
      earlier: () => this.pan(-0.5), later: () => this.pan(0.5), in: () => this.zoom(0.5), out: () => this.zoom(2),
      day: () => this.show(this.view.from, this.view.from + 24), all: () => this.show(...this.whole),
    };
    const keys = { ArrowLeft: "earlier", ArrowRight: "later", "+": "in", "=": "in", "-": "out", "0": "all" };
    this.element.querySelectorAll("[data-move]").forEach(button => button.onclick = moves[button.dataset.move]);
    this.canvas.onkeydown = event => event.ctrlKey || event.metaKey || event.altKey || moves[keys[event.key]]?.();
    this.element.querySelector("select")?.addEventListener("change", event => this.colourBy(event.target.selectedIndex));
    this.search?.addEventListener("input", () => this.reveal(this.find(this.search.value)));
    this.scroller.onscroll = () => this.update({ scroll: this.scroller.scrollTop });
  }

  listenToPointer() {
    const { canvas, painter } = this;
    let pressed;
    canvas.onpointerdown = event => {
      if (event.button) return;
      pressed = event.offsetX;
      canvas.setPointerCapture(event.pointerId);
    };
    canvas.onpointermove = event => {
      if (pressed === undefined) this.hover(event);
      else if (Math.abs(event.offsetX - pressed) > 4) this.update({ drag: [pressed, event.offsetX] });
    };
    canvas.onpointerup = event => {
      if (this.view.drag) this.show(...extent(this.view.drag.map(x => painter.time(x))));
      else if (this.search && pressed !== undefined) this.find(painter.barAt(event.offsetX, event.offsetY)?.names[0] ?? "");
      canvas.onpointercancel();
    };
    canvas.onpointercancel = () => {
      pressed = undefined;
      this.update({ drag: undefined });
    };
    canvas.onpointerleave = hideTip;
    canvas.ondblclick = () => this.reveal(this.search ? this.find("") : []);
    // The plain wheel is left to scroll the page.
    canvas.addEventListener("wheel", event => {
      if (event.ctrlKey || event.metaKey) this.zoom(Math.exp(event.deltaY / 300), painter.time(event.offsetX));
      else if (event.shiftKey || Math.abs(event.deltaX) > Math.abs(event.deltaY)) this.pan((event.deltaX || event.deltaY) / painter.width);
      else return;
      event.preventDefault();
    }, { passive: false });
  }

  hover(event) {
    const { axis } = this, bar = this.painter.barAt(event.offsetX, event.offsetY);
    if (!bar) return hideTip();
    const times = [["from", axis.label(bar.start)], ["to", `${axis.label(bar.end)} (${axis.length(bar.end - bar.start)})`]];
    showTip(event, `${bar.label || bar.kind} on ${bar.row.name}`, [...times, ...bar.facts]);
  }
}

function legendEntry(name, mark) {
  const swatch = Object.assign(made("canvas"), { width: 36, height: 24 }), pen = swatch.getContext("2d");
  pen.scale(2, 2);
  pen.fillStyle = fillOf(pen, mark);
  pen.fillRect(0, mark.underline ? 9 : 0, 18, 12);
  if (mark.flag) paintFlag(pen, 9, 0);
  const entry = made("span", name);
  entry.prepend(swatch);
  return entry;
}
