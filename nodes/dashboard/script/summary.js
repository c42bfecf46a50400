// Draws what concerns the whole cluster: the controls, the totals, the stores and the nodes that hold no region.

const STORE_STATES = {ALIVE: ['good', 'Alive'], DEGRADED: ['warn', 'Degraded'], DEAD: ['bad', 'Dead']};

function drawControls({role, maintenance, autoBalance}) {
  return [
    autoBalance && badge('busy', 'Balancing automatically'),
    actionButton('button', 'Rebalance', 'rebalance'),
    actionButton('button', maintenance ? 'End maintenance' : 'Start maintenance', 'maintenance', String(!maintenance)),
    hasUsers && h('span.faint', {}, `${view.viewer.user} (${role})`),
    hasUsers && h('button', {'data-action': 'signOut'}, 'Sign out'),
  ];
}

function drawOutage({title, name, status, failingFor, failingUs, error}) {
  const seconds = Math.round(failingUs / 1e6);
  const subject = title.startsWith('Log ') ? title : `The ${title.toLowerCase()}`;
  return h(`p.banner.${STORE_STATES[status][0]}`, {'data-key': title},
    h('b', {}, `${subject} has been failing for ${seconds > 0 ? span(seconds * 1e6) : 'a moment'}. `),
    `${capitalized(failingFor.join(', '))} cannot use `, h('bdi', {}, name), `: ${error}`);
}

function drawStore({title, name, status}, isOld) {
  return h('li.card', {'data-key': title}, h('span', {}, title), h('bdi.faint', {}, name),
    isOld ? badge('', 'Unknown') : badge(...STORE_STATES[status]));
}

// An old picture must not vouch for the cluster's health.
function drawSummary({datanodes, regions, procedures, stores, maintenance}, isOld) {
  const tile = (name, value, tone = '') => h('div.card', {}, h('dt', {}, name), h(`dd.${tone}`, {}, value));
  const share = (name, items, passes) => {
    const count = items.filter(passes).length;
    if (isOld) return tile(name, 'Unknown');
    return tile(name, `${count} of ${items.length}`, count < items.length ? 'bad' : '');
  };
  const pause = procedures.find((procedure) => procedure.pause)?.pause;
  return [
    ...stores.filter((store) => store.status !== 'ALIVE').map(drawOutage),
    maintenance && h('p.banner.warn', {}, 'In maintenance: nothing fails over, and nothing is balanced.'),
    h('dl', {},
      share('Datanodes alive', datanodes, (node) => node.alive),
      share('Regions served', regions, (region) => !region.state),
      tile('Writes a second', rate(total(regions, (region) => region.writes))),
      tile('Reads a second', rate(total(regions, (region) => region.reads))),
      tile('Size', size(total(regions, (region) => region.bytes))),
      tile('Last write pause', pause ? span(pause.end - pause.start) : 'None')),
    stores.length > 0 && h('ul.stores', {'aria-label': 'Stores'}, stores.map((store) => drawStore(store, isOld))),
  ];
}

function drawOther(node) {
  return h('li', {}, `${titled(node.role)} ${node.id}`, h('span.faint', {}, node.address),
    !node.alive ? badge('bad', 'Dead') : node.standby ? badge('', 'Standby') : badge('good', 'Alive'));
}
