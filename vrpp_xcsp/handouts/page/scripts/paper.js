// Paper cannot scroll, so the timeline is cut into periods that each fill the width of a sheet.

const PAPER_PIXELS = 860, MOST_PERIODS = 12;
const PAPER_CALL_PIXELS = { own: 36, whole: 26 };

const unfolded = [];

// A table, since a browser repeats a table's head on each sheet.
function periodOnPaper(span) {
  const rows = rowsOf(span).filter((each) => each.querySelector(".call")), { ticks, labels } = scaleOf(span, PAPER_PIXELS);
  for (const lane of rows.flatMap((each) => [...each.querySelectorAll(".lane")])) {
    const replanned = plan.now !== null && mark("replanned", span, plan.now);
    lane.prepend(...[...ticks.map((tick) => mark("tick", span, tick.step)), replanned].filter(Boolean));
  }
  const axis = row("", labels);
  axis.classList.add("axis");
  const lines = (tag, drawn) => element(tag, {}, ...drawn.map((each) => element("tr", {}, element("td", {}, each))));
  return rows.length ? [element("table", {}, lines("thead", [axis]), lines("tbody", rows))] : [];
}

function beforePrinting() {
  const [first, last] = view.span, wanted = pixelsForCallsOf(PAPER_CALL_PIXELS[view.subject ? "own" : "whole"]);
  const periods = Math.min(Math.max(Math.round(wanted / PAPER_PIXELS + 0.3), 1), MOST_PERIODS), length = Math.ceil((last - first) / periods);
  const spans = Array.from({ length: periods }, (_, at) => [first + at * length, first + (at + 1) * length]);
  byId("paper").replaceChildren(...spans.flatMap(periodOnPaper));
  labelBars(byId("paper"), PAPER_PIXELS);
  document.documentElement.style.setProperty("--sheet-title", `"${CSS.escape(document.title)}"`);
  unfolded.push(...folds().filter((each) => !each.open && each.id !== "planner"));
  for (const each of unfolded) each.open = true;
}

function afterPrinting() {
  for (const each of unfolded.splice(0)) each.open = false;
}
