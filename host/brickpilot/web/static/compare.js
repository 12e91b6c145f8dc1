"use strict";
// Each run keeps only the best account of where it went, in its own colour.
const runs = JSON.parse(element("data").textContent).map((run, index) => {
  const [name, colour] = [["A", "#0072B2"], ["B", "#D55E00"]][index];
  const own = [{ ...run.own.at(-1), name, colour }];
  const others = run.others.map((track) => ({ ...track, colour, name: `${name}: ${track.name}` }));
  return { ...run, name, colour, own, others, echoes: [], plan: [] };
});
showReplay(element("viewer"), runs, element("charts"));
