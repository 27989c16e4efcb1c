// A table for each vessel's rotation, or for each terminal's line-up.

const TIMES = ["Arrive", "Wait", "Start", "Depart"], IN_USE = ["Metres", "Cranes"], TEXTS = ["Waits for", "Window", "Note"];
const MOST_ROWS_KEPT_TOGETHER = 12;

function cell(tag, label, content) {
  const made = element(tag, {}, content);
  made.dataset.label = label;
  return made;
}

// An entry is a call, a closure or break, or a call that is left out. Cargo gets a second row.
function tableRows(entry, columns, isRotation) {
  const className = classOf(stateOf(entry)), first = element("td", {}, entry.vessel ? otherParty(entry, isRotation) : entry.title);
  if (entry.state === "left out") {
    const reason = element("span", { className: "reason" }, ...withWholeTimes(` ${entry.text}`));
    return [element("tr", { className }, first, element("td", { colSpan: columns.length }, badge(entry), reason))];
  }
  const cells = columns.map((key) => cell("td", key, key === "Note" ? entry.vessel && badge(entry) : entry.words[key]));
  const cargo = CARGO.filter((key) => entry.words[key]).map((key) => cell("span", key, entry.words[key]));
  const below = element("tr", { className: `cargo ${className}` }, element("td", { colSpan: columns.length + 1 }, ...cargo));
  return [element("tr", { className }, first, ...cells), ...(cargo.length ? [below] : [])];
}

// In a vessel's or terminal's own view, the past calls are folded away while others are to come.
function foldable(entries) {
  const past = entries.filter((each) => stateOf(each) === "past");
  if (!view.subject || !past.length || !entries.some((each) => each.vessel && stateOf(each) !== "past")) return null;
  return element("details", { id: "past-calls" }, element("summary", {}, `${past.length} past call${past.length === 1 ? "" : "s"}`));
}

function table(kind, item, entries, times) {
  if (!entries.some((each) => each.vessel)) return [];
  const hasText = (key) => entries.some((each) => each.vessel && each.words && (key === "Note" ? noteOn(each) : each.words[key]));
  const columns = [...times, ...IN_USE.filter((key) => kind === "terminal" && hasText(key)), ...TEXTS.filter((key) => key === "Waits for" || hasText(key))];
  const isRotation = kind === "vessel", rows = entries.flatMap((each) => tableRows(each, columns, isRotation));
  const whose = element("span", { className: "whose" }, ` ${isRotation ? "of" : "at"} ${item.label}`);
  const head = element("tr", {}, element("th", {}, isRotation ? "Calls" : "Vessels", whose), ...columns.map((key) => cell("th", key, key)));
  const heading = view.subject ? (isRotation ? "Rotation" : "Line-up") : linkTo(kind, item);
  return [element(
    "section", { className: rows.length > MOST_ROWS_KEPT_TOGETHER || view.subject ? "" : "short" },
    element("h2", {}, heading, view.subject && view.day && ` on ${view.day.name}`, " ", isRotation && lateness(item)),
    ...(item.facts ?? []).map((text) => element("p", { className: "facts" }, ...withWholeTimes(text))),
    foldable(entries),
    element("table", {}, element("thead", {}, head), element("tbody", {}, ...rows)),
  )];
}

function drawTables() {
  const leftOut = plan.leftOut.filter(view.concerns), [first, last] = view.period;
  const rotation = (vessel) => {
    const entries = [...vessel.calls.filter(view.shows), ...leftOut.filter((each) => each.vessel === vessel)];
    return table("vessel", vessel, entries, ["Sail", ...TIMES]);
  };
  const lineUp = (terminal) => {
    const isHere = (each) => each.terminal === terminal;
    const closures = terminal.closures.filter(({ start, end }) => end > first && start < last);
    const entries = [...[...closures, ...view.calls.filter(isHere)].sort(byStart), ...leftOut.filter(isHere)];
    return table("terminal", terminal, entries, TIMES);
  };
  const tables = !view.vessel && (view.terminal || view.choices.by) ? plan.terminals.flatMap(lineUp) : plan.vessels.flatMap(rotation);
  const none = view.day ? `No call is planned on ${view.day.name}.` : !view.subject && "No call is on this page.";
  byId("tables").replaceChildren(...(tables.length ? tables : [element("p", {}, none)]));
}
