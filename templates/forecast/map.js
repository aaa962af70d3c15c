// Draws the map. Places are columns and rows of the grid; `view` puts them on the screen.
const element = (id) => document.getElementById(id);
const canvas = element("map"), pen = canvas.getContext("2d");
const ground = element("ground"), water = new Path2D(data.water);
const colours = document.createElement("canvas");
const view = { column: 0, row: 0, zoom: 1, kind: "pressure", tapped: null, moved: false };
const ARROW_SPACING = 64;
// Dark water has more wind. A shift to port is red and one to starboard green, and both carry their letter.
const PALETTES = {
  pressure: ["#ffffff", "#dff1fb", "#b4dff5", "#82c6ee", "#52a6e0", "#2f80cc", "#1c5aab"],
  shift: ["#d6453d", "#ee8873", "#fbc9b8", "#f7f7f7", "#bfe6cf", "#6cc4a0", "#17977c"],
};

const toScreen = (column, row) => [
  canvas.clientWidth / 2 + (column - view.column) * view.zoom,
  canvas.clientHeight / 2 + (row - view.row) * view.zoom,
];
const toGrid = (x, y) => [
  view.column + (x - canvas.clientWidth / 2) / view.zoom,
  view.row + (y - canvas.clientHeight / 2) / view.zoom,
];

// The box on the canvas of something that lies over it.
function boxOf(id) {
  const own = element(id).getBoundingClientRect(), map = canvas.getBoundingClientRect();
  return [own.left - map.left, own.top - map.top, own.width, own.height];
}

// The whole circle, clear of the buttons.
function showCourse() {
  const [column, row, radius] = data.circle, height = Math.max(boxOf("tools")[1], canvas.clientHeight / 2);
  const side = Math.min(canvas.clientWidth, height), zoom = Math.max(Math.min(0.85 * side, side - 3 * DOT), 10) / (2 * radius);
  Object.assign(view, { column, row: row + (canvas.clientHeight - height) / 2 / zoom, zoom });
}

// Seven bands of a round width, which hold most of the course, and are never so narrow that noise looks like a pattern.
function bandsOf(wind) {
  const pressure = view.kind === "pressure", values = pressure ? wind.knots : wind.shift;
  const sorted = Float32Array.from(data.course, (i) => values[i]).sort(), tail = Math.floor(sorted.length * 0.05);
  const least = Math.max((sorted[sorted.length - 1 - tail] - sorted[tail]) / 6, pressure ? wind.mean * 0.03 : 2);
  const step = [0.1, 0.2, 0.5, 1, 2, 3, 5, 10, 20].find((each) => each >= least) ?? 30;
  const first = pressure ? Math.max(Math.round(wind.mean / step) - 3, 0) * step : -3 * step;
  const label = (value) => (pressure ? String(+value.toFixed(1)) : `${asShift(value)}°`);
  return { values, step, first, labels: PALETTES[view.kind].map((_, band) => label(first + band * step)) };
}

function paintBands({ values, step, first }) {
  const width = (colours.width = canvas.clientWidth), height = (colours.height = canvas.clientHeight);
  const image = new ImageData(width, height), [left, top] = toGrid(0.5, 0.5);
  const palette = PALETTES[view.kind].map((hex) => [1, 3, 5].map((at) => parseInt(hex.slice(at, at + 2), 16)).concat(255));
  for (let y = 0; y < height; y++) {
    for (let x = 0; x < width; x++) {
      const band = Math.round((valueAt(values, left + x / view.zoom, top + y / view.zoom) - first) / step);
      if (!Number.isNaN(band)) image.data.set(palette[Math.min(Math.max(band, 0), 6)], 4 * (y * width + x));
    }
  }
  colours.getContext("2d").putImageData(image, 0, 0);
}

function outlined(path, width, halo = width + 3) {
  for (const [colour, thickness] of [["#fff", halo], ["#000", width]]) {
    Object.assign(pen, { strokeStyle: colour, lineWidth: thickness });
    pen.stroke(path);
  }
}

