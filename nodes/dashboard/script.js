'use strict';
// Asks for the cluster's state each second and draws it. Actions are ADMIN statements. Whatever the cluster says
// becomes a text node or an attribute's value, and the page's policy forbids parsing any string as HTML.

const POLL_MS = 1000;
const STALE_MS = 4000;
const LISTED_REGIONS = 8;  // On a node, until all are asked for.
const FULL_SUSPICION = 8;  // The default of --phi-threshold.

const hasUsers = document.body.dataset.users === 'yes';
const view = {
  viewer: null,  // {user, authorization}. Only here, so the browser never adds it to another page's request.
  cluster: null,
  heardAt: 0,
  unfolded: new Set(),  // Nodes that list all of their regions.
  opened: new Map(),  // Procedures that the viewer has opened or shut.
};

// ---- Elements

const byId = (id) => document.getElementById(id);

// `spec` is as in 'span.badge.good'. A child or an attribute that is false or null is left out.
function h(spec, attributes, ...children) {
  const [tag, ...classes] = spec.split('.');
  const element = document.createElement(tag);
  element.classList.add(...classes.filter(Boolean));
  for (const [name, value] of Object.entries(attributes)) {
    if (name === 'style') Object.assign(element.style, value);
    else if (value !== false && value !== null) element.setAttribute(name, value === true ? '' : value);
  }
  for (const child of children.flat()) if (child !== false && child !== null) element.append(child);
  return element;
}

// Gives `parent` these children. It keeps the elements that it can, and with them focus, selection and a click.
function patch(parent, children) {
  const keyOf = (node) => `${node.nodeName} ${node.dataset?.key}`;
  const wanted = children.filter(Boolean);
  const spare = new Map(wanted.map((node) => [keyOf(node), []]));
  for (const old of [...parent.childNodes]) spare.get(keyOf(old))?.push(old) ?? old.remove();
  let next = parent.firstChild;
  for (const fresh of wanted) {
    const kept = spare.get(keyOf(fresh)).shift();
    if (kept) update(kept, fresh);
    if (kept === next) next = next.nextSibling;
    else parent.insertBefore(kept ?? fresh, next);
  }
  for (const old of [...spare.values()].flat()) old.remove();
}

function update(old, fresh) {
  if (old.isEqualNode(fresh)) return;
  if (old.nodeType === Node.TEXT_NODE) {
    old.data = fresh.data;
    return;
  }
  for (const name of old.getAttributeNames()) if (!fresh.hasAttribute(name)) old.removeAttribute(name);
  for (const {name, value} of fresh.attributes) {
    if (name === 'style') old.style.cssText = value;
    else old.setAttribute(name, value);
  }
  patch(old, [...fresh.childNodes]);
}

function say(id, message) {
  if (byId(id).textContent !== message) byId(id).textContent = message;
  byId(id).hidden = !message;
}

// ---- Numbers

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

// ---- The state. Ids stay strings, since they can pass 2^53.

function readRegion({route, statistics, load, downUs}, tables) {
  const id = BigInt(route.region);
  const table = tables.get(String(id >> 32n)) ?? {database: '?', name: '?'};
  const leader = route.leader?.node ?? '0';
  const isDown = Number(downUs) > 0 || route.status === 'PASSIVE';
  return {
    id: route.region,
    table: table.database === 'public' ? table.name : `${table.database}.${table.name}`,
    partition: `p${id & 0xffffffffn}`,
    leader,
    followers: route.followers.map((peer) => peer.node),
    state: leader === '0' ? 'opening' : isDown ? 'down' : '',
    trouble: route.trouble,
    writes: load?.writes ?? 0,
    reads: load?.reads ?? 0,
    load: (load?.writes ?? 0) + (load?.reads ?? 0),
    bytes: Number(statistics?.memtableBytes ?? 0) + Number(statistics?.fileBytes ?? 0),
  };
}

function readProcedure(raw, nowUs) {
  const ended = raw.status === 'DONE' || raw.status === 'FAILED';
  const starts = raw.steps.map((step) => Number(step.startTimeUs));
  // The frontend's clock may be behind the metasrv's.
  const end = Math.max(ended ? Number(raw.endTimeUs) : nowUs, ...starts);
  const steps = raw.steps.map(({name}, i) => ({name, start: starts[i], end: Math.max(starts[i], starts[i + 1] ?? end)}));
  const start = Number(raw.startTimeUs);
  return {...raw, ended, start, end, steps, pause: placePause(raw, steps, end)};
}

