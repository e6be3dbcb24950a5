// Scrolls a grid to a cell and gives it the focus, once the grid is there.
function revealCell(id, row, column, tries = 100) {
  const api = getElement(id)?.api, node = api?.getRowNode(row);
  if (!node) return tries && setTimeout(() => revealCell(id, row, column, tries - 1), 50);
  api.ensureNodeVisible(node, "middle");
  api.ensureColumnVisible(column);
  api.setFocusedCell(node.rowIndex, column);
}

// The numbers of the selected rows, as [first, last] of each unbroken stretch.
function selectedRows(id) {
  const stretches = [];
  for (const row of getElement(id).api.getSelectedRows().map(each => each.row).sort((a, b) => a - b)) {
    if (stretches.at(-1)?.[1] === row - 1) stretches.at(-1)[1] = row;
    else stretches.push([row, row]);
  }
  return stretches;
}

function removeSelectedRows(id) {
  const { api } = getElement(id);
  api.applyTransaction({ remove: api.getSelectedRows() });
}
