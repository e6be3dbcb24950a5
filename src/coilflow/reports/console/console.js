import { openDialog, showDialog } from "./dialog.js";
import { showLines } from "./lines.js";
import { $, clockIn, el, renew } from "./dom.js";
import { follow, session, signIn, signOut } from "./api.js";
import { showEvents, showFlagged } from "./events.js";
import { showForms } from "./forms.js";
import { offerHistory } from "./history.js";
import { ownLine, showOwnLine } from "./line.js";
import { showFigures, showGantt, showMarked, showRisks } from "./panels.js";
import { open, resume } from "./sending.js";
import { plain, useClock } from "./words.js";

let clock = null;
let made = null; // when the advice was made, by this screen's clock

function showAge() {
  const seconds = Math.round((Date.now() - made) / 1000);
  const age = seconds < 120 ? `${seconds} s` : seconds < 7200 ? `${Math.round(seconds / 60)} min` : `${Math.round(seconds / 3600)} h`;
  const lost = document.body.classList.contains("lost");
  const advice = made === null ? "Preparing the first advice" : `Advice is ${age} old`;
  $("link").textContent = lost ? `No connection${made === null ? "" : ` · ${advice}`}` : advice;
}

function showWorks(picture) {
  showFigures(picture);
  showLines(picture, clock, openDialog);
  showGantt(picture, clock);
  showRisks(picture, clock);
  showMarked(picture);
  showEvents(picture, clock);
  showDialog(picture, clock);
}

function show(picture) {
  document.body.classList.remove("lost");
  if (!picture) return showAge();
  const atLine = Boolean(picture.waiting);
  document.body.dataset.role = picture.role;
  $("sign-out").textContent = session.person ? `Sign out ${session.person}` : "Sign out";
  document.title = `${atLine ? ownLine : picture.name} · Coilflow`;
  $("name").textContent = atLine ? ownLine : picture.name;
  if (picture.advice) {
    const { now, age_s, warnings } = picture.advice;
    clock ??= clockIn(picture.timezone);
    useClock(clock);
    offerHistory(clock, atLine ? ownLine : "");
    made = Date.now() - 1000 * age_s;
    $("time").textContent = clock.time(now);
    $("date").textContent = clock.date(now);
    renew($("warnings"), warnings, () => warnings.map((text) => el("p", plain(text))));
    document.body.dataset.view = atLine ? "line" : "works";
    showFlagged(picture, clock);
    showForms(picture);
    (atLine ? showOwnLine : showWorks)(picture, clock);
  }
  showAge();
}

function lost() {
  document.body.classList.add("lost");
  showAge();
}

async function askForToken() {
  const form = $("sign-in").querySelector("form");
  if (session.token) $("sign-in-note").textContent = "That token is not valid.";
  open("sign-in");
  await new Promise((closed) => ($("sign-in").onclose = closed));
  signIn(form.elements.token.value, form.elements.person.value);
  form.elements.token.value = "";
}

// A token after # never reaches a server's log, and is taken out of the address bar at once.
const given = new URLSearchParams(location.hash.slice(1)).get("token");
if (given) {
  signIn(given, session.person);
  history.replaceState(null, "", location.pathname + location.search);
}
$("sign-out").onclick = signOut;
resume();
setInterval(() => made !== null && showAge(), 1000);
(async () => {
  for (;;) {
    if (session.token) await follow(ownLine, show, lost);
    await askForToken();
  }
})();
