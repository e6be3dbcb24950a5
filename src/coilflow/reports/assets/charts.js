// Plotly reads a few HTML tags and %{...} in any text, so every text goes through this.
function plain(text) {
  return text.replace(/[&<>%$]/g, sign => `&#${sign.charCodeAt(0)};`);
}

function shortened(text, most) {
  return text.length > most ? `${text.slice(0, most - 1)}…` : text;
}

const STYLES = {
  "line": () => ({ mode: "lines" }),
  "dashed": colour => ({ mode: "lines", line: { color: colour, width: 1.6, dash: "dash" } }),
  "step": colour => ({ mode: "lines", line: { color: colour, width: 1.4, shape: "hv" } }),
  "area": colour => ({ ...STYLES.step(colour), fill: "tozeroy", fillcolor: `${colour}26` }),
  "bars": colour => ({ type: "bar", textposition: "none", marker: { color: colour, line: { width: 0 } } }),
  "marks": colour => ({ mode: "markers", marker: { symbol: "line-ew", size: 13, line: { color: colour, width: 3 } } }),
  "dots": () => ({ mode: "markers" }),
  "line and dots": colour => ({ mode: "lines+markers", marker: { color: colour, size: 4.5 } }),
};

function traceOf(series, place) {
  const { name, x, y, colour, ranges } = series;
  const whiskers = {
    type: "data", color: "#1d2935", thickness: 1.2,
    array: ranges.map(([, high], index) => high - y[index]),
    arrayminus: ranges.map(([low], index) => y[index] - low),
  };
  return {
    type: "scatter", name: plain(shortened(name, 32)), x: x.map(place), y,
    hoverinfo: "none", cliponaxis: false,
    line: { color: colour, width: 1.8 }, marker: { color: colour, size: 6.5 },
    ...(ranges.length ? { error_y: whiskers } : {}),
    ...STYLES[series.style](colour),
  };
}

function layoutOf(chart, xaxis) {
  const axis = title => ({
    automargin: true, zeroline: false, gridcolor: "#edf0f3", ...(title && { title: { text: plain(title), standoff: 6 } }),
  });
  const hasBars = chart.series.some(series => series.style === "bars");
  return {
    font: { family: FONT, size: 11, color: "#5c6977" },
    margin: { l: 56, r: 16, t: 26, b: 24 }, separators: ".,",
    xaxis: { ...axis(chart.xTitle), linecolor: "#ccd4dc", showgrid: !hasBars, ...xaxis },
    yaxis: {
      ...axis(chart.yTitle), fixedrange: true, separatethousands: true, exponentformat: "none",
      rangemode: chart.fromZero ? "tozero" : "normal", ticklabelstandoff: 4,
    },
    showlegend: chart.series.length > 1 || chart.stacked,
    legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom", traceorder: "normal", bgcolor: "#0000" },
    barmode: chart.stacked ? "relative" : "group", bargap: 0.25,
    hovermode: "closest", hoverdistance: 40,
    shapes: chart.limits.map(([, value, color]) => ({
      type: "line", xref: "paper", x0: 0, x1: 1, y0: value, y1: value, line: { color, width: 1.2, dash: "4px,3px" },
    })),
    annotations: chart.limits.map(([name, value, color]) => ({
      text: plain(`${name} ${figure(value)}`.trim()), xref: "paper", x: 1, y: value,
      xanchor: "right", yanchor: "bottom", showarrow: false, font: { color },
    })),
  };
}

function extent(numbers) {
  const low = numbers.reduce((a, b) => Math.min(a, b), Infinity);
  const high = numbers.reduce((a, b) => Math.max(a, b), -Infinity);
  return low < high ? [low, high] : numbers.length ? [low - 1, low + 1] : [0, 1];
}

async function drawChart(element, chart) {
  const xs = chart.series.flatMap(series => series.x);
  const categories = [...new Set(xs.filter(x => typeof x === "string"))];
  const time = chart.clock && clockAxis(chart.clock);
  const timeTicks = ([from, to]) => {
    const ticks = time.ticks(from, to, Math.max(3, element.clientWidth / 80));
    return { tickvals: ticks.map(tick => tick.at), ticktext: ticks.map(tick => tick.text) };
  };
  let xaxis = chart.xRange ? { range: [...chart.xRange] } : {};
  let place = x => x, describe = x => `${chart.xTitle} ${figure(x)}`.trim();
  if (time) {
    const range = [...chart.xRange ?? extent(xs)];
    xaxis = { range, tickangle: 0, ...timeTicks(range) };
    describe = time.label;
  } else if (categories.length) {
    xaxis = { tickvals: categories.map((_, index) => index), ticktext: categories.map(x => plain(shortened(x, 24))) };
    place = x => categories.indexOf(x);
    describe = x => x;
  } else if (xs.every(Number.isInteger) && extent(xs)[1] - extent(xs)[0] < 10) {
    xaxis.dtick = 1;
  }
  const traces = chart.series.map(series => traceOf(series, place));
  const config = { displayModeBar: false, responsive: true, showTips: false, doubleClick: "reset" };
  await Plotly.newPlot(element, traces, layoutOf(chart, xaxis), config);
  element.on("plotly_hover", ({ event, points }) => hover(event, chart, points[0], describe));
  element.on("plotly_unhover", hideTip);
  if (time) followZoom(element, timeTicks);
}

// Every series that has a value at this place, the one under the pointer first.
function hover(event, chart, { curveNumber, pointIndex }, describe) {
  const pointed = chart.series[curveNumber], x = pointed.x[pointIndex];
  const facts = [pointed, ...chart.series.filter(series => series !== pointed)].flatMap(series => {
    const index = series.x[pointIndex] === x ? pointIndex : -1;
    if (typeof series.y[index] !== "number") return [];
    const range = series.ranges[index] ? ` (${series.ranges[index].map(figure).join(" to ")})` : "";
    return [[series.name || chart.yTitle, figure(series.y[index]) + range]];
  });
  showTip(event, [describe(x), pointed.notes[pointIndex]].filter(Boolean).join(" · "), facts);
}

// Charts over time that stand together zoom together, and each renames its ticks.
function followZoom(element, timeTicks) {
  element.showRange = range => {
    const { tickvals, ticktext } = timeTicks(range);
    Plotly.relayout(element, { "xaxis.range": [...range], "xaxis.tickvals": tickvals, "xaxis.ticktext": ticktext });
  };
  element.on("plotly_relayout", change => {
    if ("xaxis.tickvals" in change) return;
    const range = [...element.layout.xaxis.range];
    element.closest(".blocks").querySelectorAll(":scope > .chart > div").forEach(each => each.showRange?.(range));
  });
}
