// The timeline: a row for each vessel or berth, which scrolls and zooms.

const timeline = byId("timeline");
const TICK_PIXELS = 50, DAY_PIXELS = 74, CALL_PIXELS = 60, MOST_ZOOM = 400, ZOOM_FACTOR = 1.5;
const EVERY = plan.days.length ? [1, 2, 3, 6, 12, 24, 48, 168, 672] : [1, 2, 5, 10, 20, 50, 100, 200, 500, 1000];
const MARKS = {
  sail: "sailing", wait: "waiting", closed: "closed", pause: "break or rest", supply: "free", use: "in use",
  window: "window", due: "due", late: "late", past: "past", changed: "moved or new", was: "where it was", replanned: "replanned", now: "now",
};

let zoom = 1;

// The part that lies within the span, or null. Anything beyond it would widen the page, and so shrink a print.
function placed(made, [first, last], start, end) {
  const share = (steps) => `${(100 * steps) / Math.max(last - first, 1)}%`;
  if (start > last || (end ?? start) < first) return null;
  if (end !== undefined) {
    const hasLength = end > start;
    [start, end] = [Math.max(start, first), Math.min(end, last)];
    if (end <= start && (hasLength || !made.matches(".call"))) return null;
    made.style.width = share(end - start);
  }
  made.style.left = share(start - first);
  return made;
}

const mark = (className, span, start, end) => placed(element("i", { className }), span, start, end);

function bar(call, span, start, end) {
  const title = `${call.vessel.name} at ${call.title}, ${call.words.Start} to ${call.words.Depart}`;
  const ariaLabel = `${title} ${noteOn(call)}`.trim();
  const made = element("button", { className: `call ${classOf(stateOf(call))}`, title, ariaLabel, tabIndex: -1 }, element("span"));
  Object.assign(made.style, { backgroundColor: call.terminal.colour, color: call.terminal.ink });
  made.dataset.call = call.place;
  made.classList.toggle("changed", made.matches(".moved, .new"));
  return placed(made, span, start, end);
}

function row(name, ...lanes) {
  const drawn = lanes.map((marks) => element("div", { className: "lane" }, ...marks));
  return element("div", { className: "row" }, element("div", { className: "name" }, name), element("div", { className: "lanes" }, ...drawn));
}

const lateness = (vessel) => vessel.late && element("b", { className: "lateness" }, vessel.late);

function vesselRow(vessel, span) {
  const marks = vessel.calls.filter(view.shows).flatMap((call) => [
    mark("sail", span, call.reachable - call.sailing, call.reachable),
    mark("wait", span, call.reachable, call.start),
    (call.earliest ?? call.latest) !== null && mark("window", span, call.earliest ?? call.start, call.latest ?? call.departure),
    call.was !== null && mark("was", span, call.was, call.was + call.departure - call.start),
    bar(call, span, call.start, call.departure),
  ]);
  if (!marks.length) return [];
  marks.unshift(...vessel.rests.map(([start, end]) => mark("pause", span, start, end)));
  if (!view.terminal) marks.push(mark("sail", span, vessel.leaves - vessel.wayOut, vessel.leaves));
  if (vessel.due !== null) marks.push(mark("due", span, vessel.due), mark("late", span, vessel.due, vessel.leaves));
  const link = linkTo("vessel", vessel, vessel.label);
  link.append(" ", lateness(vessel));
  return [row(link, marks)];
}

// The metres or cranes in use, in front of those that there are.
function loadMarks({ name, what, most, levels }, span) {
  const marks = levels.flatMap(([start, end, capacity, held]) => Object.entries({ supply: capacity, use: held }).map(([className, amount]) => {
    const made = amount && mark(className, span, start, end);
    if (made) Object.assign(made, { title: `${held} of ${capacity} ${what} in use` }).style.height = `${Math.min((80 * amount) / most, 100)}%`;
    return made;
  }));
  return [...marks, element("b", { className: "load-name" }, element("span", {}, name))];
}

function terminalRow(terminal, span) {
  if (!terminal.berths.length || (view.subject && !view.calls.some((call) => call.terminal === terminal))) return [];
  const lanes = terminal.berths.map((berth) => [
    ...berth.closed.map(([start, end]) => mark("closed", span, start, end)),
    ...terminal.breaks.map(([start, end]) => mark("pause", span, start, end)),
    ...berth.pieces.map(([place, start, end]) => view.shows(plan.calls[place]) && bar(plan.calls[place], span, start, end)),
  ]);
  return [row(linkTo("terminal", terminal, terminal.label), ...lanes, ...terminal.loads.map((load) => loadMarks(load, span)))];
}

function rowsOf(span) {
  return view.choices.by ? plan.terminals.flatMap((each) => terminalRow(each, span)) : plan.vessels.flatMap((each) => vesselRow(each, span));
}

