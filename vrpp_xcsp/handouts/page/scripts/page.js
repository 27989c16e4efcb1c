// Putting it together.

const CLOCK_MS = 30_000;

function drawHeading() {
  document.title = titleOfView();
  document.querySelector("h1").textContent = subjectInWords() || plan.name;
  byId("home").hidden = !view.subject;
  // On the view that the page opens on, it is only the port's name.
  if (Object.keys(plan.home).some((kind) => view[kind])) byId("home").removeAttribute("href");
  else byId("home").href = address({ day: view.choices.day });
  for (const key of CHOICES) byId(key).value = view.choices[key];
}

function draw() {
  view = readView();
  hideDetails();
  hideLink();
  byId("paper").replaceChildren();
  drawHeading();
  drawNotices();
  drawTimeline();
  drawTables();
  openTimeline();
}

// A page may stay open all day. It is drawn again only when a call starts or ends, since that loses the keyboard's place.
function followTheClock() {
  drawMoments();
  if (!view.subject) return;
  const present = liveStep();
  if (plan.calls.some((call) => view.concerns(call) && stateOf(call, present) !== stateOf(call))) {
    keepPlace();
    draw();
    returnTo(history.state);
  }
  view.present = present;
  byId("basis").textContent = basisOfTheAgenda();
}

function choose(key, value) {
  const isSubject = key === "vessel" || key === "terminal";
  const instead = isSubject && value ? { vessel: "", terminal: "", by: key === "terminal" ? "berth" : "" } : {};
  goByList(byId(key), address({ ...view.choices, ...instead, [key]: value }));
  draw();
}

function optionsOf(items) {
  const sorted = [...items].sort((a, b) => a.name.localeCompare(b.name, undefined, { numeric: true }));
  return sorted.map((each) => new Option(each.label, each.name));
}

byId("day").append(...plan.days.map((day) => new Option(day.name, day.id)));
byId("day").hidden = plan.days.length < 2;
for (const kind of ["vessel", "terminal"]) {
  byId(kind).append(...optionsOf(plan[`${kind}s`]));
  byId(kind).hidden = kind in plan.home;
}
byId("key").open = !isNarrow();
if (canShare) byId("link").textContent = "Share link";

for (const key of CHOICES) byId(key).addEventListener("change", ({ target }) => choose(key, target.value));
byId("zoom-in").addEventListener("click", () => setZoom(zoom * ZOOM_FACTOR));
byId("zoom-out").addEventListener("click", () => setZoom(zoom / ZOOM_FACTOR));
byId("fit").addEventListener("click", () => setZoom(1));
byId("print").addEventListener("click", () => print());
byId("link").addEventListener("click", shareLink);
timeline.addEventListener("click", ({ target }) => target.closest(".call") && showDetails(target.closest(".call")));
timeline.addEventListener("scroll", drawLabels);
addEventListener("keydown", onKey);
addEventListener("resize", drawToScale);
addEventListener("beforeprint", beforePrinting);
addEventListener("afterprint", afterPrinting);
document.addEventListener("visibilitychange", followTheClock);
setInterval(followTheClock, CLOCK_MS);
followHistory(CHOICES.map(byId), draw);
