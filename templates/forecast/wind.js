// The wind at every pixel and mark, from the sectors' patterns, and what it means for the course.
const data = JSON.parse(document.getElementById("data").textContent);
const COUNT = data.count;
const RADIAN = Math.PI / 180, NO_VALUE = -32768;
const wrapped = (degrees) => ((degrees % 360) + 360) % 360;
const turnBetween = (from, to) => wrapped(to - from + 180) - 180;
const mean = (points, value) => points.reduce((sum, point) => sum + value(point), 0) / points.length;
const columnOf = (pixel) => pixel % COUNT, rowOf = (pixel) => Math.floor(pixel / COUNT);

function unpacked(text) {
  const letters = atob(text), bytes = new Uint8Array(letters.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = letters.charCodeAt(i);
  return new Int16Array(bytes.buffer);
}
const opened = (table) => ({ ...table, ratio: unpacked(table.ratio), turning: unpacked(table.turning) });
const patterns = data.patterns.map(opened), markPatterns = data.markPatterns?.map(opened);
const mixed = (first, second, weight) => first + weight * (second - first);
const mixedAngle = (first, second, weight) => first + weight * turnBetween(first, second);

// The table's two speeds around a wind, and the upper one's weight, linear in `scale`. Outside the table, the nearest.
function speedsAround(speeds, knots, scale) {
  const held = Math.min(Math.max(knots, speeds[0]), speeds[speeds.length - 1]);
  const upper = speeds.findIndex((speed) => speed >= held), lower = Math.max(upper - 1, 0);
  return [lower, upper, (scale(held) - scale(speeds[lower])) / (scale(speeds[upper]) - scale(speeds[lower])) || 0];
}

function sectorsAround(direction) {
  const place = (wrapped(direction) * data.sectors) / 360, before = Math.floor(place);
  return [before % data.sectors, (before + 1) % data.sectors, place - before];
}

// Knots and turning at each point of a table of (speeds, sectors, points).
function read({ knots: speeds, points, ratio, turning }, inflow) {
  const [lower, upper, share] = speedsAround(speeds, inflow.knots, (knots) => 1 / knots);
  const [before, after, weight] = sectorsAround(inflow.direction);
  const [a, b, c, d] = [lower, upper].flatMap((speed) => [before, after].map((sector) => (speed * data.sectors + sector) * points));
  const knots = new Float32Array(points).fill(NaN), turned = knots.slice(), angle = (i) => turning[i] * data.steps.turning;
  for (let i = 0; i < points; i++) {
    if (ratio[a + i] === NO_VALUE) continue;
    knots[i] = inflow.knots * data.steps.ratio * mixed(mixed(ratio[a + i], ratio[b + i], weight), mixed(ratio[c + i], ratio[d + i], weight), share);
    turned[i] = mixedAngle(mixedAngle(angle(a + i), angle(b + i), weight), mixedAngle(angle(c + i), angle(d + i), weight), share);
  }
  return { knots, turned };
}

// A boundary layer changes its shape with its speed: the factor on the wind and its veer, as SpeedEffect has them.
function changeWithSpeed(table, inflow) {
  if (!table) return [1, 0];
  const [lower, upper, share] = speedsAround(table.knots, inflow.knots, Math.log), [before, after, weight] = sectorsAround(inflow.direction);
  const between = (row) => mixed(row[before], row[after], weight);
  const [gain, veer] = [table.gain, table.veer].map((rows) => mixed(between(rows[lower]), between(rows[upper]), share));
  return [Math.exp(gain), veer];
}

// Knots at each pixel, and its shift in degrees from the course's mean direction. `inflow` is the study's own wind.
function windOf(inflow) {
  const solved = read(patterns[inflow.pattern], inflow), [gain, veer] = changeWithSpeed(data.bySpeed[inflow.pattern], inflow);
  const knots = solved.knots.map((each) => each * gain);
  const part = (of) => mean(data.course, (i) => knots[i] * of(solved.turned[i] * RADIAN));
  const turned = Math.atan2(part(Math.sin), part(Math.cos)) / RADIAN;
  const shift = solved.turned.map((each) => turnBetween(turned, each));
  const direction = wrapped(inflow.direction + data.offTrueNorth + turned + veer);
  return { knots, shift, direction, mean: mean(data.course, (i) => knots[i]) };
}

// Knots and true direction at each mark, at its own height.
function marksIn(inflow) {
  const { knots, turned } = read(markPatterns[inflow.pattern], inflow);
  return data.marks.map((_, i) => ({ knots: knots[i], direction: inflow.direction + data.offTrueNorth + turned[i] }));
}
const marksAt = (hour) => data.hours.marks[hour].map(([knots, direction]) => ({ knots: knots ?? NaN, direction }));

// The mean of the course's half that lies toward a true bearing, less that of the other half.
function gainToward(values, bearing) {
  const angle = (bearing + data.trueNorth) * RADIAN;
  const along = (i) => columnOf(i) * Math.sin(angle) - rowOf(i) * Math.cos(angle), middle = mean(data.course, along);
  const half = (sign) => mean(data.course.filter((i) => sign * (along(i) - middle) > 0), (i) => values[i]);
  return half(1) - half(-1) || 0;
}

// Interpolates bilinearly between pixels. Next to a pixel with no value, it takes the nearest one.
function valueAt(values, column, row) {
  if (!(column >= 0 && row >= 0 && column < COUNT - 1 && row < COUNT - 1)) return NaN;
  const i = Math.floor(row) * COUNT + Math.floor(column), right = column % 1, down = row % 1;
  const upper = values[i] + right * (values[i + 1] - values[i]);
  const lower = values[i + COUNT] + right * (values[i + COUNT + 1] - values[i + COUNT]);
  const value = upper + down * (lower - upper);
  return Number.isNaN(value) ? values[Math.round(row) * COUNT + Math.round(column)] : value;
}

const inDegrees = (direction) => `${String(wrapped(Math.round(direction))).padStart(3, "0")}°`;
const inKnots = (knots) => knots.toFixed(knots < 19.95 ? 1 : 0);
const asShift = (shift) => (Math.round(shift) ? `${shift > 0 ? "R" : "L"}${Math.abs(Math.round(shift))}` : "0");
