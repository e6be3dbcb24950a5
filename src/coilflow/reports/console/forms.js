// One form for any event: to correct the floor, or to try what would happen.
import { commit, complain, open, tryOut } from "./actions.js";
import { call, stamped } from "./api.js";
import { $, renew } from "./dom.js";

const form = $("ask").querySelector("form");
const fields = form.elements;

function showFields() {
  for (const label of form.querySelectorAll("[data-for]")) {
    label.hidden = !label.dataset.for.split(" ").includes(fields.kind.value);
  }
}

// `A1a 12.5, A1b 7` gives two pieces. A comma between digits is a decimal comma.
function pieces(text) {
  return text.split(/;|,(?!\d)/).filter((part) => part.trim()).map((part) => {
    const [, coil, weight] = part.trim().match(/^(.*\S)\s+(\S+)$/) ?? [];
    if (!coil) throw new Error(`Give a name and a weight for the piece “${part.trim()}”.`);
    return { coil, weight_t: weight.replace(",", ".") };
  });
}

async function described() {
  const inputs = [...form.querySelectorAll("[data-for]:not([hidden]) [name]")].filter((field) => field.value);
  const { column, value, into, file, ...keys } = Object.fromEntries(inputs.map((field) => [field.name, field.value.trim()]));
  const type = fields.kind.value;
  if (type === "update") keys.set = { [column ?? ""]: value ?? "" };
  if (into) keys.into = pieces(into);
  if (file) keys.coils = (await call(`rows?name=${encodeURIComponent(fields.file.files[0].name)}`, fields.file.files[0])).rows;
  return [stamped({ type, ...keys })];
}

export function openForm(kind, given = {}) {
  form.reset();
  fields.kind.value = kind;
  for (const [name, value] of Object.entries(given)) fields[name].value = value;
  showFields();
  open("ask");
}

export function showForms({ advice, stages }) {
  const options = (names) => () => names.map((name) => new Option(name, name));
  renew(fields.line, Object.keys(advice.lines), options(Object.keys(advice.lines)));
  renew(fields.stage, stages, options(stages));
}

form.onsubmit = (submit) => {
  submit.preventDefault();
  described().then(submit.submitter?.id === "send" ? commit : tryOut, (failure) => complain(failure.message));
};
fields.kind.onchange = showFields;
$("what-if").onclick = () => openForm("breakdown");
$("correct").onclick = () => openForm("update");
