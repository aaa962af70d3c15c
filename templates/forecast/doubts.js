// Which severe warnings concern the wind now shown. Each is a Doubt of page_doubts.py, the gravest first.
const concerns = (doubt, { direction, pattern }) =>
  (doubt.pattern ?? pattern) === pattern && Math.abs(turnBetween(doubt.direction, direction)) < doubt.reach;

// The words for these inflows, and those of the topics that concern only other winds.
function doubtsAbout(inflows) {
  const topics = new Set(), once = (doubts) => doubts.filter(({ topic }) => !topics.has(topic) && topics.add(topic)).map(({ words }) => words);
  const now = once(data.doubts.filter((doubt) => inflows.some((inflow) => concerns(doubt, inflow))));
  return { now, otherwise: once(data.doubts) };
}
