// What changes the cluster. Each action asks first, and then runs one ADMIN statement.

const targetsBut = (id) => view.cluster.datanodes.filter((node) => takesRegions(node) && node.id !== id);

// Why the cluster could only refuse an action just now, if so.
const obstacles = {
  move(id) {
    const {leader} = view.cluster.regionsById.get(id);
    const running = view.cluster.busy.get(id);
    if (running) return `The region is already ${ACTIVITIES[running.type]}.`;
    if (leader === '0') return 'The region is still being opened.';
    return targetsBut(leader).length === 0 && 'No other datanode is alive and serving.';
  },
  drain: (id) => targetsBut(id).length === 0 && 'No other datanode is alive and serving, so none could take its regions.',
  resume: (id) => datanode(id).stopping && 'The datanode is stopping. Resume it once it has restarted.',
};

// The frontend checks the role again.
function obstacleTo(action, id) {
  const {role} = view.cluster;
  return role === 'admin' ? obstacles[action]?.(id) : `This needs the role admin, and you have the role ${role}.`;
}

// One that cannot act still takes a tap, and then says why.
function actionButton(spec, text, action, id = '', label = null) {
  const isBarred = Boolean(obstacleTo(action, id));
  return h(spec, {'data-action': action, 'data-id': id, 'aria-label': label, 'aria-disabled': isBarred && 'true'}, text);
}

function drawTarget(node, region, isChosen) {
  const facts = [plural(node.led.length, 'region'), `${rate(node.load)}/s`, node.zone && `zone ${node.zone}`,
    region.followers.includes(node.id) && 'follows this one'];
  return h('label.choice', {}, h('input', {type: 'radio', name: 'target', value: node.id, checked: isChosen}),
    h('span', {}, `To datanode ${node.id}`, h('div.faint', {}, facts.filter(Boolean).join(' · '))));
}

// The metasrv gets the moves back, and makes those or none. If they no longer fit, the viewer is asked again.
async function askToRebalance(refusal = '') {
  const waiting = ask({heading: 'Rebalance', wait: 'Asking the metasrv for a plan…'});
  const {moves, plan, remark, obstacle, error} =
    await admin('rebalance', true).then(JSON.parse).catch((error) => ({error}));
  if (!isShowing(waiting)) return;
  if (error) return ask({heading: 'Cannot plan a rebalancing', refusal: error.message});
  const note = remark && sentence(remark);
  if (obstacle) return ask({heading: 'Cannot rebalance now', refusal: sentence(obstacle)});
  if (moves.length === 0) return ask({heading: 'Nothing to move', refusal, particulars: [note ?? 'The load is balanced.']});
  // JSON's numbers would round a region's id.
  const regions = plan.split(',').map((move) => move.split(':')[0]);
  const list = h('ul', {}, moves.map((move, i) => h('li', {},
    `${nameOfRegion(regions[i])}: ${move.from_peer} → ${move.to_peer}`, h('p.faint', {}, sentence(move.reason)))));
  ask({
    heading: `Rebalance, with ${plural(moves.length, 'move')}?`, particulars: [note, list], refusal,
    verb: 'Rebalance', title: 'Rebalance', act: () => admin('rebalance', false, `'${plan}'`), onRefusal: askToRebalance,
  });
}

const actions = {
  move(id) {
    const region = view.cluster.regionsById.get(id);
    const targets = targetsBut(region.leader).sort((a, b) => a.load - b.load);
    ask({
      heading: `Move ${regionName(region)} from datanode ${region.leader}?`,
      particulars: [
        datanode(region.leader)?.alive ? 'Its writes wait during the handover, and then go on.'
          : 'Its leader does not answer, so the target takes over once that lease has run out.',
        h('div', {'role': 'radiogroup', 'aria-label': 'Target'}, targets.map((node, i) => drawTarget(node, region, i === 0))),
        h('p.faint', {}, `Region ${id}, ${size(region.bytes)}`),
      ],
      verb: 'Move', title: `Move ${regionName(region)}`,
      act: () => admin('migrate_region', id, region.leader, byId('particulars').querySelector(':checked').value),
    });
  },
  drain: (id) => ask({
    heading: `Drain datanode ${id}?`, particulars: ['Its regions move to the others, and it gets none until it is resumed.'],
    verb: 'Drain', title: `Drain datanode ${id}`, act: () => admin('drain_node', id),
  }),
  resume: (id) => ask({
    heading: `Resume datanode ${id}?`, particulars: ['It serves again, and is refilled with its share of the regions.'],
    verb: 'Resume', title: `Refill datanode ${id}`, act: () => admin('resume_node', id),
  }),
  cancel(id) {
    const procedure = view.cluster.procedures.find((each) => each.id === id);
    const title = [titled(procedure.type), ...subjectOf(procedure)].filter(Boolean).join(' ');
    ask({
      heading: `Cancel this ${procedure.type.endsWith('FOLLOWER') ? 'change of follower' : procedure.type.toLowerCase()}?`,
      particulars: [title,
        procedure.isOperation ? 'Regions that have moved stay where they are.' : 'The region keeps its leader.'],
      verb: 'Cancel it', title, act: () => admin('cancel_procedure', `'${id}'`),
    });
  },
  maintenance(on) {
    const verb = on === 'true' ? 'Start' : 'End';
    ask({
      heading: `${verb} maintenance?`,
      particulars: ['While it lasts, nothing is balanced, and the regions of a dead datanode stay down unless moved.'],
      verb, title: `${verb} maintenance`, act: () => admin('set_maintenance', on),
    });
  },
  rebalance: () => askToRebalance(),
};

function press(button) {
  const {action, id} = button.dataset;
  returnFocus = bookmark(button);
  const obstacle = obstacleTo(action, id);
  if (obstacle) ask({heading: button.ariaLabel ?? button.textContent, refusal: obstacle});
  else actions[action](id);
}
