// The event feed, what looks wrong, and what the snapshots have changed.
import { act, complain, open } from "./actions.js";
import { call } from "./api.js";
import { $, amount, button, el, renew, table } from "./dom.js";
import { inWords } from "./words.js";

const SPELT_OUT = 3;

const about = (type, ids) => () => act(ids.map((event) => ({ type, event })));

function flag({ id, type, at, reason, line }, clock) {
  const unapplied = type === "snapshot" && reason.endsWith("unless confirmed");
  return el(
    "div.flag",
    el("span", el("b", `${clock.time(at)} “${type.replace("_", " ")}”${line && ` on ${line}`} looks wrong: `), `${reason}.`),
    button("Void", about("void", [id]), "danger"),
    button(unapplied ? "Apply it" : "It is right", about("confirm", [id])),
  );
}

// The page of a line shows its own only.
export function showFlagged(picture, clock, ownLine) {
  const flagged = picture.flagged.filter(({ line }) => !ownLine || line === ownLine);
  const more = flagged.length - SPELT_OUT;
  const applied = flagged.filter(({ type }) => type !== "snapshot").map(({ id }) => id);
  renew($("flagged"), flagged, () => [
    ...flagged.slice(-SPELT_OUT).toReversed().map((each) => flag(each, clock)),
    more > 0 && el("div.flag", el("span", `${amount(more)} more look wrong.`), button("All are right", about("confirm", applied))),
  ]);
}

async function showDifferences(id, clock) {
  const report = (await call("snapshots")).snapshots.find((each) => each.id === id);
  if (!report) return;
  const more = Object.values(report.counts).reduce((sum, count) => sum + count, 0) - report.differences.length;
  $("detail-name").textContent = `Snapshot of ${clock.time(report.at)}: ${counted(report.counts)}`;
  $("detail-body").replaceChildren(
    table(["Coil", "Change", ""], report.differences.map(({ coil, change, detail }) => [coil, change, detail])),
    el("p.row.soft", more > 0 && `and ${amount(more)} more`),
  );
  open("detail");
}

const counted = (counts) => Object.entries(counts).map(([change, count]) => `${amount(count)} ${change}`).join(", ");

function mended(id, counts, clock) {
  if (!counted(counts)) return el("span.soft", " · the floor agreed");
  const link = el("button.link", counted(counts));
  link.onclick = () => showDifferences(id, clock).catch((failure) => complain(failure.message));
  return el("span", " · ", link);
}

export function eventRow(event, snapshots, clock) {
  const routine = event.type === "started" || event.type === "finished";
  const look = event.voided ? "s.soft" : event.type === "breakdown" ? "b.red" : routine ? "span" : "b";
  const counts = event.type === "snapshot" && snapshots[event.id];
  return el(
    "li",
    el("span.soft", clock.time(event.at)),
    el(
      "span",
      el(look, inWords(event)),
      !routine && el("span.soft", ` · ${event.by ?? event.source}`),
      counts && mended(String(event.id), counts, clock),
      event.set_aside && el("span.tag.late", "set aside"),
      event.flagged && el("span.tag.late", "looks wrong"),
    ),
    !event.voided && button(event.type === "void" ? "Undo" : "Void", about("void", [event.id]), "link"),
  );
}

export function showEvents({ events, aside, snapshots }, clock) {
  const entry = (at, text) => el("li", el("span.soft", clock.time(at)), el("span", text));
  renew($("feed"), [events, snapshots], () => events.toReversed().map((event) => eventRow(event, snapshots, clock)));
  const count = aside.total + aside.unreadable.length;
  $("aside").hidden = !count;
  $("aside-count").textContent = `${amount(count)} set aside`;
  renew($("aside-list"), aside, () => [
    ...aside.events.toReversed().map((each) => entry(each.at, `${each.type} ${each.id}: ${each.reason}`)),
    ...aside.unreadable.map((each) => entry(each.received, `from ${each.source}: ${each.reason}`)),
  ]);
}
