// Events and the advisor's messages in an operator's words, with no id and no key of the API.
const OWN_COLUMNS = {
  due: "due date",
  weight_t: "weight",
  margin_per_t: "margin per tonne",
  next_stage: "next stage",
  last_line: "last line",
  running_on: "running on",
  roll_change: "roll change",
};
const KEYS = new RegExp(`\\b(${Object.keys(OWN_COLUMNS).filter((key) => key.includes("_")).join("|")})\\b`, "g");

let clock = null;
export const useClock = (own) => (clock = own);

const capital = (text) => text.replace(/^./, (first) => first.toUpperCase());
const columnName = (name) => (Object.hasOwn(OWN_COLUMNS, name) ? OWN_COLUMNS[name] : name.replaceAll("_", " "));
export const heading = (name) => capital(columnName(name));
export const plain = (text) => text.replace(KEYS, (key) => OWN_COLUMNS[key]).replaceAll("`", "");

// A first word with a digit is a name, and keeps its case.
export function sentence(text) {
  const said = plain(text).replace(/([^.?!])$/, "$1.");
  return /^\S*\d/.test(said) ? said : capital(said);
}

function ofAnother({ type, about }) {
  if (type === "void" && about?.type === "void") return `Restored: ${about.about ? inWords(about.about) : "an earlier event"}`;
  return `${type === "void" ? "Voided" : "Confirmed"}: ${about ? inWords(about) : "an event that has not come"}`;
}

export function inWords(event) {
  const { type, coil, line, order, duration, coils, set, into, stage, reason, begins, speed, where } = event;
  if (type === "void" || type === "confirm") return ofAnother(event);
  const count = Array.isArray(coils) ? coils.length : coils;
  const rows = typeof count === "number" ? `${count} coil${count === 1 ? "" : "s"}` : count;
  const values = Object.entries(set ?? {}).map(([name, value]) => `${columnName(name)} ${(value ?? "") === "" ? "cleared" : value}`);
  const from = begins && clock ? ` from ${clock.date(begins)} ${clock.time(begins)}` : "";
  const pairs = typeof where === "string" ? where : Object.entries(where ?? {}).map((pair) => pair.join(" ")).join(" and ");
  const picked = coil ?? `Coils of ${pairs}`;
  const lasting = duration ? ` for ${duration}` : "";
  const said = {
    started: `${line} started ${coil}`,
    finished: `${line} finished ${coil}`,
    breakdown: `${line} broke down${duration ? `, for about ${duration}` : ""}`,
    repaired: `${line} repaired`,
    maintenance: `Maintenance on ${line}${from}${lasting}`,
    slowdown: `${line} at speed ${speed}${lasting}`,
    delay: `${picked} delayed by ${duration}`,
    rush: `Rush order: ${rows}`,
    cancel: `Order ${order} cancelled`,
    reassign: `${coil} reassigned to ${order}`,
    tick: "A heartbeat",
    accept: `${coil} accepted on ${line}`,
    reject: `${coil} rejected on ${line}`,
    pin: `${coil} pinned on ${line}`,
    unpin: `${coil} unpinned`,
    hold: `${picked} held${lasting}`,
    release: `${picked} released`,
    update: `${coil ?? `Order ${order}`} updated: ${values.join(", ")}`,
    scrap: `${coil} scrapped`,
    split: `${coil} split into ${into?.map((piece) => piece.coil).join(", ")}`,
    rework: `${coil} back to ${stage}`,
    roll_change: `Rolls changed on ${line}`,
    snapshot: `Snapshot of ${rows}`,
  }[type];
  return reason ? `${said}: ${reason}` : said;
}

const SPELT_OUT = 3;

export function allInWords(events) {
  const more = events.length - SPELT_OUT;
  return (more > 1 ? [...events.slice(0, SPELT_OUT).map(inWords), `and ${more} more`] : events.map(inWords)).join("; ");
}
