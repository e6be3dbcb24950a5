// An event in words.
export function inWords({ type, coil, line, order, duration, coils, event, set, into, stage, reason }) {
  const count = Array.isArray(coils) ? coils.length : coils;
  const rows = typeof count === "number" ? `${count} coil${count === 1 ? "" : "s"}` : count;
  const values = Object.entries(set ?? {}).map(([column, value]) => `${column} ${value}`);
  const lasting = duration ? ` for ${duration}` : "";
  const said = {
    started: `${line} started ${coil}`,
    finished: `${line} finished ${coil}`,
    breakdown: `${line} broke down${duration ? `, for about ${duration}` : ""}`,
    repaired: `${line} repaired`,
    maintenance: `Maintenance on ${line}${lasting}`,
    rush: `Rush order: ${rows}`,
    cancel: `Order ${order} cancelled`,
    reassign: `${coil} reassigned to ${order}`,
    accept: `${coil} accepted on ${line}`,
    reject: `${coil} rejected on ${line}`,
    pin: `${coil} pinned on ${line}`,
    unpin: `${coil} unpinned`,
    hold: `${coil} held`,
    release: `${coil} released`,
    void: event?.toString().startsWith("console-") ? "An entry from the console voided" : `Event ${event} voided`,
    confirm: `Event ${event} confirmed`,
    update: `${coil ?? `Order ${order}`} updated: ${values.join(", ")}`,
    scrap: `${coil} scrapped`,
    split: `${coil} split into ${into?.map((piece) => piece.coil).join(", ")}`,
    rework: `${coil} back to ${stage}`,
    roll_change: `Rolls changed on ${line}`,
    snapshot: `Snapshot of ${rows}`,
  }[type];
  return reason ? `${said}: ${reason}` : said;
}
