// The sliders, the touch gestures on the map, and the figures around it.
const say = (id, text) => (element(id).textContent = text);
const COMPASS = ["N", "NE", "E", "SE", "S", "SW", "W", "NW"];
const LIGHT_AIR = 4, LEAST_GAIN = 0.02, LEAST_BEND = 1.5, HOUR = 3600e3;
let wind;

function timeIn(time, options) {
  try {
    return new Date(time).toLocaleString("en-GB", { ...options, timeZone: data.zone ?? undefined });
  } catch {
    return new Date(time).toLocaleString("en-GB", options); // a zone that this browser does not know
  }
}

// The study's own wind for the map, then for any other heights that marks have, and the marks' winds.
function chosenWind() {
  if (!data.hours) {
    const knots = +element("speed").value, direction = +element("from").value;
    const inflow = { knots, direction: direction - data.offTrueNorth, pattern: element("class").selectedIndex };
    say("set", `${knots} kn ${inDegrees(direction)}`);
    return [[inflow], marksIn(inflow)];
  }
  const { time, inflows, pattern } = data.hours, at = +element("hour").value;
  const past = time[time.length - 1] < Date.now() - HOUR;
  const zone = timeIn(time[at], { timeZoneName: "short" }).split(" ").pop();
  const day = past ? `Past: ${timeIn(time[at], { dateStyle: "medium" })}` : timeIn(time[at], { day: "numeric", month: "short" });
  say("clock", timeIn(time[at], { weekday: "short", hour: "2-digit", minute: "2-digit" }).replace(",", ""));
  say("day", `${day}, ${zone}`);
  element("day").classList.toggle("past", past);
  return [inflows.map(({ knots, direction }) => ({ knots: knots[at], direction: direction[at], pattern: pattern[at] })), marksAt(at)];
}

// A boat can choose its side, so an end of the course is named only where it matters far more.
function pressureInWords() {
  const [up, right] = [0, 90].map((turn) => gainToward(wind.knots, wind.direction + turn));
  const [gain, quarter] = Math.abs(up) > 3 * Math.abs(right) ? [up, up > 0 ? 0 : 2] : [right, right > 0 ? 1 : 3];
  if (Math.abs(gain) < LEAST_GAIN * wind.mean) return wind.doubtful ? "Unsure: even?" : "Even";
  const side = `${["Top", "Right", "Bottom", "Left"][quarter]} (${COMPASS[Math.round(wind.direction / 45 + 2 * quarter) % 8]})`;
  return wind.doubtful ? `Unsure: ${side}?` : `${side} +${Math.abs(gain).toFixed(1)} kn`;
}

function bendInWords() {
  const bend = gainToward(wind.shift, wind.direction), way = `${bend > 0 ? "right" : "left"} going upwind`;
  if (Math.abs(bend) < LEAST_BEND) return wind.doubtful ? "Unsure: none?" : "None";
  return wind.doubtful ? `Unsure: ${way}?` : `${Math.abs(bend).toFixed(0)}° ${way}`;
}

function showDoubts(doubts) {
  document.body.classList.toggle("doubtful", doubts.now.length > 0);
  for (const [id, words] of Object.entries(doubts)) {
    element(id).hidden = !words.length;
    element(id).lastElementChild.textContent = `${words.join("; ")}.`;
  }
  element("doubts").hidden = !Object.values(doubts).flat().length;
}

function update() {
  const [inflows, marks] = chosenWind(), doubts = doubtsAbout(inflows);
  wind = { ...windOf(inflows[0]), marks, doubtful: doubts.now.length > 0 };
  showDoubts(doubts);
  say("knots", wind.mean.toFixed(wind.mean < 9.95 ? 1 : 0));
  say("direction", inDegrees(wind.direction));
  say("pressure", wind.mean < LIGHT_AIR ? "Too light to tell" : pressureInWords());
  say("bend", wind.mean < LIGHT_AIR ? "Too light to tell" : bendInWords());
  document.querySelectorAll("#marks tbody tr").forEach((row, mark) => {
    const { knots, direction } = marks[mark], shift = `${asShift(turnBetween(wind.direction, direction))}°`;
    const cells = Number.isNaN(knots) ? ["–", "–", "–"] : [inKnots(knots) + (wind.doubtful ? "?" : ""), inDegrees(direction), shift];
    cells.forEach((text, at) => (row.cells[at + 1].textContent = text));
  });
  redraw();
}

