// Elements are built from nodes and never from markup, so that a name stays text.
export const $ = (id) => document.getElementById(id);

export function el(kind, ...children) {
  const [tag, ...classes] = kind.split(".");
  const element = document.createElement(tag);
  element.className = classes.join(" ");
  element.append(...children.flat().filter((child) => child || child === 0));
  return element;
}

export function button(label, action, kind = "") {
  const element = el(`button.acts.${kind}`, label);
  element.onclick = action;
  return element;
}

export function table(header, rows) {
  const row = (cells, tag) => el("tr", cells.map((cell) => el(tag, cell)));
  return el("table", row(header, "th"), rows.map((cells) => row(cells, "td")));
}

export function gauge(share, kind = "") {
  const level = el("i");
  level.style.width = `${100 * Math.max(0, Math.min(1, share || 0))}%`;
  return el(`div.gauge.${kind}`, level);
}

// Leaves a part alone while its content is the same, so that a tap or a scroll in it is not lost.
export function renew(element, content, build) {
  const key = JSON.stringify(content);
  if (element.shown === key) return;
  element.shown = key;
  element.replaceChildren(...[build()].flat().filter(Boolean));
}

export const amount = (value) => Math.round(value).toLocaleString("en");
export const HOUR = 3600e3;

// Times are the site's, wherever the screen stands.
export function clockIn(timeZone) {
  const format = (options) => {
    const formatter = new Intl.DateTimeFormat("en-GB", { timeZone, ...options });
    return (moment) => formatter.format(new Date(moment));
  };
  const time = format({ hour: "2-digit", minute: "2-digit" });
  const date = format({ weekday: "short", day: "numeric", month: "short" });
  const weekday = format({ weekday: "short" });
  const near = (moment, now) => {
    const hours = Math.abs(new Date(moment) - new Date(now)) / HOUR;
    return hours < 12 ? time(moment) : hours < 144 ? `${weekday(moment)} ${time(moment)}` : date(moment);
  };
  return { time, date, near };
}
