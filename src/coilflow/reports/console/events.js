// The event feed, what looks wrong, and what the snapshots have changed.
import { call } from "./api.js";
import { $, amount, button, el, renew, table } from "./dom.js";
import { commit, complain, open } from "./sending.js";
import { allInWords, inWords, plain, sentence } from "./words.js";

const SPELT_OUT = 3;

const about = (type, ids, words) => () => commit(ids.map((event) => ({ type, event })), words);

function flag({ id, type, at, reason, event }, clock) {
  const unapplied = type === "snapshot" && reason.endsWith("unless confirmed");
  const words = inWords(event);
  return el(
    "div.flag",
    el("span", el("b", `${clock.time(at)} “${words}” looks wrong. `), sentence(reason)),
    button(type === "started" ? `Void the start of ${event.coil}` : "Void", about("void", [id], `Voided: ${words}`), "danger"),
    button(unapplied ? "Apply it" : "It is right", about("confirm", [id], `Confirmed: ${words}`)),
  );
}

export function showFlagged(picture, clock) {
  const { flagged } = picture;
  const more = flagged.length - SPELT_OUT;
  const applied = flagged.filter(({ type }) => type !== "snapshot").map(({ id }) => id);
  renew($("flagged"), flagged, () => [
    ...flagged.slice(-SPELT_OUT).toReversed().map((each) => flag(each, clock)),
    more > 0 && el("div.flag", el("span", `${amount(more)} more look wrong.`), button("All are right", about("confirm", applied, `${amount(applied.length)} events confirmed`))),
  ]);
}

async function showDifferences(id, clock) {
  const report = (await call("snapshots")).snapshots.find((each) => each.id === id);
  if (!report) return;
  const more = Object.values(report.counts).reduce((sum, count) => sum + count, 0) - report.differences.length;
  $("detail-name").textContent = `Snapshot of ${clock.time(report.at)}: ${counted(report.counts)}`;
  $("detail-body").replaceChildren(
    table(["Coil", "Change", ""], report.differences.map(({ coil, change, detail }) => [coil, change, plain(detail)])),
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

function takeBack(parts) {
  const [{ type, voided, voided_by }] = parts;
  const words = allInWords(parts);
  if (voided) return voided_by.length > 0 && button("Restore", about("void", voided_by, `Restored: ${words}`), "link");
  if (type === "hold") return null; // it ends by a release
  const ids = parts.map(({ id }) => id);
  return type === "void" ? button("Undo", about("void", ids, `Taken back: ${words}`), "link") : button("Void", about("void", ids, `Voided: ${words}`), "link");
}

function eventRow(parts, snapshots, clock, when) {
  const event = parts.at(-1);
  const routine = event.type === "started" || event.type === "finished";
  const look = event.voided ? "s.soft" : event.type === "breakdown" ? "b.red" : routine ? "span" : "b";
  const counts = event.type === "snapshot" && snapshots[event.id];
  return el(
    "li",
    el("span.soft", when(event.at)),
    el(
      "span",
      el(look, allInWords(parts)),
      !routine && el("span.soft", ` · ${event.by ?? event.source}`),
      counts && mended(String(event.id), counts, clock),
      parts.some((each) => each.set_aside) && el("span.tag.late", "set aside"),
      parts.some((each) => each.flagged) && el("span.tag.late", "looks wrong"),
    ),
    takeBack(parts),
  );
}

// The newest first. The parts of one action share a row.
export function eventRows(events, snapshots, clock, when = clock.time) {
  const rows = [];
  for (const event of events) {
    const last = rows.at(-1);
    if (event.action && event.action === last?.[0].action && event.voided === last[0].voided) last.push(event);
    else rows.push([event]);
  }
  return rows.toReversed().map((parts) => eventRow(parts, snapshots, clock, when));
}

export function showEvents({ events, aside, snapshots }, clock) {
  const entry = (at, text) => el("li", el("span.soft", clock.time(at)), el("span", text));
  renew($("feed"), [events, snapshots], () => eventRows(events, snapshots, clock));
  const count = aside.total + aside.unreadable.length;
  $("aside").hidden = !count;
  $("aside-count").textContent = `${amount(count)} set aside`;
  renew($("aside-list"), aside, () => [
    ...aside.events.toReversed().map((each) => entry(each.at, `${inWords(each.event)}. ${sentence(each.reason)}`)),
    ...aside.unreadable.map((each) => entry(each.received, `From ${each.source}: ${each.reason}`)),
  ]);
}
