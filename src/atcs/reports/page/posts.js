// What a distance along the line is called. The reports and the consoles share this, and `tables/posts.py` is its twin.
"use strict";

const POST_STEPS = [0.01, 0.1, 1, 10, 100, 1000].flatMap((power) => [power, 2 * power, 5 * power]);
const MOST_DECIMALS = 3;

/** A tie goes to the even digit, as in Python. */
function roundedTo(number, decimals) {
  const tie = Math.abs(number * 2 ** (decimals + 1)) % 2 === 1;
  return tie ? (2 * Math.round((number * 10 ** decimals) / 2)) / 10 ** decimals : Number(number.toFixed(decimals));
}

/** Beyond either end of `xs`, which rise or fall steadily, `ys` go on at `slope`. */
function interpolated(xs, ys, x, slope) {
  const way = Math.sign(xs.at(-1) - xs[0]);
  const end = way * x < way * xs[0] ? 0 : way * x > way * xs.at(-1) ? -1 : null;
  if (end !== null) return ys.at(end) + (x - xs.at(end)) * slope;
  let [low, high] = [0, xs.length - 1];
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (way * xs[middle] <= way * x) low = middle;
    else high = middle;
  }
  return ys[low] + ((ys[high] - ys[low]) * (x - xs[low])) / (xs[high] - xs[low]);
}

export class Posts {
  /** From `Posts.plain()`. */
  constructor({ unit, word, unit_m, series }) {
    Object.assign(this, { unit, word, unit_m, tabled: series.length > 0 });
    this.series = series.map((each, i) => ({
      ...each,
      sign: Math.sign(each.numbers.at(-1) - each.numbers[0]),
      // The first series goes on backwards, and the last goes on forwards.
      from_m: i ? each.at_m[0] : -Infinity,
      to_m: i < series.length - 1 ? each.at_m.at(-1) : Infinity,
    }));
  }

  #numberAt({ at_m, numbers, sign }, m) {
    return interpolated(at_m, numbers, m, sign / this.unit_m);
  }

  #distanceOf({ at_m, numbers, sign }, number) {
    return interpolated(numbers, at_m, number, sign * this.unit_m);
  }

  #written(series, at_m, decimals) {
    if (!series) return roundedTo(at_m / this.unit_m, decimals).toFixed(decimals);
    const { sign, suffix, from_m, to_m } = series;
    const [number, first, last] = [at_m, from_m, to_m].map((m) => this.#numberAt(series, m));
    for (let shown = decimals; ; shown++) {
      const near = roundedTo(number, shown);
      const inwards = sign * near < sign * first ? sign : sign * near > sign * last ? -sign : 0;
      if (!inwards || shown >= MOST_DECIMALS) return (near + inwards / 10 ** shown).toFixed(shown) + suffix;
    }
  }

  #seriesAt(at_m) {
    return this.series.find(({ to_m }) => at_m < to_m);
  }

  /** Such as `12.5` or `101.2X`. It has more decimals where rounding would take it past an equation. */
  number(at_m, decimals = 1) {
    return this.#written(this.#seriesAt(at_m), at_m, decimals);
  }

  /** Such as `km 12.5` or `MP 101.2X`. */
  name(at_m, decimals = 1) {
    return `${this.word} ${this.number(at_m, decimals)}`;
  }

  /** Such as `12.5 to 14.0`. If it ends at an equation, it ends at the post on its own side. */
  span(from_m, to_m, decimals = 1) {
    const isPost = (number) => roundedTo(number, MOST_DECIMALS) === number;
    const back = from_m < to_m && this.series.find((each) => each.to_m === to_m && isPost(each.numbers.at(-1)));
    return `${this.number(from_m, decimals)} to ${this.#written(back || this.#seriesAt(to_m), to_m, decimals)}`;
  }

  /** About `most` round posts, or fewer, each at its true distance. */
  ticks(from_m, to_m, most) {
    const step = POST_STEPS.find((each) => (to_m - from_m) / this.unit_m / each <= most) ?? POST_STEPS.at(-1);
    const decimals = step < 0.1 ? 2 : step < 1 ? 1 : 0;
    const plain = { at_m: [0, this.unit_m], numbers: [0, 1], sign: 1, suffix: "", from_m: -Infinity, to_m: Infinity };
    const ticks = [];
    for (const series of this.tabled ? this.series : [plain]) {
      const ends_m = [Math.max(from_m, series.from_m), Math.min(to_m, series.to_m)];
      const [first, last] = ends_m.map((m) => (series.sign * this.#numberAt(series, m)) / step);
      for (let count = Math.ceil(first - 1e-9); count <= last + 1e-9 && ends_m[0] <= ends_m[1]; count++) {
        const number = series.sign * count * step;
        const at_m = this.#distanceOf(series, number);
        const crowded = ticks.length > 0 && at_m - ticks.at(-1).at_m < (0.55 * (to_m - from_m)) / most;
        if (at_m < series.to_m - 0.5 && !crowded) ticks.push({ at_m, text: number.toFixed(decimals) + series.suffix });
      }
    }
    return ticks;
  }

  /** Where the count jumps or the suffix changes. Only about `most` have a `text`, so that each can be read. */
  equations(from_m, to_m, most) {
    const side = ({ numbers, suffix }, end) => roundedTo(numbers.at(end), MOST_DECIMALS) + suffix;
    let worded_m = -Infinity;
    return this.series.flatMap((ahead, i) => {
      const at_m = ahead.from_m;
      if (!(from_m <= at_m && at_m <= to_m)) return [];
      const roomy = at_m - worded_m >= (to_m - from_m) / most;
      if (roomy) worded_m = at_m;
      return [{ at_m, text: roomy ? `${side(this.series[i - 1], -1)} = ${side(ahead, 0)}` : "" }];
    });
  }
}
