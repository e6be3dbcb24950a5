// Any event of the journal can be found again, and voided.
import { call } from "./api.js";
import { $, el } from "./dom.js";
import { eventRows } from "./events.js";
import { complain, open } from "./sending.js";

const TYPING_MS = 250;
let clock = null;
let found = [];
let asked = 0;
let typing = 0;

async function find(older) {
  const own = ++asked;
  const query = new URLSearchParams({ naming: $("history-search").value.trim(), ...(older && { before: found[0].seq }) });
  try {
    const { events, more } = await call(`console/events?${query}`);
    if (own !== asked) return;
    found = older ? [...events, ...found] : events;
    const when = (moment) => `${clock.date(moment)} ${clock.time(moment)}`;
    $("history-list").replaceChildren(...(found.length ? eventRows(found, {}, clock, when) : [el("li.soft", "No event matches.")]));
    $("history-older").hidden = !more;
  } catch (failure) {
    complain(failure.message);
  }
}

export function offerHistory(ownClock, line) {
  clock = ownClock;
  for (const each of document.querySelectorAll(".find-event")) {
    each.onclick = () => {
      $("history-search").value = line ?? "";
      $("history-list").replaceChildren();
      $("history-older").hidden = true;
      open("history");
      find();
    };
  }
}

$("history-older").onclick = () => find(true);
$("history-search").oninput = () => {
  clearTimeout(typing);
  typing = setTimeout(find, TYPING_MS);
};
