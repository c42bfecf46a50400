#include "harness/sim/lockers.h"

#include <algorithm>

#include "nodes/ports/mutations.h"
#include "nodes/router/router.h"

namespace baton::sim {
namespace {

using LockChange = pb::Terms::LockChange;

constexpr const char* kLock = "lock";
constexpr std::string_view kFencedKey = "token";
constexpr Duration kLongestRest = std::chrono::milliseconds(200);

}  // namespace

Lockers::Lockers(World& world, const Settings& settings, SimCluster& cluster,
                 std::vector<RegionFacts>& regions)
    : world_(world), settings_(settings), cluster_(cluster), regions_(regions) {}

void Lockers::start() {
  lockers_.resize(settings_.lockers);
  for (std::size_t i = 0; i < lockers_.size(); ++i) {
    lockers_[i].region = i / 3 % regions_.size();
    rest(lockers_[i]);
  }
}

bool Lockers::have_stopped() const {
  return std::ranges::all_of(lockers_, [this](const Locker& each) {
    return each.stopped || (each.waiting && cluster_.process(each.frontend)->paused());
  });
}

void Lockers::frontend_crashed(Host frontend) {
  for (Locker& locker : lockers_) {
    if (locker.frontend == frontend && std::exchange(locker.waiting, false)) rest(locker);
  }
}

void Lockers::rest(Locker& locker) {
  const bool dawdles = locker.token != 0 && world_.random.chance(100);
  world_.scheduler.after(world_.random.up_to(dawdles ? Duration(2 * settings_.lock_ttl) : kLongestRest),
                         [this, &locker] { act(locker); });
}

void Lockers::act(Locker& locker) {
  locker.stopped = regions_[locker.region].written_off() || (winding_down_ && locker.token != 0);
  if (locker.stopped) return;
  if (locker.token == 0) return acquire(locker);
  pb::Terms terms;
  pb::Terms::Fence& fence = *terms.add_fences();
  fence.set_lock(kLock);
  fence.set_token(locker.token);
  std::string mutations;
  if (world_.random.chance(500)) {
    append_mutation(mutations, {kFencedKey, fmt::format("{} in write {}", locker.token, ++serial_)});
  } else {
    LockChange& change = *terms.mutable_lock();
    change.set_kind(world_.random.pick({LockChange::RENEW, LockChange::RELEASE}));
    change.set_name(kLock);
    change.set_ttl_us(settings_.lock_ttl);
  }
  use(locker, std::move(terms), std::move(mutations));
}

void Lockers::acquire(Locker& locker) {
  if (locker.claim == 0) locker.claim = ++serial_;
  pb::Terms terms;
  LockChange& change = *terms.mutable_lock();
  change.set_name(kLock);
  change.set_ttl_us(settings_.lock_ttl);
  change.set_claim(locker.claim);
  change.set_wait_us(world_.random.pick({0, 300'000, 5'000'000}));
  send(locker, std::move(terms), {},
       [this, &locker, sent = world_.scheduler.now(),
        before = newest_token_[locker.region]](const pb::Outcome& outcome) {
         if (outcome.kind() != pb::Outcome::DONE) return;
         if (outcome.token() <= before)
           violate(locker, fmt::format("token {} came after token {}", outcome.token(), before));
         for (const Locker& other : lockers_) {
           if (other.region == locker.region && other.token < outcome.token() &&
               world_.scheduler.now() < other.sure_until)
             violate(locker, fmt::format("token {} was granted while token {} was good", outcome.token(),
                                         other.token));
         }
         newest_token_[locker.region] = std::max(newest_token_[locker.region], outcome.token());
         ++regions_[locker.region].grants;
         locker.claim = 0;
         locker.token = outcome.token();
         locker.sure_until = sure_until(sent);
       });
}

void Lockers::use(Locker& locker, pb::Terms terms, std::string mutations) {
  const bool renews = terms.lock().kind() == LockChange::RENEW;
  const bool releases = terms.lock().kind() == LockChange::RELEASE;
  const std::int64_t token = locker.token;
  const bool superseded = newest_token_[locker.region] > token;
  // A release may take effect even if it gets no answer.
  if (releases) locker.token = 0;
  if (releases) locker.sure_until = {};
  send(locker, std::move(terms), std::move(mutations),
       [this, &locker, renews, token, superseded, sent = world_.scheduler.now()](const pb::Outcome& outcome) {
         const bool done = outcome.kind() == pb::Outcome::DONE;
         if (done && superseded) violate(locker, fmt::format("the stale token {} was taken", token));
         if (!done && world_.scheduler.now() < locker.sure_until)
           violate(locker, fmt::format("token {} was refused before its time was up", token));
         if (!done) world_.reach("a stale token was refused");
         if (done && renews) locker.sure_until = sure_until(sent);
         if (!done) locker.token = 0;
       });
}

void Lockers::send(Locker& locker, pb::Terms terms, std::string mutations, Answered answered) {
  const std::vector<Host> frontends = cluster_.hosts('f');
  locker.frontend = frontends[world_.random.index(frontends.size())];
  Process* process = cluster_.process(locker.frontend);
  if (process == nullptr || process->paused()) return rest(locker);
  ConditionalWrite write{.region = regions_[locker.region].id, .terms = std::move(terms)};
  write.write.set_mutations(std::move(mutations));
  locker.waiting = true;
  process->post([this, &locker, write = std::move(write), answered = std::move(answered)] {
    cluster_.router(locker.frontend)
        ->write_if(write, [this, &locker, answered](const Result<pb::Outcome>& outcome) {
          locker.waiting = false;
          if (outcome) answered(*outcome);
          rest(locker);
        });
  });
}

Duration Lockers::sure_until(Duration sent) const {
  return sent + Duration(settings_.lock_ttl) * 1000 / (1001 + settings_.drift);
}

void Lockers::check_commits() {
  for (const auto& [region, changes] : cluster_.ledger().changes) {
    std::int64_t newest = 0;
    for (const Ledger::Committed& change : changes) {
      if (change.key != kFencedKey) continue;
      const std::int64_t token = std::stoll(change.value.value_or("0"));
      if (token < std::exchange(newest, token))
        world_.violate(
            {"one-holder",
             fmt::format("entry {} has a write with the stale token {}", change.entry.value, token), region});
    }
  }
}

void Lockers::violate(const Locker& locker, const std::string& detail) {
  world_.violate({"one-holder", detail, regions_[locker.region].id});
}

}  // namespace baton::sim
