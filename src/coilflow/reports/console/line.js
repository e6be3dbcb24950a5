// The page for one line, at `?line=NAME`, in type that can be read from the pulpit.
import { act, hold, reportDown } from "./actions.js";
import { choices } from "./dialog.js";
import { $, amount, button, el, gauge, renew, table } from "./dom.js";
import { eventRows } from "./events.js";
import { openForm } from "./forms.js";
import { nextLoad, tags } from "./lines.js";
import { settle } from "./sending.js";
import { heading } from "./words.js";

const MOST_COLUMNS = 4;
const MOST_WAITING = 50;
const FIRST = [/width/, /thick|gauge/, /grade/];
export const ownLine = new URLSearchParams(location.search).get("line");
let shown = null;

// Width, thickness and grade come first, under whatever names the coil table has for them.
function columnsOf(coils) {
  const names = [...new Set(coils.flatMap((coil) => Object.keys(coil.attributes)))];
  const rank = (name) => [...FIRST, /./].findIndex((pattern) => pattern.test(name.toLowerCase()));
  return names.toSorted((a, b) => rank(a) - rank(b)).slice(0, MOST_COLUMNS);
}

const figure = (value) => (typeof value === "number" ? String(+value.toFixed(3)) : (value ?? ""));
const when = (moment) => (moment ? shown.clock.near(moment, shown.advice.now) : "");
const cells = (coil, columns) => [...columns.map((name) => figure(coil.attributes[name])), coil.weight_t.toFixed(1), when(coil.due)];
const reported = (type, coils) => coils.map(({ coil }) => ({ type, coil, line: ownLine }));

function runningLoads(line) {
  const loads = Object.values(Object.groupBy(line.running, (each) => each.start + each.end));
  return loads.toSorted((a, b) => new Date(a[0].end) - new Date(b[0].end)).map((load) => {
    const end = load[0].overdue ? el("span.amber", `should have ended ${when(load[0].end)}`) : el("span.soft", `ends ${when(load[0].end)}`);
    const finish = button("Finish", () => act(reported("finished", load)), "main");
    return el("div.turn", el("div", el("span.coil", load.map((each) => each.coil).join(" · ")), " ", end), finish);
  });
}

function state(line) {
  const broken = line.cause === "breakdown";
  const until = line.until ? `until ${broken ? "about " : ""}${when(line.until)}` : "no repair time given";
  const said = line.cause ? `${heading(line.cause)}${line.reason && ` (${line.reason})`}, ${until}` : line.running.length ? "Running" : "Idle";
  return [
    el(
      "div.between",
      el(`h2.${broken ? "red" : line.cause ? "amber" : ""}`, said),
      el(
        "div.buttons",
        (broken || line.cause === "maintenance") && button(broken ? "Repaired" : "End maintenance", () => act([{ type: "repaired", line: ownLine }]), "main"),
        button(broken ? "Revise repair time" : "Report down", () => reportDown(ownLine, broken), "danger"),
      ),
    ),
    ...(line.running.length ? runningLoads(line) : [el("div.turn.soft", "No coil is in the line")]),
  ];
}

function wear({ rolled_t, max_t, rolled_km, max_km, change_before, change_at }) {
  const limits = [[rolled_t, max_t, "t"], [rolled_km, max_km, "km"]].filter(([, most]) => most);
  const share = Math.max(0, ...limits.map(([level, most]) => level / most));
  const said = limits.map(([level, most, unit]) => `${amount(level)} of ${amount(most)} ${unit}`).join(", ");
  return [
    el("div.between", el("h2", `Rolls: ${said || `${amount(rolled_t)} t`}`), button("Rolls changed", () => act([{ type: "roll_change", line: ownLine }]))),
    gauge(share, share > 0.9 ? "amber" : ""),
    el("p.soft", change_before ? `Next change ${when(change_at)}, before ${change_before}` : "No change is planned yet"),
  ];
}

