// The one dialog. An answer from the cluster changes it only while it still shows the question that was asked.

let shown = null;  // The argument of ask().
let returnFocus = () => {};

const isShowing = (question) => shown === question && byId('dialog').open;

// A question has a `heading`, and may have `particulars`, a `refusal` and a `wait` to show. With `act`, the button `verb`
// runs that. It gives a procedure's id to follow under the name `title`. `onRefusal` may ask something else instead.
function ask(question) {
  const {heading, particulars = [], refusal = '', wait = '', verb = ''} = shown = question;
  say('question', heading);
  say('refusal', refusal);
  say('wait', wait);
  say('proceed', verb);
  byId('proceed').ariaDisabled = null;
  byId('particulars').replaceChildren(
    ...particulars.filter(Boolean).map((part) => typeof part === 'string' ? h('p', {}, part) : part));
  if (!byId('dialog').open) byId('dialog').showModal();
  byId('particulars').scrollTop = 0;
  (byId('particulars').querySelector(':checked') ?? byId('dismiss')).focus();
  return question;
}

async function proceed() {
  const question = shown;
  if (!question.act || question.isActing) return;
  const {viewer} = view;
  question.isActing = true;
  // A button that is disabled in earnest would lose the focus.
  byId('proceed').ariaDisabled = 'true';
  say('refusal', '');
  say('wait', 'Waiting for the cluster…');
  const {answer, error} = await question.act().then((answer) => ({answer}), (error) => ({error}));
  question.isActing = false;
  if (viewer !== view.viewer) return;
  if (!error) {
    notify(question.title, typeof answer === 'string' ? {id: answer, status: 'RUNNING'} : {status: 'DONE'});
    if (isShowing(question)) byId('dialog').close();
  } else if (!isShowing(question)) {
    notify(question.title, {status: 'FAILED', error: error.message});
  } else if (question.onRefusal && error.status === 400) {
    question.onRefusal(error.message);
  } else {
    byId('proceed').ariaDisabled = null;
    say('wait', '');
    say('refusal', error.message);
  }
  draw();
  refresh();
}