// A pause that is still going on has no start yet, and neither has one that an older Baton recorded.
function placePause({writePauseUs, writePauseStartUs}, steps, otherwise) {
  const [length, start] = [Number(writePauseUs), Number(writePauseStartUs)];
  if (length <= 0) return null;
  if (start > 0) return {name: 'Write pause', start, end: start + length};
  const last = (name) => steps.findLast((step) => step.name === name);
  const end = last(last('AwaitLeaseExpiry') ? 'UpgradeCandidate' : 'DowngradeLeader')?.end ?? otherwise;
  return {name: 'Write pause', start: end - length, end};
}

function readCluster({role, nowUs, cluster}) {
  const tables = new Map(cluster.tables.map((table) => [table.id, table]));
  const regions = cluster.regions.map((region) => readRegion(region, tables));
  const datanodes = cluster.nodes.filter((node) => node.role === 'DATANODE').map((node) => {
    const led = regions.filter((region) => region.leader === node.id);
    const followed = regions.filter((region) => region.followers.includes(node.id));
    return {...node, phi: Number(node.phi), led, followed, load: total(led, (region) => region.load)};
  });
  // An operation that runs stays on top, where its moves cannot push its button away.
  const rank = (procedure) => procedure.ended ? 2 : procedure.region === '0' ? 0 : 1;
  const procedures = cluster.procedures.map((procedure) => readProcedure(procedure, nowUs))
    .sort((a, b) => rank(a) - rank(b) || b.start - a.start);
  return {
    role, regions, datanodes, procedures,
    regionsById: new Map(regions.map((region) => [region.id, region])),
    moving: new Set(procedures.filter((each) => !each.ended && each.type === 'MIGRATION').map((each) => each.region)),
    others: cluster.nodes.filter((node) => node.role !== 'DATANODE'),
    maintenance: cluster.maintenance,
    autoBalance: cluster.autoBalance,
  };
}

// ---- Drawing

const titled = (name) => name[0] + name.slice(1).toLowerCase().replaceAll('_', ' ');
const badge = (tone, text, title = null) => h(`span.badge.${tone}`, {title}, text);
const bar = (tone, part, whole) => h(`span.bar.${tone}`, {style: {width: percent(part, whole)}});
const regionName = (region) => `\u2068${region.table}\u2069 ${region.partition}`;
const nameOfRegion = (id) => view.cluster.regionsById.has(id) ? regionName(view.cluster.regionsById.get(id)) : `region ${id}`;

// The frontend checks the role again.
function actionButton(spec, text, action, id = '', label = null) {
  const allowed = view.cluster.role === 'admin';
  return h(spec, {
    'data-action': action, 'data-id': id, 'aria-label': label, 'disabled': !allowed,
    'title': !allowed && 'This needs the role admin',
  }, text);
}

function drawControls({role, maintenance, autoBalance}) {
  return [
    autoBalance && badge('busy', 'Balancing automatically'),
    actionButton('button', 'Rebalance', 'rebalance'),
    actionButton('button', maintenance ? 'End maintenance' : 'Start maintenance', 'maintenance', String(!maintenance)),
    hasUsers && h('span.faint', {}, `${view.viewer.user} (${role})`),
    hasUsers && h('button', {'data-action': 'signOut'}, 'Sign out'),
  ];
}

function drawSummary({datanodes, regions, procedures, maintenance}) {
  const tile = (name, value, tone = '') => h('div.card', {}, h('dt', {}, name), h(`dd.${tone}`, {}, value));
  const share = (name, items, passes) => {
    const count = items.filter(passes).length;
    return tile(name, `${count} of ${items.length}`, count < items.length ? 'bad' : '');
  };
  const pause = procedures.find((procedure) => procedure.pause)?.pause;
  return [
    maintenance && h('p.banner.warn', {}, 'In maintenance: nothing fails over, and nothing is balanced.'),
    h('dl', {},
      share('Datanodes alive', datanodes, (node) => node.alive),
      share('Regions served', regions, (region) => !region.state),
      tile('Writes a second', rate(total(regions, (region) => region.writes))),
      tile('Reads a second', rate(total(regions, (region) => region.reads))),
      tile('Size', size(total(regions, (region) => region.bytes))),
      tile('Last write pause', pause ? span(pause.end - pause.start) : 'None')),
  ];
}

