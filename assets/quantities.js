// Numbers with units, as people read and type them, and their places on a slider.
// `parse` reads as passat/io/quantities.py does: both are held to tests/io/fixtures/quantities.json.
(() => {
  const PREFIXES = { p: -12, n: -9, µ: -6, m: -3, "": 0, k: 3, M: 6, G: 9, T: 12 };
  const PREFIXED_UNITS = ["Hz", "s", "m"];
  const rounded = (value, digits) => Number(value.toPrecision(digits));

  /**
   * The digits and the unit to show. The prefix suits the value or, if `steady` or zero, the slider's end.
   * An empty box takes that of a logarithmic slider's middle, where a typed number most likely lies.
   */
  function format(value, { unit = "", min, max, log, steady }) {
    const unset = value === null && log ? Math.sqrt(min * max) : max;
    const size = Math.abs(rounded((steady ? max : value || unset) || 1, 7));
    const exponent = PREFIXED_UNITS.includes(unit)
      ? Math.max(-12, Math.min(12, 3 * Math.floor(Math.log10(size) / 3 + 1e-12)))
      : 0;
    const prefix = Object.keys(PREFIXES).find((name) => PREFIXES[name] === exponent);
    const whole = Number.isInteger(value) && exponent === 0;
    const scaled = value / 10 ** exponent;
    // What was typed shows in full. Of what was worked out, only a frequency needs more than four figures.
    const figures = unit === "Hz" || rounded(scaled, 6) === rounded(scaled, 12) ? 6 : 4;
    const digits = value === null ? "" : String(whole ? value : rounded(scaled, figures));
    return { digits, unit: prefix + unit, exponent };
  }

  const POWER = /(?:[eE][+-]?\d{1,3})?/.source;
  const NUMBER = /[+-]?(?:\d+(?:[.,]\d*)?|[.,]\d+)/.source;
  // Thousands that cannot be taken for decimals: 1 500, 1_500, 1,500,000 and 1,500.5.
  const GROUPED = /[+-]?[1-9]\d{0,2}(?:(?:[ _]\d{3})+(?:\.\d*)?|(?:,\d{3})+\.\d*|(?:,\d{3}){2,})/.source;
  const QUANTITY = new RegExp(`^(?:(${GROUPED})|(${NUMBER}))(${POWER})\\s*(\\D*)$`);
  const SMALL = { f: -15, p: -12, n: -9, u: -6, µ: -6 };
  const LARGE = { k: 3, K: 3, M: 6, G: 9, g: 9, T: 12 };
  const ORDINARY = { ...SMALL, m: -3, c: -2, "": 0, k: 3 };
  // The prefixes that may stand for their unit, as in 28M or 5n. For a time, 5m might be minutes.
  const LONE_PREFIXES = { Hz: LARGE, B: LARGE, "": LARGE, s: SMALL };

  /** Text with full-width characters, minus signs and spaces made plain, and invisible marks removed. */
  const plain = (text) =>
    text
      .replace(/[\uff01-\uff5e]/g, (wide) => String.fromCharCode(wide.charCodeAt(0) - 0xfee0))
      .replace(/[\u2212\u2013\u2010\u2011]/g, "-")
      .replace(/[\u00a0\u202f\u2009\u2007\u3000]/g, " ")
      .replace(/[\u200b\u200e\u200f\u2060\ufeff]/g, "")
      .replaceAll("\u03bc", "µ");

  /** The power of ten of what follows a number, or undefined if that is no multiple of the unit. */
  function suffixExponent(suffix, unit) {
    if (suffix === "" || (unit === "°" && /^deg(rees?)?$/i.test(suffix))) return 0;
    const lone = LONE_PREFIXES[unit] ?? {};
    const named = unit !== "" && suffix.toLowerCase().endsWith(unit.toLowerCase());
    const [prefix, known] = named ? [suffix.slice(0, -unit.length), { ...ORDINARY, ...lone }] : [suffix, lone];
    return Object.hasOwn(known, prefix) ? known[prefix] : undefined;
  }

  /**
   * `{ value }` in SI units, or `{ error }` to show. A bare number is in the unit beside the box, whose
   * power of ten is `exponent`. An `integer` box takes whole numbers only, so there 2,500 has one meaning.
   */
  function parse(text, { unit = "", exponent = 0, integer = false, example = "12.5" }) {
    const match = QUANTITY.exec(plain(text).trim());
    const [, grouped, number = "", power, suffix = ""] = match ?? [];
    if (unit === "Hz" && /^m([hH][zZ])?$/.test(suffix)) {
      return { error: "That would be millihertz; write MHz with a capital M" };
    }
    const scale = suffixExponent(suffix, unit);
    if (!match || scale === undefined) return { error: `That is not a number such as ${example}` };

    const bare = power === "" && suffix === "";
    const mark = /^[+-]?[1-9]\d{0,2}([.,])\d{3}$/.exec(number)?.[1];
    const isCount = integer && bare;
    const [point, whole] = [number.replace(",", "."), number.replace(/[.,]/, "")];
    if (mark === (isCount ? "." : ",")) {
      const [small, large] = [isCount ? Number(point) : point + power, whole + power];
      return { error: `${number}${power} could be ${small} or ${large}; write the one that you mean` };
    }
    const digits = grouped?.replace(/[ _,]/g, "") ?? (mark && isCount ? whole : point);
    const value = Number(`${digits}e${bare ? exponent : Number(power.slice(1)) + scale}`);
    if (!Number.isFinite(value)) return { error: "That is too large" };
    if (integer && !Number.isSafeInteger(value)) return { error: "Type a whole number of at most 15 digits" };
    return { value };
  }

  /** The ends and step of a range input, and the maps between its positions and values. */
  function track(min, max, { log, integer }, exponent) {
    if (log) {
      const step = integer ? 0.05 : 0.01;
      const toValue = (place) => rounded(10 ** place, integer ? 2 : 3);
      return {
        min: rounded(Math.ceil(Math.log10(min) / step - 1e-9) * step, 9),
        max: rounded(Math.floor(Math.log10(max) / step + 1e-9) * step, 9),
        step,
        toPlace: Math.log10,
        toValue: (place) => (integer ? Math.round(toValue(place)) : toValue(place)),
      };
    }
    const toPlace = (value) => rounded(value / 10 ** exponent, 12);
    const rough = toPlace((max - min) / 100) || 1;
    const decade = 10 ** Math.floor(Math.log10(rough));
    const fine = rounded(decade * (rough >= 5 * decade ? 5 : 1), 1);
    const step = integer ? Math.max(1, fine) : fine;
    return {
      min: rounded(Math.ceil(toPlace(min) / step - 1e-9) * step, 12),
      max: toPlace(max),
      step,
      toPlace,
      toValue: (place) => rounded(place * 10 ** exponent, 12),
    };
  }

  passat.quantities = { format, parse, track };
})();
