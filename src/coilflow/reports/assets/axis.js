"use strict";
// An axis turns positions into ticks and words. Times stay elapsed hours throughout, so that a bar's
// length is its duration also on the night the clocks change; only the words are site-local.

const HOUR = 3600e3, DAY = 24 * HOUR, FIRST_MONDAY = 4 * DAY;
const TIME_STEPS = [1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720].map(minutes => minutes * 60e3)
  .concat([1, 2, 7, 14, 28, 91, 364, 3640].map(days => days * DAY));
const WEEKDAYS = "Sun Mon Tue Wed Thu Fri Sat".split(" ");
const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");
const FONT = getComputedStyle(document.documentElement).fontFamily;
const SMALL_FIGURES = new Intl.NumberFormat("en-US", { maximumSignificantDigits: 5 });
const LARGE_FIGURES = new Intl.NumberFormat("en-US", { maximumFractionDigits: 1 });

function figure(number) {
  return (Math.abs(number) < 1000 ? SMALL_FIGURES : LARGE_FIGURES).format(number);
}

function clockAxis({ start, offsets }) {
  const zoneAt = hours => offsets.findLast(([from]) => from <= hours) ?? offsets[0];
  const date = face => `${face.getUTCDate()} ${MONTHS[face.getUTCMonth()]}`;
  const day = face => `${WEEKDAYS[face.getUTCDay()]} ${date(face)}`;
  const time = face => face.toISOString().slice(11, 16);

  function label(hours) {
    const [, offset, zone] = zoneAt(hours);
    const face = new Date(Math.round((start + hours * HOUR + offset) / 1000) * 1000);
    return `${day(face)} ${time(face)}${offsets.length > 1 ? ` ${zone}` : ""}`;
  }

  function ticks(from, to, most) {
    const step = TIME_STEPS.find(each => (to - from) * HOUR / each <= most) ?? (to - from) * HOUR;
    const found = [];
    offsets.forEach(([begins, offset], index) => {
      const first = start + offset + (index ? Math.max(from, begins) : from) * HOUR;
      const last = start + offset + Math.min(to, (offsets[index + 1]?.[0] ?? Infinity) - 1e-4) * HOUR;
      for (let at = Math.ceil((first - 10 - FIRST_MONDAY) / step) * step + FIRST_MONDAY; at <= last; at += step) {
        const face = new Date(at), major = at % DAY === 0;
        const text = !major ? time(face) : most < 7 ? date(face) : day(face);
        found.push({ at: (at - offset - start) / HOUR, text, major, face });
      }
    });
    if (found.length && !found.some(tick => tick.major)) {
      const middle = found[found.length >> 1];
      middle.text = `${date(middle.face)} ${middle.text}`;
    }
    return found;
  }

  function length(hours) {
    const minutes = Math.round(hours * 60);
    if (hours < 1) return `${figure(Math.round(hours * 600) / 10)} min`;
    return `${Math.floor(minutes / 60)} h${minutes % 60 ? ` ${minutes % 60} min` : ""}`;
  }

  return { label, ticks, length };
}

function numberAxis(unit) {
  function ticks(from, to, most) {
    const least = (to - from) / most, power = 10 ** Math.floor(Math.log10(least));
    const step = power * [1, 2, 5, 10].find(factor => factor * power >= least), found = [];
    for (let count = Math.ceil(from / step); count * step <= to; count++) {
      found.push({ at: count * step, text: label(count * step + 0), major: false });
    }
    return found;
  }
  const label = value => `${figure(value)} ${unit}`.trim();
  return { label, ticks, length: label };
}
