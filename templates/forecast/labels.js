// Finds room on the map for the marks' labels and the read-out. A box is [left, top, width, height] on the canvas.
const DOT = 8; // a mark's radius
const overlap = (a, b) => a[0] < b[0] + b[2] && b[0] < a[0] + a[2] && a[1] < b[1] + b[3] && b[1] < a[1] + a[3];
const around = ([x, y], half) => [x - half, y - half, 2 * half, 2 * half];
const widened = ([x, y, width, height], by) => [x - by, y - by, width + 2 * by, height + 2 * by];
const nearestIn = ([left, top, width, height], [x, y]) => [Math.min(Math.max(x, left), left + width), Math.min(Math.max(y, top), top + height)];
const inSight = ([x, y]) => x >= 0 && y >= 0 && x <= canvas.clientWidth && y <= canvas.clientHeight;
const fontOf = (size) => `700 ${size}px system-ui, sans-serif`;

// From the fullest label to the barest. `share` is how much of the map all of them together may hide.
const LABELS = [
  { size: 15, share: 0.25, lines: (mark, knots, from) => [mark.short[0], `${knots} kn ${from}`] },
  { size: 13, share: 0.3, lines: (mark, knots, from) => [mark.short[0], `${knots} kn ${from}`] },
  { size: 12, share: 0.35, lines: (mark, knots, from) => [mark.short[1], `${knots} kn ${from}`] },
  { size: 12, share: 0.45, lines: (mark, knots, from) => [mark.short[2], `${knots} ${from}`] },
  { size: 11, share: 0.6, lines: (mark, knots) => [`${mark.short[2]}: ${knots}`] },
];
const KNOTS_ALONE = { size: 11, reach: 50, lines: (mark, knots) => [knots] };

// The free box nearest to a place and within `reach` of it, preferably on the side away from the course's middle.
function freeBox([x, y], width, height, taken, reach = Infinity) {
  const [right, bottom] = [canvas.clientWidth - width - 1, canvas.clientHeight - height - 1];
  if (right < 1 || bottom < 1) return null;
  const step = Math.max(5, Math.sqrt(canvas.clientWidth * canvas.clientHeight) / 60), [middleX, middleY] = toScreen(...data.circle);
  const outward = 40 / (Math.hypot(x - middleX, y - middleY) || 1), wanted = [x + (x - middleX) * outward, y + (y - middleY) * outward];
  let best = null, least = Infinity;
  // The steps count from the place itself, so that a label keeps its side while the map is dragged.
  for (let top = (y % step) - step; top < bottom + step; top += step) {
    for (let left = (x % step) - step; left < right + step; left += step) {
      const box = [Math.min(Math.max(left, 1), right), Math.min(Math.max(top, 1), bottom), width, height], [nearX, nearY] = nearestIn(box, [x, y]);
      const gap = Math.hypot(nearX - x, nearY - y), cost = gap + 0.3 * Math.hypot(box[0] + width / 2 - wanted[0], box[1] + height / 2 - wanted[1]);
      if (gap <= reach && cost < least && !taken.some((other) => overlap(box, other))) [best, least] = [box, cost];
    }
  }
  return best;
}

function labelOf(style, { mark, place, knots, direction }, doubtful) {
  const unsure = doubtful ? "?" : "";
  const lines = Number.isNaN(knots) ? [mark.short[1], "no wind"] : style.lines(mark, inKnots(knots) + unsure, inDegrees(direction));
  if (mark.height) lines.push(`${mark.height} up`);
  pen.font = fontOf(style.size);
  const width = Math.max(...lines.map((line) => pen.measureText(line).width)) + 6;
  return { place, lines, size: style.size, reach: style.reach, width, height: lines.length * (style.size + 2) + 2 };
}

// The fullest label style that fits all marks. If even the barest do not all fit, the rest get their knots alone.
function placeLabels(marks, doubtful, taken) {
  for (const style of LABELS) {
    const labels = marks.map((mark) => labelOf(style, mark, doubtful)), barest = style === LABELS[LABELS.length - 1];
    const area = (label) => label.width * label.height, busy = [...taken];
    const place = (label) => (label.box = freeBox(label.place, label.width, label.height, busy, label.reach)) && busy.push(widened(label.box, 2));
    let room = style.share * canvas.clientWidth * canvas.clientHeight;
    if (!barest && labels.reduce((sum, label) => sum + area(label), 0) > room) continue;
    if (!barest && !labels.every(place)) continue;
    if (!barest) return labels;
    const named = labels.filter((label) => (room -= area(label)) >= 0 && place(label));
    return [...named, ...marks.filter((_, at) => !labels[at].box).map((mark) => labelOf(KNOTS_ALONE, mark, doubtful)).filter(place)];
  }
}
