// Talks to the frontend.

const PATIENCE_MS = 60000;

// Paths are relative, so that a proxy may put the frontend under a prefix.
async function post(path, body) {
  const url = location.origin + location.pathname.replace(/dashboard\/?$/, path);
  // With 'omit', a refusal opens no password box of the browser's.
  const signed = hasUsers ? {credentials: 'omit', headers: {Authorization: view.viewer.authorization}} : {};
  const signal = AbortSignal.timeout(PATIENCE_MS);
  const response = await fetch(url, {method: 'POST', body, signal, ...signed}).catch(() => {
    throw new Error('The frontend does not answer.');
  });
  const answer = await response.json().catch(() => ({error: `The answer, of status ${response.status}, is not JSON.`}));
  if (response.ok && !answer.error) return answer;
  throw Object.assign(new Error(sentence(answer.error ?? `status ${response.status}`)), {status: response.status});
}

// Arguments are ids, lists of ids and booleans. No name of a user's ever enters a statement.
async function admin(name, ...parameters) {
  const literals = parameters.map((value) => {
    if (/^(\d+|true|false|'[\w:,-]+')$/.test(value)) return value;
    throw new Error(`${value} is no id.`);
  });
  const answer = await post('v1/sql', new URLSearchParams({sql: `ADMIN ${name}(${literals.join(', ')})`}));
  return answer.output[0].records.rows[0][0];
}
