// What is shown. It is kept in the address, after the #, so that each view has a link.

const CHOICES = ["by", "day", "vessel", "terminal"];

let view;

function address(choices) {
  return "#" + new URLSearchParams(CHOICES.filter((key) => choices[key]).map((key) => [key, choices[key]]));
}

function linkTo(kind, item, text = item.name) {
  const choices = { by: kind === "terminal" ? "berth" : "", day: view.choices.day, [kind]: item.name };
  return element("a", { href: address(choices) }, text);
}

const nameKey = (name) => name.normalize().toLowerCase().trim().replace(/\s+/g, " ");

// Case and spacing count only where they tell two apart.
function named(items, name) {
  if (!name) return undefined;
  const alike = items.filter((each) => nameKey(each.name) === nameKey(name));
  return alike.length === 1 ? alike[0] : alike.find((each) => each.name === name);
}

// What the link asks for and the page lacks is listed in `unknown`, and narrows nothing.
function readView() {
  const given = Object.fromEntries(new URLSearchParams(location.hash.slice(1)));
  const day = plan.days.find((each) => each.id === given.day);
  const asked = { day, vessel: named(plan.vessels, given.vessel), terminal: named(plan.terminals, given.terminal) };
  const unknown = Object.keys(asked).filter((kind) => given[kind] && !asked[kind]).map((kind) => [kind, given[kind]]);
  const isHome = !asked.vessel && !asked.terminal;
  const vessel = isHome ? named(plan.vessels, plan.home.vessel) : asked.vessel;
  const terminal = isHome ? named(plan.terminals, plan.home.terminal) : asked.terminal;
  const by = given.by === "berth" || (isHome && terminal) ? "berth" : "";
  const period = day ? [day.start, day.end] : plan.span;
  const concerns = (each) => (!vessel || each.vessel === vessel) && (!terminal || each.terminal === terminal);
  const shows = (call) => concerns(call) && (!day || (call.departure > period[0] && call.start < period[1]));
  const calls = plan.calls.filter(shows), subject = vessel ?? terminal;
  return {
    choices: { by, day: day?.id ?? "", vessel: vessel?.name ?? "", terminal: terminal?.name ?? "" },
    vessel, terminal, day, subject, unknown, concerns, shows, calls, period,
    present: subject ? liveStep() : null,
    span: subject && !day && calls.length ? spanOf(calls, !terminal) : period,
  };
}

function spanOf(calls, withSailing) {
  const first = Math.min(...calls.map((call) => (withSailing ? Math.min(call.start, call.reachable - call.sailing) : call.start)));
  const last = Math.max(...calls.map((call) => (withSailing ? call.vessel.leaves : call.departure)));
  return [Math.max(first - 1, plan.span[0]), Math.min(last + 1, plan.span[1])];
}

// A vessel's or terminal's own view goes by the reader's clock, and says so. The whole port shows what the plan knows.
function stateOf(call, present = view.present) {
  if (present === null || call.state === "past" || call.departure === undefined || call.start > present) return call.state;
  return call.departure > present ? "in progress" : "past";
}

const noteOn = (call) => (stateOf(call) === call.state ? call.words?.Note ?? call.state : stateOf(call));

// Such as "Alk", "RWG" or "Alk at RWG". It is empty for the whole port.
function subjectInWords(key = "name") {
  return [view.vessel?.[key], view.terminal?.[key]].filter(Boolean).join(" at ");
}

function titleOfView() {
  return [subjectInWords("label"), view.day?.name, plan.label, plan.caption].filter(Boolean).join(" · ");
}
