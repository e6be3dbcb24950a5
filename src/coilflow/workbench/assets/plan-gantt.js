// The report's Gantt chart, with selecting, dragging and drawing.

const FIRST_HOURS = 36, DRAG_PIXELS = 5, EDGE_PIXELS = 30;

class PlanPainter extends GanttPainter {
  // The rows share the room that there is, and scroll only below a height that can still be hit.
  fitRows(room) {
    const tallest = room < 20 * this.rows.length ? 1.7 : 3;
    const weights = this.rows.map(row => Math.min(tallest, 1 + (row.lanes - 1) / 6));
    const unit = Math.min(46, Math.max(14, (room - HEADER) / weights.reduce((a, b) => a + b, 0)));
    this.fullHeight = HEADER;
    this.rows.forEach((row, at) => {
      Object.assign(row, { top: this.fullHeight, height: Math.floor(unit * weights[at]) });
      this.fullHeight += row.height;
    });
  }

  paint(view) {
    super.paint(view);
    const { pen } = this;
    pen.save();
    pen.clip(new Path2D(`M0 ${HEADER}H${this.width}V${this.height}H0Z`));
    pen.translate(0, -view.scroll);
    if (view.stage) this.rows.forEach(row => row.group === view.stage || this.box("#ffffffb8", 0, row.top, this.width, row.height));
    pen.clip(new Path2D(`M${this.left} 0H${this.width}V${this.fullHeight}H${this.left}Z`));
    for (const row of this.rows) {
      for (const bar of row.bars) if (bar.members && bar.end >= view.from && bar.start <= view.to) this.paintState(row, bar);
    }
    if (view.drop) this.paintDrop(view.drop);
    if (view.drawn) this.box("#cf3a32b0", this.x(view.drawn.from), view.drawn.row.top + 2, this.x(view.drawn.to) - this.x(view.drawn.from), view.drawn.row.height - 3);
    pen.restore();
  }

  paintState(row, bar) {
    const { pen } = this, { members } = bar, { coils } = bar.view.selection;
    const chosen = coils.size && members.some(each => coils.has(each.coil.name));
    const [locked, broken] = [members.some(each => each.locked), members.some(each => each.broken)];
    if (!chosen && !locked && !broken) return;
    const lane = (row.height - 6) / (bar.lane === null ? 1 : row.lanes), y = row.top + 4 + (bar.lane ?? 0) * lane;
    const x = this.snapped(this.x(bar.start)), width = Math.max(2, this.snapped(this.x(bar.end)) - x);
    if (locked) this.box("#1d2935", x, y + lane - 3, width, 3);
    if (broken) this.box("#cf3a32", x - 1, y - 3, width + 2, lane + 5);
    if (!chosen) return;
    const here = row.name === bar.view.selection.line;
    if (here) this.box("#ffd43bb0", x, y, width, lane - 1);
    Object.assign(pen, { strokeStyle: "#10161c", lineWidth: here ? 2 : 1 });
    pen.strokeRect(x - 0.5, y - 0.5, width, lane);
  }

  paintDrop({ row, time }) {
    const x = Math.round(Math.max(this.left + 2, this.x(time)));
    this.box("#2c65a022", this.left, row.top, this.width, row.height);
    this.box("#fff", x - 3, row.top - 3, 6, row.height + 6);
    this.box("#2c65a0", x - 2, row.top - 3, 4, row.height + 6);
  }

  rowAt(y) {
    const down = y + this.view.scroll;
    return y > HEADER ? this.rows.find(each => down < each.top + each.height) : undefined;
  }
}

class PlanGantt extends GanttChart {
  constructor(plan) {
    const { clock, palette, delivery } = plan.site;
    super(plan.element, { plan, clock, palette, colourings: [[], delivery, []] });
    this.whole = this.span();
    const { from, to } = plan.twin?.chart?.view ?? { from: 0, to: Math.min(FIRST_HOURS, this.whole[1]) };
    this.update({ from, to });
  }

  get plan() {
    return this.data.plan;
  }

