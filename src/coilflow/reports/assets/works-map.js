// Replays a schedule on a map of the works: a column for each stage, with its warehouse above its lines.

const PLAY_SECONDS = 40;

function drawWorksMap(element, data) {
  const part = selector => element.querySelector(selector);
  const slider = part("input");
  const clock = clockAxis(data.clock);
  const lastFrame = data.shipped.length - 1;
  const painters = [];

  function add(parent, tag, className = "", text = "") {
    return parent.appendChild(Object.assign(document.createElement(tag), { className, textContent: text }));
  }

  function addColumn(name, tonnes, limit) {
    const column = add(part(".stages"), "div", "stage");
    add(column, "strong", "", name);
    const stock = add(column, "div", "stock");
    const scale = limit ?? Math.max(1, ...tonnes);
    painters.push(frame => {
      stock.textContent = `${figure(tonnes[frame])}${limit === null ? "" : ` of ${figure(limit)}`} t`;
      stock.style.setProperty("--full", `${100 * tonnes[frame] / (scale || 1)}%`);
    });
    return column;
  }

  function addLine(column, name, states) {
    const tile = add(column, "div", "line");
    add(tile, "strong", "", name);
    const word = add(tile, "span");
    painters.push((frame, shift) => {
      [word.textContent, tile.style.background, tile.style.color] = data.legend[states[frame]];
      tile.classList.toggle("narrowest", name === data.bottlenecks[shift]);
    });
  }

  function addShift(line, own) {
    const button = add(part(".shifts"), "button", "", line);
    const hours = Math.min(data.shift, lastFrame * data.step - own * data.shift);
    button.style.flexGrow = hours / data.step;
    button.tabIndex = -1;
    button.title = `${clock.label(own * data.shift)}: ${line || "no line works"}`;
    button.onclick = () => show(Math.ceil(own * data.shift / data.step - 1e-9));
    painters.push((frame, shift) => button.classList.toggle("now", shift === own));
  }

  function show(frame) {
    slider.value = frame;
    const hours = slider.valueAsNumber * data.step;
    const shift = Math.min(Math.floor(hours / data.shift + 1e-9), data.bottlenecks.length - 1);
    slider.ariaValueText = part(".moment").textContent = clock.label(hours);
    part(".tools .narrowest").textContent = `Bottleneck of this shift: ${data.bottlenecks[shift] || "none"}`;
    painters.forEach(paint => paint(slider.valueAsNumber, shift));
  }

  let timer = null;
  function play(on) {
    clearInterval(timer);
    part(".play").textContent = on ? "Pause" : "Play";
    const advance = () => slider.valueAsNumber < lastFrame ? show(slider.valueAsNumber + 1) : play(false);
    timer = on ? setInterval(advance, Math.min(200, 1000 * PLAY_SECONDS / lastFrame)) : null;
  }

  for (const stage of data.stages) {
    const column = addColumn(stage.name, stage.stock, stage.limit);
    stage.lines.forEach(([name, states]) => addLine(column, name, states));
  }
  addColumn("finished", data.shipped, null);
  data.bottlenecks.forEach(addShift);
  for (const [state, ground] of [...data.legend, ["tonnes in the warehouse", "#ecd9b4"]]) {
    const entry = add(part(".legend"), "span");
    add(entry, "i").style.background = ground;
    entry.append(state);
  }
  slider.max = lastFrame;
  slider.oninput = () => show(slider.valueAsNumber);
  part(".play").onclick = () => {
    if (timer === null && slider.valueAsNumber === lastFrame) show(0);
    play(timer === null);
  };
  show(0);
}