// Where seven figures would run together, only the ends and the middle have one.
function showLegend({ labels }) {
  const legend = element("legend"), pressure = view.kind === "pressure";
  for (const every of [1, 3]) {
    const cells = labels.map((text, band) => {
      const cell = document.createElement("span");
      cell.textContent = band % every ? "" : pressure && band === 6 ? `${text} kn` : text;
      Object.assign(cell.style, { background: PALETTES[view.kind][band], color: pressure && band > 4 ? "#fff" : "#000" });
      return cell;
    });
    legend.replaceChildren(...cells);
    if (legend.scrollWidth <= legend.clientWidth) break;
  }
  legend.style.visibility = "";
}

function redraw() {
  const bands = bandsOf(wind);
  showLegend(bands);
  element("here").hidden = !view.tapped;
  if (view.tapped) {
    const [knots, shift] = [wind.knots, wind.shift].map((values) => valueAt(values, ...view.tapped));
    say("here", Number.isNaN(knots) ? "No value here" : `${inKnots(knots)}${wind.doubtful ? "?" : ""} kn ${inDegrees(wind.direction + shift)}`);
  }
  if (!view.moved) showCourse();
  drawMap(wind, bands);
}

// Zooms about a place on the screen, and moves by some pixels. The map always stays in view.
function move(factor, [x, y], [right, down] = [0, 0]) {
  const before = toGrid(x - right, y - down), least = Math.min(canvas.clientWidth, canvas.clientHeight) / COUNT;
  view.zoom = Math.min(Math.max(view.zoom * factor, Math.min(least, view.zoom)), Math.max(80, view.zoom));
  const after = toGrid(x, y), within = (place) => Math.min(Math.max(place, 0), COUNT - 1);
  Object.assign(view, { column: within(view.column + before[0] - after[0]), row: within(view.row + before[1] - after[1]), moved: true });
  redraw();
}

const fingers = new Map();
let dragged = 0;
canvas.onpointerdown = (event) => {
  dragged = fingers.size ? Infinity : 0;
  fingers.set(event.pointerId, [event.offsetX, event.offsetY]);
  canvas.setPointerCapture(event.pointerId);
};
canvas.onpointermove = (event) => {
  const from = fingers.get(event.pointerId), to = [event.offsetX, event.offsetY];
  if (!from) return;
  const other = [...fingers.values()].find((finger) => finger !== from);
  const apart = (finger) => Math.hypot(finger[0] - other[0], finger[1] - other[1]) || 1;
  const by = [to[0] - from[0], to[1] - from[1]];
  fingers.set(event.pointerId, to);
  dragged += Math.hypot(...by);
  if (other) move(apart(to) / apart(from), other);
  else move(1, to, by);
};
canvas.onpointerup = canvas.onpointercancel = (event) => {
  if (fingers.delete(event.pointerId) && dragged < 12 && event.type === "pointerup") {
    const old = view.tapped && toScreen(...view.tapped);
    const again = old && Math.hypot(old[0] - event.offsetX, old[1] - event.offsetY) < 20;
    view.tapped = again ? null : toGrid(event.offsetX, event.offsetY);
    redraw();
  }
};
for (const [id, factor] of [["closer", 1.5], ["farther", 1 / 1.5]]) {
  element(id).onclick = () => move(factor, [canvas.clientWidth / 2, canvas.clientHeight / 2]);
}
for (const button of element("views").children) {
  button.onclick = () => {
    view.kind = button.dataset.view;
    for (const each of element("views").children) each.setAttribute("aria-pressed", each === button);
    redraw();
  };
}
for (const button of document.querySelectorAll("[data-for]")) {
  button.onclick = () => {
    const slider = element(button.dataset.for), value = +slider.value + button.dataset.by * slider.step;
    slider.value = slider.id === "from" ? wrapped(value) : value;
    update();
  };
}
element("controls").oninput = update;

addEventListener("load", () => {
  for (const id of ["deck", "marks"]) element(id)?.removeAttribute("hidden");
  element("still").hidden = true;
  if (data.hours) element("hour").value = Math.max(data.hours.time.findIndex((time) => time > Date.now() - HOUR / 2), 0);
  update();
  let width = canvas.clientWidth;
  // A warning that gains a line changes only the height, and must not undo the user's zoom. Turning the phone does.
  new ResizeObserver(() => {
    if (width !== (width = canvas.clientWidth)) view.moved = false;
    redraw();
  }).observe(canvas);
});
