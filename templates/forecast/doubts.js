// Which warnings concern the wind now shown. Each is a Doubt of page_doubts.py, the gravest first.
const concerns = (doubt, { knots, direction, pattern }) =>
  (doubt.pattern ?? pattern) === pattern && Math.abs(turnBetween(doubt.direction, direction)) < doubt.reach &&
  doubt.knots[0] <= knots && knots <= doubt.knots[1];

// The words of the severe and of the mild doubts about these inflows, and of the severe ones about other winds only.
function doubtsAbout(inflows) {
  const topics = new Set(), current = data.doubts.filter((doubt) => inflows.some((inflow) => concerns(doubt, inflow)));
  const wordsOf = (doubts, severe) =>
    doubts.filter((doubt) => doubt.severe === severe && !topics.has(doubt.topic) && topics.add(doubt.topic)).map(({ words }) => words);
  return { now: wordsOf(current, true), mild: wordsOf(current, false), otherwise: wordsOf(data.doubts, true) };
}
