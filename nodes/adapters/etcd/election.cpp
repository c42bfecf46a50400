#include "nodes/adapters/etcd/election.h"

#include <absl/strings/numbers.h>
#include <absl/strings/str_split.h>

#include <random>

#include "nodes/base/logging.h"

namespace baton::etcd {
namespace {

using namespace std::chrono_literals;

constexpr const char* kResigned = "resigned";
constexpr int kBeatsPerTimeout = 10;
constexpr Duration kPollInterval = 100ms;
constexpr auto kResignTimeout = 500ms;

std::string random_name() {
  std::random_device random;
  return fmt::format("{:08x}{:08x}", random(), random());
}

}  // namespace

Election::Election(Loop& loop, const std::shared_ptr<Members>& members, Space& space,
                   EtcdMetaStore::Options options)
    : loop_(loop),
      members_(members),
      space_(space),
      session_(members),
      options_(std::move(options)),
      term_key_(members->prefix() + "meta/term"),
      beat_key_(members->prefix() + "meta/leader"),
      candidate_(random_name()),
      timer_(loop) {}

Election::~Election() {
  session_.interrupt();
  if (office_until_ == Instant()) return;
  Transaction resign;
  require_term(resign);
  put(resign.mutable_then(), term_key_, kResigned);
  put(resign.mutable_then(), beat_key_, kResigned);
  if (const auto resigned = Session(members_).write(resign, kResignTimeout); !resigned)
    logging::warn("the next metasrv must wait for this one's office to run out: {}",
                  resigned.error().message);
}

void Election::require_term(Transaction& transaction) const { require_value(transaction, term_key_, term_); }

template <class T>
void Election::run(std::function<Result<T>()> work, Done<T> done) {
  worker_.run([this, work = std::move(work), done = round_.guard(std::move(done))]() mutable {
    loop_.post([done = std::move(done), result = work()]() mutable { done(std::move(result)); });
  });
}

void Election::campaign(Done<> done) {
  round_.reset();
  timer_.stop();
  office_until_ = {};
  leader_.clear();
  if (prepared_) return look(done);
  using Warnings = std::vector<std::string>;
  run<Warnings>([this] { return space_.prepare(session_); },
                [this, done = std::move(done)](const Result<Warnings>& warnings) {
                  if (!warnings) return done(fail(warnings.error()));
                  for (const std::string& warning : *warnings) logging::warn("{}", warning);
                  prepared_ = true;
                  look(done);
                });
}

void Election::look(const Done<>& done) {
  Transaction ask;
  get(ask.mutable_then(), beat_key_);
  run<Outcome>([this, ask] { return session_.read(ask); },
               [this, done](const Result<Outcome>& outcome) {
                 leader_.clear();
                 outcome ? consider(item_at(*outcome, 0), done) : done(fail(outcome.error()));
               });
}

// CANDIDATE TIMEOUT_US ADDRESS
std::string Election::beat() const {
  return fmt::format("{} {} {}", candidate_, options_.election_timeout.count(), options_.address);
}

void Election::consider(const Stored& beat, const Done<>& done) {
  if (std::exchange(seen_revision_, beat.mod_revision()) != beat.mod_revision()) seen_at_ = loop_.now();
  if (beat.version() == 0 || beat.value() == kResigned) return claim(beat.mod_revision(), done);
  const std::vector<std::string> words = absl::StrSplit(beat.value(), absl::MaxSplits(' ', 2));
  std::int64_t timeout_us = 0;
  if (words.size() != 3 || !absl::SimpleAtoi(words[1], &timeout_us))
    return done(fail(Code::kDamaged, "{} in {} is malformed", beat_key_, members_->name()));
  const Duration still = loop_.now() - seen_at_;
  if (words[0] == candidate_ || still >= Duration(timeout_us)) return claim(beat.mod_revision(), done);
  // Nobody is sent to a leader that is likely to be gone, or that was this metasrv before its restart.
  if (still < Duration(timeout_us) / 3 && words[2] != options_.address) leader_ = words[2];
  timer_.start(kPollInterval, [this, done] { look(done); });
}

void Election::claim(std::int64_t revision, const Done<>& done) {
  const std::string term = random_name();
  Transaction take;
  require_revision(take, beat_key_, revision);
  put(take.mutable_then(), term_key_, term);
  put(take.mutable_then(), beat_key_, beat());
  run<Outcome>([this, take] { return session_.write(take); },
               [this, done, term, asked = loop_.now()](const Result<Outcome>& outcome) {
                 if (!outcome) return done(fail(outcome.error()));
                 if (!outcome->passed()) return look(done);
                 term_ = term;
                 hold(asked);
                 done({});
               });
}

void Election::hold(Instant asked) {
  // A tenth is left for the difference between clocks.
  office_until_ = asked + options_.election_timeout * 9 / 10;
  timer_.start(options_.election_timeout / kBeatsPerTimeout, [this] { renew(); });
}

void Election::renew() {
  Transaction renewal;
  require_term(renewal);
  put(renewal.mutable_then(), beat_key_, beat());
  // Short enough to try another member within the office.
  const auto timeout = std::chrono::ceil<std::chrono::milliseconds>(options_.election_timeout / 3);
  run<Outcome>([this, renewal, timeout] { return session_.write(renewal, timeout); },
               [this, asked = loop_.now()](const Result<Outcome>& outcome) {
                 if (!outcome) return timer_.start(kPollInterval, [this] { renew(); });
                 if (outcome->passed()) return hold(asked);
                 office_until_ = {};
               });
}

}  // namespace baton::etcd