function drawRegion(region, hottest) {
  const state = region.state || (view.cluster.moving.has(region.id) ? 'moving' : '');
  const details = `${regionName(region)}\nRegion ${region.id}, ${size(region.bytes)}\n` +
    `${rate(region.writes)} writes and ${rate(region.reads)} reads a second`;
  return h('li.region', {'data-key': region.id, 'title': details},
    h('span.name', {}, h('bdi.cut', {}, region.table), h('span.faint', {}, region.partition),
      state !== '' && badge(state === 'down' ? 'bad' : 'busy', state, region.trouble || null)),
    h('span.track', {}, region.load >= 0.05 && bar('', region.load, hottest)),
    h('span.number.faint', {}, `${rate(region.load)}/s`),
    state === '' && actionButton('button.quiet', 'Move', 'move', region.id, `Move ${regionName(region)}`));
}

// The busiest are chosen, but listed by id, so that rows do not change places under the pointer.
function drawRegions(key, regions, hottest) {
  const wanted = byId('filter').value.trim().toLowerCase();
  const found = regions.filter((region) => region.id === wanted || region.table.toLowerCase().includes(wanted));
  const isUnfolded = view.unfolded.has(key);
  const busiest = new Set([...found].sort((a, b) => Math.round(b.load) - Math.round(a.load)).slice(0, LISTED_REGIONS));
  return h('ul.regions', {},
    found.filter((region) => isUnfolded || busiest.has(region)).map((region) => drawRegion(region, hottest)),
    found.length === 0 && h('li.faint', {}, regions.length > 0 ? 'No region matches.' : 'It leads no region.'),
    found.length > LISTED_REGIONS && h('li', {}, h('button.quiet', {'data-action': 'unfold', 'data-id': key},
      isUnfolded ? 'Show only the busiest' : `Show all ${found.length}`)));
}

function drawDatanode(node, {heaviest, mean, hottest}) {
  const suspicion = node.phi >= FULL_SUSPICION || !node.alive ? 'bad' : node.phi >= 1 ? 'warn' : 'good';
  const facts = [node.address, node.zone && `zone ${node.zone}`, plural(node.led.length, 'region'),
    size(total(node.led, (region) => region.bytes))];
  const followed = node.followed.slice(0, 50).map(regionName).join(', ');
  return h(`section.card.node.${node.alive ? '' : 'down'}`, {'data-key': node.id},
    h('div.title', {},
      h('h3', {}, `Datanode ${node.id}`),
      node.alive ? badge('good', 'Alive') : badge('bad', 'Dead'),
      node.duty !== 'SERVING' && badge('warn', titled(node.duty)),
      node.duty === 'SERVING' ? actionButton('button', 'Drain', 'drain', node.id)
        : actionButton('button', 'Resume', 'resume', node.id)),
    h('p.faint.cut', {title: `Baton ${node.version}`}, facts.filter(Boolean).join(' · ')),
    h('div.gauges', {},
      h('span.faint', {}, 'Load'),
      h('span.track', {title: `Requests a second. The mark is the mean, ${rate(mean)}.`},
        node.load >= 0.05 && bar('', node.load, heaviest),
        mean >= 0.05 && h('span.mean', {style: {left: percent(mean, heaviest)}})),
      h('span.number', {}, `${rate(node.load)}/s`),
      h('span.faint', {}, 'Suspicion'),
      h('span.track', {title: 'It rises while heartbeats are missing.'},
        bar(suspicion, node.alive ? node.phi : FULL_SUSPICION, FULL_SUSPICION)),
      h('span.number.phi', {}, node.phi > 99 ? 'φ > 99' : `φ ${Math.max(node.phi, 0).toFixed(1)}`)),
    drawRegions(node.id, node.led, hottest),
    followed !== '' && h('p.follows.faint.cut', {title: followed}, `Follows ${node.followed.length}: ${followed}`));
}

