// The lines, with each stage's stock above them.
import { $, amount, el, gauge } from "./dom.js";

const HIGHLIGHT_MS = 60000;
const HIGHLIGHT_FLOOR_MS = 20 * 60000;
const WATCHED = 3;
const cards = new Map();
const heads = new Map();
const earlier = new Map();
const changes = new Map();

export const nextLoad = (line) =>
  line.next.filter((each, place) => !place || (each.batch && each.batch === line.next[0].batch));

export const tags = (turn) =>
  [turn.pinned ? "pinned" : turn.firm ? "firm" : turn.frozen && "frozen", turn.new_rolls && "new rolls", turn.late && "late"]
    .filter(Boolean)
    .map((word) => el(`span.tag.${word.replace(" ", "-")}`, word));

// Advice has changed if its first coils differ by more than those that have started since.
function hasChanged(name, line, started, now) {
  const coils = line.next.map((each) => each.coil);
  const before = earlier.get(name) ?? [];
  const begun = before.findLastIndex((coil) => started.includes(coil));
  const left = before.slice(begun + 1, Math.max(begun + 2, WATCHED));
  if (left.some((coil, place) => coil !== coils[place])) changes.set(name, [Date.now(), now]);
  earlier.set(name, coils);
  const [wall, floor] = changes.get(name) ?? [0, 0];
  return line.next.length > 0 && Date.now() - wall < HIGHLIGHT_MS && now - floor < HIGHLIGHT_FLOOR_MS;
}

function state(line, clock, now) {
  if (line.status === "down") {
    const until = line.until ? `until ${line.cause === "breakdown" ? "~" : ""}${clock.near(line.until, now)}` : "no estimate";
    return [el(`span.${line.cause === "breakdown" ? "red" : "amber"}`, line.cause), until];
  }
  if (!line.running.length) return [el("span.soft", "idle"), ""];
  const what = line.running.length > 1 ? `${line.running.length} coils` : line.running[0].coil;
  const { end, overdue } = soonest(line);
  return [what, overdue ? el("span.amber", "overdue") : `ends ${clock.near(end, now)}`];
}

const soonest = (line) => line.running.reduce((a, b) => (new Date(b.end) < new Date(a.end) ? b : a));

function progress(line, now) {
  if (!line.running.length) return 0;
  const { start, end } = soonest(line);
  return (now - new Date(start)) / (new Date(end) - new Date(start));
}

function advised(line, changed, clock, now) {
  if (!line.next.length) {
    const stuck = line.cause === "breakdown" && line.running.map((each) => each.coil).join(", ");
    return [el("div.reason", line.note), stuck && el("div.then.cut", el("span.soft", "in the line "), stuck)];
  }
  const [first] = line.next;
  const load = nextLoad(line);
  const rest = line.next.slice(load.length).map((each) => each.coil);
  const coil = el("span.coil", first.coil, load.length > 1 && ` +${load.length - 1}`);
  return [
    el(
      "div.between",
      el("span.cut", el("span.soft", "next "), coil, changed && el("span.tag.changed", "new"), tags(first)),
      el("span", clock.near(first.start, now)),
    ),
    el("div.reason", line.idle?.reason ?? first.reason),
    rest.length > 0 && el("div.then.cut", el("span.soft", "then "), rest.slice(0, 3).join(" · ")),
  ];
}

function showCard(name, line, events, clock, now) {
  const card = cards.get(name);
  const running = line.running.map((each) => each.coil);
  const ended = events.filter((event) => event.type === "finished" && event.line === name);
  const changed = hasChanged(name, line, [...running, ...ended.map((event) => event.coil)], now);
  const [what, ends] = state(line, clock, now);
  const look = line.cause === "breakdown" ? "breakdown" : line.cause ? "stop" : running.length ? "running" : "";
  card.className = `card ${look} ${changed ? "changed" : ""}`;
  card.replaceChildren(
    el("div.between", el("span.cut", el("span.name", name), what), el("span.soft", ends)),
    gauge(progress(line, now)),
    ...advised(line, changed, clock, now).filter(Boolean),
  );
}

function showStock({ stage, tonnes, min_t, max_t }) {
  const alarming = tonnes < min_t || (max_t && tonnes > 0.95 * max_t) ? "amber" : "soft";
  const level = `${amount(tonnes)}${max_t ? ` of ${amount(max_t)}` : ""} t`;
  heads.get(stage).replaceChildren(
    el("div.between", el("h3.cut", stage.replaceAll("_", " ")), el(`span.${alarming}`, level)),
    gauge(max_t ? tonnes / max_t : 0, alarming),
  );
}

function layOut(lines, stocks, open) {
  cards.clear();
  const stages = stocks.map(({ stage }) => {
    heads.set(stage, el("div"));
    const own = Object.keys(lines).filter((name) => lines[name].stage === stage);
    for (const name of own) {
      const card = el("button.card");
      card.dataset.line = name;
      card.onclick = () => open(name);
      cards.set(name, card);
    }
    return el("div.stage", heads.get(stage), own.map((name) => cards.get(name)));
  });
  $("lines").replaceChildren(...stages);
}

export function showLines({ advice, overview, events }, clock, open) {
  const layout = JSON.stringify(Object.entries(advice.lines).map(([name, line]) => [name, line.stage]));
  if ($("lines").layout !== layout) layOut(advice.lines, overview.stocks, open);
  $("lines").layout = layout;
  overview.stocks.forEach(showStock);
  for (const [name, line] of Object.entries(advice.lines)) showCard(name, line, events, clock, new Date(advice.now));
}
