// One line's sequence in a grid, whose rows can be dragged or moved by keyboard.

class SequenceTable {
  constructor(view, id) {
    Object.assign(this, { view, id });
    this.withGrid(api => {
      api.addEventListener("rowDragEnd", event => this.dropped(event));
      api.addEventListener("selectionChanged", event => event.source.startsWith("api") || event.source === "rowDataChanged" || this.picked());
      api.setGridOption("rowClassRules", {
        "new-rolls": ({ data }) => data.newRolls, "new-batch": ({ data }) => data.newBatch, broken: ({ data }) => Boolean(data.broken),
      });
      getHtmlElement(id).addEventListener("keydown", event => this.pressed(event), true);
    });
  }

  // The grid's code may still be loading.
  withGrid(use) {
    const api = getElement(this.id)?.api;
    if (api) use(api);
    else setTimeout(() => this.withGrid(use), 30);
  }

  show() {
    const { view } = this, { line } = view.selection, own = view.lines.get(line);
    if (!own) return;
    own.forEach((each, at) => each.newBatch = each.batch !== (own[at - 1]?.batch ?? each.batch));
    this.withGrid(api => {
      const another = line !== this.line || view.site !== this.site;
      Object.assign(this, { line, site: view.site });
      if (another) api.setGridOption("columnDefs", this.columns(view.site.rows.find(row => row.name === line)));
      api.setGridOption("rowData", own);
      api.redrawRows();
      this.mark(api);
    });
  }

  showSelection() {
    if (this.view.selection.line !== this.line) this.show();
    else this.withGrid(api => this.mark(api));
  }

  mark(api) {
    const nodes = [...this.view.selection.coils].map(name => api.getRowNode(name)).filter(Boolean);
    const chosen = api.getSelectedNodes();
    if (chosen.length !== nodes.length || nodes.some(node => !node.isSelected())) {
      api.setNodesSelected({ nodes: chosen, newValue: false, source: "api" });
      api.setNodesSelected({ nodes, newValue: true, source: "api" });
    }
    if (!nodes.length) return;
    if (!nodes.some(node => node.rowIndex === api.getFocusedCell()?.rowIndex) || this.moving) api.ensureNodeVisible(nodes[0], "middle");
    if (this.moving) api.setFocusedCell(nodes[0].rowIndex, "coil");
  }

  columns(row) {
    const { site, chart } = this.view, time = hours => hours === null ? "" : chart.axis.label(hours).split(" ").slice(0, 4).join(" ");
    const column = (headerName, width, value, more) => ({ headerName, width, valueGetter: ({ data }) => value(data), ...more });
    const numbers = { type: "rightAligned" }, named = [...new Set([...row.attributes, ...site.attributes])].filter(name => site.attributes.includes(name));
    const first = each => [each.newRolls ? "Roll change" : each.dummy ? "Dummy coil" : each.setup ? "Set-up" : "", each.setup ? chart.axis.length(each.setup) : ""];
    return [
      column("No.", 72, each => each.position, { rowDrag: ({ data }) => !data.locked, pinned: "left" }),
      column("Coil", 108, each => each.coil.name, { colId: "coil", pinned: "left", cellClassRules: { locked: ({ data }) => data.locked }, tooltipValueGetter: ({ data }) => data.broken }),
      column("Order", 84, each => each.coil.order),
      column("Start", 132, each => time(each.start)),
      row.bases ? column("Batch", 90, each => each.batch) : column("Before it", 146, each => first(each).filter(Boolean).join(", ")),
      ...row.bases ? [] : [column("Cost", 58, each => each.cost ? figure(each.cost) : "", numbers)],
      column("Late, h", 68, each => each.coil.late > 0 ? each.coil.late.toFixed(1) : "", { ...numbers, cellClass: ["ag-right-aligned-cell", "late"] }),
      column("t", 58, each => each.coil.weight.toFixed(1), numbers),
      ...named.map(name => column(name, 24 + 8.2 * Math.max(7, name.length), each => each.coil.values[site.attributes.indexOf(name)], numbers)),
      column("Due", 132, each => time(each.coil.due)),
    ];
  }

  picked() {
    this.moving = false;
    const coils = getElement(this.id).api.getSelectedNodes().map(node => node.data.coil.name);
    if (coils.length) this.view.emit("pick", { coil: coils[0], coils, line: this.line, reveal: true });
  }

  // A row takes the place of the one that it is dropped on.
  dropped({ node, overNode }) {
    if (node === overNode) return;
    const own = this.view.lines.get(this.line), next = overNode && own[overNode.rowIndex + (overNode.rowIndex > node.rowIndex)];
    this.view.emit("drop", { coil: node.data.coil.name, from: this.line, line: this.line, before: next?.coil.name ?? null });
  }

  pressed(event) {
    const way = { ArrowUp: -1, ArrowDown: 1 }[event.key], api = getElement(this.id).api, cell = api.getFocusedCell();
    if (!way || !cell) return;
    this.moving = event.shiftKey;
    if (event.shiftKey) {
      event.preventDefault();
      event.stopPropagation();
      return this.view.emit("nudge", { along: way, across: 0 });
    }
    const next = api.getDisplayedRowAtIndex(cell.rowIndex + way);
    if (next) this.view.emit("pick", { coil: next.data.coil.name, line: this.line, reveal: true });
  }
}
