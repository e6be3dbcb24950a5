// The figures, the projected Gantt chart, the orders at risk and the marked coils.
import { act } from "./actions.js";
import { $, HOUR, amount, button, el, renew, table } from "./dom.js";
import { open } from "./sending.js";

const REACH = 24;
const TICK_EVERY = 3;

export function showFigures({ advice, overview, currency }) {
  const lines = Object.values(advice.lines);
  const down = lines.filter((line) => line.status === "down").length;
  const figures = [
    ["lines running", `${lines.filter((line) => line.status === "up" && line.running.length).length} of ${lines.length}`],
    ["lines down", down, down && "red"],
    ["coils to finish", amount(overview.coils_open)],
    ["out in the next 24 h", `${amount(overview.tonnes_out)} t`],
    ...(overview.contribution === null ? [] : [["contribution, next 24 h", `${amount(overview.contribution)} ${currency}`]]),
    ["orders at risk", amount(overview.orders_at_risk), overview.orders_at_risk && "amber"],
  ];
  $("figures").replaceChildren(
    ...figures.map(([label, value, look]) => el("div", el("dt", label), el(`dd.${look || ""}`, value))),
  );
}

function placed(element, start, end) {
  const from = Math.max(0, start);
  element.style.left = `${(100 * from) / REACH}%`;
  if (end !== undefined) element.style.width = `${(100 * (Math.min(end, REACH) - from)) / REACH}%`;
  return element;
}

// Neighbours of one order make one bar, and two shades tell the orders apart.
function lane(bars, describe) {
  const joined = [];
  for (const [start, end, kind, coil, order] of bars) {
    const last = joined.at(-1);
    if (last && last.kind === kind && last.order === order && Math.abs(start - last.end) < 0.02) {
      last.end = end;
      last.coils.push(coil);
    } else joined.push({ start, end, kind, order, coils: [coil] });
  }
  // A batch line's bases work side by side, so its bars share the lane's height.
  const bases = [];
  for (const bar of joined.filter((each) => each.order)) {
    const free = bases.findIndex((end) => end <= bar.start + 0.02);
    bar.base = free < 0 ? bases.length : free;
    bases[bar.base] = bar.end;
  }
  const drawn = joined.map((bar, place) => {
    const element = placed(el(`i.${bar.kind}.${place % 2 ? "other" : ""}`), bar.start, bar.end);
    if (bar.order && bases.length > 1) {
      Object.assign(element.style, { top: `${5 + (90 * bar.base) / bases.length}%`, height: `${90 / bases.length}%` });
    }
    element.title = describe(bar);
    return element;
  });
  return drawn;
}

export function showGantt({ advice, overview }, clock) {
  const now = +new Date(advice.now);
  const [hour, minute] = clock.time(now).split(":").map(Number);
  const first = TICK_EVERY - ((hour + minute / 60) % TICK_EVERY);
  const ticks = Array.from({ length: REACH / TICK_EVERY }, (_, place) => first + place * TICK_EVERY);
  const at = (hours) => clock.time(now + hours * HOUR);
  const describe = (bar) => `${at(bar.start)} to ${at(bar.end)}: ${bar.coils.join(", ") || bar.kind}`;
  const rows = Object.entries(overview.bars).flatMap(([name, bars]) => [
    el("span.cut.soft", name),
    el("div.lane", ticks.map((tick) => placed(el("b"), tick)), lane(bars, describe)),
  ]);
  const labels = ticks.filter((tick) => tick < REACH - 1.2).map((tick) => placed(el("b", at(tick)), tick));
  $("gantt").replaceChildren(el("span"), el("div.lane.axis", labels), ...rows);
}

function explain(risk, clock, now, currency) {
  const rows = risk.late_coils.map((each) => [each.coil, each.where, each.end ? clock.near(each.end, now) : "unknown", each.why]);
  const more = risk.coils - rows.length;
  const late = risk.hours_late ? `, late by ${risk.hours_late.toFixed(1)} h, which costs ${amount(risk.cost)} ${currency}` : "";
  $("detail-name").textContent = `Order ${risk.order}`;
  $("detail-body").replaceChildren(
    el("p.row.soft", `Due ${clock.date(risk.due)} ${clock.time(risk.due)}${late}`),
    table(["Coil", "Now", "Finished", "Why"], rows),
    el("p.row.soft", more > 0 && `and ${more} more coils`),
  );
  open("detail");
}

export function showRisks({ advice, overview, currency }, clock) {
  const rows = overview.at_risk.map((risk) => [
    risk.order,
    clock.near(risk.due, advice.now),
    risk.held ? "held" : `${risk.hours_late.toFixed(1)} h`,
    amount(risk.cost),
  ]);
  const opener = (order) => {
    const link = el("button.link", order);
    link.onclick = () => explain($("risks").risks.find((risk) => risk.order === order), clock, advice.now, currency);
    return link;
  };
  $("risks").risks = overview.at_risk;
  renew($("risks"), rows, () =>
    rows.length
      ? table(["Order", "Due", "Late by", "Cost"], rows.map(([order, ...rest]) => [opener(order), ...rest]))
      : el("p.soft", "Every order should be on time."),
  );
}

export function showMarked({ overview }) {
  const undo = ({ coil, mark }) =>
    mark === "pinned"
      ? button("Unpin", () => act([{ type: "unpin", coil }]))
      : button("Release", () => act([{ type: "release", coil }]));
  const said = (each) => [el("b", each.coil), ` ${each.mark}`, each.line && ` on ${each.line}`, each.reason && `: ${each.reason}`];
  $("marked-panel").hidden = !overview.marked.length;
  renew($("marked"), overview.marked, () => overview.marked.map((each) => el("div.mark", el("span", said(each)), undo(each))));
}