function drawDatanodes({datanodes, regions}) {
  const serving = datanodes.filter((node) => node.alive && node.duty === 'SERVING');
  const scale = {
    heaviest: most(datanodes, (node) => node.load),
    mean: total(serving, (node) => node.load) / Math.max(serving.length, 1),
    hottest: most(regions, (region) => region.load),
  };
  const known = new Set(datanodes.map((node) => node.id));
  const homeless = regions.filter((region) => !known.has(region.leader));
  return [
    ...datanodes.map((node) => drawDatanode(node, scale)),
    homeless.length > 0 && h('section.card.node.down', {'data-key': 'none'},
      h('div.title', {}, h('h3', {}, 'On no datanode')), drawRegions('none', homeless, scale.hottest)),
    datanodes.length === 0 && h('p.card.empty', {}, 'No datanode has joined. Start one with baton datanode.'),
  ];
}

function toneOfStep(name) {
  if (name === 'Write pause') return 'pause';
  if (/^(Leader silent|AwaitLeaseExpiry|UpdateMetadataRollback|RestoreLeader)$/.test(name)) return 'wait';
  if (name.startsWith('UpdateMetadata')) return 'metadata';
  if (name.startsWith('Close')) return 'close';
  return /^(DowngradeLeader|UpgradeCandidate)$/.test(name) ? 'switch' : 'prepare';
}

function subjectOf({region, fromNode, toNode, movesDone, movesLeft}) {
  const nodes = [fromNode, toNode].filter((id) => id !== '0');
  const place = nodes.length === 2 ? nodes.join(' → ') : nodes.map((id) => `datanode ${id}`).join('');
  if (region !== '0') return [nameOfRegion(region), place];
  return [place, `${movesDone} of ${Number(movesDone) + Number(movesLeft)} moved`];
}

function statusOf({status, cancelToken}) {
  if (status === 'DONE') return badge('good', 'Done');
  if (status === 'FAILED') return cancelToken === '0' ? badge('bad', 'Failed') : badge('', 'Cancelled');
  return badge(status === 'RUNNING' ? 'busy' : 'warn', titled(status));
}

function drawProcedure(procedure, isOpen) {
  const {id, type, start, end, steps, pause, ended} = procedure;
  const origin = Math.min(start, pause?.start ?? start);
  const silence = origin < start && type === 'FAILOVER' && {name: 'Leader silent', start: origin, end: start};
  const parts = [silence, ...steps, pause].filter(Boolean);
  const segment = (part) => h(`span.bar.${toneOfStep(part.name)}`, {
    title: `${part.name}: ${span(part.end - part.start)}`,
    style: {left: percent(part.start - origin, end - origin), width: percent(part.end - part.start, end - origin)},
  });
  const [subject, detail] = subjectOf(procedure);
  const canCancel = !ended && type !== 'FAILOVER' && procedure.status !== 'ROLLING_BACK';
  const [lag, pace] = [Number(procedure.replayLagUs), Number(procedure.writePaceUs)];
  const flow = [lag > 0 && `The target needs ${span(lag)} to catch up.`, pace > 0 && `Bulk writes paced by up to ${span(pace)}.`]
    .filter(Boolean).join(' ');
  const facts = [new Date(start / 1000).toLocaleString(), procedure.reason, id];
  return h('article.procedure', {'data-key': id},
    h('div.line', {},
      h('button.toggle', {'data-action': isOpen ? 'shut' : 'open', 'data-id': id, 'aria-expanded': String(isOpen)},
        h('b', {}, titled(type)), h('span.cut', {title: subject}, subject), h('span.faint', {}, detail)),
      h('span.track', {}, parts.map(segment)),
      h('span.number', {}, span(Math.max(end - origin, 0))),
      pause ? h('span.number.paused', {}, `paused ${span(pause.end - pause.start)}`)
        : h('span.number.faint.cut', {}, ended ? '' : steps.at(-1)?.name ?? ''),
      statusOf(procedure),
      canCancel && actionButton('button.quiet', 'Cancel', 'cancel', id)),
    flow !== '' && (isOpen || !ended) && h('p.note', {}, flow),
    procedure.blockedBy !== '' && h('p.note.warn', {}, `Blocked: ${procedure.blockedBy}`),
    procedure.error !== '' && h(`p.note.${procedure.cancelToken === '0' ? 'bad' : ''}`, {}, procedure.error),
    isOpen && h('ul.steps', {}, parts.map((part) => h(`li.step.${part === pause ? 'paused' : ''}`, {},
      h('span.cut', {}, part.name), h('span.track', {}, segment(part)), h('span.number', {}, span(part.end - part.start))))),
    isOpen && h('p.note', {}, facts.filter(Boolean).join(' · ')));
}