// A start on advised new rolls reports their change too, or the wear would be wrong from then on.
function starter(load) {
  const change = load[0].new_rolls ? [{ type: "roll_change", line: ownLine }] : [];
  const label = change.length ? "Start on new rolls" : load.length > 1 ? `Start all ${load.length}` : "Start";
  return button(label, () => act([...change, ...reported("started", load)]), "main");
}

function nextCoils(line, columns) {
  if (!line.next.length) return el("p.soft", line.note);
  const load = nextLoad(line).filter((turn) => turn.here);
  const rows = line.next.map((turn) => [
    el("div", el("span.coil", turn.coil), tags(turn), el("div.why", turn.reason.replace(line.idle ? `. ${line.idle.reason}` : "", ""))),
    when(turn.start),
    ...cells(turn, columns),
    el("div.buttons", turn === load[0] && starter(load), choices(turn, line, ownLine)),
  ]);
  return [line.idle && el("p.standstill", line.idle.reason), table(["Next", "Start", ...columns.map(heading), "Tonnes", "Due", ""], rows)];
}

function waitingRow(coil, columns) {
  const mark = [coil.mark, coil.line !== ownLine && coil.line && `on ${coil.line}`, coil.reason].filter(Boolean).join(" ");
  const kept = coil.mark === "held" || coil.mark === "rejected";
  return [
    el("div", el("b", coil.coil), mark && el("span.tag.late", mark), coil.ready && el("span.tag", `rests until ${when(coil.ready)}`)),
    coil.order,
    ...cells(coil, columns),
    el(
      "div.buttons",
      coil.mark !== "held" && [button("Start", () => act(reported("started", [coil]))), button("Pin", () => act(reported("pin", [coil])))],
      kept ? button("Release", () => act([{ type: "release", coil: coil.coil }])) : button("Hold", () => hold(coil.coil)),
      button("Correct…", () => openForm("update", { coil: coil.coil })),
    ),
  ];
}

function showWaiting() {
  const { waiting, columns } = shown;
  const words = $("search").value.toLowerCase().split(/\s+/).filter(Boolean);
  const text = (coil) => [coil.coil, coil.order, coil.mark, ...Object.values(coil.attributes)].join(" ").toLowerCase();
  const found = waiting.filter((coil) => words.every((word) => text(coil).includes(word)));
  const tonnes = waiting.reduce((sum, coil) => sum + coil.weight_t, 0);
  $("waiting-count").textContent = `Waiting: ${amount(waiting.length)} coils, ${amount(tonnes)} t`;
  renew($("waiting"), [found.slice(0, MOST_WAITING), found.length], () => [
    found.length > 0 && table(["Coil", "Order", ...columns.map(heading), "Tonnes", "Due", ""], found.slice(0, MOST_WAITING).map((coil) => waitingRow(coil, columns))),
    found.length > MOST_WAITING && el("p.soft", `Search to see the other ${amount(found.length - MOST_WAITING)}.`),
    !found.length && waiting.length > 0 && el("p.soft", "No waiting coil matches."),
  ]);
}

export function showOwnLine({ advice, waiting, events, snapshots }, clock) {
  const line = advice.lines[ownLine];
  if (shown && shown.advice.lines[ownLine].next[0]?.coil !== line.next[0]?.coil) settle();
  shown = { advice, waiting, clock, columns: columnsOf([...line.next, ...waiting]) };
  renew($("own-state"), [line.cause, line.reason, line.until, line.running], () => state(line));
  $("own-rolls").hidden = !line.rolls;
  if (line.rolls) renew($("own-rolls"), line.rolls, () => wear(line.rolls));
  const gist = line.next.map(({ start, end, ...turn }) => [turn, when(start)]);
  renew($("own-next"), [gist, line.note], () => nextCoils(line, shown.columns));
  renew($("own-events"), events, () => eventRows(events, snapshots, clock));
  showWaiting();
}

$("search").oninput = () => shown && showWaiting();
