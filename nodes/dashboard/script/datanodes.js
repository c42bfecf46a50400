// Draws each datanode with its regions, and searches them.

const LISTED_REGIONS = 8;  // On a node, until all are asked for.
const LISTED_TROUBLES = 3;
const FULL_SUSPICION = 8;  // The default of --phi-threshold.
const ACTIVITIES = {
  MIGRATION: 'moving', FAILOVER: 'failing over', ADD_FOLLOWER: 'adding a follower', REMOVE_FOLLOWER: 'removing a follower',
};

// Each word must be part of a region's table or of its id, or be its partition. So any name that the page gives a
// region finds it, also when it is pasted with the marks that isolate its direction.
function searchFor(query) {
  const words = query.toLowerCase().replace(/[\u2068\u2069]/g, '').replace(/^\s*region\s+(?=\d+\s*$)/, '')
    .split(/\s+/).filter(Boolean);
  return ({database, table, partition, id}) => {
    const name = (database === 'public' && query.includes('.') ? `public.${table}` : table).toLowerCase();
    return words.every((word) => name.includes(word) || id.includes(word) || partition === word);
  };
}

function drawRegion(region, hottest) {
  const state = ACTIVITIES[view.cluster.busy.get(region.id)?.type] ?? region.state;
  const details = `Region ${region.id}, ${size(region.bytes)}\n` +
    `${rate(region.writes)} writes and ${rate(region.reads)} reads a second`;
  return h('li.region', {'data-key': region.id, 'title': details, 'tabindex': -1},
    h('span.name', {}, h('bdi', {}, region.table), ' ', h('span.faint', {}, region.partition), ' ',
      state !== '' && badge(region.state === 'down' ? 'bad' : 'busy', state)),
    h('span.track', {}, region.load >= 0.05 && bar('', region.load, hottest)),
    h('span.number.faint', {}, `${rate(region.load)}/s`),
    actionButton('button.quiet', 'Move', 'move', region.id, `Move ${regionName(region)}`));
}

// Those in trouble and the busiest are chosen, but listed by id, so that rows do not change places under the pointer.
function drawRegions(key, regions, {hottest, matches}) {
  const found = regions.filter(matches);
  const isUnfolded = view.unfolded.has(key);
  const chosen = new Set([...found]
    .sort((a, b) => Boolean(b.state) - Boolean(a.state) || Math.round(b.load) - Math.round(a.load))
    .slice(0, LISTED_REGIONS));
  const troubles = [...new Set(found.flatMap((region) => region.troubles))].slice(0, LISTED_TROUBLES);
  return h('ul.regions', {},
    troubles.map((trouble) => h('li.note.bad', {}, sentence(trouble))),
    found.filter((region) => isUnfolded || chosen.has(region)).map((region) => drawRegion(region, hottest)),
    found.length === 0 && h('li.faint', {}, regions.length > 0 ? 'It leads none that matches.' : 'It leads no region.'),
    found.length > LISTED_REGIONS && h('li', {'data-key': 'unfold'},
      h('button.quiet', {'data-action': 'unfold', 'data-id': key},
        isUnfolded ? 'Show only the busiest' : `Show all ${found.length}`)));
}

function drawFollowed(regions) {
  const more = regions.length > LISTED_REGIONS ? `, and ${regions.length - LISTED_REGIONS} more` : '';
  return regions.length > 0 &&
    h('p.follows.faint', {}, `Follows ${regions.slice(0, LISTED_REGIONS).map(regionName).join(', ')}${more}`);
}

function drawGauges(node, {heaviest, mean}) {
  const suspicion = node.phi >= FULL_SUSPICION || !node.alive ? 'bad' : node.phi >= 1 ? 'warn' : 'good';
  const phi = node.phi > 99 ? 'φ > 99' : `φ ${Math.max(node.phi, 0).toFixed(1)}`;
  return h('div.gauges', {},
    h('span.faint', {}, 'Load'),
    h('span.track.load', {title: `Requests a second. The mark is the mean, ${rate(mean)}.`},
      node.load >= 0.05 && bar('', node.load, heaviest),
      node.alive && mean >= 0.05 && h('span.mean', {style: {left: percent(mean, heaviest)}})),
    h('span.number.load', {}, node.alive ? `${rate(node.load)}/s` : 'None'),
    h('span.faint', {}, 'Suspicion'),
    h('span.track', {title: 'It rises while heartbeats are missing.'},
      bar(suspicion, node.alive ? node.phi : FULL_SUSPICION, FULL_SUSPICION)),
    h('span.number.phi', {}, node.alive || node.phi >= 1 ? phi : 'No link'));
}

function drawDatanode(node, options) {
  const facts = [node.address, node.zone && `zone ${node.zone}`, plural(node.led.length, 'region'),
    size(total(node.led, (region) => region.bytes))];
  // A metasrv that has just taken office knows of a node from the routes, before it hears from it.
  const life = node.alive ? badge('good', 'Alive') : node.version ? badge('bad', 'Dead') : badge('warn', 'Not connected');
  return h(`section.card.node.${node.alive ? '' : 'down'}`, {'data-key': node.id, 'tabindex': -1},
    h('div.title', {},
      h('h3', {}, `Datanode ${node.id}`),
      life,
      node.duty !== 'SERVING' && badge('warn', node.stopping ? 'Stopping' : titled(node.duty)),
      node.duty === 'SERVING' ? actionButton('button', 'Drain', 'drain', node.id)
        : actionButton('button', 'Resume', 'resume', node.id)),
    h('p.faint', {title: `Baton ${node.version}`}, facts.filter(Boolean).join(' · ')),
    drawGauges(node, options),
    drawRegions(node.id, node.led, options),
    drawFollowed(node.followed.filter(options.matches)));
}

function drawDatanodes({datanodes, regions}, query) {
  const serving = datanodes.filter(takesRegions);
  const options = {
    heaviest: most(datanodes, (node) => node.load),
    mean: total(serving, (node) => node.load) / Math.max(serving.length, 1),
    hottest: most(regions, (region) => region.load),
    matches: searchFor(query),
  };
  const known = new Set(datanodes.map((node) => node.id));
  const homeless = regions.filter((region) => !known.has(region.leader));
  return [
    ...datanodes.map((node) => drawDatanode(node, options)),
    homeless.length > 0 && h('section.card.node.down', {'data-key': 'none', 'tabindex': -1},
      h('div.title', {}, h('h3', {}, 'On no datanode')), drawRegions('none', homeless, options)),
    datanodes.length === 0 && h('p.card.empty', {}, 'No datanode has joined. Start one with baton datanode.'),
  ];
}

function countMatches({regions}, query) {
  if (query.trim() === '') return '';
  const count = regions.filter(searchFor(query)).length;
  return count === 0 ? 'No region matches' : `${count} of ${plural(regions.length, 'region')}`;
}
