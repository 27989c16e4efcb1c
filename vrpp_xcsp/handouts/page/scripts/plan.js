// The plan, and the small tools that all parts use. Names only ever enter the page as text.

const byId = (id) => document.getElementById(id);
const plan = JSON.parse(byId("plan").textContent);

for (const each of [...plan.calls, ...plan.leftOut, ...plan.changes]) {
  each.vessel = plan.vessels[each.vessel];
  each.terminal = plan.terminals[each.terminal];
}
plan.days.forEach((day, at) => (day.end = plan.days[at + 1]?.start ?? plan.span[1]));
plan.calls.forEach((call, place) => (call.place = place));
for (const vessel of plan.vessels) vessel.calls = vessel.calls.map((place) => plan.calls[place]);

// Children that are false or empty are left out.
function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children.filter(Boolean));
  return made;
}

// The text in parts, so that no line breaks within a time such as "Mon 16 12:30".
function withWholeTimes(text) {
  return text.split(/(\p{L}+ \d\d \d\d:\d\d)/u).map((part, at) => (at % 2 ? element("span", { className: "time" }, part) : part));
}

const atTime = (text) => (plan.clock ? text : `step ${text}`);
const classOf = (state) => state?.replace(" ", "-") ?? "";
const byStart = (a, b) => a.start - b.start;
const isNarrow = () => matchMedia("screen and (max-width: 760px)").matches;

// The step at which the reader's own clock stands. A port without a time zone is taken to be in the reader's.
function stepByTheClock() {
  if (!plan.clock) return null;
  const date = new Date(), shift = plan.clock.hasZone ? 0 : date.getTimezoneOffset() * 60_000;
  return (date - shift - plan.clock.origin) / plan.clock.step;
}

// In the port, counted from the last full hour, since the reader may be in another time zone.
function timeOfDay(step) {
  const tick = plan.ticks.filter((each) => each.step <= step).at(-1) ?? plan.ticks[0];
  return new Date(Date.parse(`${tick.day}T${tick.label}Z`) + Math.round((step - tick.step) * plan.clock.step)).toISOString().slice(11, 16);
}

// The step by the clock while the plan runs, if it is later than all that the plan knows of. Else null.
function liveStep() {
  const step = stepByTheClock();
  return step !== null && step > (plan.asOf ?? plan.span[0]) && step < plan.ends ? step : null;
}
