// The console's side of the live API.
// A browser has six connections for all its tabs, so no request is held open and each has a time limit.
import { plain } from "./words.js";

const PATIENCE_MS = 10000;
const POLL_MS = 700;

export const session = {
  token: sessionStorage.getItem("token") ?? "",
  person: sessionStorage.getItem("person") ?? "",
};

export function signIn(token, person = "") {
  Object.assign(session, { token: token.trim().replace(/[^ -~]/g, ""), person: person.trim() });
  sessionStorage.setItem("token", session.token);
  sessionStorage.setItem("person", session.person);
}

export function signOut() {
  sessionStorage.clear();
  location.reload();
}

export const newId = () => `console-${[...crypto.getRandomValues(new Uint32Array(3))].map((part) => part.toString(36)).join("")}`;
export const pause = (ms) => new Promise((resume) => setTimeout(resume, ms));

// It posts JSON, or a file as it is. A failure has the `status` of the advisor's answer, if there was one.
export async function call(route, sent, signal = AbortSignal.timeout(PATIENCE_MS)) {
  const request = sent && { method: "POST", body: sent instanceof File ? sent : JSON.stringify(sent) };
  let answer, content;
  try {
    // Without `no-store`, a request waits for another tab's to the same address.
    answer = await fetch(`api/${route}`, { headers: { Authorization: `Bearer ${session.token}` }, cache: "no-store", signal, ...request });
    content = await answer.json();
  } catch {
    throw Object.assign(new Error("The advisor does not answer."), { status: answer?.ok ? undefined : answer?.status });
  }
  if (answer.ok) return content;
  const said = content.errors?.map(({ cause, remedy }) => `${cause}. ${remedy ?? ""}`.trim()).join("\n") ?? content.detail;
  throw Object.assign(new Error(plain(String(said))), { status: answer.status });
}

let waiting = [];
let wake = () => {};

// Returns when the page has asked for a new picture, and has shown it or failed.
export function refresh() {
  wake();
  return new Promise((done) => waiting.push(done));
}

// Until the token is refused. `show` gets nothing while the picture is the same.
export async function follow(line, show, lost) {
  let known = "";
  for (;;) {
    const served = waiting;
    waiting = [];
    try {
      const picture = await call(`console/picture?${new URLSearchParams({ line: line ?? "", known })}`);
      show(picture.version === known ? null : picture);
      known = picture.version;
    } catch (failure) {
      if (failure.status === 401) return;
      console.warn(failure);
      lost();
    } finally {
      served.forEach((done) => done());
    }
    if (!waiting.length) await Promise.race([pause(POLL_MS), new Promise((resume) => (wake = resume))]);
  }
}

document.addEventListener("visibilitychange", () => wake());
