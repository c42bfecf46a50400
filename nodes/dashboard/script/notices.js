// Follows what the viewer has started to its end, at the bottom of the window. A failure stays until it is dismissed.

let noticeCount = 0;

// `outcome` is as much of a procedure as is known. With an id, the cluster's state keeps it current.
function notify(title, outcome) {
  const isWanted = (each) => (!each.id || each.id !== outcome.id) && each.status !== 'DONE' &&
    !(each.status === 'FAILED' && each.isCancelled);
  view.notices = [{key: String(++noticeCount), title, ...outcome}, ...view.notices.filter(isWanted)];
}

function dismissNotice(key) {
  view.notices = view.notices.filter((notice) => notice.key !== key);
}

// The state has only the newest procedures, and a hidden page asks for none.
async function lookUp(notice) {
  notice.isAsking = true;
  const state = await admin('procedure_state', `'${notice.id}'`).then(JSON.parse, () => null);
  notice.isAsking = false;
  if (notice.ended || (state?.status !== 'Done' && state?.status !== 'Failed')) return;
  Object.assign(notice, {
    ended: true, status: state.status.toUpperCase(), error: state.error, blockedBy: '',
    isOperation: 'moves_done' in state, movesDone: state.moves_done, movesLeft: state.moves_left,
  });
}

function followNotices({procedures}) {
  for (const notice of view.notices.filter((each) => each.id && !each.ended)) {
    const procedure = procedures.find((each) => each.id === notice.id);
    if (procedure) Object.assign(notice, procedure);
    else if (!notice.isAsking) lookUp(notice);
  }
}

function drawNotice(notice) {
  const {key, title, status, isOperation, pause} = notice;
  const detail = isOperation ? countMoves(notice) : pause ? `paused ${span(pause.end - pause.start)}` : '';
  return h(`li.card.${status === 'FAILED' && !notice.isCancelled ? 'failed' : ''}`, {'data-key': key},
    h('div.title', {}, h('span', {}, h('b', {}, title), ' ', h('span.faint', {}, detail)), statusOf(notice),
      h('button.quiet', {'data-action': 'dismissNotice', 'data-id': key}, 'Dismiss')),
    Boolean(isOperation) && drawProgress(notice),
    drawProblems(notice));
}
