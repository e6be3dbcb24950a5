"""The colours of every page. Red and amber are kept for trouble."""

BLUE = "#3b76af"
TEAL = "#45b0a5"
SAND = "#dcb877"
VIOLET = "#8f7fc6"
GREEN = "#86b863"
SKY = "#9cc7e6"
ROSE = "#d598bb"
OLIVE = "#8a8f54"
PALETTE = (BLUE, TEAL, SAND, VIOLET, GREEN, SKY, ROSE, OLIVE)

INK = "#1d2935"
GREY = "#9aa5b1"
AMBER = "#e08a12"
RED = "#cf3a32"