  unpack({ plan }) {
    let band = -1;
    this.rows = plan.site.rows.map((line, at, all) => {
      const opens = line.stage !== all[at - 1]?.stage;
      return { ...line, group: line.stage, lanes: line.bases || 1, opens, band: band += opens };
    });
    const layer = Object.fromEntries(LAYERS.map((kind, at) => [kind, at]));
    this.rows.forEach(row => row.bars = plan.bars(row).sort((a, b) => layer[a.kind] - layer[b.kind]));
    this.bars = this.rows.flatMap(row => row.bars);
    this.work = this.bars.filter(bar => bar.members);
  }

  span() {
    return [0, Math.max(1, this.work.reduce((last, bar) => Math.max(last, bar.end), 0)) * 1.02];
  }

  fit() {
    const { scroller, canvas } = this;
    if (!scroller.clientWidth) return;
    if (this.painter.rows !== this.rows || !this.painter.fitRows) this.painter = new PlanPainter(canvas, this.rows, this.axis);
    this.painter.fitRows(scroller.clientHeight);
    canvas.parentElement.style.height = `${this.painter.fullHeight}px`;
    this.painter.resize(scroller.clientWidth, Math.min(scroller.clientHeight, this.painter.fullHeight));
    this.painter.paint(this.view);
  }

  reload(anotherScenario) {
    if (anotherScenario) this.axis = clockAxis(this.plan.site.clock);
    this.unpack(this.data);
    this.whole = this.span();
    this.colourBy(this.view.colouring);
    this.find(this.search.value);
    this.fit();
  }

  // An order keeps its colour when it moves, so colours go by the coil table and not by the plan.
  colourBy(colouring) {
    super.colourBy(colouring);
    if (colouring === 1) return;
    const { palette } = this.data, tags = new Set(this.plan.coils.map(coil => colouring ? coil.product : coil.order));
    if (tags.size > palette.length) this.update({ colours: new Map([...tags].map((tag, at) => [tag, palette[at % palette.length]])) });
  }

  update(change) {
    super.update(change);
    const twin = this.plan.twin?.chart;
    if (twin && "from" in change && (twin.view.from !== change.from || twin.view.to !== change.to)) twin.update(change);
    if (twin && "scroll" in change) twin.scroller.scrollTop = change.scroll;
  }

  showSelection(reveal) {
    const bars = this.work.filter(bar => bar.members.some(each => this.plan.isSelected(each)));
    const { from, to } = this.view, { scroller } = this;
    if (reveal && bars.length) {
      const { start, row } = bars[0];
      if (!bars.some(bar => bar.end > from && bar.start < to)) this.show(start - (to - from) / 3, start + (to - from) * 2 / 3);
      if (row.top < scroller.scrollTop + HEADER || row.top + row.height > scroller.scrollTop + scroller.clientHeight) scroller.scrollTop = row.top - scroller.clientHeight / 2;
    }
    this.update({});
  }

