// Paints a Gantt chart's view. gantt.js holds the view and answers the reader.

const HEADER = 26;
// What is not work, in the order of painting: later kinds cover earlier ones.
const MARKS = {
  "stop": { colour: "#cf3a32", underline: true },
  "set-up": { colour: "#b4bec9" },
  "dummy coil": { colour: "#b4bec9", flag: true },
  "roll change": { colour: "#1d2935", tall: true },
  "off shift": { colour: "#dde2e8", stripe: "#fff" },
  "holiday": { colour: "#cfe3d0", stripe: "#fff" },
  "blocked": { colour: "#7b3f98", stripe: "#d9c2e6" },
  "maintenance": { colour: "#e08a12", stripe: "#fbe2b8" },
  "breakdown": { colour: "#cf3a32", stripe: "#ec928d" },
};

function fillOf(pen, mark) {
  if (mark.stripe && !mark.pattern) {
    const tile = Object.assign(document.createElement("canvas"), { width: 6, height: 6 });
    const small = tile.getContext("2d");
    small.fillStyle = mark.colour;
    small.fillRect(0, 0, 6, 6);
    small.strokeStyle = mark.stripe;
    small.lineWidth = 1.3;
    small.stroke(new Path2D("M-1 7L7 -1M-1 1L1 -1M5 7L7 5"));
    mark.pattern = pen.createPattern(tile, "repeat");
  }
  return mark.pattern ?? mark.colour;
}

function paintFlag(pen, x, y) {
  pen.fillStyle = "#1d2935";
  pen.fill(new Path2D(`M${x - 2.5} ${y}h5l-2.5 5z`));
}

function isDark(colour) {
  const [red, green, blue] = [1, 3, 5].map(at => parseInt(colour.slice(at, at + 2), 16));
  return 0.3 * red + 0.59 * green + 0.11 * blue < 142;
}

function fitted(pen, text, room) {
  let length = Math.min(text.length, 60);
  while (length > 1 && pen.measureText(shortened(text, length)).width > room) length--;
  return shortened(text, length);
}

class GanttPainter {
  constructor(canvas, rows, axis) {
    Object.assign(this, { canvas, rows, axis, pen: canvas.getContext("2d") });
    this.pen.font = `600 12px ${FONT}`;
    const widest = key => Math.min(130, Math.max(0, ...rows.map(row => this.pen.measureText(row[key]).width)));
    this.groupWidth = widest("group") && Math.ceil(widest("group")) + 16;
    this.left = this.groupWidth + Math.ceil(widest("name")) + 16;
    const usual = rows.length <= 8 ? 38 : rows.length <= 24 ? 22 : 18;
    this.fullHeight = HEADER;
    for (const row of rows) {
      row.top = this.fullHeight;
      row.height = Math.max(usual, Math.min(row.lanes * (rows.length <= 8 ? 16 : 4), 400) + 6);
      this.fullHeight += row.height;
    }
  }

  resize(width, height) {
    Object.assign(this, { width, height, ratio: devicePixelRatio });
    Object.assign(this.canvas, { width: width * this.ratio, height: height * this.ratio });
    Object.assign(this.canvas.style, { width: `${width}px`, height: `${height}px` });
  }

  x(time) {
    const { from, to } = this.view;
    return this.left + (time - from) / (to - from) * (this.width - this.left);
  }

  time(x) {
    const { from, to } = this.view;
    return from + (x - this.left) / (this.width - this.left) * (to - from);
  }

  // Edges on whole device pixels, or thousands of thin bars blur into a haze.
  snapped(x) {
    return Math.round(Math.min(Math.max(x, this.left - 9), this.width + 9) * this.ratio) / this.ratio;
  }

  paint(view) {
    this.view = view;
    const { pen, width, height, left } = this;
    const ticks = this.axis.ticks(view.from, view.to, Math.max(2, (width - left) / 72));
    const shown = this.rows.filter(row => row.top + row.height > view.scroll && row.top < view.scroll + height);
    pen.setTransform(this.ratio, 0, 0, this.ratio, 0, 0);
    pen.textBaseline = "middle";
    this.box("#fff", 0, 0, width, height);
    pen.save();
    pen.translate(0, -view.scroll);
    shown.forEach(row => this.paintHeading(row));
    pen.clip(new Path2D(`M${left} 0H${width}V${this.fullHeight}H${left}Z`));
    ticks.forEach(tick => this.box(tick.major ? "#d9dfe5" : "#eaeef2", this.snapped(this.x(tick.at)), 0, 1, this.fullHeight));
    pen.font = `11px ${FONT}`;
    pen.textAlign = "center";
    shown.forEach(row => this.paintBars(row));
    pen.restore();
    this.paintTicks(ticks);
    if (view.drag) this.box("#2c65a033", view.drag[0], HEADER, view.drag[1] - view.drag[0], height);
  }

