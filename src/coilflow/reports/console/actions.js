// Sending what an operator does, at once or after trying it.
import { $, amount, button, el, table } from "./dom.js";
import { call, stamped } from "./api.js";
import { inWords } from "./words.js";

const TOAST_MS = 4000;
let toastTimer = 0;

function toast(text) {
  $("toast").textContent = text;
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => ($("toast").textContent = ""), TOAST_MS);
}

export function complain(text) {
  const place = [...document.querySelectorAll("dialog[open] .problem")].at(-1);
  if (place) place.textContent = text;
  else toast(text);
}

export function open(id) {
  $(id).querySelector(".problem").textContent = "";
  $(id).showModal();
}

export async function commit(events) {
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
      figure("Changeovers, next 24 h", "transition_cost"),
      figure("Roll changes, stops and short runs, next 24 h", "line_cost"),
      figure("Tonnes out, next 24 h", "tonnes_out"),
    ]),
    changed.length ? table(["Next on line", "As it is", "If so"], changed) : el("p.row.soft", "No line’s next coils change."),
  ];
}

export async function tryOut(events) {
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

$("commit").onclick = () => commit($("trial").events);
document.querySelectorAll(".close").forEach((each) => (each.onclick = () => each.closest("dialog").close()));
