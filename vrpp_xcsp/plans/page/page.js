// The view is kept in the address, after the #, so that each has a link. Names only ever enter the page as text.

const plan = JSON.parse(document.getElementById("plan").textContent);
const byId = (id) => document.getElementById(id);
const timeline = byId("timeline");
const CHOICES = ["by", "day", "vessel", "terminal"];
const TICK_PIXELS = 70, CALL_PIXELS = 64, PRINT_PIXELS = 850, MOST_ZOOM = 400;
const FONT_PIXELS = 10.5, PRINT_FONT_PIXELS = 8;
const TIMES = ["Arrive", "Wait", "Start", "Depart"], TEXTS = ["Waits for", "Window", "Note"];
const CARGO = ["Voyage", "Containers", "Remarks"];
const EVERY = plan.days.length ? [1, 2, 3, 6, 12, 24, 48, 168, 672] : [1, 2, 5, 10, 20, 50, 100, 200, 500, 1000];

let view, labelOf, zoom = 1, isPrinting = false;

function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function address(choices) {
  return "#" + new URLSearchParams(Object.entries(choices).filter(([, value]) => value));
}

function linkTo(kind, item) {
  const choices = { by: kind === "terminal" ? "berth" : "", day: view.choices.day, [kind]: item.name };
  return element("a", { href: address(choices), title: item.name }, item.name);
}

// What is shown

function readView() {
  const given = new URLSearchParams(location.hash.slice(1));
  const choices = Object.fromEntries(CHOICES.map((key) => [key, given.get(key) ?? ""]));
  const day = plan.days.findIndex((each) => each.id === choices.day);
  const span = day < 0 ? plan.span : [plan.days[day].start, plan.days[day + 1]?.start ?? plan.span[1]];
  const shows = (call) =>
    call.departure > span[0] && call.start < span[1] &&
    ["", plan.vessels[call.vessel].name].includes(choices.vessel) &&
    ["", plan.terminals[call.terminal].name].includes(choices.terminal);
  const calls = plan.calls.filter(shows);
  const isPicked = Boolean(choices.vessel || choices.terminal);
  return { choices, calls, shows, isPicked, span: isPicked && day < 0 && calls.length ? spanOf(calls) : span };
}

function spanOf(calls) {
  const first = Math.min(...calls.map((call) => Math.min(call.start, call.reachable - call.sailing)));
  const last = Math.max(...calls.map((call) => (areOfOneVessel(calls) ? plan.vessels[call.vessel].leaves : call.departure)));
  return [Math.max(first - 1, plan.span[0]), Math.min(last + 1, plan.span[1])];
}

function areOfOneVessel(calls) {
  return calls[0].vessel === calls.at(-1).vessel;
}

// The timeline

function placed(made, start, end) {
  const [first, last] = view.span, share = (steps) => `${(100 * steps) / Math.max(last - first, 1)}%`;
  if (end !== undefined) {
    start = Math.max(start, first);
    made.style.width = share(Math.max(end - start, 0));
  }
  made.style.left = share(start - first);
  return made;
}

const mark = (className, start, end) => placed(element("i", { className }), start, end);

function bar(number, text, start, end) {
  const call = plan.calls[number], terminal = plan.terminals[call.terminal];
  const title = `${plan.vessels[call.vessel].name} at ${call.title}, ${call.words.Start} to ${call.words.Depart}`;
  const ariaLabel = `${title} ${call.words.Note}`.trim();
  const made = element("button", { className: `call ${call.state}`, title, ariaLabel, tabIndex: -1 }, element("span"));
  Object.assign(made.style, { background: terminal.colour, color: terminal.ink });
  Object.assign(made.dataset, { call: number, text });
  return placed(made, start, end);
}

function row(name, ...lanes) {
  const drawn = lanes.map((marks) => element("div", { className: "lane" }, ...marks));
  const sides = [element("div", { className: "name" }, ...name), element("div", { className: "lanes" }, ...drawn)];
  return element("div", { className: "row" }, ...sides);
}

const lateness = (vessel) => (vessel.late ? [element("b", {}, vessel.late)] : []);
const shown = (numbers) => numbers.filter((number) => view.shows(plan.calls[number]));

