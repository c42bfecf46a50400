// Asks for the cluster's state each second, draws the whole page from it, and takes the viewer's input.

const POLL_MS = 1000;
const STALE_MS = 4000;

const silenceMs = () => performance.now() - view.heardAt;
const isStale = () => view.cluster !== null && (silenceMs() > STALE_MS || !byId('trouble').hidden);

function draw() {
  const {cluster} = view;
  const query = byId('filter').value;
  const focused = document.activeElement;
  const refocus = bookmark(focused);
  byId('sign-in').hidden = !hasUsers || view.viewer !== null;
  byId('cluster').hidden = !cluster;
  byId('first-step').hidden = cluster?.regions.length !== 0;
  say('matches', cluster ? countMatches(cluster, query) : '');
  patch(byId('controls'), cluster ? drawControls(cluster) : []);
  patch(byId('summary'), cluster ? drawSummary(cluster, isStale()) : []);
  patch(byId('datanodes'), cluster ? drawDatanodes(cluster, query) : []);
  patch(byId('procedures'), cluster ? drawProcedures(cluster) : []);
  patch(byId('others'), cluster ? cluster.others.map(drawOther) : []);
  patch(byId('notices'), view.notices.map(drawNotice));
  if (document.activeElement !== focused) refocus();
  drawFreshness();
}

function drawFreshness() {
  byId('cluster').classList.toggle('stale', isStale());
  const unheard = byId('sign-in').hidden ? 'Waiting for the metasrv' : '';
  say('freshness', isStale() ? `No news for ${Math.round(silenceMs() / 1000)} s` : view.cluster ? 'Live' : unheard);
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
  if (state) {
    Object.assign(view, {cluster: readCluster(state), heardAt: performance.now()});
    followNotices(view.cluster);
  }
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
  Object.assign(view, {viewer: null, cluster: null, notices: []});
  returnFocus = () => byId('sign-in').elements.user.focus();
  byId('dialog').close();
  // The last question may have named tables.
  for (const id of ['question', 'particulars', 'refusal']) byId(id).replaceChildren();
  say('trouble', why);
  draw();
  returnFocus();
}

// Unlike navigator.clipboard, this also works over plain HTTP.
function copyStatement() {
  getSelection().selectAllChildren(byId('statement'));
  say('copied', document.execCommand('copy') ? 'Copied' : 'It is selected: copy it with the keyboard.');
}

// These change only the page, so any role may use them.
const gestures = {
  open: (id) => view.opened.set(id, true),
  shut: (id) => view.opened.set(id, false),
  unfold: (id) => view.unfolded.delete(id) || view.unfolded.add(id),
  signOut: () => signOut(''),
  copyStatement,
  dismissNotice,
};

document.addEventListener('click', ({target}) => {
  const button = target.closest('[data-action]');
  if (!button) return;
  const gesture = gestures[button.dataset.action];
  if (gesture) gesture(button.dataset.id);
  else press(button);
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
  proceed();
});
// The second half of a double click could land on a question that has only just appeared.
byId('proceed').addEventListener('click', (event) => event.detail > 1 && event.preventDefault());
byId('dismiss').addEventListener('click', () => byId('dialog').close());
byId('dialog').addEventListener('close', () => byId('dialog').open || returnFocus());
byId('filter').addEventListener('input', draw);
document.addEventListener('visibilitychange', refresh);
setInterval(() => isStale() && !document.hidden && draw(), POLL_MS);
draw();
refresh();
