// The console's side of the live API.
const SILENT_MS = 20000;
const RETRY_MS = 1000;

export const session = {
  token: sessionStorage.getItem("token") ?? "",
  person: sessionStorage.getItem("person") ?? "",
};

export function signIn(token, person = "") {
  Object.assign(session, { token: token.trim().replace(/[^ -~]/g, ""), person: person.trim() });
  sessionStorage.setItem("token", session.token);
  sessionStorage.setItem("person", session.person);
}

const headers = () => ({ Authorization: `Bearer ${session.token}` });

export function stamped(event) {
  const random = [...crypto.getRandomValues(new Uint32Array(3))].map((part) => part.toString(36)).join("");
  return { id: `console-${random}`, at: "now", ...(session.person && { by: session.person }), ...event };
}

// It posts a list of events, or a file as it is.
export async function call(route, sent) {
  const request = sent && { method: "POST", body: sent instanceof File ? sent : JSON.stringify(sent) };
  const answer = await fetch(`api/${route}`, { headers: headers(), ...request }).catch(() => null);
  if (!answer) throw new Error("The advisor does not answer.");
  const content = await answer.json().catch(() => ({ detail: answer.statusText }));
  if (!answer.ok) throw new Error(content.detail);
  return content;
}

// Follows the stream until the token is refused. EventSource cannot send the token in a header.
export async function follow(show, lost) {
  for (;;) {
    const abort = new AbortController();
    let watchdog = setTimeout(() => abort.abort(), SILENT_MS);
    try {
      const answer = await fetch(`api/stream${location.search}`, { headers: headers(), signal: abort.signal });
      if (answer.status === 401) return;
      const reader = answer.body.pipeThrough(new TextDecoderStream()).getReader();
      let rest = "";
      for (let part = await reader.read(); !part.done; part = await reader.read()) {
        clearTimeout(watchdog);
        watchdog = setTimeout(() => abort.abort(), SILENT_MS);
        const messages = (rest + part.value).split("\n\n");
        rest = messages.pop();
        if (messages.length) show(JSON.parse(messages.at(-1).slice("data: ".length)));
      }
    } catch (failure) {
      console.warn(failure);
    } finally {
      clearTimeout(watchdog);
    }
    lost();
    await new Promise((resume) => setTimeout(resume, RETRY_MS));
  }
}