function drawProcedures({procedures}) {
  if (procedures.length === 0) return [h('p.empty', {}, 'None yet. Move a region to see its steps and its write pause.')];
  const featured = procedures.find(({type}) => type === 'MIGRATION' || type === 'FAILOVER');
  return procedures.map((each) => drawProcedure(each, view.opened.get(each.id) ?? each === featured));
}

function drawOther(node) {
  return h('li', {}, `${titled(node.role)} ${node.id}`, h('span.faint', {}, node.address),
    !node.alive ? badge('bad', 'Dead') : node.standby ? badge('', 'Standby') : badge('good', 'Alive'));
}

function draw() {
  const {cluster} = view;
  byId('sign-in').hidden = !hasUsers || view.viewer !== null;
  byId('cluster').hidden = !cluster;
  patch(byId('controls'), cluster ? drawControls(cluster) : []);
  patch(byId('summary'), cluster ? drawSummary(cluster) : []);
  patch(byId('datanodes'), cluster ? drawDatanodes(cluster) : []);
  patch(byId('procedures'), cluster ? drawProcedures(cluster) : []);
  patch(byId('others'), cluster ? cluster.others.map(drawOther) : []);
  drawFreshness();
}

function drawFreshness() {
  const age = performance.now() - view.heardAt;
  const isStale = view.cluster !== null && age > STALE_MS;
  byId('cluster').classList.toggle('stale', isStale);
  const unheard = byId('sign-in').hidden ? 'Waiting for the metasrv' : '';
  say('freshness', isStale ? `No news for ${Math.round(age / 1000)} s` : view.cluster ? 'Live' : unheard);
}

// ---- Requests

// Paths are relative, so that a proxy may put the frontend under a prefix.
async function post(path, body) {
  const url = location.origin + location.pathname.replace(/dashboard\/?$/, path);
  // With 'omit', a refusal opens no password box of the browser's.
  const signed = hasUsers ? {credentials: 'omit', headers: {Authorization: view.viewer.authorization}} : {};
  const response = await fetch(url, {method: 'POST', body, ...signed}).catch(() => {
    throw new Error('The frontend does not answer.');
  });
  const answer = await response.json().catch(() => ({error: `The answer, of status ${response.status}, is not JSON.`}));
  if (response.ok && !answer.error) return answer;
  throw Object.assign(new Error(answer.error), {status: response.status});
}

// Arguments are ids and booleans. No name of a user's ever enters a statement.
async function admin(name, ...parameters) {
  const literals = parameters.map((value) => {
    if (/^(\d+|true|false|'[\w-]+')$/.test(value)) return value;
    throw new Error(`${value} is no id.`);
  });
  const answer = await post('v1/sql', new URLSearchParams({sql: `ADMIN ${name}(${literals.join(', ')})`}));
  return answer.output[0].records.rows[0][0];
}

let latestRefresh = 0;
let nextRefresh = 0;

async function refresh() {
  const turn = ++latestRefresh;
  clearTimeout(nextRefresh);
  if (document.hidden || (hasUsers && !view.viewer)) return;
  const {state, error} = await post('dashboard/state').then((state) => ({state}), (error) => ({error}));
  if (turn !== latestRefresh) return;
  if (error?.status === 401 && hasUsers) return signOut(error.message);
  nextRefresh = setTimeout(refresh, POLL_MS);
  say('trouble', error?.message ?? '');
  if (state) Object.assign(view, {cluster: readCluster(state), heardAt: performance.now()});
  draw();
}

function signIn(user, password) {
  const bytes = new TextEncoder().encode(`${user}:${password}`);
  view.viewer = {user, authorization: `Basic ${btoa(String.fromCharCode(...bytes))}`};
  draw();
  refresh();
}

function signOut(why) {
  ++latestRefresh;
  Object.assign(view, {viewer: null, cluster: null});
  byId('dialog').close();
  say('trouble', why);
  draw();
}

// ---- Actions

let confirmed = null;  // What the dialog's button does.