// The ticks that have room, and the axis's labels: the days above the hours or, from afar, only days.
function scaleOf(span, pixels) {
  const [first, last] = span, pixelsOf = (start, end) => ((Math.min(end, last) - Math.max(start, first)) / (last - first)) * pixels;
  const within = plan.ticks.filter((tick) => tick.count !== null && tick.step >= first && tick.step < last);
  const isDaily = (every) => plan.days.length && every >= 24, room = (every) => (isDaily(every) ? DAY_PIXELS : TICK_PIXELS);
  const every = EVERY.find((each) => (within.length / each) * room(each) <= pixels) ?? EVERY.at(-1);
  const ticks = within.filter((tick) => tick.count % every === 0);
  const hour = (tick) => placed(element("span", { className: "hour" }, isDaily(every) ? tick.dayName : tick.label), span, tick.step);
  const day = ({ name, start, end }) => placed(element("span", { className: "day" }, element("b", {}, name)), span, start, end);
  const days = isDaily(every) ? [] : plan.days.filter(({ start, end }) => pixelsOf(start, end) >= DAY_PIXELS);
  return { ticks, labels: [...days.map(day), ...ticks.filter((tick) => pixelsOf(tick.step, last) >= room(every) - 12).map(hour)] };
}

// Whom a bar names: the vessel at a berth, or else the terminal.
const namedOn = (call) => (view.choices.by ? call.vessel : call.terminal);

// A bar at the edge of the view gets the label that fits the part which is in sight.
function labelBars(within, pixels, first = 0, last = pixels) {
  for (const each of within.querySelectorAll(".call")) {
    const call = plan.calls[each.dataset.call], forms = view.choices.by ? call.vessel.forms : [call.title, ...call.terminal.forms];
    const [left, width] = [each.style.left, each.style.width].map((share) => (parseFloat(share) / 100) * pixels);
    const inSight = Math.min(left + width, last) - Math.max(left, first);
    const label = labelFor(forms, inSight > 0 ? inSight : width, each.matches(".changed"));
    if (each.firstChild.textContent !== label) each.firstChild.textContent = label;
  }
}

const visiblePixels = () => timeline.clientWidth - timeline.querySelector(".name").offsetWidth;

function drawLabels() {
  labelBars(timeline, visiblePixels() * zoom, timeline.scrollLeft, timeline.scrollLeft + visiblePixels());
}

function drawToScale() {
  const { ticks, labels } = scaleOf(view.span, visiblePixels() * zoom);
  timeline.querySelector(".axis .lane").replaceChildren(...labels);
  timeline.querySelector(".grid").replaceChildren(...ticks.map((tick) => mark("", view.span, tick.step)));
  drawLabels();
}

function drawMoments() {
  const moments = Object.entries({ replanned: plan.now, now: liveStep() }).filter(([, step]) => step !== null);
  timeline.querySelector(".above").replaceChildren(...moments.map(([name, step]) => mark(name, view.span, step)).filter(Boolean));
}

function drawTimeline() {
  const axis = row("", []), grids = ["lane grid", "lane grid above"].map((className) => element("div", { className }));
  axis.classList.add("axis");
  timeline.replaceChildren(element("div", { className: "sheet" }, axis, ...grids, ...rowsOf(view.span)));
  timeline.querySelector(".call")?.setAttribute("tabindex", 0);
  byId("chart").hidden = !view.calls.length;
  byId("chart").classList.toggle("of-one", Boolean(view.choices.by ? view.terminal : view.vessel));
  drawMoments();
  drawKey();
}

// The marks that are drawn, and the numbers that stand for names in the shortest bars.
function drawKey() {
  const marks = Object.entries(MARKS).filter(([name]) => timeline.querySelector(`.${name}`));
  byId("legend").replaceChildren(...marks.map(([className, words]) => element("span", { className: `for-${className}` }, element("i", { className }), words)));
  const used = [...new Set(view.calls.map(namedOn))].sort((a, b) => a.number - b.number);
  const entry = ({ number, forms, label, colour = "", ink = "" }) => {
    const chip = element("i", {}, forms.includes(number) && number);
    Object.assign(chip.style, { backgroundColor: colour, color: ink });
    return (colour || chip.textContent) && element("span", {}, chip, label);
  };
  byId("numbers").replaceChildren(...used.map(entry).filter(Boolean));
}

function setZoom(wanted) {
  const half = visiblePixels() / 2, middle = (timeline.scrollLeft + half) / zoom;
  zoom = Math.min(Math.max(wanted, 1), MOST_ZOOM);
  timeline.style.setProperty("--zoom", zoom);
  timeline.scrollLeft = middle * zoom - half;
  drawToScale();
}

// How wide the whole view is if a rather short call gets so many pixels.
function pixelsForCallsOf(callPixels) {
  const lengths = view.calls.map((call) => call.departure - call.start).filter(Boolean).sort((a, b) => a - b);
  return lengths.length ? (callPixels * (view.span[1] - view.span[0])) / lengths[Math.floor(lengths.length / 4)] : 0;
}

// At a zoom at which names fit, and on what is still to come.
function openTimeline() {
  if (byId("chart").hidden) return;
  setZoom(pixelsForCallsOf(CALL_PIXELS) / visiblePixels());
  const [first, last] = view.span, present = liveStep() ?? plan.asOf ?? -Infinity;
  const ahead = view.calls.filter((call) => call.departure > present);
  const focus = ahead.length ? Math.max(present, Math.min(...ahead.map((call) => call.start))) : first;
  timeline.scrollTo(((focus - first) / (last - first)) * visiblePixels() * zoom - visiblePixels() / 5, 0);
  const current = ahead.length && !view.choices.by && timeline.querySelector(`[data-call="${ahead[0].place}"]`)?.closest(".row");
  if (current) timeline.scrollTop = current.offsetTop - timeline.querySelector(".axis").offsetHeight;
  drawLabels();
}