function vesselRow(vessel) {
  const marks = shown(vessel.calls).flatMap((number) => {
    const call = plan.calls[number], hasWindow = call.earliest !== null || call.latest !== null;
    return [
      mark("sail", call.reachable - call.sailing, call.reachable),
      mark("wait", call.reachable, call.start),
      ...(hasWindow ? [mark("window", call.earliest ?? call.start, call.latest ?? call.departure)] : []),
      ...(call.was === null ? [] : [mark("was", call.was, call.was + call.departure - call.start)]),
      bar(number, call.title, call.start, call.departure),
    ];
  });
  if (!marks.length) return [];
  if (!view.choices.terminal) marks.push(mark("sail", vessel.leaves - vessel.wayOut, vessel.leaves));
  if (vessel.due !== null) marks.push(mark("due", vessel.due), mark("late", vessel.due, vessel.leaves));
  return [row([linkTo("vessel", vessel), ...lateness(vessel)], marks)];
}

function terminalRow(terminal, number) {
  if (view.isPicked && !view.calls.some((call) => call.terminal === number)) return [];
  const lanes = terminal.berths.map((berth) => [
    ...berth.closed.map(([start, end]) => mark("closed", start, end)),
    ...berth.pieces
      .filter(([call]) => view.shows(plan.calls[call]))
      .map(([call, start, end]) => bar(call, plan.vessels[plan.calls[call].vessel].name, start, end)),
  ]);
  return [row([linkTo("terminal", terminal)], ...lanes)];
}

function visiblePixels() {
  return timeline.clientWidth - timeline.querySelector(".name").offsetWidth;
}

const lanePixels = () => (isPrinting ? PRINT_PIXELS : visiblePixels() * zoom);

// A bar at the edge of the view gets the label that fits the part which is in sight.
function drawLabels() {
  const pixels = lanePixels(), first = isPrinting ? 0 : timeline.scrollLeft, last = isPrinting ? pixels : first + visiblePixels();
  for (const each of timeline.querySelectorAll(".call")) {
    const [left, width] = [each.style.left, each.style.width].map((share) => (parseFloat(share) / 100) * pixels);
    const inSight = Math.min(left + width, last) - Math.max(left, first), room = inSight > 0 ? inSight : Math.min(width, pixels - left);
    const label = labelOf(each.dataset.text, room, isPrinting ? PRINT_FONT_PIXELS : FONT_PIXELS, each.matches(".moved, .new"));
    if (each.firstChild.textContent !== label) each.firstChild.textContent = label;
  }
}

function drawToScale() {
  drawAxis();
  drawLabels();
}

function drawAxis() {
  const [first, last] = view.span, pixels = lanePixels();
  const within = plan.ticks.filter((tick) => tick.count !== null && tick.step >= first && tick.step < last);
  const every = EVERY.find((each) => (within.length / each) * TICK_PIXELS <= pixels) ?? EVERY.at(-1);
  const ticks = within.filter((tick) => tick.count % every === 0);
  const label = (tick) => placed(element("span", {}, `${tick.label}\n${tick.dayName ?? ""}`), tick.step);
  timeline.querySelector(".axis .lane").replaceChildren(...ticks.map(label));
  timeline.querySelector(".grid").replaceChildren(...ticks.map((tick) => mark("", tick.step)));
}

function drawTimeline() {
  const rows = view.choices.by === "berth" ? plan.terminals.flatMap(terminalRow) : plan.vessels.flatMap(vesselRow);
  const axis = row([], []), now = plan.now === null ? [] : [mark("now", plan.now)];
  axis.classList.add("axis");
  const grids = [element("div", { className: "lane grid" }), element("div", { className: "lane grid above" }, ...now)];
  timeline.replaceChildren(element("div", { className: "sheet" }, axis, ...grids, ...rows));
  labelOf = labeller([...timeline.querySelectorAll(".call")].map((each) => each.dataset.text));
  timeline.querySelector(".call")?.setAttribute("tabindex", 0);
}

// For the bars that are too short for a word.
function drawColours() {
  const key = ({ name, colour }) => element("span", {}, element("i", { style: `background: ${colour}` }), name);
  const used = plan.terminals.filter((_, number) => view.calls.some((call) => call.terminal === number));
  byId("colours").replaceChildren(...(view.choices.by === "berth" ? [] : used.map(key)));
}