function ask(question, particulars, verb, act) {
  confirmed = act;
  say('question', question);
  say('refusal', '');
  say('proceed', act ? verb : '');
  byId('proceed').disabled = false;
  byId('particulars').replaceChildren(...particulars.map((part) => typeof part === 'string' ? h('p', {}, part) : part));
  if (!byId('dialog').open) byId('dialog').showModal();
}

async function proceed() {
  const act = confirmed;
  byId('proceed').disabled = true;
  const refusal = await act().then(() => '', (error) => error.message);
  refresh();
  // The dialog may have been closed, and be asking something else by now.
  if (act !== confirmed) return;
  byId('proceed').disabled = false;
  say('refusal', refusal);
  if (!refusal) byId('dialog').close();
}

const actions = {
  move(id) {
    const region = view.cluster.regionsById.get(id);
    const question = `Move ${regionName(region)} from datanode ${region.leader}?`;
    const targets = view.cluster.datanodes
      .filter((node) => node.alive && node.duty === 'SERVING' && node.id !== region.leader)
      .sort((a, b) => a.load - b.load);
    if (targets.length === 0) return ask(question, ['No other datanode is alive and serving.']);
    const choice = h('select', {}, targets.map((node) => h('option', {value: node.id},
      `Datanode ${node.id}: ${plural(node.led.length, 'region')}, ${rate(node.load)}/s` +
      (region.followers.includes(node.id) ? ', follows this one' : ''))));
    ask(question, ['Its writes wait during the handover, and then go on.', h('label', {}, 'To', choice)], 'Move',
      () => admin('migrate_region', id, region.leader, choice.value));
  },
  drain: (id) => ask(`Drain datanode ${id}?`, ['Its regions move to the others, and it gets none until it is resumed.'],
    'Drain', () => admin('drain_node', id)),
  resume: (id) => ask(`Resume datanode ${id}?`, ['It serves again, and is refilled with its share of the regions.'],
    'Resume', () => admin('resume_node', id)),
  cancel(id) {
    const procedure = view.cluster.procedures.find((each) => each.id === id);
    ask(`Cancel this ${titled(procedure.type).toLowerCase()}?`, [subjectOf(procedure).filter(Boolean).join(', '),
      procedure.region === '0' ? 'Regions that have moved stay where they are.' : 'The region keeps its leader.'],
    'Cancel it', () => admin('cancel_procedure', `'${id}'`));
  },
  maintenance: (on) => ask(on === 'true' ? 'Start maintenance?' : 'End maintenance?',
    ['While it lasts, nothing is balanced, and the regions of a dead datanode stay down.'],
    on === 'true' ? 'Start' : 'End', () => admin('set_maintenance', on)),
  async rebalance() {
    const {moves = [], remark} = await admin('rebalance', true).then(JSON.parse, (error) => ({remark: error.message}));
    const list = h('ul', {}, moves.map((move) => h('li', {},
      `${nameOfRegion(String(move.region_id))}: ${move.from_peer} → ${move.to_peer}`, h('p.faint', {}, move.reason))));
    if (moves.length === 0) return ask('Nothing to move', [remark ?? 'The load is balanced.']);
    ask(`Rebalance, with ${plural(moves.length, 'move')}?`, remark ? [list, remark] : [list], 'Rebalance',
      () => admin('rebalance'));
  },
  open: (id) => view.opened.set(id, true),
  shut: (id) => view.opened.set(id, false),
  unfold: (id) => view.unfolded.delete(id) || view.unfolded.add(id),
  signOut: () => signOut(''),
};

document.addEventListener('click', ({target}) => {
  const {action, id} = target.closest('[data-action]')?.dataset ?? {};
  if (!action) return;
  actions[action](id);
  draw();
});
byId('sign-in').addEventListener('submit', (event) => {
  event.preventDefault();
  const {user, password} = event.target.elements;
  signIn(user.value, password.value);
  password.value = '';
});
byId('confirm').addEventListener('submit', (event) => {
  event.preventDefault();
  if (confirmed) proceed();
});
byId('dismiss').addEventListener('click', () => byId('dialog').close());
byId('filter').addEventListener('input', draw);
document.addEventListener('visibilitychange', refresh);
setInterval(drawFreshness, POLL_MS);
draw();
refresh();
