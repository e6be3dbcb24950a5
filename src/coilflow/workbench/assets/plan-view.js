// A plan as the page knows it, turned into the bars of the chart and the rows of the sequence table.

class PlanView {
  constructor(element, mode, emit) {
    Object.assign(this, { element, mode, emit, lines: new Map(), selection: { coils: new Set(), line: "" } });
  }

  show({ site, lines, late, locks, broken }) {
    if (site) {
      this.site = site;
      this.coils = site.coils.map(([name, order, product, weight, due, ...values]) => ({ name, order, product, weight, due, values }));
      this.lines.clear();
    }
    this.coils.forEach((coil, index) => coil.late = late[index]);
    lines.forEach(([name, columns]) => this.lines.set(name, this.operations(name, columns)));
    const [locked, causes] = [locks, broken].map(list => new Map(list.map(([coil, line, cause]) => [`${this.coils[coil].name}\n${line}`, cause ?? true])));
    for (const [line, own] of this.lines) {
      for (const each of own) {
        const key = (locked.size || causes.size) && `${each.coil.name}\n${line}`;
        Object.assign(each, { locked: locked.has(key), broken: causes.get(key) });
      }
    }
    if (!this.chart) this.chart = new PlanGantt(this);
    else this.chart.reload(Boolean(site));
    this.sequence?.show();
  }

  operations(line, { coil, start, end, batch, setup, cost, newRolls, dummies, stops }) {
    const own = coil.map((index, at) => ({
      line, position: at + 1, coil: this.coils[index], start: start[at] / 3600, end: end[at] / 3600,
      batch: batch[at] ?? "", setup: (setup[at] ?? 0) / 3600, cost: cost[at] ?? 0,
    }));
    Object.entries({ newRolls, dummy: dummies, stop: stops }).forEach(([flag, places]) => places.forEach(at => own[at][flag] = true));
    return own;
  }

  // In the shape of GanttChart's own bars; a bar of work also has its operations.
  bars(row) {
    const own = this.lines.get(row.name), bars = [], free = [];
    const mark = (kind, start, end) => bars.push({ row, start, end, lane: null, label: "", kind, tags: [], facts: [], names: [] });
    for (let at = 0; at < own.length;) {
      const first = own[at], before = own[at - 1]?.end ?? 0, members = [own[at++]];
      while (row.bases && own[at]?.batch === first.batch) members.push(own[at++]);
      const setUp = Math.min(first.start, Math.max(before, first.start - first.setup));
      if (first.stop) mark("stop", before, setUp);
      if (first.newRolls || first.dummy || first.setup) mark(first.newRolls ? "roll change" : first.dummy ? "dummy coil" : "set-up", setUp, first.start);
      let lane = null;
      if (row.bases) {
        lane = free.findIndex(time => time <= first.start + 1e-3);
        free[lane < 0 ? lane = free.length : lane] = first.end;
      }
      bars.push(new WorkBar(this, row, members, lane));
    }
    const last = Math.max(this.site.horizon, own.at(-1)?.end ?? 0);
    this.site.downtime.forEach(([line, start, end, cause]) => line === row.name && end > 0 && start < last && mark(MARKS[cause] ? cause : "breakdown", Math.max(0, start), end));
    return bars;
  }

  select(coils, line, reveal) {
    this.selection = { coils: new Set(coils), line };
    this.chart?.showSelection(reveal);
    this.sequence?.showSelection();
  }

  isSelected(operation) {
    return operation.line === this.selection.line && this.selection.coils.has(operation.coil.name);
  }

  find(text) {
    const found = this.chart.find(text);
    if (text) this.chart.reveal(found);
  }

  undraw() {
    this.chart?.update({ drawn: undefined });
  }

  emphasise(places) {
    const keys = new Set(places?.map(([coil, line]) => `${coil}\n${line}`));
    const found = this.chart.work.filter(bar => bar.members.some(each => keys.has(`${each.coil.name}\n${each.line}`)));
    this.chart.update({ found: places ? new Set(found) : undefined });
  }

  // The two charts of a comparison then pan, zoom and scroll together.
  link(id) {
    const other = getHtmlElement(id).view;
    [this.twin, other.twin] = [other, this];
  }

  table(id) {
    this.sequence = new SequenceTable(this, id);
  }
}

class WorkBar {
  constructor(view, row, members, lane) {
    const [{ coil, start, end, batch }] = members;
    Object.assign(this, { view, row, members, lane, start, end, kind: "work", label: batch || coil.name });
    this.tags = [coil.order, members.some(each => each.coil.late > 0) ? "late" : "on time", coil.product];
  }

  get names() {
    return [...this.members.map(each => each.coil.order), ...this.members.map(each => each.coil.name)];
  }

  get facts() {
    const { view, members } = this, [{ coil, locked, broken }] = members;
    const lateness = each => each.late > 0 ? `${figure(each.late)} h late` : "on time";
    const facts = members.length > 1
      ? members.map(({ coil }) => [coil.name, `order ${coil.order}, ${figure(coil.weight)} t, ${lateness(coil)}`])
      : [
        ["order", coil.order], ["product", coil.product], ["weight", `${figure(coil.weight)} t`],
        ...view.site.attributes.map((name, at) => [name, coil.values[at]]),
        ["due", coil.due === null ? "" : view.chart.axis.label(coil.due)], ["delivery", lateness(coil)],
      ];
    return [...facts, ["locked", locked ? "yes" : ""], ["broken rule", broken ?? ""]].filter(([, value]) => value);
  }
}
