// What an operator does, at once or after trying it.
import { call, newId } from "./api.js";
import { $, amount, button, el, table } from "./dom.js";
import { commit, open } from "./sending.js";
import { allInWords, sentence } from "./words.js";

const FIGURES = [
  ["Orders at risk", "orders_at_risk"],
  ["Lateness cost", "lateness_cost"],
  ["Changeovers, next 24 h", "transition_cost"],
  ["Roll changes, stops and short runs, next 24 h", "line_cost"],
  ["Outages of continuous lines", "outage_cost", "if any"],
  ["Processing, next 24 h", "processing_cost", "if any"],
  ["Tonnes out, next 24 h", "tonnes_out"],
  ["Contribution, next 24 h", "contribution", "if any"],
];
let tried = null; // the events in the dialog, and how to stop waiting for their answer

function comparison({ before, after, set_aside }) {
  const figure = ([label, key]) => {
    const [old, now] = [before, after].map((side) => Math.round(side.overview[key]));
    return [label, amount(old), amount(now), now === old ? "" : `${now > old ? "+" : "−"}${amount(Math.abs(now - old))}`];
  };
  const figures = FIGURES.filter(([, key, optional]) => !optional || before.overview[key] || after.overview[key]);
  const first = (line) => line.next.slice(0, 2).map((each) => each.coil).join(" · ") || line.cause || "nothing";
  const changed = Object.keys(after.lines)
    .map((name) => [name, first(before.lines[name]), first(after.lines[name])])
    .filter(([, old, now]) => old !== now);
  return [
    ...set_aside.map((reason) => el("p.problem", `This would be refused. ${sentence(reason)}`)),
    table(["Projected", "Without it", "If so", "Change"], figures.map(figure)),
    changed.length ? table(["Next on line", "Without it", "If so"], changed) : el("p.row.soft", "No line’s next coils change."),
  ];
}

export async function tryOut(events) {
  if ($("trial").open) return;
  const own = (tried = { events, waiting: new AbortController() });
  $("trial-name").textContent = `What if: ${allInWords(events)}`;
  $("trial-result").replaceChildren(el("p.row.soft", "Working it out…"));
  $("commit").disabled = true;
  open("trial");
  try {
    const result = await call("what-if", events.map((event) => ({ id: newId(), at: "now", ...event })), own.waiting.signal);
    $("trial-result").replaceChildren(...comparison(result));
    $("commit").disabled = result.set_aside.length > 0;
  } catch (failure) {
    if (own.waiting.signal.aborted) return;
    $("trial-result").replaceChildren();
    $("trial").querySelector(":scope > .problem").textContent = sentence(failure.message);
  }
}

export function act(events) {
  return ($("line").open && $("try-first").checked ? tryOut : commit)(events);
}

// Asks for a reason, and for a repair time, before the events go.
export function actWithReason(title, reasons, events, timed = false) {
  const form = $("why").querySelector("form");
  const { reason, duration } = form.elements;
  form.reset();
  $("why-name").textContent = title;
  duration.parentElement.hidden = !timed;
  $("reasons").replaceChildren(...reasons.map((text) => button(text, () => (reason.value = text))));
  form.onsubmit = (submit) => {
    submit.preventDefault();
    const given = { reason: reason.value.trim() || undefined, duration: duration.value.trim() || undefined };
    act(events.map((event) => ({ ...event, ...given })));
  };
  open("why");
}

const COIL_REASONS = ["Surface defect", "Edge damage", "Cannot be found", "Awaiting test"];
const LINE_REASONS = ["Strip break", "Mechanical", "Electrical", "No crew"];

export const hold = (coil) => actWithReason(`Hold ${coil}`, COIL_REASONS, [{ type: "hold", coil }]);
export const reject = (coil, line) =>
  actWithReason(`Reject ${coil} on ${line}`, ["Step too large", ...COIL_REASONS], [{ type: "reject", coil, line }]);
export const reportDown = (line, again) =>
  actWithReason(again ? `New repair time for ${line}` : `${line} is down`, LINE_REASONS, [{ type: "breakdown", line }], true);

$("commit").onclick = () => commit(tried.events);
$("trial").addEventListener("close", () => tried.waiting.abort());