  box(fill, x, y, width, height) {
    this.pen.fillStyle = fill;
    this.pen.fillRect(x, y, width, height);
  }

  paintHeading(row) {
    const { pen } = this;
    if (row.band % 2) this.box("#f6f8fa", 0, row.top, this.width, row.height);
    if (row.opens) this.box("#d9dfe5", 0, row.top, this.width, 1);
    const topmost = row.top <= this.view.scroll + HEADER + 6 && row.top + row.height > this.view.scroll + HEADER + 6;
    pen.textAlign = "left";
    pen.font = `600 12px ${FONT}`;
    pen.fillStyle = "#1d2935";
    if (row.opens || topmost) pen.fillText(fitted(pen, row.group, 131), 6, row.top + row.height / 2 + 1);
    pen.font = `12px ${FONT}`;
    pen.fillStyle = "#46525f";
    pen.fillText(fitted(pen, row.name, 131), this.groupWidth + 6, row.top + row.height / 2 + 1);
  }

  paintBars(row) {
    const { view } = this, thinnest = 1 / this.ratio;
    const visible = row.bars.filter(bar => bar.end >= view.from && bar.start <= view.to);
    for (const bar of visible) this.paintBar(row, bar, bar.kind === "set-up" ? 0 : thinnest);
    if (!view.found) return;
    this.box("#ffffffd0", 0, row.top + 1, this.width, row.height - 1);
    visible.forEach(bar => view.found.has(bar) && this.paintBar(row, bar, 3));
  }

  paintBar(row, bar, thinnest) {
    const { pen } = this, mark = MARKS[bar.kind];
    const lane = (row.height - 6) / (bar.lane === null ? 1 : row.lanes);
    const y = row.top + 4 + (bar.lane ?? 0) * lane, height = Math.max(lane - 1, lane * 0.7);
    const x = this.snapped(this.x(bar.start)), span = this.snapped(this.x(bar.end)) - x;
    const width = Math.max(thinnest, span > 4 && !mark ? span - 1 : span);
    const fill = mark ? fillOf(pen, mark) : this.view.colours.get(bar.tags[this.view.colouring]) ?? "#46525f";
    if (mark?.underline) this.box(fill, x, y + height - 3, width, 3);
    else if (mark?.tall) this.box(fill, x, y - 3, width, height + 6);
    else this.box(fill, x, y, width, height);
    if (mark?.flag) paintFlag(pen, x + width / 2, row.top + 1);
    if (!mark && width > 24 && height > 11 && pen.measureText(bar.label).width < width - 6) {
      pen.fillStyle = isDark(fill) ? "#fff" : "#10161c";
      pen.fillText(bar.label, x + width / 2, y + height / 2 + 1);
    }
  }

  paintTicks(ticks) {
    const { pen } = this;
    this.box("#fff", 0, 0, this.width, HEADER);
    this.box("#d9dfe5", 0, HEADER, this.width, 1);
    pen.textAlign = "center";
    for (const { at, text, major } of ticks) {
      pen.font = `${major ? 600 : 400} 11px ${FONT}`;
      pen.fillStyle = "#46525f";
      if (this.x(at) + pen.measureText(text).width / 2 <= this.width) pen.fillText(text, this.x(at), 13);
      this.box("#9aa5b1", this.snapped(this.x(at)), HEADER - 4, 1, 4);
    }
  }

  barAt(x, y) {
    const down = y + this.view.scroll;
    const row = y > HEADER && x >= this.left && this.rows.find(each => down < each.top + each.height);
    if (!row) return undefined;
    const lane = Math.min(row.lanes - 1, Math.max(0, Math.floor((down - row.top - 4) / (row.height - 6) * row.lanes)));
    const within = reach => bar =>
      (bar.lane ?? lane) === lane && this.x(bar.start) - reach <= x && x <= this.x(bar.end) + reach;
    return row.bars.findLast(within(0)) ?? row.bars.findLast(within(3));
  }
}
