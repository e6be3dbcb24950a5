// One form for any event: to correct the floor, or to try what would happen.
import { tryOut } from "./actions.js";
import { call } from "./api.js";
import { $, renew } from "./dom.js";
import { commit, complain, open } from "./sending.js";
import { heading } from "./words.js";

const UPLOAD_MS = 120000;
const OWN_COLUMNS = ["due", "weight_t", "priority", "route", "order", "margin_per_t"];
const NEEDED = {
  update: ["value"],
  scrap: ["coil"],
  split: ["coil", "into"],
  rework: ["coil"],
  hold: ["coil"],
  cancel: ["order"],
  maintenance: ["duration"],
  snapshot: ["file"],
};
const attributes = new Set();

const form = $("ask").querySelector("form");
const fields = form.elements;

function showFields() {
  for (const label of form.querySelectorAll("[data-for]")) {
    label.hidden = !label.dataset.for.split(" ").includes(fields.kind.value);
  }
  fields.value.disabled = fields.clear.checked;
  fields.value.placeholder = fields.column.value === "due" ? "such as 2026-03-02 18:00" : "";
}

// `A1a 12.5, A1b 7` gives two pieces. A comma between digits is a decimal comma.
function pieces(text) {
  return text.split(/;|,(?!\d)/).filter((part) => part.trim()).map((part) => {
    const [, coil, weight] = part.trim().match(/^(.*\S)\s+(\S+)$/) ?? [];
    if (!coil) throw new Error(`Give a name and a weight for the piece “${part.trim()}”.`);
    return { coil, weight_t: weight.replace(",", ".") };
  });
}

function check(type, given) {
  const missing = (NEEDED[type] ?? []).find((name) => !given[name] && !fields[name].disabled);
  if (missing) throw new Error(`Fill in “${fields[missing].parentElement.firstChild.textContent.trim()}”.`);
  if (type === "update" && !given.coil === !given.order) throw new Error("Give either a coil or an order.");
}

async function described() {
  const inputs = [...form.querySelectorAll("[data-for]:not([hidden]) [name]:enabled:not([type=checkbox])")];
  const given = Object.fromEntries(inputs.map((field) => [field.name, field.value.trim()]).filter(([, value]) => value));
  const type = fields.kind.value;
  check(type, given);
  const { column, value, into, file, ...keys } = given;
  if (type === "update") keys.set = { [column]: value ?? "" };
  if (into) keys.into = pieces(into);
  if (file) {
    const [table] = fields.file.files;
    keys.coils = (await call(`rows?name=${encodeURIComponent(table.name)}`, table, AbortSignal.timeout(UPLOAD_MS))).rows;
  }
  return [{ type, ...keys }];
}

export function openForm(kind, given = {}) {
  form.reset();
  fields.kind.value = kind;
  for (const [name, value] of Object.entries(given)) fields[name].value = value;
  showFields();
  open("ask");
}

export function showForms({ advice, stages, waiting }) {
  const options = (names, label = String) => () => names.map((name) => new Option(label(name), name));
  const coils = [...Object.values(advice.lines).flatMap((line) => line.next), ...(waiting ?? [])];
  coils.forEach((coil) => Object.keys(coil.attributes).forEach((name) => attributes.add(name)));
  if ($("ask").open) return; // new options would undo a choice
  const columns = [...new Set([...OWN_COLUMNS, ...attributes])];
  renew(fields.line, Object.keys(advice.lines), options(Object.keys(advice.lines)));
  renew(fields.stage, stages, options(stages));
  renew(fields.column, columns, options(columns, heading));
}

form.onsubmit = (submit) => {
  submit.preventDefault();
  $("ask").querySelector(".problem").textContent = "";
  if (submit.submitter?.id === "send") commit(described);
  else described().then(tryOut, (failure) => complain(failure.message));
};
form.onchange = showFields;
$("what-if").onclick = () => openForm("breakdown");
$("correct").onclick = () => openForm("update");
