// Numbers and names, as the page writes them.

const total = (items, of) => items.reduce((sum, item) => sum + of(item), 0);
const most = (items, of) => items.reduce((top, item) => Math.max(top, of(item)), 0);
const plural = (count, noun) => `${count} ${noun}${count === 1 ? '' : 's'}`;
const percent = (part, whole) => `${whole > 0 ? Math.min(100, 100 * part / whole).toFixed(2) : 0}%`;
const rounded = (value) => value.toFixed(value >= 100 || Number.isInteger(value) ? 0 : value >= 10 ? 1 : 2);

function scaled(value, base, units) {
  let unit = 0;
  for (; value >= base && unit + 1 < units.length; ++unit) value /= base;
  return rounded(value) + units[unit];
}
const rate = (value) => value < 0.05 ? '0' : value < 10 ? value.toFixed(1) : scaled(Math.round(value), 1000, ['', 'k', 'M']);
const size = (bytes) => scaled(bytes, 1024, [' B', ' KiB', ' MiB', ' GiB', ' TiB']);
const span = (us) => us >= 120e6 ? `${rounded(us / 60e6)} min` : scaled(us, 1000, [' µs', ' ms', ' s']);

const capitalized = (text) => text.charAt(0).toUpperCase() + text.slice(1);
const titled = (name) => capitalized(name.toLowerCase().replaceAll('_', ' '));
// One that starts with a name, such as drain_node, keeps its spelling.
const sentence = (text) => text.replace(/^[a-z]+ /, capitalized) + (/[.?!]$/.test(text) ? '' : '.');
// A name in a script that runs from right to left must not reorder what is around it.
const regionName = (region) => `\u2068${region.table}\u2069 ${region.partition}`;
const nameOfRegion = (id) =>
  view.cluster.regionsById.has(id) ? regionName(view.cluster.regionsById.get(id)) : `region ${id}`;
