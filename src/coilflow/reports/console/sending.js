// One action at a time. It keeps its id until the advisor has said what became of it, even through a reload.
import { call, newId, pause, refresh, session } from "./api.js";
import { $, button, el } from "./dom.js";
import { allInWords, sentence } from "./words.js";

const SETTLE_MS = 900; // after the page has changed, a tap is taken for the second of a double tap
const DIALOG_SETTLE_MS = 400;
const SLOW_MS = 2500;
const GIVE_UP_AFTER_MS = 30000;
const DONE_SHOWN_MS = 10000;
const RETRY_MS = 500;
const FIRST_PATIENCE_MS = 5000;
const LONGEST_PATIENCE_MS = 60000;
const FINAL = [400, 403, 404, 413, 422, 507]; // with these, nothing was stored

const bar = $("action");
const dialogs = []; // those that are open, the topmost last
let locks = 0;
let hiding = 0;

async function locked(work) {
  locks += 1;
  document.body.classList.add("busy");
  try {
    await work();
  } finally {
    locks -= 1;
    document.body.classList.toggle("busy", locks > 0);
  }
}

// For when a button has come to mean something else.
export const settle = (ms = SETTLE_MS) => locked(() => pause(ms));

// Outside the topmost dialog, the bar could be neither read nor tapped.
const placeBar = () => (dialogs.findLast((dialog) => dialog.open) ?? document.body).append(bar);

export function open(id) {
  if (bar.dataset.status !== "pending") bar.hidden = true;
  $(id).querySelector(":scope > .problem")?.replaceChildren();
  $(id).showModal();
  dialogs.push($(id));
  placeBar();
  settle(DIALOG_SETTLE_MS);
}

export function complain(text) {
  const place = dialogs.findLast((dialog) => dialog.open)?.querySelector(":scope > .problem");
  if (place) place.textContent = sentence(text);
  else say("refused", sentence(text), "", dismiss());
}

function say(status, headline, detail, ...buttons) {
  clearTimeout(hiding);
  const content = JSON.stringify([status, headline, detail, buttons.map((each) => each?.textContent)]);
  if (bar.hidden || status !== "pending" || bar.shown !== content) {
    bar.replaceChildren(el("div", el("b", headline), detail && el("p", detail)), el("div.buttons", buttons));
  }
  Object.assign(bar, { shown: content, hidden: false }).dataset.status = status;
  placeBar();
}

function plainButton(label, action) {
  return Object.assign(el("button", label), { onclick: action });
}

const dismiss = () => plainButton("OK", () => (bar.hidden = true));

// Returns nothing if the operator has stopped it.
async function outcomeOf({ words, ...action }) {
  const began = Date.now();
  const stop = new AbortController();
  let answers = true;
  const show = () => {
    const waited = Date.now() - began;
    const why = `The advisor ${answers ? "is busy" : "does not answer"}. This page keeps asking, so do not enter it again.`;
    say("pending", `Pending: ${words}`, waited > SLOW_MS && why, waited > GIVE_UP_AFTER_MS && plainButton("Stop asking", () => stop.abort()));
  };
  show();
  const showing = setInterval(show, RETRY_MS);
  try {
    for (let patience = FIRST_PATIENCE_MS; !stop.signal.aborted; await pause(RETRY_MS)) {
      const attempt = new AbortController();
      const timer = setTimeout(() => attempt.abort(), patience);
      stop.signal.onabort = () => attempt.abort();
      try {
        const outcome = await call("actions", action, attempt.signal);
        if (outcome.status !== "pending") return outcome;
        answers = true;
      } catch (failure) {
        if (FINAL.includes(failure.status)) return { status: "refused", reason: failure.message };
        answers = false;
        if (attempt.signal.aborted) patience = Math.min(2 * patience, LONGEST_PATIENCE_MS); // a large file may need it
      } finally {
        clearTimeout(timer);
      }
    }
  } finally {
    clearInterval(showing);
  }
}

function tell({ events, words }, outcome) {
  if (!outcome) return say("unknown", `Not known: ${words}`, "It may have been stored. Look among the events before you enter it again.", dismiss());
  if (outcome.status === "refused") {
    const first = outcome.finish_first ?? [];
    const finish = `Finish ${first.length > 2 ? `${first.length} coils` : first.map(({ coil }) => coil).join(", ")} and go on`;
    const goOn = first.length > 0 && button(finish, () => commit([...first, ...events]), "main");
    return say("refused", `Refused: ${words}`, sentence(outcome.reason), goOn, dismiss());
  }
  dialogs.toReversed().forEach((dialog) => dialog.close());
  const doubts = outcome.warnings.map(sentence).join(" ");
  const undo = button("Undo", () => commit(outcome.events.map((event) => ({ type: "void", event })), `Taken back: ${words}`));
  say("done", `Done: ${words}`, doubts && `But it looks wrong. ${doubts}`, undo, dismiss());
  if (!doubts) hiding = setTimeout(() => (bar.hidden = true), DONE_SHOWN_MS);
}

async function send(action) {
  try {
    sessionStorage.setItem("action", JSON.stringify(action));
  } catch (failure) {
    console.warn(failure); // as for a large snapshot, which a reload then forgets
  }
  const outcome = await outcomeOf(action);
  sessionStorage.removeItem("action");
  tell(action, outcome);
  await refresh();
  await pause(SETTLE_MS);
}

let sending = false;

// `work` gives the action. While one is on its way, another tap or key does nothing.
async function alone(work) {
  if (sending) return;
  sending = true;
  try {
    await locked(async () => send(await work()));
  } catch (failure) {
    complain(failure.message);
  } finally {
    sending = false;
  }
}

// `events` may be a function that takes a while to make them.
export function commit(events, words) {
  return alone(async () => {
    const own = typeof events === "function" ? await events() : events;
    return { id: newId(), by: session.person || undefined, events: own, words: words ?? allInWords(own) };
  });
}

export function resume() {
  const action = sessionStorage.getItem("action");
  if (action) alone(() => JSON.parse(action));
}

for (const dialog of document.querySelectorAll("dialog")) {
  dialog.addEventListener("close", () => {
    dialogs.splice(0, dialogs.length, ...dialogs.filter((each) => each.open));
    placeBar();
  });
  dialog.querySelectorAll(".close").forEach((each) => (each.onclick = () => dialog.close()));
}
