// Back and Forward. Each entry of the browser's history keeps where the reader was in its view.

const KEEP_AFTER_MS = 150;

let keeping, listInUse = null;

const folds = () => [...document.querySelectorAll("details")];

function keepPlace() {
  clearTimeout(keeping);
  const open = folds().filter((each) => each.open).map((each) => each.id);
  history.replaceState({ page: scrollY, zoom, left: timeline.scrollLeft, top: timeline.scrollTop, open }, "");
}

// Safari refuses a page that writes to its history at every step of a scroll.
function keepPlaceSoon() {
  clearTimeout(keeping);
  keeping = setTimeout(keepPlace, KEEP_AFTER_MS);
}

function returnTo(place) {
  for (const each of folds()) each.open = place.open.includes(each.id);
  setZoom(place.zoom);
  timeline.scrollTo(place.left, place.top);
  scrollTo(0, place.page);
}

// A closed list changes at every key that is typed. All those changes make one entry, until the list is opened or left.
function goByList(list, hash) {
  if (listInUse !== list) keepPlace();
  history[listInUse === list ? "replaceState" : "pushState"](null, "", hash);
  listInUse = list;
}

function followHistory(lists, draw) {
  history.scrollRestoration = "manual";
  const finish = () => (listInUse = null);
  for (const list of lists) {
    for (const type of ["blur", "pointerdown"]) list.addEventListener(type, finish);
    list.addEventListener("keydown", ({ key }) => key === "Enter" && finish());
  }
  for (const type of ["scroll", "toggle"]) addEventListener(type, keepPlaceSoon, { capture: true });
  addEventListener("click", ({ target }) => target.closest("a") && keepPlace());
  addEventListener("popstate", ({ state }) => {
    clearTimeout(keeping);
    finish();
    draw();
    if (state) returnTo(state);
    else scrollTo(0, 0);
    document.querySelector("h1").focus({ preventScroll: true });
  });
  draw();
  if (history.state) returnTo(history.state);
}
