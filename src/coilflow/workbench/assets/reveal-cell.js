// Scrolls a grid to a cell and gives it the focus, once the grid is there.
function revealCell(id, row, column, tries = 100) {
  const api = getElement(id)?.api, node = api?.getRowNode(row);
  if (!node) return tries && setTimeout(() => revealCell(id, row, column, tries - 1), 50);
  api.ensureNodeVisible(node, "middle");
  api.ensureColumnVisible(column);
  api.setFocusedCell(node.rowIndex, column);
}
