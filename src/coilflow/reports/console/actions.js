// What an operator can do: the dialog of a line, and trying an event before committing it.
import { nextLoad, tags } from "./board.js";
import { $, amount, button, el, renew, table } from "./dom.js";
import { call, stamped } from "./link.js";
import { inWords } from "./panels.js";

const TOAST_MS = 4000;
let shown = null;
let openLine = "";
let toastTimer = 0;

function toast(text) {
  $("toast").textContent = text;
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => ($("toast").textContent = ""), TOAST_MS);
}

function complain(text) {
  const place = [...document.querySelectorAll("dialog[open] .problem")].at(-1);
  if (place) place.textContent = text;
  else toast(text);
}

function open(id) {
  $(id).querySelector(".problem").textContent = "";
  $(id).showModal();
}

async function commit(events) {
  try {
    await call("events", events);
    const aside = (await call("set-aside")).events.find(({ id }) => events.some((event) => event.id === id));
    if (aside) return complain(`Set aside: ${aside.reason}.`);
    document.querySelectorAll("dialog[open]").forEach((dialog) => dialog.close());
    toast(events.map(inWords).join("; "));
  } catch (failure) {
    complain(failure.message);
  }
}

function comparison({ before, after, set_aside }) {
  const figure = (label, key) => {
    const [old, now] = [before, after].map((side) => Math.round(side.overview[key]));
    return [label, amount(old), amount(now), now === old ? "" : `${now > old ? "+" : "−"}${amount(Math.abs(now - old))}`];
  };
  const first = (line) => line.next.slice(0, 2).map((each) => each.coil).join(" · ") || line.cause || "nothing";
  const changed = Object.keys(after.lines)
    .map((name) => [name, first(before.lines[name]), first(after.lines[name])])
    .filter(([, old, now]) => old !== now);
  return [
    ...set_aside.map((reason) => el("p.problem", `This would be set aside: ${reason}.`)),
    table(["Projected", "As it is", "If so", "Change"], [
      figure("Orders at risk", "orders_at_risk"),
      figure("Lateness cost", "lateness_cost"),
      figure("Transition cost, next 24 h", "transition_cost"),
      figure("Tonnes out, next 24 h", "tonnes_out"),
    ]),
    changed.length ? table(["Next on line", "As it is", "If so"], changed) : el("p.row.soft", "No line’s next coils change."),
  ];
}

async function tryOut(events) {
  $("trial-name").textContent = `What if: ${events.map(inWords).join("; ")}`;
  $("trial-result").replaceChildren(el("p.row.soft", "Working it out…"));
  $("commit").disabled = true;
  $("trial").events = events;
  open("trial");
  try {
    const result = await call("what-if", events);
    if ($("trial").events !== events) return;
    $("trial-result").replaceChildren(...comparison(result));
    $("commit").disabled = result.set_aside.length > 0;
  } catch (failure) {
    $("trial-result").replaceChildren();
    complain(failure.message);
  }
}

export function act(events) {
  return ($("line").open && $("try-first").checked ? tryOut : commit)(events.map(stamped));
}

function turnRow(turn, line) {
  const load = nextLoad(line);
  const on = (type, turns) => () => act(turns.map(({ coil }) => ({ type, coil, line: openLine })));
  const choices = turn.pinned
    ? [button("Unpin", on("unpin", [turn]))]
    : turn === load[0]
      ? [button("Accept", on("accept", load.filter((each) => each.here)), "main"), button("Reject", on("reject", [turn]))]
      : [button("Pin", on("pin", [turn]))];
  const facts = ` ${shown.clock.near(turn.start, shown.advice.now)} · order ${turn.order} · ${turn.weight_t} t`;
  return el(
    "div.turn",
    el("div", el("div", el("span.coil", turn.coil), el("span.soft", facts), tags(turn)), el("div", turn.reason)),
    turn.here ? choices : [],
    button("Hold", () => act([{ type: "hold", coil: turn.coil }])),
  );
}

function showLine() {
  const line = shown.advice.lines[openLine];
  const running = line.running.map((each) => each.coil);
  const doing = running.length > 2 ? `running ${running.length} coils` : running.length ? `running ${running.join(", ")}` : "idle";
  $("line-name").textContent = `${openLine} · ${line.cause || doing}`;
  $("report-down").hidden = line.cause === "breakdown";
  $("report-repaired").hidden = line.cause !== "breakdown";
  $("estimate").parentElement.hidden = line.cause === "breakdown";
  const gist = [openLine, line.note, line.next.map((turn) => [turn.coil, turn.here, turn.firm, turn.pinned, turn.reason])];
  renew($("line-next"), gist, () => (line.next.length ? line.next.map((turn) => turnRow(turn, line)) : el("p.turn.soft", line.note)));
}

export function openDialog(name) {
  openLine = name;
  $("other-coil").value = $("estimate").value = "";
  showLine();
  open("line");
}

export function showActions({ advice }, clock) {
  shown = { advice, clock };
  if ($("line").open) showLine();
  renew(question.line, Object.keys(advice.lines), () => Object.keys(advice.lines).map((name) => new Option(name, name)));
}

const question = $("ask").querySelector("form").elements;

function showQuestion() {
  for (const label of $("ask").querySelectorAll("[data-for]")) {
    label.hidden = !label.dataset.for.split(" ").includes(question.kind.value);
  }
}

$("ask").querySelector("form").onsubmit = (submit) => {
  submit.preventDefault();
  const fields = [...$("ask").querySelectorAll("[data-for]:not([hidden]) [name]")].filter((field) => field.value);
  tryOut([stamped({ type: question.kind.value, ...Object.fromEntries(fields.map((field) => [field.name, field.value])) })]);
};
question.kind.onchange = showQuestion;
$("what-if").onclick = () => (showQuestion(), open("ask"));
$("commit").onclick = () => commit($("trial").events);
$("pin-other").onclick = () => act([{ type: "pin", line: openLine, coil: $("other-coil").value }]);
$("hold-other").onclick = () => act([{ type: "hold", coil: $("other-coil").value }]);
$("report-repaired").onclick = () => act([{ type: "repaired", line: openLine }]);
$("report-down").onclick = () => act([{ type: "breakdown", line: openLine, duration: $("estimate").value.trim() || undefined }]);
document.querySelectorAll(".close").forEach((each) => (each.onclick = () => each.closest("dialog").close()));