function write(text, x, y, size = 16) {
  Object.assign(pen, { font: fontOf(size), strokeStyle: "#fff", lineWidth: 4, fillStyle: "#000" });
  pen.strokeText(text, x, y);
  pen.fillText(text, x, y);
}

function drawArrow(x, y, bearing, length) {
  const arrow = new Path2D(), tip = -length / 2, turn = new DOMMatrix().translate(x, y).rotate(bearing + data.trueNorth);
  arrow.addPath(new Path2D(`M0 ${-tip}V${tip}M-5 ${tip + 9}L0 ${tip}L5 ${tip + 9}`), turn);
  outlined(arrow, 2.5, 4.5);
}

function drawLabels(labels, colour) {
  for (const { place, box } of labels.filter((label) => label.place)) outlined(new Path2D(`M${place}L${nearestIn(box, place)}`), 1.5, 3.5);
  for (const { box, lines, size, place } of labels) {
    Object.assign(pen, { font: fontOf(size), fillStyle: place ? colour : "#fff" });
    pen.fillRect(...box);
    pen.fillStyle = "#000";
    lines.forEach((line, row) => pen.fillText(line, box[0] + box[2] / 2, box[1] + 2 + (row + 0.5) * (size + 2)));
  }
}

// A label in the top left corner, or as near it as there is room, that counts the marks whose wind the map does not show.
function noticeOf(unlabelled, taken) {
  const counted = (count, what, where) => (count ? [`${count} ${what}${count > 1 ? "s" : ""} ${where}`] : []);
  const lines = [...counted(data.leftOut, "mark", "off the map"), ...counted(unlabelled, "more mark", "below")];
  pen.font = fontOf(11);
  const box = lines.length && freeBox([0, 0], Math.max(...lines.map((line) => pen.measureText(line).width)) + 6, lines.length * 13 + 2, taken);
  return box ? [{ box, lines, size: 11 }] : [];
}

function drawMarks(marks, doubtful, taken) {
  const seen = marks.filter(({ place }) => inSight(place)), boxes = (labels) => labels.map(({ box }) => widened(box, 2));
  let notice = noticeOf(marks.length - seen.length, taken), labels = placeLabels(seen, doubtful, [...taken, ...boxes(notice)]);
  if (labels.length < seen.length) {
    const reserved = boxes(noticeOf(marks.length, taken));
    labels = placeLabels(seen, doubtful, [...taken, ...reserved]);
    notice = noticeOf(marks.length - labels.length, [...taken, ...boxes(labels)]);
  }
  taken.push(...boxes([...labels, ...notice]));
  drawLabels([...labels, ...notice], doubtful ? "#ffd0c8" : "#ffd400");
  Object.assign(pen, { fillStyle: "#ffd400", strokeStyle: "#000", lineWidth: 2.5 });
  for (const { place } of marks) {
    pen.beginPath();
    pen.arc(...place, DOT - 1, 0, 7);
    pen.fill();
    pen.stroke();
  }
}

// The read-out goes beside the tapped place, clear of the marks. If there is no room, it replaces the legend.
function placeReadOut(taken) {
  const place = toScreen(...view.tapped), here = element("here");
  taken.push(around(place, 16));
  const box = freeBox(nearestIn([0, 0, canvas.clientWidth, canvas.clientHeight], place), here.offsetWidth, here.offsetHeight, taken);
  Object.assign(here.style, { left: `${box ? box[0] : 0}px`, top: `${box ? box[1] : canvas.clientHeight}px` });
  element("legend").style.visibility = box ? "" : "hidden";
  if (box) taken.push(widened(box, 2));
}

