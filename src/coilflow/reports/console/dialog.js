// The dialog that a tap on a line opens.
import { act, hold, reject, reportDown } from "./actions.js";
import { $, button, el, renew } from "./dom.js";
import { nextLoad, tags } from "./lines.js";
import { complain, open } from "./sending.js";

let shown = null;
let openLine = "";

// Accept and reject for the first coil, and pin for the others.
export function choices(turn, line, name) {
  const load = nextLoad(line);
  const on = (type, turns) => () => act(turns.map(({ coil }) => ({ type, coil, line: name })));
  const own = turn.pinned
    ? [button("Unpin", on("unpin", [turn]))]
    : turn === load[0]
      ? [button("Accept", on("accept", load.filter((each) => each.here))), button("Reject", () => reject(turn.coil, name))]
      : [button("Pin", on("pin", [turn]))];
  return [...(turn.here ? own : []), button("Hold", () => hold(turn.coil))];
}

function turnRow(turn, line) {
  const facts = ` ${shown.clock.near(turn.start, shown.advice.now)} · order ${turn.order} · ${turn.weight_t} t`;
  return el(
    "div.turn",
    el("div", el("div", el("span.coil", turn.coil), el("span.soft", facts), tags(turn)), el("div", turn.reason)),
    choices(turn, line, openLine),
  );
}

function showLine() {
  const line = shown.advice.lines[openLine];
  const running = line.running.map((each) => each.coil);
  const doing = running.length > 2 ? `running ${running.length} coils` : running.length ? `running ${running.join(", ")}` : "idle";
  const broken = line.cause === "breakdown";
  $("line-name").textContent = `${openLine} · ${line.cause || doing}${line.reason && `: ${line.reason}`}`;
  $("line-page").href = `?line=${encodeURIComponent(openLine)}`;
  $("report-down").textContent = broken ? "Revise repair time" : "Report down";
  $("report-down").onclick = () => reportDown(openLine, broken);
  $("report-repaired").textContent = broken ? "Report repaired" : "End maintenance";
  $("report-repaired").hidden = !broken && line.cause !== "maintenance";
  const gist = [openLine, line.note, line.next.map((turn) => [turn.coil, turn.here, turn.firm, turn.pinned, turn.reason])];
  renew($("line-next"), gist, () => (line.next.length ? line.next.map((turn) => turnRow(turn, line)) : el("p.turn.soft", line.note)));
}

export function openDialog(name) {
  openLine = name;
  $("other-coil").value = "";
  showLine();
  open("line");
}

export function showDialog({ advice }, clock) {
  shown = { advice, clock };
  if ($("line").open) showLine();
}

const withOtherCoil = (action) => () => {
  const coil = $("other-coil").value.trim();
  if (coil) action(coil);
  else complain("Fill in “Another coil”.");
};

$("pin-other").onclick = withOtherCoil((coil) => act([{ type: "pin", line: openLine, coil }]));
$("hold-other").onclick = withOtherCoil(hold);
$("report-repaired").onclick = () => act([{ type: "repaired", line: openLine }]);