function setZoom(wanted) {
  const half = visiblePixels() / 2, middle = (timeline.scrollLeft + half) / zoom;
  zoom = Math.min(Math.max(wanted, 1), MOST_ZOOM);
  timeline.style.setProperty("--zoom", zoom);
  timeline.scrollLeft = middle * zoom - half;
  drawToScale();
}

function openAtAReadableZoom() {
  const lengths = view.calls.map((call) => call.departure - call.start).sort((a, b) => a - b);
  const steps = view.span[1] - view.span[0];
  setZoom(lengths.length ? (CALL_PIXELS * steps) / lengths[lengths.length >> 1] / visiblePixels() : 1);
  const ahead = plan.now === null ? 0 : ((plan.now - view.span[0]) / steps) * visiblePixels() * zoom;
  timeline.scrollTo(plan.now < view.span[1] ? ahead - visiblePixels() / 4 : 0, 0);
  const current = [...timeline.querySelectorAll(".row:not(.axis)")].find((each) => each.querySelector(".call:not(.past)"));
  if (current && view.choices.by !== "berth") timeline.scrollTop = current.offsetTop - current.offsetHeight * 2;
}

// The tables, and one call's details

function table(heading, facts, firstColumn, calls, firstCell) {
  if (!calls.length) return [];
  const texts = TEXTS.filter((key) => calls.some((call) => call.words[key]));
  const columns = [...(firstColumn === "Vessel" ? [] : ["Sail"]), ...TIMES, ...texts];
  const cell = (call, key, tag = "td") => {
    const made = element(tag, {}, call.words[key] ?? "");
    made.dataset.label = key;
    return made;
  };
  const lines = (call) => {
    const className = call.state ?? "closure", cargo = CARGO.filter((key) => call.words[key]);
    const times = element("tr", { className }, element("td", {}, firstCell(call)), ...columns.map((key) => cell(call, key)));
    const below = element("td", { colSpan: columns.length + 1 }, ...cargo.map((key) => cell(call, key, "span")));
    return cargo.length ? [times, element("tr", { className: `cargo ${className}` }, below)] : [times];
  };
  const head = element("tr", {}, ...[firstColumn, ...columns].map((text) => element("th", { scope: "col" }, text)));
  const whole = element("table", {}, element("thead", {}, head), element("tbody", {}, ...calls.flatMap(lines)));
  const above = facts.map((text) => element("p", { className: "facts" }, text));
  return [element("section", {}, element("h2", {}, ...heading), ...above, whole)];
}

function drawTables() {
  const { by, vessel, terminal } = view.choices;
  const rotation = (each) => {
    const calls = shown(each.calls).map((number) => plan.calls[number]);
    return table([linkTo("vessel", each), ...lateness(each)], each.facts, "Terminal", calls, (call) => call.title);
  };
  const lineUp = (each, number) => {
    const calls = view.calls.filter((call) => call.terminal === number), [first, last] = view.choices.day ? view.span : plan.span;
    const closures = calls.length ? each.closures.filter(({ start, end }) => end > first && start < last) : [];
    const who = (entry) => (closures.includes(entry) ? entry.title : linkTo("vessel", plan.vessels[entry.vessel]));
    return table([linkTo("terminal", each)], [], "Vessel", [...closures, ...calls].sort((a, b) => a.start - b.start), who);
  };
  const tables = !vessel && (terminal || by === "berth") ? plan.terminals.flatMap(lineUp) : plan.vessels.flatMap(rotation);
  byId("tables").replaceChildren(...(tables.length ? tables : [element("p", {}, "No call is in this view.")]));
}

function showDetails(button) {
  hideDetails();
  const call = plan.calls[button.dataset.call], vessel = plan.vessels[call.vessel];
  const facts = Object.entries({ Call: call.title, ...call.words, Late: vessel.late });
  const order = ["Call", "Start", "Depart", "Sail", "Arrive", "Wait", ...TEXTS, ...CARGO, "Late"];
  facts.sort(([a], [b]) => order.indexOf(a) - order.indexOf(b));
  const close = () => (hideDetails(), button.focus());
  byId("details").replaceChildren(
    element("button", { ariaLabel: "Close", onclick: close }, "\u00d7"),
    element("h2", {}, linkTo("vessel", vessel), " at ", linkTo("terminal", plan.terminals[call.terminal])),
    element("dl", {}, ...facts.filter(([, text]) => text).flatMap(([key, text]) => [element("dt", {}, key), element("dd", {}, text)])),
  );
  byId("details").hidden = false;
  button.setAttribute("aria-current", "true");
}

