// One call's details, and the keyboard. The calls are one stop for Tab, and the arrows move among them.

const CARGO = ["Pause", "Voyage", "Containers", "Remarks"];

function factsOf(call, keys) {
  const words = { Call: call.title !== call.terminal.name && call.title, ...call.words, Note: noteOn(call), Late: call.vessel.late };
  for (const key of ["Start", "Depart", "Arrive"]) words[key] = atTime(words[key]);
  const fact = (key) => element("div", {}, element("dt", {}, key), element("dd", {}, words[key]));
  return element("dl", {}, ...keys.filter((key) => words[key]).map(fact));
}

function showDetails(button) {
  hideDetails();
  const call = plan.calls[button.dataset.call], close = () => (hideDetails(), button.focus());
  byId("details").replaceChildren(
    element("button", { ariaLabel: "Close", onclick: close }, "\u00d7"),
    element("h2", {}, linkTo("vessel", call.vessel, call.vessel.label), " at ", linkTo("terminal", call.terminal, call.terminal.label)),
    factsOf(call, ["Call", "Start", "Depart", "Sail", "Arrive", "Wait", "Waits for", "Window", "Metres", "Cranes", "Note", ...CARGO, "Late"]),
  );
  byId("details").hidden = false;
  button.setAttribute("aria-current", "true");
}

function hideDetails() {
  byId("details").hidden = true;
  timeline.querySelector("[aria-current]")?.removeAttribute("aria-current");
}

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
  if (event.ctrlKey || event.metaKey || event.altKey || event.target.matches("select, input")) return;
  const next = event.target.matches(".call") && neighbour(event.target, event.key);
  if (next) {
    event.preventDefault();
    [event.target.tabIndex, next.tabIndex] = [-1, 0];
    next.focus();
    if (!byId("details").hidden) showDetails(next);
  }
  if (event.key === "Escape") hideDetails();
  if (["+", "=", "-"].includes(event.key)) setZoom(event.key === "-" ? zoom / ZOOM_FACTOR : zoom * ZOOM_FACTOR);
}