  listenToTools() {
    super.listenToTools();
    const inherited = this.canvas.onkeydown;
    this.canvas.onkeydown = event => {
      const way = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] }[event.key];
      if (!way || this.plan.mode() !== "edit") return inherited(event);
      event.preventDefault();
      if (event.shiftKey) this.plan.emit("nudge", { along: way[0], across: way[1] });
      else this.pickBeside(...way);
    };
  }

  pickBeside(along, across) {
    const { plan } = this, own = plan.lines.get(plan.selection.line) ?? [], chosen = own.filter(each => plan.isSelected(each));
    let next = chosen.length && along ? own[(along > 0 ? chosen.at(-1) : chosen[0]).position - 1 + along] : undefined;
    if (!chosen.length || across) {
      const time = chosen[0]?.start ?? this.view.from, here = this.rows.findIndex(row => row.name === plan.selection.line);
      const rows = !chosen.length ? this.rows.slice(Math.max(0, here)) : across > 0 ? this.rows.slice(here + 1) : this.rows.slice(0, here).reverse();
      const line = rows.map(row => plan.lines.get(row.name)).find(each => each.length);
      next = line?.find(each => each.end > time) ?? line?.at(-1);
    }
    if (next) plan.emit("pick", { coil: next.coil.name, line: next.line, reveal: true });
  }

  // A press on a bar, or anywhere while drawing, is ours. Elsewhere a drag zooms, as in the report.
  listenToPointer() {
    super.listenToPointer();
    const { canvas } = this, { onpointerdown, onpointermove, onpointerup, onpointercancel } = canvas;
    let held;
    canvas.onpointerdown = event => {
      const [x, y] = [event.offsetX, event.offsetY], mode = this.plan.mode(), row = this.painter.rowAt(y);
      const bar = mode === "edit" ? this.workAt(x, y) : undefined;
      held = !event.button && (bar || (mode === "draw" && row && x > this.painter.left)) && { x, y, bar, row, time: this.painter.time(x) };
      if (!held) return onpointerdown(event);
      canvas.setPointerCapture(event.pointerId);
      if (bar && !bar.members.some(each => this.plan.isSelected(each))) this.pick(bar);
    };
    canvas.onpointermove = event => {
      if (!held) {
        canvas.style.cursor = this.plan.mode() === "edit" && this.workAt(event.offsetX, event.offsetY) ? "grab" : "";
        return onpointermove(event);
      }
      held.moved ||= Math.hypot(event.offsetX - held.x, event.offsetY - held.y) > DRAG_PIXELS;
      if (held.moved) (held.bar ? this.dragTo : this.drawTo).call(this, held, event);
    };
    canvas.onpointerup = event => {
      if (!held) return onpointerup(event);
      const { drop, drawn } = this.view, { bar, moved } = held;
      if (moved && bar && drop) this.plan.emit("drop", { coil: bar.members[0].coil.name, from: bar.row.name, line: drop.row.name, before: drop.before });
      if (moved && !bar) this.plan.emit("draw", { line: drawn.row.name, from: drawn.from, to: drawn.to });
      if (!moved && bar) this.pick(bar);
      canvas.onpointercancel();
    };
    canvas.onpointercancel = () => {
      held = undefined;
      onpointercancel();
      this.update({ drop: undefined, stage: undefined });
    };
    canvas.addEventListener("keydown", event => event.key === "Escape" && canvas.onpointercancel());
  }

  workAt(x, y) {
    const { painter } = this, bar = painter.barAt(x, y), time = painter.time(x);
    return !bar || bar.members ? bar : bar.row.bars.find(each => each.members && each.start <= time && time <= each.end);
  }

  pick(bar) {
    this.plan.emit("pick", { coil: bar.members[0].coil.name, line: bar.row.name, batch: bar.members.length > 1 });
  }

  dragTo({ bar }, event) {
    const { painter, plan } = this, row = painter.rowAt(event.offsetY), time = painter.time(event.offsetX);
    if (event.offsetX > painter.width - EDGE_PIXELS || event.offsetX < painter.left) this.pan(event.offsetX < painter.left ? -0.02 : 0.02);
    this.canvas.style.cursor = row?.group === bar.row.group ? "grabbing" : "not-allowed";
    if (row?.group !== bar.row.group) return this.update({ stage: bar.row.group, drop: undefined });
    const own = plan.lines.get(row.name), under = row.bases && this.workAt(event.offsetX, event.offsetY)?.members[0];
    const next = under || own.find(each => (row.bases ? each.start : (each.start + each.end) / 2) > time);
    this.update({ stage: row.group, drop: { row, before: next?.coil.name ?? null, time: next?.start ?? own.at(-1)?.end ?? 0 } });
    showTip(event, next ? `${under ? "With" : "Before"} ${next.coil.name} on ${row.name}` : `To the end of ${row.name}`, []);
  }

  drawTo({ row, time }, event) {
    const [from, to] = [time, this.painter.time(event.offsetX)].map(each => Math.max(0, Math.round(each * 4) / 4)).sort((a, b) => a - b);
    this.update({ drawn: { row, from, to: Math.max(to, from + 0.25) } });
    showTip(event, `${row.name} is down`, [["from", this.axis.label(from)], ["for", this.axis.length(this.view.drawn.to - from)]]);
  }
}