function hideDetails() {
  byId("details").hidden = true;
  timeline.querySelector("[aria-current]")?.removeAttribute("aria-current");
}

// The keyboard. The calls are one stop for Tab, and the arrows move among them.

function neighbour(button, key) {
  const lanes = [...timeline.querySelectorAll(".lane")].map((lane) => [...lane.querySelectorAll(".call")]).filter((lane) => lane.length);
  const at = lanes.findIndex((lane) => lane.includes(button)), own = lanes[at];
  const distance = (other) => Math.abs(other.offsetLeft - button.offsetLeft);
  const nearest = (lane = []) => lane.sort((a, b) => distance(a) - distance(b))[0];
  return {
    ArrowLeft: own[own.indexOf(button) - 1],
    ArrowRight: own[own.indexOf(button) + 1],
    ArrowUp: nearest(lanes[at - 1]),
    ArrowDown: nearest(lanes[at + 1]),
    Home: own[0],
    End: own.at(-1),
  }[key];
}

function onKey(event) {
  if (event.ctrlKey || event.metaKey || event.altKey || event.target.matches("select")) return;
  const next = event.target.matches(".call") && neighbour(event.target, event.key);
  if (next) {
    event.preventDefault();
    [event.target.tabIndex, next.tabIndex] = [-1, 0];
    next.focus();
    if (!byId("details").hidden) showDetails(next);
  }
  if (event.key === "Escape") hideDetails();
  if (["+", "=", "-"].includes(event.key)) setZoom(event.key === "-" ? zoom / 1.5 : zoom * 1.5);
}

// Putting it together

const leftOut = [...document.querySelectorAll("#left-out li")];

function drawLeftOut() {
  for (const each of leftOut) each.hidden = ["vessel", "terminal"].some((key) => !["", each.dataset[key]].includes(view.choices[key]));
  if (leftOut.length) byId("left-out").hidden = leftOut.every((each) => each.hidden);
}

function draw() {
  view = readView();
  for (const key of CHOICES) byId(key).value = view.choices[key];
  byId("link").href = address(view.choices);
  byId("summary").open = !view.isPicked && innerWidth > 640;
  drawLeftOut();
  hideDetails();
  drawTimeline();
  openAtAReadableZoom();
  drawLabels();
  drawColours();
  drawTables();
  if (document.activeElement === document.body && view.isPicked) timeline.querySelector(".name a")?.focus({ preventScroll: true });
}

function printing(is) {
  isPrinting = is;
  if (byId("changes")) byId("changes").open = is && !view.isPicked;
  drawToScale();
}

function optionsOf(key, items) {
  const names = new Set([...items.map((item) => item.name), ...leftOut.map((each) => each.dataset[key])]);
  return [...names].sort((a, b) => a.localeCompare(b, undefined, { numeric: true })).map((name) => new Option(name, name));
}

byId("day").append(...plan.days.map((day) => new Option(day.name, day.id)));
byId("day").parentElement.hidden = plan.days.length < 2;
byId("vessel").append(...optionsOf("vessel", plan.vessels));
byId("terminal").append(...optionsOf("terminal", plan.terminals));
for (const key of CHOICES) {
  byId(key).onchange = ({ target: { value } }) => {
    const instead = { vessel: { terminal: "", by: "" }, terminal: { vessel: "", by: "berth" } }[key];
    location.hash = address({ ...view.choices, ...(value ? instead : {}), [key]: value });
  };
}
byId("zoom-in").onclick = () => setZoom(zoom * 1.5);
byId("zoom-out").onclick = () => setZoom(zoom / 1.5);
byId("fit").onclick = () => setZoom(1);
byId("print").onclick = () => print();
timeline.onclick = ({ target }) => target.matches(".call") && showDetails(target);
timeline.onscroll = drawLabels;
addEventListener("keydown", onKey);
addEventListener("hashchange", draw);
addEventListener("resize", drawToScale);
addEventListener("beforeprint", () => printing(true));
addEventListener("afterprint", () => printing(false));
draw();
