// What a view opens on: the next call, what is left out, what changed, and a name in the link that the plan lacks.

// A page that was written for some terminals, or for some hours, may lack calls of the vessel that it shows.
const onThisPage = () => (plan.limits.some((kind) => !view[kind]) ? " on this page" : "");

// A link to the other party of a call: the terminal in a vessel's view, and the vessel in a terminal's.
function otherParty(call, isOfAVessel = view.vessel) {
  return isOfAVessel ? linkTo("terminal", call.terminal, call.title) : linkTo("vessel", call.vessel);
}

// The subject's calls, whichever day is picked. At a terminal, several may be next.
function agenda() {
  const calls = plan.calls.filter(view.concerns).sort(byStart), current = calls.filter((call) => stateOf(call) === "in progress");
  const ahead = calls.filter((call) => stateOf(call) !== "past" && !current.includes(call));
  const next = ahead.filter((call) => call.start === ahead[0].start);
  return { calls, current, next, then: ahead[next.length] };
}

function basisOfTheAgenda() {
  if (view.present !== null) return `By your clock it is ${timeOfDay(view.present)} in the port. Earlier calls are taken to have gone to plan.`;
  const isOver = stepByTheClock() !== null && stepByTheClock() >= plan.ends;
  return [plan.asOfInWords && `As of ${plan.asOfInWords}.`, isOver && "By your clock this plan is over."].filter(Boolean).join(" ");
}

function nextCard() {
  const { calls, current, next, then } = agenda();
  const lead = (text) => element("span", { className: "lead" }, text);
  const aside = (word, call, time) => element("p", { className: "aside" }, lead(word), " ", otherParty(call), ...withWholeTimes(time));
  const coming = (call) => {
    const start = element("span", { className: "when" }, element("span", { className: "comma" }, ", "), atTime(call.words.Start));
    start.append(" ", element("small", {}, `until ${atTime(call.words.Depart)}`), " ", badge(call));
    const facts = factsOf(call, [call.words.Wait && "Arrive", "Waits for", "Window", ...CARGO]);
    return [element("h2", {}, lead(`Next${onThisPage()}:`), " ", otherParty(call), start), facts.hasChildNodes() && facts];
  };
  const nothing = () => [
    element("h2", {}, `${calls.length ? "No more calls" : "No call is planned"}${onThisPage()}`),
    view.vessel?.leaving && element("p", {}, `Leaves ${view.vessel.leaving}`),
  ];
  return element(
    "section", { id: "next" },
    ...current.map((call) => aside("Now:", call, `, until ${atTime(call.words.Depart)}`)),
    ...(next.length ? next.flatMap(coming) : nothing()),
    then && aside("Then:", then, `, ${atTime(then.words.Start)}`),
    element("p", { id: "basis" }, basisOfTheAgenda()),
  );
}

function badge(call) {
  return noteOn(call) && element("span", { className: `badge is-${classOf(stateOf(call))}` }, noteOn(call));
}

function listOf(entries) {
  const who = (each) => (view.subject ? [otherParty(each)] : [linkTo("vessel", each.vessel), " at ", otherParty(each, true)]);
  return element("ul", { className: "entries" }, ...entries.map((each) => element("li", {}, ...who(each), ...withWholeTimes(`: ${each.text}`))));
}

function notice(id, kind, heading, content) {
  return element("section", { id, className: `notice ${kind}` }, element("h2", {}, heading), content);
}

const callsCounted = ({ length }) => `${length} call${length === 1 ? "" : "s"}`;

function changesNotice() {
  const changes = plan.changes.filter(view.concerns).sort(byStart), who = subjectInWords("label");
  if (changes.length) return notice("own-changes", "changed", `${callsCounted(changes)} changed for ${who}`, listOf(changes));
  const [heading, text] = plan.now === null
    ? ["No changes to show", "This is a fresh plan, and not an update of an earlier one."]
    : [`Nothing changed for ${who}${onThisPage()}`, `No call was moved, added or dropped at ${plan.asOfInWords}.`];
  return notice("own-changes", plan.now === null ? "" : "calm", heading, element("p", {}, ...withWholeTimes(text)));
}

function drawNotices() {
  byId("overview").hidden = byId("planner").hidden = Boolean(view.subject);
  if (view.subject) {
    const leftOut = plan.leftOut.filter(view.concerns);
    const missing = leftOut.length && notice("own-left-out", "alarm", `${callsCounted(leftOut)} left out of the plan`, listOf(leftOut));
    byId("briefing").replaceChildren(nextCard(), element("div", {}, missing, changesNotice()));
  } else {
    byId("briefing").replaceChildren();
    for (const [id, entries] of [["left-out", plan.leftOut], ["changes", plan.changes]]) {
      byId(id)?.replaceChildren(byId(id).firstElementChild, listOf(entries));
    }
  }
  byId("unknown").replaceChildren(...view.unknown.flatMap(unknownInWords));
  byId("unknown").hidden = !view.unknown.length;
}

function unknownInWords([kind, name]) {
  const meant = kind !== "day" && nearestName(plan[`${kind}s`], name);
  const lack = element("b", {}, `This ${plan.part ? "page" : "plan"} has no ${kind} \u201c${name}\u201d. `);
  return [lack, ...(meant ? ["Did you mean ", linkTo(kind, meant), "? "] : [`Pick a ${kind} above. `])];
}

// The one that shares the most pairs of letters with the name, if that is half of them.
function nearestName(items, name) {
  const pairs = (text) => new Set([...` ${nameKey(text)}`].map((letter, at, all) => letter + (all[at + 1] ?? " ")));
  const wanted = pairs(name);
  const likeness = (own) => (2 * [...own].filter((pair) => wanted.has(pair)).length) / (own.size + wanted.size);
  const rated = items.map((item) => [likeness(pairs(item.name)), item]).filter(([share]) => share >= 0.5);
  return rated.sort(([a], [b]) => b - a)[0]?.[1];
}
