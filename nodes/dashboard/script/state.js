// What the page knows, and how it reads the frontend's answer. Ids stay strings, since they can pass 2^53.

const hasUsers = document.body.dataset.users === 'yes';
const view = {
  viewer: null,  // {user, authorization}. Only here, so the browser never adds it to another page's request.
  cluster: null,
  heardAt: 0,
  unfolded: new Set(),  // Nodes that list all of their regions.
  opened: new Map(),  // Procedures that the viewer has opened or shut.
  notices: [],
};

// Region::cancel refuses in these.
const FINISHING_STEPS = ['UpdateMetadataUp', 'CloseOldLeader', 'CloseFollower'];

const takesRegions = (node) => node.alive && node.duty === 'SERVING';
const datanode = (id) => view.cluster.datanodes.find((node) => node.id === id);

function readRegion({route, statistics, load, downUs, unserved}, tables, alive) {
  const id = BigInt(route.region);
  const table = tables.get(String(id >> 32n)) ?? {database: '?', name: '?'};
  const leader = route.leader?.node ?? '0';
  // An older metasrv gives no reason.
  const isDown = Boolean(unserved) || Number(downUs) > 0 || route.status === 'PASSIVE';
  // The metasrv's averages take a while to fade.
  const {writes, reads} = (alive.has(leader) && load) || {writes: 0, reads: 0};
  return {
    id: route.region,
    database: table.database,
    table: table.database === 'public' ? table.name : `${table.database}.${table.name}`,
    partition: `p${id & 0xffffffffn}`,
    leader,
    followers: route.followers.map((peer) => peer.node),
    state: leader === '0' ? 'opening' : isDown ? 'down' : '',
    troubles: leader === '0' || isDown ? [unserved, route.trouble].filter(Boolean) : [],
    writes,
    reads,
    load: writes + reads,
    bytes: Number(statistics?.memtableBytes ?? 0) + Number(statistics?.fileBytes ?? 0),
  };
}

function canCancel({type, status, steps, cancelToken, fromNode}, datanodes) {
  if (type === 'DRAIN' && datanodes.some((node) => node.id === fromNode && node.stopping)) return false;
  return (status === 'RUNNING' || status === 'RETRYING') && type !== 'FAILOVER' && cancelToken === '0' &&
    !FINISHING_STEPS.includes(steps.at(-1)?.name);
}

function readProcedure(raw, nowUs, datanodes) {
  const ended = raw.status === 'DONE' || raw.status === 'FAILED';
  const starts = raw.steps.map((step) => Number(step.startTimeUs));
  // The frontend's clock may be behind the metasrv's.
  const end = Math.max(ended ? Number(raw.endTimeUs) : nowUs, ...starts);
  const steps = raw.steps.map(({name}, i) => ({name, start: starts[i], end: Math.max(starts[i], starts[i + 1] ?? end)}));
  return {
    ...raw, ended, end, steps,
    start: Number(raw.startTimeUs),
    isOperation: raw.region === '0',
    movesDone: Number(raw.movesDone),
    movesLeft: Number(raw.movesLeft),
    isCancelled: raw.cancelToken !== '0',
    canCancel: canCancel(raw, datanodes),
    pause: placePause(raw, steps, end),
  };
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

function readStores(stores, nowUs) {
  const logs = stores.filter((store) => store.kind === 'LOG').length;
  return stores.map((store) => ({
    ...store,
    title: store.kind === 'LOG' && logs > 1 ? `Log ${store.number}` : titled(store.kind),
    failingUs: Math.max(nowUs - Number(store.sinceUs), 0),
  }));
}

function readCluster({role, nowUs, cluster}) {
  const tables = new Map(cluster.tables.map((table) => [table.id, table]));
  const nodes = cluster.nodes.filter((node) => node.role === 'DATANODE');
  const alive = new Set(nodes.filter((node) => node.alive).map((node) => node.id));
  const regions = cluster.regions.map((region) => readRegion(region, tables, alive));
  const datanodes = nodes.map((node) => {
    const led = regions.filter((region) => region.leader === node.id);
    const followed = regions.filter((region) => region.followers.includes(node.id));
    return {...node, phi: Number(node.phi), led, followed, load: total(led, (region) => region.load)};
  });
  // An operation stays above its moves, where they cannot push its button or its outcome away.
  const rank = (procedure) => procedure.ended ? 2 : procedure.isOperation ? 0 : 1;
  const procedures = cluster.procedures.map((procedure) => readProcedure(procedure, nowUs, datanodes))
    .sort((a, b) => rank(a) - rank(b) || (a.ended ? b.end - a.end : b.start - a.start));
  return {
    role, regions, datanodes, procedures,
    regionsById: new Map(regions.map((region) => [region.id, region])),
    // By region. A standby gives way to a move, so it does not count.
    busy: new Map(procedures.filter((each) => !each.ended && each.type !== 'STANDBY').map((each) => [each.region, each])),
    stores: readStores(cluster.stores ?? [], nowUs),
    others: cluster.nodes.filter((node) => node.role !== 'DATANODE'),
    maintenance: cluster.maintenance,
    autoBalance: cluster.autoBalance,
  };
}