function drawArrows(wind, decimals, shown, taken) {
  const [left, top] = toScreen(...data.circle).map((place) => (place % ARROW_SPACING) - ARROW_SPACING);
  for (let y = top; y < canvas.clientHeight - 35; y += ARROW_SPACING) {
    for (let x = left; x < canvas.clientWidth - 22; x += ARROW_SPACING) {
      const [knots, shift] = [wind.knots, wind.shift].map((values) => valueAt(values, ...toGrid(x, y)));
      const free = (box) => !taken.some((other) => overlap(box, other));
      if (x < 22 || y < 14 || Number.isNaN(knots) || !shown(x, y) || !free(around([x, y], 12))) continue;
      drawArrow(x, y, wind.direction + shift + 180, 28);
      if (free([x - 23, y + 17, 46, 18])) write(view.kind === "pressure" ? knots.toFixed(decimals) : asShift(shift), x, y + 26);
    }
  }
}

// In the top right corner. The scale gives way to a mark.
function drawNorthAndScale(taken) {
  const right = canvas.clientWidth - 10, miles = (pixels) => (pixels / view.zoom) * data.cell / 1852;
  const length = [10, 5, 2, 1, 0.5, 0.2, 0.1, 0.05, 0.02].find((each) => each <= miles(70)) ?? 0.01;
  pen.font = fontOf(12);
  const bar = length / miles(1), end = right - 22, width = Math.max(bar, pen.measureText(`${length} NM`).width);
  const claimed = (box) => inSight(box) && box[1] + box[3] <= canvas.clientHeight && !taken.some((other) => overlap(box, other)) && taken.push(box);
  if (claimed([end - width - 4, 0, width + 6, 28])) {
    outlined(new Path2D(`M${end - (width + bar) / 2} 19v5h${bar}v-5`), 2);
    write(`${length} NM`, end - width / 2, 10, 12);
  }
  if (claimed([right - 18, 0, 28, 48])) {
    drawArrow(right - 6, 33, 0, 24);
    write("N", right - 6, 11, 14);
  }
}

function drawMap(wind, bands) {
  const ratio = devicePixelRatio, width = canvas.clientWidth, height = canvas.clientHeight;
  if (!width || !height) return;
  const [left, top] = toScreen(-0.5, -0.5), side = COUNT * view.zoom;
  const shore = new Path2D(), circle = new Path2D();
  shore.addPath(water, new DOMMatrix().translate(...toScreen(0, 0)).scale(view.zoom));
  circle.arc(...toScreen(...data.circle), data.circle[2] * view.zoom, 0, 7);
  Object.assign(canvas, { width: width * ratio, height: height * ratio });
  Object.assign(pen, { lineJoin: "round", lineCap: "round", textAlign: "center", textBaseline: "middle" });
  pen.scale(ratio, ratio);

  pen.fillStyle = "#c9c9c9";
  pen.fillRect(0, 0, width, height);
  pen.drawImage(ground, left, top, side, side);
  pen.fill(shore, "evenodd");
  paintBands(bands);
  pen.save();
  if (data.afloat) pen.clip(shore, "evenodd");
  pen.drawImage(colours, 0, 0);
  pen.restore();
  Object.assign(pen, { strokeStyle: "#4a4027", lineWidth: 1.5 });
  pen.stroke(shore);
  pen.setLineDash([7, 7]);
  pen.stroke(circle);
  pen.setLineDash([]);

  const marks = data.marks.map((mark, index) => ({ mark, place: toScreen(...mark.at), ...wind.marks[index] }));
  const taken = [...["views", "zoom"].map((id) => widened(boxOf(id), 2)), ...marks.map(({ place }) => around(place, DOT + 3))];
  drawNorthAndScale(taken);
  if (view.tapped) placeReadOut(taken);
  drawMarks(marks, wind.doubtful, taken);
  drawArrows(wind, bands.step < 1 ? 1 : 0, (x, y) => !data.afloat || pen.isPointInPath(shore, x * ratio, y * ratio, "evenodd"), taken);
  if (view.tapped) {
    const [x, y] = toScreen(...view.tapped);
    outlined(new Path2D(`M${x - 13} ${y}h26M${x} ${y - 13}v26`), 3);
  }
}
