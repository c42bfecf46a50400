// Draws procedures: those of a region as a timeline, and operations with their progress.

function toneOfStep(name) {
  if (name === 'Write pause') return 'pause';
  if (/^(Leader silent|AwaitLeaseExpiry|UpdateMetadataRollback|RestoreLeader)$/.test(name)) return 'wait';
  if (name.startsWith('UpdateMetadata')) return 'metadata';
  if (name.startsWith('Close')) return 'close';
  return /^(DowngradeLeader|UpgradeCandidate)$/.test(name) ? 'switch' : 'prepare';
}

function subjectOf({type, isOperation, region, fromNode, toNode}) {
  const node = toNode === '0' ? fromNode : toNode;
  if (isOperation) return [node === '0' ? '' : `datanode ${node}`];
  const moves = (type === 'MIGRATION' || type === 'FAILOVER') && fromNode !== '0';
  return [nameOfRegion(region), moves ? `${fromNode} → ${toNode}` : `on datanode ${node}`];
}

const countMoves = ({movesDone, movesLeft}) => `${movesDone} of ${movesDone + movesLeft} moved`;

function statusOf({status, isCancelled}) {
  if (status === 'DONE') return badge('good', 'Done');
  if (status === 'FAILED') return isCancelled ? badge('', 'Cancelled') : badge('bad', 'Failed');
  return badge(status === 'RUNNING' ? 'busy' : 'warn', titled(status));
}

function drawProgress({status, movesDone, movesLeft}) {
  const [done, all] = status === 'DONE' ? [1, 1] : [movesDone, movesDone + movesLeft];
  return h('span.track', {'role': 'progressbar', 'aria-label': 'Moves', 'aria-valuenow': done, 'aria-valuemax': all || 1},
    done > 0 && bar({DONE: 'good', FAILED: 'metadata'}[status] ?? '', done, all));
}

// `place` draws one of the parts in a track.
function timelineOf({type, start, end, steps, pause, ended}) {
  const origin = Math.min(start, pause?.start ?? start);
  const silence = origin < start && type === 'FAILOVER' && {name: 'Leader silent', start: origin, end: start};
  // A full track would read as finished.
  const whole = (end - origin) * (ended ? 1 : 1.5);
  const place = (part) => h(`span.bar.${toneOfStep(part.name)}`, {
    title: `${part.name}: ${span(part.end - part.start)}`,
    style: {left: percent(part.start - origin, whole), width: percent(part.end - part.start, whole)},
  });
  return {parts: [silence, ...steps, pause].filter(Boolean), place, length: Math.max(end - origin, 0)};
}

function describeFlow({replayLagUs, writePaceUs}) {
  const [lag, pace] = [Number(replayLagUs), Number(writePaceUs)];
  return [lag > 0 && `The target needs ${span(lag)} to catch up.`, pace > 0 && `Bulk writes paced by up to ${span(pace)}.`]
    .filter(Boolean).join(' ');
}

const drawProblems = ({blockedBy, error, isCancelled}) => [
  Boolean(blockedBy) && h('p.note.warn', {}, `Blocked: ${blockedBy}`),
  Boolean(error) && h(`p.note.${isCancelled ? '' : 'bad'}`, {}, sentence(error)),
];

function drawProcedure(procedure, isOpen) {
  const {id, type, start, steps, pause, ended, isOperation} = procedure;
  const {parts, place, length} = timelineOf(procedure);
  const [subject, detail = countMoves(procedure)] = subjectOf(procedure);
  const flow = describeFlow(procedure);
  const facts = [new Date(start / 1000).toLocaleString(), procedure.reason, id];
  return h('article.procedure', {'data-key': id, 'tabindex': -1},
    h('div.line', {},
      h('button.toggle', {'data-action': isOpen ? 'shut' : 'open', 'data-id': id, 'aria-expanded': String(isOpen)},
        h('span', {}, h('b', {}, titled(type)), ' ', subject && `${subject} `, h('span.faint', {}, detail))),
      isOperation ? drawProgress(procedure) : h('span.track', {}, parts.map(place)),
      h('span.number', {}, span(length)),
      pause ? h('span.number.paused', {}, `paused ${span(pause.end - pause.start)}`)
        : h('span.number.faint.cut', {}, ended || isOperation ? '' : steps.at(-1)?.name ?? ''),
      statusOf(procedure),
      procedure.canCancel && actionButton('button.quiet', 'Cancel', 'cancel', id)),
    flow !== '' && (isOpen || !ended) && h('p.note', {}, flow),
    drawProblems(procedure),
    isOpen && !isOperation && h('ul.steps', {}, parts.map((part) => h(`li.step.${part === pause ? 'paused' : ''}`, {},
      h('span.cut', {}, part.name), h('span.track', {}, place(part)), h('span.number', {}, span(part.end - part.start))))),
    isOpen && h('p.note', {}, facts.filter(Boolean).join(' · ')));
}

function drawProcedures({procedures, regions}) {
  const hint = regions.length > 0 && ' Move a region to see its steps and its write pause.';
  if (procedures.length === 0) return [h('p.empty', {}, 'None yet.', hint)];
  const featured = procedures.find(({type}) => type === 'MIGRATION' || type === 'FAILOVER');
  return procedures.map((each) => drawProcedure(each, view.opened.get(each.id) ?? each === featured));
}
