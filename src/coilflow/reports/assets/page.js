// Draws what is on show, a block at a time, so that the page answers from the first moment.

const BLOCKS = JSON.parse(document.getElementById("data").textContent);
const waiting = new Set(document.querySelectorAll("[data-block]"));
const gantts = [];
let lastInput = -Infinity;

function waitingOnShow(type) {
  return [...waiting].filter(element => BLOCKS[element.dataset.block].type === type && !element.closest("[hidden]"));
}

function drawGantts() {
  for (const element of waitingOnShow("gantt")) {
    waiting.delete(element);
    gantts.push(new GanttChart(element, BLOCKS[element.dataset.block]));
  }
}

// A chart that is out of sight waits while the reader is busy, since drawing it holds the page up.
async function drawCharts() {
  document.body.ariaBusy = "true";
  const distance = element => Math.abs(element.getBoundingClientRect().top - innerHeight / 2);
  for (let next; next = waitingOnShow("chart").sort((a, b) => distance(a) - distance(b))[0];) {
    const due = distance(next) < innerHeight || performance.now() - lastInput > 1500;
    if (due) {
      waiting.delete(next);
      await drawChart(next, BLOCKS[next.dataset.block]);
    }
    await new Promise(resume => setTimeout(resume, due ? 0 : 100));
  }
  document.body.ariaBusy = "false";
}

for (const type of ["pointermove", "keydown", "wheel"]) {
  addEventListener(type, () => lastInput = performance.now(), { passive: true });
}

document.querySelectorAll(".choice > label > select").forEach(select => select.onchange = () => {
  const options = select.closest(".choice").querySelectorAll(":scope > .option");
  options.forEach((option, index) => option.hidden = index !== select.selectedIndex);
  options[select.selectedIndex].querySelectorAll(".js-plotly-plot").forEach(chart => Plotly.Plots.resize(chart));
  drawGantts();
  drawCharts();
});

document.querySelectorAll("button.find").forEach(button => button.onclick = () => {
  const gantt = gantts.find(each => each.search);
  gantt?.reveal(gantt.find(button.textContent));
  gantt?.element.scrollIntoView();
});

for (const element of waitingOnShow("map")) {
  waiting.delete(element);
  drawWorksMap(element, BLOCKS[element.dataset.block]);
}

drawGantts();
addEventListener("DOMContentLoaded", drawCharts); // Plotly comes last in the file, since it is large
