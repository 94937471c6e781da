// Ticks for the two charts.

/** About `wanted` round numbers in a span. @param {number} low @param {number} high @param {number} wanted */
export function ticks(low, high, wanted) {
  const rough = (high - low) / wanted;
  if (!(rough > 0)) return [low];
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * ([1, 2, 5].find((each) => each * power >= rough) ?? 10);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, i) =>
    Number(((first + i) * step).toPrecision(10)),
  );
}

/** Round numbers for a logarithmic axis. @param {number} low @param {number} high */
export function logTicks(low, high) {
  const first = Math.floor(Math.log10(low));
  const decades = Array.from(
    { length: Math.ceil(Math.log10(high)) - first + 1 },
    (_, i) => 10 ** (first + i),
  );
  const steps = decades.length > 5 ? [1] : [1, 2, 5];
  const all = decades.flatMap((decade) => steps.map((step) => Number((step * decade).toPrecision(1))));
  return all.filter((value) => value >= low && value <= high);
}
